"""The two-way relay from files: `transmit`, `forward`, and `receive --forwarded --own`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from bursts import FORM, GAINS, mixed, old_run_of, through
from commands import in_process
from flowgraphs import Graph
from gnuradio import blocks, cfqpr
from gnuradio.cfqpr.coding.ofdm import file_runs
from gnuradio.cfqpr.studies.air import Air

ADDER, DOWN = np.array([30, 30]), cfqpr.OfdmFormat(1)


def transmit(contents, flags=""):
    """The slots, of unit power."""
    for source, content in enumerate(contents):
        Path(f"{source}.bin").write_bytes(content)
    names, count = " ".join(f"{i}.bin" for i in range(len(contents))), len(contents)
    in_process(f"transmit {names} --sources {count} {flags} -o up.cf32")
    length = cfqpr.OfdmFormat(count).slot_length
    return 5 * np.fromfile("up.cf32", "<c8").reshape(-1, length, count).swapaxes(1, 2)


def forward(samples, flags="", name="down.cf32"):
    samples.tofile("heard.cf32")
    in_process(f"forward heard.cf32 --sources 2 {flags} -o {name}")
    return 5 * np.fromfile(name, "<c8").reshape(-1, 1, DOWN.slot_length)


def receive(flags, names="down.cf32"):
    return in_process(f"receive {names} --sources 2 {flags} -o out", must_succeed=False)


def outputs():
    return {path.name: path.read_bytes() for path in Path("out").glob("*.bin")}


def exchanges(contents, flags="", names="down.cf32"):
    for own in (0, 1):
        done = receive(f"--forwarded --own {own}={own}.bin {flags}", names)
        assert done.returncode == 0, done.stdout + done.stderr
        assert outputs()[f"source{1 - own}.bin"] == contents[1 - own]
    return done


def test_two_files_are_exchanged_over_the_test_channel(rng):
    up = transmit(contents := [rng.bytes(100_000) for _ in range(2)], "--repair 0.15")
    down = forward(through(Air(25), up, rng), "--repair 0.08")
    assert down.size <= 1.15 * up[:, 0].size
    for own in (0, 1):
        through(Air(25), down, rng).tofile("end.cf32")
        done = receive(f"--forwarded --own {own}={own}.bin", "end.cf32")
        assert done.returncode == 0 and outputs()[f"source{1 - own}.bin"] == contents[1 - own]
        assert len(outputs()) == own + 1 and "earlier run" not in done.stderr


@pytest.mark.parametrize("sizes", [(0, 1), (9000, 300)])
@pytest.mark.parametrize("repair", ["", "--repair 0.2"])
def test_files_of_different_lengths(rng, sizes, repair):
    up = transmit(contents := list(map(rng.bytes, sizes)), repair)
    forward(mixed(rng, up, ADDER), repair)
    exchanges(contents)


def test_several_generations_both_ways_with_frames_lost_in_each(rng):
    """A flowgraph reads the way down too, and its packets go on into the last generation."""
    up = transmit(contents := [rng.bytes(240_000), rng.bytes(235_000)], "--repair 1")
    down = forward(mixed(rng, np.delete(up, [3, 130, 258], axis=0), ADDER), "--repair 0.1")
    np.delete(down, [5, 257], axis=0).tofile("down.cf32")
    done = exchanges(contents, "--json")
    report = json.loads(done.stdout)
    assert report["forwarded"]["frames"] == len(up) - 3 and report["tiles"]["repaired"]

    graph, relay, end = Graph(), cfqpr.ofdm_relay(DOWN), cfqpr.destination(DOWN, timeout=1e9)
    graph.connect(blocks.file_source(8, "down.cf32"), relay)
    graph.msg_connect(relay, "equations", end, "equations")
    graph.msg_connect(end, "source0", unpacker := cfqpr.equation_unpacker(FORM), "packets")
    graph.run()
    assert unpacker.counters()["frames"] == len(up) - 3 and not end.counters()["lost"]


def test_an_earlier_releases_file_is_ones_own(rng, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(file_runs, "run_of", old_run_of)
        up = transmit(contents := [rng.bytes(3000), rng.bytes(3000)])
    forward(mixed(rng, up, ADDER))
    exchanges(contents)


@pytest.mark.parametrize("repair", ["", "--repair 0.2"])
@pytest.mark.parametrize("own", ["0=1.bin", "0=changed.bin"])
def test_the_wrong_file_as_ones_own_is_named_and_gives_no_wrong_byte(rng, own, repair):
    up = transmit(contents := [rng.bytes(15_000), rng.bytes(30_000)], repair)
    Path("changed.bin").write_bytes(contents[0][:-1] + bytes([contents[0][-1] ^ 1]))
    forward(mixed(rng, up, ADDER))
    done = receive(f"--forwarded --own {own}")
    assert done.returncode == 1 and f"source 0 sent something other than {own[2:]}" in done.stderr
    assert all(x in (0, y) for x, y in zip(outputs()["source1.bin"], contents[1]))
    assert "--repair" not in done.stdout + done.stderr


def test_the_wrong_file_is_named_even_if_it_was_not_needed(rng):
    forward(mixed(rng, transmit([b"Hello", b"world"]), 2 * GAINS[0]), "--all")
    done = receive("--forwarded --own 0=1.bin")
    assert outputs() == {"source1.bin": b"world"} and "something other than 1.bin" in done.stdout


def test_without_own_more_equations_are_needed_and_the_advice_works(rng):
    up = transmit(contents := [rng.bytes(9000), rng.bytes(30_000)])
    whole = {"source0.bin": contents[0], "source1.bin": contents[1]}
    forward(mixed(rng, up, ADDER))
    done = receive("--forwarded")
    assert done.returncode == 1 and re.search("--own.* another relay's.* --all", done.stderr)
    forward(mixed(rng, up, ADDER * [1, 1j]), name="other.cf32")
    assert receive("--forwarded", "down.cf32 other.cf32").returncode == 0 and outputs() == whole
    forward(mixed(rng, up, 2 * GAINS[0]), "--all")
    assert receive("--forwarded").returncode == 0 and outputs() == whole


def test_own_serves_a_relays_own_recording_and_three_sources(rng):
    up = transmit(contents := [rng.bytes(2000) for _ in range(3)])
    mixed(rng, up, np.array([20, 20, 20])).tofile("heard.cf32")
    in_process("receive heard.cf32 --sources 3 --own 0=0.bin --own 2=2.bin -o out")
    assert outputs() == {"source1.bin": contents[1]}


def test_one_equation_a_tile_is_chosen_to_have_both_ends_while_both_send(rng):
    up = transmit(contents := [rng.bytes(3000), rng.bytes(9000)])
    forward(mixed(rng, up, np.array([1000, 20j])), "--equations 1")
    exchanges(contents)


def test_the_advice_on_the_way_downs_repair_works(rng):
    up = transmit(contents := [rng.bytes(40_000), rng.bytes(40_000)])
    heard = mixed(rng, up, ADDER)
    np.delete(forward(heard), [4, 9], axis=0).tofile("down.cf32")
    done = receive("--forwarded --own 0=0.bin")
    assert f"{len(up) - 4} frames' equations came, 4 were lost" in done.stdout
    [advised] = re.findall(r"forward with at least (--repair [\d.]+)", done.stderr)
    np.delete(forward(heard, advised), [4, 9], axis=0).tofile("down.cf32")
    exchanges(contents)


def test_the_way_down_is_blamed_only_for_its_own_losses(rng):
    up = transmit([rng.bytes(20_000), rng.bytes(20_000)])
    down = forward(mixed(rng, np.delete(up, [4, 5], axis=0), ADDER), "--repair 1")
    np.delete(down, 3, axis=0).tofile("down.cf32")
    done = receive("--forwarded --own 0=0.bin")
    assert "transmit every source with" in done.stderr and "way down" not in done.stderr
    forward(mixed(rng, up, ADDER))[2:].tofile("down.cf32")
    assert "equations came, 2 were lost" in receive("--forwarded --own 0=0.bin").stdout


def test_an_end_that_the_relay_did_not_hear_is_named(rng):
    forward(mixed(rng, transmit([b"Hello", b"world"]), np.array([30, 0])))
    assert "relay heard nothing of source 1" in receive("--forwarded --own 0=0.bin").stderr


def test_a_way_down_that_is_played_on_repeat_fills_its_own_holes(rng):
    up = transmit(contents := [rng.bytes(9000), rng.bytes(9000)])
    down = forward(mixed(rng, up, ADDER))
    np.concatenate([down[3:], down[:3]]).tofile("down.cf32")
    exchanges(contents)


def test_two_exchanges_in_one_recording(rng):
    downs, sent = [], [[rng.bytes(9000), rng.bytes(9000)] for _ in range(2)]
    for contents in sent:
        downs.append(forward(mixed(rng, transmit(contents, "--repair 0.2")[1:], ADDER)))
    np.concatenate(downs).tofile("down.cf32")
    Path("earlier.bin").write_bytes(sent[0][0])
    assert receive("--forwarded --own 0=earlier.bin --own 0=0.bin").returncode == 0
    assert outputs() == {"source1.bin": sent[0][1], "source1-2.bin": sent[1][1]}


def test_another_format_and_a_radios_flags_on_the_way_down(rng):
    up = transmit(contents := [rng.bytes(3000), rng.bytes(3000)], "--field 5")
    mixed(rng, up, ADDER).tofile("heard.cf32")
    radio = "--down-sample-rate 2e6 --down-frequency-offset 250e3 --pad 1000"
    in_process(
        f"forward heard.cf32 --sources 2 --field 5 --link-rate 500e3 {radio} --down-field 29 "
        "--down-rate 5/6 -o down.sc16"
    )
    flags = "--link-rate 500e3 --sample-rate 2e6 --frequency-offset 250e3"
    done = receive(f"--forwarded --own 0=0.bin {flags}", "down.sc16")
    [advised] = re.findall("give (--down-field 29 --down-rate 5/6)", done.stderr)
    done = receive(f"--forwarded --own 0=0.bin {flags} {advised}", "down.sc16")
    assert "are for OfdmFormat(num_sources=2, field=5, rate='2/3')" in done.stderr
    exchanges(contents, f"{flags} {advised} --field 5", "down.sc16")


def test_a_recording_that_is_taken_for_the_other_kind(rng):
    forward(mixed(rng, transmit([b"Hello", b"world"]), ADDER))
    assert "--sources 2 --field 13 --rate 2/3, without --forwarded" in (
        receive("--forwarded", "heard.cf32").stderr
    )
    as_one_source = in_process("receive down.cf32 --sources 1 -o out", must_succeed=False)
    for done in (as_one_source, receive("--own 1=1.bin")):
        [advised] = re.findall("give (--.*)", done.stderr)
        assert receive(f"--own 0=0.bin {advised}").returncode == 0
    in_process("transmit 0.bin --sources 1 -o down.cf32")
    assert "not a relay" in receive("--forwarded").stderr


def test_the_same_recording_gives_the_same_samples(rng):
    heard = mixed(rng, transmit([b"Hello", b"world"]), ADDER)
    assert np.array_equal(forward(heard), forward(heard))


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("forward noise.cf32 -o x.cf32", "nothing is written; noise.cf32: it holds no signal"),
        ("forward noise.cf32 noise.cf32 -o x.cf32", "give --antennas 2"),
        ("forward noise.cf32 -o noise.cf32", "is the input"),
        ("forward noise.cf32 --down-frequency-offset 1 -o x.cf32", "needs --down-sample-rate"),
        ("receive noise.cf32 --own a.txt -o out", "expected SOURCE=FILE"),
        ("receive noise.cf32 --own 2=a.txt -o out", "must be below 2"),
        ("receive noise.cf32 --own 0=a.txt -o out", "a.txt: No such file"),
        ("receive noise.cf32 --own 0=a --own 1=b -o out", "nothing to receive"),
        ("receive noise.cf32 --down-field 5 -o out", "need --forwarded"),
        ("receive noise.cf32 --forwarded --equations 2 -o out", "leave out --equations"),
    ],
)
def test_refusals(rng, command, words):
    mixed(rng, np.zeros((3, 2, FORM.slot_length))).tofile("noise.cf32")
    done = in_process(f"{command} --sources 2", must_succeed=False)
    assert done.returncode and words in done.stderr
    assert [path.name for path in Path().iterdir()] == ["noise.cf32"]
