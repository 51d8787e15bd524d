"""The `cfqpr` command."""

import csv
import fcntl
import io
import json
import os
import pty
import signal
import struct
import subprocess
import sys
import termios
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from channels import gaussian, rayleigh
from commands import CFQPR, run, succeed, without
from flowgraphs import wait_until
from gnuradio import cfqpr
from gnuradio.cfqpr.studies import receivers
from gnuradio.cfqpr.studies.paper import Experiment
from numpy.testing import assert_allclose, assert_array_equal
from oracles import rank_modulo

PNG = b"\x89PNG"


@pytest.fixture(autouse=True)
def h(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", h := rayleigh(rng, 10, 5, 2).astype(np.complex64))
    return h


def cli(words, check=succeed):
    return check(CFQPR, *words.split())


def columns(text):
    rows = list(csv.DictReader(io.StringIO(text)))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def test_csv_and_summary(h):
    done, best = cli("select h.npy --snr-db 20"), cfqpr.select(h.reshape(-1, 2), 20)
    header = "frame,vector,a0_re,a0_im,a1_re,a1_im,alpha_re,alpha_im,rate,status,format_version"
    assert done.stdout.splitlines()[0] == header
    table = np.loadtxt(io.StringIO(done.stdout), delimiter=",", skiprows=1)
    assert table[:, :2].tolist() == [[frame, vector] for frame in range(10) for vector in range(5)]
    assert_array_equal(table[:, 2:6], best.coefficients.view("f4"))
    assert_allclose(table[:, 6:9].T, [best.alpha.real, best.alpha.imag, best.rate], rtol=1e-8)
    median = 20 + np.median(10 * np.log10(np.sum(abs(h) ** 2, -1)))
    assert float(done.stderr.split("median ")[1].split()[0]) == pytest.approx(median, abs=0.3)
    assert "as NumPy .npy" in done.stderr and f"mean rate: {best.rate.mean():.4f}" in done.stderr
    assert "warning" not in done.stderr
    assert cli("select h.npy --snr-db 20 -o OUT.CSV").stdout == ""
    assert Path("OUT.CSV").read_text() == done.stdout


@pytest.mark.parametrize("kind", ["real", "complex"])
@pytest.mark.parametrize(("suffix", "load"), [(".npz", np.load), (".mat", scipy.io.loadmat)])
def test_array_outputs(rng, kind, suffix, load):
    np.save("large.npy", h := gaussian(rng, kind, 3, 50_000, 2))
    cli(f"select large.npy --sources 2 --snr-db -3 --method optimal --threads 2 -o out{suffix}")
    saved = load(f"out{suffix}")
    assert saved["format_version"] == 1
    for name, expected in cfqpr.select(h, -3, "optimal")._asdict().items():
        assert saved[name].dtype == expected.dtype
        assert_array_equal(saved[name], expected)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--k-max paper", {"k_max": "paper"}),
        ("--k-max 1", {"k_max": 1}),
        ("--method qpr_phase --phases 2", {"method": "qpr_phase", "phases": 2}),
        ("--method sahraei_gastpar --budget 1", {"method": "sahraei_gastpar", "budget": 1}),
    ],
)
def test_options_on_a_raw_file(h, flags, options):
    h.tofile("h.c64")
    found = columns(cli(f"select h.c64 --sources 2 --snr-db 30 {flags}").stdout)["rate"]
    assert_allclose(found.astype(float), cfqpr.select(h, 30, **options).rate.ravel(), rtol=1e-8)


def test_warnings(h):
    h[0, 0, 0] = np.nan
    Path("h.c64").write_bytes((h * 1e4).tobytes() + bytes(8))
    report = cli("select h.c64 --sources 2 --snr-db 0").stderr
    assert "8 bytes left over" in report and "1 of 50 vectors have status 1" in report
    assert "the scale looks wrong" in report
    assert "scale looks" not in cli("select h.c64 --sources 2 --snr-db 0 --noise-power 1e6").stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("select h.npy", "--snr-db"),
        ("select h.npy --snr-db nan", "finite"),
        ("select absent.npy --snr-db 0 -o out.npz", "absent.npy: No such file"),
        ("select h.npy --snr-db 0 --method best", "qpr_phase"),
        ("select h.npy --snr-db 0 --k-max 0", "'paper' or a positive integer"),
        ("select h.npy --snr-db 0 --axis 0 --k-max paper -o out.csv", "table has no entry"),
        ("select h.npy --snr-db 0 --sources 3 -o out.mat", "does not fit --sources 3"),
        ("select h.npy --snr-db 0 -o out.xlsx", "must end in .csv, .npz, .mat"),
        ("select h.npy --snr-db 0 -o absent/out.csv", "No such folder"),
        ("report h.npy -o out.txt", "must end in .png"),
        ("link --snr-db 30 --equations 2", "needs --method optimal"),
        ("link --snr-db 30 --sources 17", "from 1 to 16"),
        ("link --snr-db 30 --scale 2", "needs --recording"),
        ("link --sweep 30:10:1", "FIRST:LAST:STEP"),
        ("", "COMMAND"),
    ],
)
def test_a_mistake_gives_one_line_and_no_file(words, cause):
    done = cli(words, run)
    assert done.returncode != 0 and done.stdout == ""
    assert len(done.stderr.splitlines()) == 1 and cause in done.stderr
    assert [path.name for path in Path().iterdir()] == ["h.npy"]


def test_an_unknown_pairing_is_a_mistake_of_usage():
    assert cli("select h.npy --snr-db 0 --pairs both", run).returncode == 2


def test_the_input_is_never_overwritten(h):
    np.savez("h.npz", h=h)
    assert "is the input" in cli("select h.npz --snr-db 0 -o h.npz", run).stderr
    assert_array_equal(np.load("h.npz")["h"], h)


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_the_earlier_output_alone(rng, signal_number):
    np.save("slow.npy", rayleigh(rng, 20_000, 32))
    Path("out.csv").write_text("earlier")
    words = ["select", "slow.npy", "--snr-db", "80", "--method", "optimal", "-o", "out.csv"]
    heed = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen([CFQPR, *words], stderr=subprocess.PIPE, preexec_fn=heed) as process:
        wait_until(lambda: len(list(Path().iterdir())) == 4)
        process.send_signal(signal_number)
        assert process.stderr.read() == b""
    assert process.returncode == 128 + signal_number
    assert len(list(Path().iterdir())) == 3 and Path("out.csv").read_text() == "earlier"


def test_a_closed_pipe_ends_it_quietly(rng):
    np.save("long.npy", rayleigh(rng, 100_000, 2))
    done = succeed(
        "bash", "-o", "pipefail", "-c", f"'{CFQPR}' select long.npy --snr-db 20 | head -2"
    )
    assert len(done.stdout.splitlines()) == 2 and done.stderr == ""


def test_a_terminal_gets_a_progress_bar():
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    subprocess.run(
        [CFQPR, "select", "h.npy", "--snr-db", "0", "-o", "a.npz"], stderr=terminal, check=True
    )
    assert "0/50" in os.read(screen, 4096).decode()


@pytest.mark.parametrize(
    "command", ["", "select", "report", "study", "link", "doctor", "install-grc"]
)
def test_help_loads_nothing_heavy(command):
    done = succeed(sys.executable, "-X", "importtime", CFQPR, *command.split(), "--help")
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported and "usage: cfqpr" in done.stdout
    assert not imported & {"scipy", "matplotlib", "h5py", "sigmf", "gnuradio.gr"}


def test_only_blocks_need_gnu_radio():
    main = without("gnuradio.gr", "pmt") + "from gnuradio.cfqpr.cli import main; sys.exit(main())"
    assert (
        "mean rate" in succeed(sys.executable, "-c", main, "select", "h.npy", "--snr-db=0").stderr
    )
    assert (
        "blocks need GNU Radio 3.10" in run(sys.executable, "-c", main, "link", "--snr-db=0").stderr
    )


def test_a_missing_library_is_named_with_a_cure_that_keeps_numpy():
    main = without("scipy.io") + "from gnuradio.cfqpr.cli import main; sys.exit(main())"
    done = run(sys.executable, "-c", main, "select", "h.npy", "--snr-db=0", "-o", "a.mat")
    assert done.stderr.strip().endswith(f"pip install scipy numpy=={np.__version__}")


def test_report(h):
    np.save("h.npy", h := np.concatenate([h[0], [[1, 1j], [1j, -1], [-1, -1j]] * 5]))
    lines = cli("report h.npy --snr-db 20").stdout.splitlines()
    for method in ("strongest", "qpr", "qpr_phase", "optimal"):
        [row] = [line.split() for line in lines if line.startswith(f"{method} ")]
        assert row[1] == f"{cfqpr.select(h, 20, method).rate.mean():.2f}"
    assert "  75.0%  [1, j]" in lines
    assert Path("h-report.png").read_bytes().startswith(PNG)


@pytest.mark.parametrize("value", [0, np.nan])
def test_report_on_a_recording_with_nothing_in_it(value):
    np.save("h.npy", np.full((3, 2), value, complex))
    assert "every vector is zero or not finite" in cli("report h.npy").stdout


@pytest.mark.parametrize("shape", [(5, 6, 2, 2), (300_000, 2), (3, 140_002, 2), (9000, 18, 2)])
def test_select_keeps_groups_whole_and_inside_their_frames(rng, shape):
    np.save("h.npy", h := rayleigh(rng, *shape).astype(np.complex64))
    cli("select h.npy --snr-db 20 --method optimal --antennas 2 --group-size 7 -o a.npz")
    frames = h.reshape(len(h), -1, 2) if h.ndim > 2 else h
    best = cfqpr.select(frames, 20, "optimal", num_antennas=2, group_size=7)
    for name, field in best._asdict().items():
        assert_array_equal(np.load("a.npz")[name].reshape(field.shape), field)


def test_groups_that_do_not_fit_the_recording(rng):
    assert "5 channel vectors does not divide" in cli("report h.npy --antennas 2", run).stderr
    np.save("h.npy", rayleigh(rng, 4, 6, 3, 2))
    assert "give --antennas 3" in cli("select h.npy --snr-db 0 --group-size 2").stderr


@pytest.mark.parametrize("antennas", [1, 2])
def test_report_shows_the_rate_by_group_size(rng, antennas):
    np.save("h.npy", h := rayleigh(rng, 4, 12, 2, 2))
    table = cli(f"report h.npy --snr-db 20 --antennas {antennas}").stdout.split("by group size")[1]
    _, sizes, _, rates = (line.split()[1:] for line in table.splitlines()[:4])
    assert sizes == ["1", "2", "4", "8", "12"]
    bands = h.swapaxes(1, 2) if antennas == 1 else h.reshape(4, 24, 2)
    for size, rate in zip(map(int, sizes), rates):
        best = cfqpr.select(bands, 20, "optimal", num_antennas=antennas, group_size=size)
        assert rate == f"{best.rate.mean():.2f}"


def test_the_studies_of_antennas_and_relays_give_the_known_rates():
    experiment = Experiment(10_000, 1)
    found = [experiment.receiver_rate(4, 20, name)["rate"] for name in receivers.RECEIVERS]
    assert_allclose(found, [7.23, 6.65, 4.85], atol=0.04)
    for sources, rates in {2: [3.74, 3.59, 3.01], 4: [2.10, 1.91, 1.45]}.items():
        found = [experiment.least_rate(sources, 20, name)["rate"] for name in receivers.CHOICES]
        assert_allclose(found, rates, atol=0.08)  # other draws: one point of rank failure is 0.04


def test_the_least_rate_of_lone_choices_is_zero_where_they_are_dependent(rng):
    best = cfqpr.select(h := rayleigh(rng, 300, 2, 2), 20, "optimal")
    has_full_rank = [rank_modulo(a, 2 + 1j) == 2 for a in best.coefficients]
    assert 200 < sum(has_full_rank) < 280
    assert_allclose(receivers.least_rates("alone", h, 20), best.rate.min(axis=1) * has_full_rank)


def test_study_is_seeded_and_writes_every_table_and_plot():
    for folder in ("first", "second"):
        cli(f"study --channels 40 -o {folder}")
    tables = sorted(Path("first").glob("*.csv"))
    assert len(tables) == 8
    for table in tables:
        assert table.with_suffix(".png").read_bytes().startswith(PNG)
        again = columns(Path("second", table.name).read_text())
        for name, values in columns(table.read_text()).items():
            assert name == "microseconds" or values.tolist() == again[name].tolist()


def test_the_99_percent_rule_gives_the_papers_table_to_within_1():
    for sources in range(2, 17):
        row = Experiment(10_000, seed=1).k_by_99_percent_rule(sources)
        assert abs(row["k_found"] - row["k_published"]) <= 1


def test_link_json():
    words = "link --sources 2 --relays 3 --snr-db 30 --frames 30 --method optimal --seed 1 --json"
    result = json.loads(cli(words).stdout)
    assert (result["frames"], result["wrong"]) == (30, 0) and result["delivered"] >= 25
    assert result["delivered"] + sum(result["failures"].values()) == 30


def test_link_over_a_recording():
    done = cli("link --recording h.npy --snr-db 30 --frames 10 --method optimal --equations 2")
    assert "delivered: 10 of 10" in done.stdout and "as NumPy .npy" in done.stderr


def test_link_sweep():
    cli("link --sweep 0:30:30 --frames 5 -o sweep.png")
    table = columns(Path("sweep.csv").read_text())
    assert table["method"][::2].tolist() == ["strongest", "qpr", "qpr_phase", "optimal"]
    assert set(table["wrong"]) == {"0"} and Path("sweep.png").read_bytes().startswith(PNG)
