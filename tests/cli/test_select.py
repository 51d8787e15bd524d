"""`cfqpr select`."""

import io
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from channels import both_kinds, gaussian, rayleigh
from commands import CFQPR, cli, columns, in_process
from flowgraphs import wait_until
from gnuradio import cfqpr
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.usefixtures("h")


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


@both_kinds
@pytest.mark.parametrize(("suffix", "load"), [(".npz", np.load), (".mat", scipy.io.loadmat)])
def test_array_outputs(rng, kind, suffix, load):
    np.save("large.npy", h := gaussian(rng, kind, 3, 50_000, 2))
    in_process(
        f"select large.npy --sources 2 --snr-db -3 --method optimal --threads 2 -o out{suffix}"
    )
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
    found = columns(in_process(f"select h.c64 --sources 2 --snr-db 30 {flags}").stdout)["rate"]
    assert_allclose(found.astype(float), cfqpr.select(h, 30, **options).rate.ravel(), rtol=1e-8)


def test_warnings(h):
    h[0, 0, 0] = np.nan
    Path("h.c64").write_bytes((h * 1e4).tobytes() + bytes(8))
    report = in_process("select h.c64 --sources 2 --snr-db 0").stderr
    assert "8 bytes left over" in report and "1 of 50 vectors have status 1" in report
    assert "the scale looks wrong" in report
    assert (
        "scale looks"
        not in in_process("select h.c64 --sources 2 --snr-db 0 --noise-power 1e6").stderr
    )


def test_a_suspect_table_is_read_and_its_warning_can_be_followed():
    Path("h.csv").write_text("1,2,3\n0.5,1.2,-0.3\n0.9,-2.1,3.1\n")
    report = in_process("select h.csv --snr-db 10").stderr
    assert "vectors: 3," in report and "if it is a header, give --variable 2:end" in report
    report = in_process("select h.csv --snr-db 10 --variable 2:end").stderr
    assert "vectors: 2," in report and "warning" not in report


def test_the_input_is_never_overwritten(h):
    np.savez("h.npz", h=h)
    assert (
        "is the input" in in_process("select h.npz --snr-db 0 -o h.npz", must_succeed=False).stderr
    )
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


@pytest.mark.parametrize("shape", [(5, 6, 2, 2), (300_000, 2), (3, 140_002, 2), (9000, 18, 2)])
def test_select_keeps_groups_whole_and_inside_their_frames(rng, shape):
    np.save("h.npy", h := rayleigh(rng, *shape).astype(np.complex64))
    in_process("select h.npy --snr-db 20 --method optimal --antennas 2 --group-size 7 -o a.npz")
    frames = h.reshape(len(h), -1, 2) if h.ndim > 2 else h
    best = cfqpr.select(frames, 20, "optimal", num_antennas=2, group_size=7)
    for name, field in best._asdict().items():
        assert_array_equal(np.load("a.npz")[name].reshape(field.shape), field)


def test_groups_that_do_not_fit_the_recording(rng):
    assert (
        "5 channel vectors does not divide"
        in in_process("report h.npy --antennas 2", must_succeed=False).stderr
    )
    np.save("h.npy", rayleigh(rng, 4, 6, 3, 2))
    assert "give --antennas 3" in in_process("select h.npy --snr-db 0 --group-size 2").stderr


@pytest.mark.parametrize("prime", ["1+1j", "1+j", "1+i"])
def test_a_prime_and_required_sources(h, prime):
    for words, options in (("", {}), ("--method optimal --require 0,1", {"require": (0, 1)})):
        table = columns(in_process(f"select h.npy --snr-db 30 --prime {prime} {words}").stdout)
        best = cfqpr.select(h, 30, "optimal" if options else "qpr", prime=1 + 1j, **options)
        assert_allclose(table["rate"].astype(float), best.rate.ravel(), rtol=1e-8)
        assert best.rate.sum() != cfqpr.select(h, 30, "optimal" if options else "qpr").rate.sum()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--prime 5", "prime=5 is no prime among the Gaussian integers"),
        ("--prime two", "expected a prime such as 2+1j"),
        ("--require 0", "require needs the method 'optimal'"),
        ("--require 2 --method optimal", "from 0 to 1"),
    ],
)
def test_a_bad_prime_or_requirement_is_refused(words, cause):
    done = in_process(f"select h.npy --snr-db 20 {words}", must_succeed=False)
    assert done.returncode and cause in done.stderr and not done.stdout


def test_a_flag_that_the_method_ignores_brings_a_warning():
    command = "select h.npy --snr-db 20 --k-max 2 --method"
    assert "warning: --k-max has no effect on" in in_process(f"{command} optimal").stderr
    assert "warning" not in in_process(f"{command} qpr").stderr
