"""`cfqpr link --two-way`."""

import json
from pathlib import Path

import numpy as np
import pytest
from commands import columns, in_process
from gnuradio import cfqpr
from gnuradio.cfqpr.studies.air import Air
from gnuradio.cfqpr.studies.link import two_way
from gnuradio.cfqpr.studies.link.scenario import Scenario

LINK = "link --waveform ofdm --two-way"


def flat(*gains):
    """A recording of one antenna, whose packets have these gains in turn."""
    return np.repeat(np.array(gains, complex)[:, None, None], 49, axis=1)


def test_on_a_strong_channel_each_scheme_takes_the_time_of_its_slots():
    np.save("h.npy", flat([100, 100]))
    done = in_process(f"{LINK} --recording h.npy --snr-db 0 --frames 2 --field 13 --json")
    exchange, coding, routing = json.loads(done.stdout)
    hops = [hop for point in (exchange, coding, routing) for hop in point["up"] + point["down"]]
    assert [hop["delivery"] for hop in hops] == [1] * 9 and not exchange["wrong"]
    assert [hop["field"] for hop in hops] == [13, 29, *[229] * 7]
    assert coding["goodput"] == pytest.approx(routing["goodput"] * 4 / 3)
    down = cfqpr.OfdmFormat(1, 29, "5/6")
    samples = 11_712 + (24 + 12 * 161) / (12 * down.tile_bytes) * down.slot_length
    assert exchange["goodput"] == pytest.approx(2 * 12 * 147 * 8 / samples, rel=0.005)


def test_the_way_down_has_other_fades_and_an_end_gets_only_the_others_part():
    responses = flat([100, 100], [100, 0], [100, 100], [0, 0])
    scenario = Scenario(cfqpr.OfdmFormat(2), (1,), Air(0, relative_delay=0), 4, responses=responses)
    assert two_way.way_up(scenario).tally.delivered == [12, 0, 12, 0]
    down = two_way._way_down(scenario)
    assert down.seed != scenario.seed and np.array_equal(down.responses[1], responses[3])


def test_one_equation_is_chosen_to_have_both_ends():
    options = Air(0, relative_delay=0, distortion_db=-60, image_db=-60), 1, 0, "optimal", 1
    scenario = Scenario(cfqpr.OfdmFormat(2), (1,), *options, flat([300, 30j]))
    assert two_way.way_up(scenario).tally.share == 1


def test_a_sweep_equals_its_points_and_states_its_settings():
    flags = "--frames 2 --antennas 2 --rate 1/2"
    in_process(f"{LINK} {flags} --sweep=-20:15:35 -o x.svg")
    table = columns(Path("x.csv").read_text())
    assert list(table["method"]) == ["exchange", "network_coding", "routing"] * 2
    assert not table["goodput"][:3].astype(float).any() and set(table["antennas"]) == {"2"}
    assert "held to field 13 at rate 1/2" in Path("x.svg").read_text()
    printed = in_process(f"{LINK} {flags} --snr-db 15").stdout
    assert f"two slots: {float(table['goodput'][3]):.2f} (" in printed
    assert "times routing" in printed


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--waveform single_carrier", "needs --waveform ofdm"),
        ("--relays 2", "one relay"),
        ("--sources 3", "two sources"),
        ("--repair 0.3", "leave out --repair"),
    ],
)
def test_refusals(flags, words):
    done = in_process(f"{LINK} --snr-db 20 {flags}", must_succeed=False)
    assert done.returncode == 1 and words in done.stderr
