"""`cfqpr link`."""

import json
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from channels import rayleigh
from commands import CFQPR, PNG, cli, columns, in_process
from gnuradio import cfqpr

pytestmark = pytest.mark.usefixtures("h")
BASELINES = ["unit_vectors", "time_division_equal_power", "time_division_equal_energy"]


def test_link_json():
    words = "link --sources 2 --relays 3 --snr-db 30 --frames 30 --method optimal --seed 1 --json"
    result = json.loads(cli(words).stdout)
    assert (result["frames"], result["wrong"]) == (30, 0) and result["delivered"] >= 25
    assert result["delivered"] + sum(result["failures"].values()) == 30


def test_link_over_a_recording():
    done = in_process(
        "link --recording h.npy --snr-db 30 --frames 10 --method optimal --equations 2"
    )
    assert "delivered: 10 of 10" in done.stdout and "as NumPy .npy" in done.stderr


def test_link_sweep():
    in_process("link --sweep 0:30:30 --frames 5 -o sweep.png")
    table = columns(Path("sweep.csv").read_text())
    assert table["method"][::2].tolist() == ["strongest", "qpr", "qpr_phase", "optimal"]
    assert set(table["wrong"]) == {"0"} and Path("sweep.png").read_bytes().startswith(PNG)


def test_link_runs_the_ofdm_waveform():
    result = json.loads(in_process("link --waveform ofdm --snr-db 30 --frames 4 --json").stdout)
    assert (result["tiles"], result["delivered"], result["method"]) == (96, 96, "optimal")
    done = in_process("link --waveform ofdm --sweep 10:10:1 --frames 2 --relays 2")
    assert Path("delivery.csv").read_text().startswith("method,snr_db,tiles,delivered,wrong,no_eq")
    methods = columns(Path("delivery.csv").read_text())["method"].tolist()
    assert methods == ["strongest", "qpr", "qpr_phase", "optimal", *BASELINES]
    assert "3 of 3 runs done" in done.stderr


@pytest.fixture
def responses(rng):
    """(packets, subcarriers, antennas, sources), saved with the antennas first."""
    h = np.fft.fft(rayleigh(rng, 4, 3, 3, 2), 64, axis=1)[:, :30] / np.sqrt(3)
    np.save("ordered.npy", h)
    np.save("other.npy", h.transpose(2, 3, 0, 1))
    return h


def results(words):
    return json.loads(in_process(f"link {words} --json").stdout)


@pytest.mark.usefixtures("responses", "quick_sweeps")
@pytest.mark.parametrize(
    "flags",
    [
        "--waveform ofdm --relays 1 --antennas 2",
        "--waveform ofdm --relays 2 --antennas 2,1 --method qpr --field 5 --rate 5/6 --sources 3",
        "--waveform ofdm --relays 2 --recording ordered.npy --equations 2",
        "--relays 2 --method optimal --equations 2",
    ],
)
def test_a_sweep_runs_the_link_that_its_flags_describe(flags):
    """One is a flowgraph and the other is not, and both are fixed by the seed."""
    flags += " --frames 14 --seed 5"
    snr_db = 12 if "ofdm" in flags else 9
    alone, again = (results(f"{flags} --snr-db {snr_db}") for _ in range(2))
    [point] = [
        x for x in results(f"{flags} --sweep {snr_db}:{snr_db}:1") if x["method"] == alone["method"]
    ]
    assert alone == again == {key: point[key] for key in alone}
    assert 0 < point["delivery_low"] < point["delivery"] < point["delivery_high"] <= 1
    assert results(f"{flags} --snr-db {snr_db} --seed 6") != alone


def test_a_sweep_states_its_settings_and_its_goodput():
    in_process(
        "link --waveform ofdm --sweep 40:40:1 --relays 1 --antennas 2 --frames 4 --best-format"
    )
    table = columns(Path("delivery.csv").read_text())
    stated = {"relays": "1", "antennas": "2", "format": "best", "seed": "1", "frames": "4"}
    assert all(set(table[key]) == {value} for key, value in stated.items())
    assert table["method"].tolist() == ["optimal", "jointly", *BASELINES]
    assert table["field"].tolist() == [*["29"] * 3, "229", "229"] and table["equations"][0] == "2"
    form = cfqpr.OfdmFormat(2, 29, "5/6")
    bits = 8 * int(table["delivered"][0]) * form.tile_bytes / (4 * form.slot_length)
    assert float(table["goodput"][0]) == pytest.approx(bits, rel=1e-5)


@pytest.mark.usefixtures("responses")
def test_the_ofdm_link_takes_a_recording_by_its_axes():
    flags = "link --waveform ofdm --snr-db 14 --frames 8 --relays 2 --antennas 2,1 --recording"
    ordered = in_process(f"{flags} ordered.npy")
    named = in_process(f"{flags} other.npy --axis 1 --antenna-axis 0")
    assert ordered.stdout == named.stdout and "warning" not in ordered.stderr + named.stderr
    assert "axes: 0 (3) antennas; 1 (2) sources; 2 (4) packets; 3 (30) subcarriers" in named.stderr


def test_each_relay_gets_its_own_antennas(responses):
    """The last antenna hears source 1 alone, and the others source 0."""
    np.save("apart.npy", np.ones_like(responses) * [[1, 0], [1, 0], [0, 1]])
    flags = "--waveform ofdm --snr-db 25 --frames 2 --recording apart.npy"
    assert [results(f"{flags} --relays {count}")["delivered"] for count in (2, 3)] == [24, 48]


@pytest.mark.parametrize(
    ("spoil", "warning"),
    [
        (lambda h, rng: rng.permutation(h, axis=1), "change too quickly across the band"),
        (lambda h, rng: np.insert(h, [15] * 11, 0, axis=1), "apply numpy.fft.fftshift"),
    ],
)
def test_subcarriers_out_of_order_bring_a_warning(rng, responses, spoil, warning):
    np.save("odd.npy", spoil(responses, rng))
    assert (
        warning
        in in_process("link --waveform ofdm --snr-db 20 --frames 1 --recording odd.npy").stderr
    )


@pytest.mark.usefixtures("responses")
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (
            "--recording ordered.npy --relays 2 --antennas 2",
            "has 3 antennas, but the relays need 4",
        ),
        ("--recording h.npy", "has 1 antenna, but the relays need 3"),
        ("--recording ordered.npy --antenna-axis 7", "has no --antenna-axis 7"),
        ("--recording other.npy --axis 1 --antenna-axis 1", "name the same axis"),
        ("--recording flat.npy", "needs (packets, subcarriers, antennas, sources), not (4, 2)"),
        ("--antenna-axis 2", "--antenna-axis needs --recording"),
        ("--best-format --field 5", "leave out --field"),
        ("--equations 3", "at most the number of sources"),
        ("--equations 2 --method qpr", "needs --method optimal"),
    ],
)
def test_a_sweep_that_cannot_run_is_refused_before_any_work(words, cause):
    np.save("flat.npy", np.ones((4, 2), complex))
    done = in_process(f"link --waveform ofdm --sweep {words}", must_succeed=False)
    assert done.returncode == 1 and cause in done.stderr and "runs done" not in done.stderr


def test_ctrl_c_ends_a_sweep_and_its_workers():
    words = "link --waveform ofdm --sweep 0:30:3 --frames 2 --method qpr"
    command = [CFQPR, *words.split()]
    heed = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(command, preexec_fn=heed, **options) as process:
        assert "runs done" in process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        rest = process.stderr.read()  # which ends only once the workers have
    assert process.returncode == 130 and "Traceback" not in rest and not list(Path().glob("deliv*"))
