"""`--repair`, from `transmit` through simulated channels to `receive`, and in `link`."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from bursts import FORM, mixed, through
from commands import columns, in_process
from gnuradio.cfqpr.studies.air import Air

ADDER = np.array([15, 15])


def transmit(contents, repair):
    """The slots, of unit power."""
    for source, content in enumerate(contents):
        Path(f"{source}.bin").write_bytes(content)
    in_process(f"transmit 0.bin 1.bin --sources 2 --repair {repair} -o x.cf32")
    return 5 * np.fromfile("x.cf32", "<c8").reshape(-1, FORM.slot_length, 2).swapaxes(1, 2)


def receive(*recordings, flags=""):
    for relay, samples in enumerate(recordings):
        samples.tofile(f"{relay}.cf32")
    names = " ".join(f"{relay}.cf32" for relay in range(len(recordings)))
    return in_process(f"receive {names} --sources 2 {flags} -o out", must_succeed=False)


def outputs():
    return [path.read_bytes() for path in sorted(Path("out").glob("*.bin"))]


@pytest.mark.parametrize("sizes", [(0, 1), (30_000, 30_000), (230_000, 9_000)])
def test_two_sources_through_a_plain_adder(rng, sizes):
    """The longest has two generations, and the last is a run of its own, but no restart."""
    done = receive(mixed(rng, transmit(contents := list(map(rng.bytes, sizes)), 1.2), ADDER))
    assert done.returncode == 0 and outputs() == contents and "was needed" in done.stdout
    assert "restarts" not in done.stdout and "no format" not in done.stdout


@pytest.mark.parametrize(
    ("relays", "snr_db", "flags", "first"), [(2, 15, "", 0), (1, 25, "--method qpr", 0.5)]
)
def test_the_repair_that_receive_advises_makes_the_files_whole(rng, relays, snr_db, flags, first):
    def attempt(repair):
        slots = transmit(contents, repair)
        return receive(*(through(Air(snr_db), slots, rng) for _ in range(relays)), flags=flags)

    contents = [rng.bytes(150_000) for _ in range(2)]
    done = attempt(first)
    assert done.returncode == 1 and len(done.stdout.splitlines()) < 25
    assert re.search(r"and \d+ more, up to byte", done.stdout)
    for content, found in zip(contents, map(bytearray, outputs())):
        assert all(x in (0, y) for x, y in zip(found, content, strict=True))
    [advised] = re.findall(r"--repair ([\d.]+)", done.stderr)
    assert float(advised) < (0.6 if relays == 2 else 1.7)
    assert attempt(advised).returncode == 0 and outputs() == contents


def test_a_recording_that_starts_in_the_last_generation_is_waited_for(rng):
    """That is a run of its own, which the other relays have not yet heard of."""
    slots = transmit(contents := [rng.bytes(600_000) for _ in range(2)], 0.01)
    parts = (slots, [12, 12]), (slots[:300], [12, 12j]), (slots[300:], [12, -12])
    done = receive(*(mixed(rng, own, np.array(gains)) for own, gains in parts))
    assert done.returncode == 0 and outputs() == contents


def test_a_new_file_does_not_join_the_generation_of_an_earlier_one(rng):
    """A slow relay keeps source 1's earlier generation open."""
    alone = transmit([b"", earlier := rng.bytes(9000)], 1.2) * np.array([[0], [1]])
    slots = np.concatenate([alone, transmit(contents := [rng.bytes(9000), rng.bytes(9000)], 1.2)])
    done = receive(mixed(rng, slots, ADDER), mixed(rng, slots, ADDER))
    assert done.returncode == 0 and sorted(outputs()) == sorted([earlier, *contents])


@pytest.mark.parametrize(("lost", "size"), [(range(12), 40_000), (range(100, 256), 500_000)])
def test_frames_that_are_lost_at_a_generations_edge_count_in_the_advice(rng, lost, size):
    def attempt(repair):
        return receive(mixed(rng, np.delete(transmit(contents, repair), lost, axis=0)))

    contents = [rng.bytes(size), b""]
    [advised] = re.findall(r"--repair ([\d.]+)", attempt(0.3).stderr)
    attempt(advised)
    assert outputs()[0] == contents[0]


def test_the_advice_for_a_tiny_file_allows_for_the_repair_that_it_gets(rng):
    contents = [rng.bytes(1000), rng.bytes(1000)]
    done = receive(mixed(rng, transmit(contents, 0), ADDER))
    [advised] = re.findall(r"--repair ([\d.]+)", done.stderr)
    assert float(advised) < 0.5
    assert receive(mixed(rng, transmit(contents, advised), ADDER)).returncode == 0


def test_a_second_transmission_with_other_repair_fills_the_same_file(rng):
    contents = [rng.bytes(20_000) for _ in range(2)]
    slots = np.concatenate([transmit(contents, 0.1)[:8], transmit(contents, 0.5)[6:12]])
    done = receive(mixed(rng, slots), flags="--json")
    assert done.returncode == 0 and outputs() == contents
    repair = json.loads(done.stdout)["repair"]
    assert repair == {"used": True, "needed": 0, "advised": None}


def test_a_source_with_repair_beside_one_without(rng):
    contents = [rng.bytes(20_000), rng.bytes(5000)]
    slots = transmit(contents, 0.5)
    slots[:, 1] = 0
    slots[:3, 1] = transmit(contents, 0)[:3, 1]
    done = receive(mixed(rng, np.delete(slots, [4, 5, 9], axis=0)), flags="--json")
    assert done.returncode == 0 and outputs() == contents
    assert json.loads(done.stdout)["tiles"]["repaired"] == 36


@pytest.mark.usefixtures("quick_sweeps")
def test_link_and_its_sweep_run_the_same_code():
    words = "link --waveform ofdm --relays 1 --method qpr --repair 1.25 --json"
    single = json.loads(in_process(f"{words} --snr-db 25").stdout)
    assert (single["frames"], single["wrong"]) == (256, 0)
    assert single["delivered"] == single["tiles"] == 2 * 12 * 113
    point = json.loads(in_process(f"{words} --sweep 25:25:1").stdout)[0]
    assert all(point[key] == single[key] for key in ("tiles", "delivered", "failures", "mixed"))
    assert point["goodput"] == pytest.approx(8 * single["tiles"] * 147 / 256 / FORM.slot_length)
    assert set(columns(Path("delivery.csv").read_text())["repair"]) == {"1.25"}


def test_a_sweep_shows_that_one_equation_is_of_use_only_jointly():
    words = "--relays 1 --method qpr --sweep 25:25:1 --frames 6 --best-format --json"
    points = json.loads(in_process(f"link --waveform ofdm {words}").stdout)
    goodput = {point["method"]: point["goodput"] for point in points}
    assert 3 * goodput["qpr"] < goodput["jointly"] < goodput["time_division_equal_energy"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("transmit in --sources 1 --repair 30 -o x.cf32", "such as 0.3 for 30% more"),
        ("transmit in --sources 1 --repair -1 -o x.cf32", "from 0 to 10"),
        ("link --snr-db 9 --repair 1", "for --waveform ofdm"),
        ("link --waveform ofdm --sweep --best-format --repair 1", "leave out --repair"),
    ],
)
def test_a_mistake_is_named(words, cause):
    done = in_process(words, must_succeed=False)
    assert done.returncode and cause in done.stderr and not list(Path().iterdir())
