"""`cfqpr transmit` and `cfqpr receive`, with simulated channels between them."""

import functools
import json
import signal
import subprocess
import sys
import types
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import sigmf
from bursts import FORM, GAINS, mixed, old_run_of, slots_of, through
from channels import rayleigh
from commands import CFQPR, in_process, into_a_closed_pipe, on_a_terminal
from flowgraphs import wait_until
from gnuradio.cfqpr.coding.ofdm import file_runs
from gnuradio.cfqpr.studies.air import Air
from numpy.testing import assert_allclose, assert_array_equal

SLOT = FORM.slot_length


def transmit(folder, contents):
    """The sources' slots, of unit power."""
    signals = []
    for source, content in enumerate(contents):
        (folder / "in").write_bytes(content)
        in_process(
            f"transmit {folder}/in --source {source} --sources {len(contents)} -o {folder}/x.cf32"
        )
        signals.append(np.fromfile(folder / "x.cf32", "<c8"))
    assert max(abs(x).max() for x in signals) < 1
    longest = max(map(len, signals))
    padded = np.array([5 * np.pad(x, (0, longest - len(x))) for x in signals])
    return padded.reshape(len(contents), -1, SLOT).swapaxes(0, 1)


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    random = np.random.default_rng(1)
    contents = [bytes(random.integers(1, 256, size).tolist()) for size in (35_149, 20_000)]
    return contents, transmit(tmp_path_factory.mktemp("sent"), contents)


def receive(*recordings, flags="--sources 2"):
    for relay, samples in enumerate(recordings):
        samples.astype("<c8").tofile(f"{relay}.cf32")
    names = " ".join(f"{relay}.cf32" for relay in range(len(recordings)))
    return in_process(f"receive {names} {flags} -o out", must_succeed=False)


def outputs():
    return [path.read_bytes() for path in sorted(Path("out").glob("*.bin"))]


def test_relays_that_start_anywhere_and_at_any_scale(rng, sent):
    """Neither relay can single out a source, so their frames must meet."""
    contents, slots = sent
    late = np.concatenate([rayleigh(rng, 3_000_001), mixed(rng, slots, np.array([12, 12j]))])
    done = receive(1e-9 * mixed(rng, slots, np.array([12, 12])), 1e6 * late)
    assert done.returncode == 0 and outputs() == contents
    assert "whole, 35,149 bytes" in done.stdout and not done.stderr
    assert 8 * len(contents[0]) / slots[:, 0].size >= 1.15


def test_a_relay_that_takes_over_hundreds_of_frames_later(rng, tmp_path):
    """No relay can single out a source, and the late one's first frames wait for the first's."""
    slots = transmit(tmp_path, contents := [rng.bytes(600_000) for _ in range(2)])
    parts = (slots, [12, 12]), (slots[:300], [12, 12j]), (slots[300:], [12, -12])
    done = receive(*(mixed(rng, own, np.array(gains)) for own, gains in parts))
    assert done.returncode == 0 and outputs() == contents


def test_what_is_lost_is_zeros_and_is_listed(rng, sent):
    contents, slots = sent
    recordings = [through(Air(15), slots, rng)[start:-5000] for start in (4000, SLOT + 99)]
    done = receive(*recordings, flags="--sources 2 --json")
    assert done.returncode == 1 and "bytes were lost" in done.stderr
    for content, file, found in zip(contents, json.loads(done.stdout)["files"], outputs()):
        expected = bytearray(content)
        for start, stop in file["lost"]:
            expected[start:stop] = bytes(stop - start)
        assert found == expected and 0 < file["lost_bytes"] == found.count(0) < len(found) / 2


def test_it_tells_what_each_relay_hears(rng, sent):
    slots = sent[1][:10].copy()
    slots[:, 1] = np.roll(slots[:, 1], 3, axis=-1) * np.exp(
        2j * np.pi * 0.002 / 64 * np.arange(SLOT)
    )
    samples = mixed(rng, slots) * np.exp(2j * np.pi * 0.3 / 64 * np.arange(10 * SLOT))
    [relay] = json.loads(receive(samples, flags="--sources 2 --json").stdout)["relays"]
    snr_db, delays, offsets, apart = np.transpose([list(x.values()) for x in relay["sources"]])
    assert relay["frames"] == 10
    assert_allclose(snr_db, 20 * np.log10(abs(GAINS[0])), atol=0.5)
    assert_allclose(delays, [0, 3], atol=0.05)
    assert_allclose([offsets, apart], [[0.3, 0.302], [0, 0.002]], atol=1e-4)
    assert "delay +3.00 samples" in receive(samples).stdout


@pytest.mark.parametrize(
    ("flags", "level", "cause"),
    [
        ("--sources 2", 0, "no frame was found"),
        ("--sources 3", 1, "sends OfdmFormat(num_sources=2"),
    ],
)
def test_no_frame(rng, sent, flags, level, cause):
    Path("out").mkdir()
    Path("out/source0.bin").write_text("from an earlier run")
    done = receive(mixed(rng, level * sent[1][:3]), flags=flags)
    assert done.returncode == 1 and cause in done.stderr and not any(outputs())
    assert "kept as out/source0.bin.old" in done.stderr
    assert Path("out/source0.bin.old").read_text() == "from an earlier run"


def test_a_partial_file_never_costs_an_earlier_one(rng, sent):
    contents, slots = sent
    assert receive(mixed(rng, slots)).returncode == 0
    assert "kept as out/source1.bin.old\n" in receive(mixed(rng, slots[:3])).stderr
    assert "kept as out/source1.bin.old2\n" in receive(mixed(rng, slots[:2])).stderr
    assert [Path(f"out/source{i}.bin.old").read_bytes() for i in (0, 1)] == contents
    assert not receive(mixed(rng, slots)).stderr and outputs() == contents


def test_empty_files_and_a_second_transmission(rng, tmp_path):
    first, second = transmit(tmp_path, [b"", b"one"]), transmit(tmp_path, [b"", b"two"])
    done = receive(mixed(rng, np.concatenate([first, first, second])))
    assert done.returncode == 0
    found = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    assert found == {"source0.bin": b"", "source1.bin": b"one", "source1-2.bin": b"two"}


@pytest.mark.parametrize("is_old", [False, True])
def test_two_files_that_end_in_their_own_crc_are_not_blended(rng, tmp_path, monkeypatch, is_old):
    """All such files have one CRC-32, by which an old release numbered their runs."""
    images = [x + zlib.crc32(x).to_bytes(4, "little") for x in (rng.bytes(9000), rng.bytes(9000))]
    if is_old:
        monkeypatch.setattr(file_runs, "run_of", old_run_of)
    first, second = (transmit(tmp_path, [image, b"other"]) for image in images)
    done = receive(mixed(rng, np.concatenate([first[3:], second])))
    assert done.returncode == 1
    if is_old:
        assert "source0.bin: its 9,004 bytes fail their hash" in done.stderr
        assert receive(mixed(rng, second)).returncode == 0 and outputs()[0] == images[1]
    else:
        assert Path("out/source0-2.bin").read_bytes() == images[1]
        assert "source0-2.bin: whole" in done.stdout


def test_recordings_that_span_a_restart(rng, sent, tmp_path):
    (contents, slots), later = sent, transmit(tmp_path, [b"second", b"files"])
    done = receive(mixed(rng, np.concatenate([slots, later])), mixed(rng, later, GAINS[1]))
    assert done.returncode == 0 and sorted(outputs()) == sorted([*contents, b"second", b"files"])


def test_files_of_unequal_length_played_on_repeat_fill_each_others_holes(rng, sent):
    contents, slots = sent
    looped = np.stack([slots[np.arange(3, 27) % 20, 0], slots[np.arange(3, 27) % 12, 1]], axis=1)
    assert receive(mixed(rng, looped)).returncode == 0 and outputs() == contents


def test_a_file_that_is_heard_but_wholly_lost_counts(rng, tmp_path):
    first, second = transmit(tmp_path, [b"a", b"b"]), transmit(tmp_path, [b"c", b"d"])
    done = receive(np.concatenate([mixed(rng, first), mixed(rng, second, np.array([9, 9]))]))
    assert done.returncode == 1 and "1 more from this source heard" in done.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_ends_cleanly_and_leaves_no_file(rng, sent, number):
    np.tile(mixed(rng, sent[1]), 30).tofile("long.cf32")
    command = [CFQPR, "receive", "long.cf32", "--sources", "2", "-o", "out"]
    restore = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # if it is ignored
    with subprocess.Popen(command, preexec_fn=restore) as process:
        wait_until(lambda: list(Path().glob("out/.*")))
        process.send_signal(number)
    assert process.returncode == 128 + number and not outputs()


def test_it_spares_its_input_and_names_older_files(rng, sent):
    Path("out").mkdir()
    (samples := mixed(rng, sent[1][:1])).tofile("out/source0-2.bin")
    assert (
        "is the input"
        in in_process("receive out/source0-2.bin --sources 2 -o out", must_succeed=False).stderr
    )
    assert "left from an earlier run: out/source0-2.bin" in receive(samples).stderr


def test_a_closed_pipe_does_not_hide_a_loss(rng, sent):
    mixed(rng, sent[1][:3]).tofile("part.cf32")
    done = into_a_closed_pipe(words := "receive part.cf32 --sources 2 -o out")
    assert done.returncode == 1 and "bytes were lost" in done.stderr
    assert into_a_closed_pipe(words, stderr=subprocess.STDOUT).returncode == 1


def test_a_terminal_gets_progress_bars():
    Path("in").write_bytes(bytes(500))
    assert "0/500" in on_a_terminal("transmit in --source 0 --sources 1 -o x.cf32")
    assert " samples/s" in on_a_terminal("receive x.cf32 --sources 1 -o out")


def test_packets_are_no_file(rng):
    done = receive(mixed(rng, slots_of(rng, 1)[1]))
    assert done.returncode == 1 and "1,764 bytes of packets" in done.stderr


def test_sigmf_out_and_other_formats_in(rng):
    Path("in").write_bytes(content := rng.bytes(2000))
    for name in ("x.cf32", "x.sigmf-meta", "y.sigmf"):
        in_process(f"transmit in --source 0 --sources 1 --field 5 --rate 3/4 -o {name}")
    samples = np.fromfile("x.cf32", "<c8")
    for name in ("x.sigmf-meta", "y.sigmf"):
        sigmf.sigmffile.fromfile(name).validate()
        assert_array_equal(sigmf.sigmffile.fromfile(name).read_samples(), samples)
    np.save("tiny.npy", samples.astype(complex) * 1e-80)
    scipy.io.savemat("row.mat", {"samples": samples})
    np.rint(samples.view("f4") * 2**14).astype("<i2").tofile("radio.sc16")
    for name in ("x.sigmf-meta", "y.sigmf", "tiny.npy", "row.mat", "radio.sc16"):
        in_process(f"receive {name} --sources 1 --field 5 --rate 3/4 -o out")
        assert outputs() == [content]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("transmit in --source 2 --sources 2 -o x.cf32", "below 2"),
        ("transmit in --source 0 --sources 5 -o x.cf32", "invalid choice"),
        ("transmit in --source 0 --sources 2 -o x.npy", "must end in .cf32"),
        ("transmit in --sources 2 -o x.cf32", "one for each of the 2 sources"),
        ("transmit in in --source 0 --sources 2 -o x.cf32", "one FILE with --source"),
        ("transmit in --sources 1 --sample-rate 2M -o x.cs8", "such as 2e6"),
        ("transmit in --sources 1 --link-rate -1e6 -o x.cs8", "above 0"),
        ("transmit in --sources 1 --sample-rate 1 --link-rate 2 -o x.cs8", "from 1 to 1,000 times"),
        ("transmit in --sources 1 --frequency-offset 9 -o x.cs8", "needs --sample-rate"),
        ("transmit in --sources 1 --sample-rate 1e6 --frequency-offset -2e5 -o x.cs8", "±117,187"),
        ("transmit in --sources 1 --pad 1.5 -o x.cs8", "whole number"),
        ("receive in.cf32 --sources 2 --sample-rate 1e6,2e6 -o out", "has 2 values"),
        ("receive in.cf32 --sources 2 --sample-rate nan -o out", "above 0"),
        ("receive in.cf32 --sources 2 --sample-rate 1e6 --link-rate 2e6 -o out", "from 1 to"),
        ("receive in.cf32 --sources 2 --link-rate 1e6 --frequency-offset 433e6 -o out", "within"),
        ("receive in.cf32 --sources 2 --channels 0 -o out", "from 1 to 64"),
        ("receive in.cf32 --sources 2 --swap-iq-of 1 -o out", "from 0 to 0"),
        ("receive in.cf32 in.cf32 --sources 2 --dtype ci8,bytes -o out", "no type of number"),
        ("transmit missing --source 0 --sources 2 -o x.cf32", "No such file"),
        ("transmit /dev/null --source 0 --sources 2 -o x.cf32", "ordinary file"),
        ("transmit in.cf32 --source 0 --sources 2 -o in.cf32", "is the input"),
        ("receive missing.cf32 --sources 2 -o out", "No such file"),
        ("receive in.cf32 --sources 2 --equations 3 -o out", "at most --sources"),
        ("receive in.cf32 --sources 2 --method qpr --equations 2 -o out", "needs --method optimal"),
        ("receive in.cf32 --sources 2 -o in", "exists"),
        ("receive in.cf32 --sources 2 --antennas 5 -o out", "from 1 to 4"),
        ("receive in.cf32 --sources 2 --antennas 2 -o out", "needs --channels"),
        ("link --snr-db 9 --antennas 2", "are for --waveform ofdm"),
        ("link --waveform ofdm --snr-db 9 --antennas 2,1", "each of 3 relays"),
        ("link --waveform ofdm --snr-db 9 --known-channels", "single_carrier"),
    ],
)
def test_a_mistake_gives_one_line_and_no_file(rng, words, cause):
    Path("in").write_text("bytes")
    rayleigh(rng, 99).astype("<c8").tofile("in.cf32")
    done = in_process(words, must_succeed=False)
    assert done.returncode and cause in done.stderr and len(done.stderr.splitlines()) == 1
    assert sorted(path.name for path in Path().iterdir()) == ["in", "in.cf32"]


CALLS = []


def noting_its_calls(h):
    CALLS.append(len(h))
    return np.ones(h.shape)


def test_a_method_of_ones_own_keeps_its_state_with_several_relays(rng, sent, monkeypatch):
    monkeypatch.setitem(sys.modules, "mine", types.SimpleNamespace(method=noting_its_calls))
    samples, totals = mixed(rng, sent[1][:3]), []
    for relays in (1, 2):
        CALLS.clear()
        receive(*[samples] * relays, flags="--sources 2 --method mine:method")
        totals.append(sum(CALLS))
    assert totals[1] == 2 * totals[0] > 0
