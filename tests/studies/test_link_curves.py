"""A sweep's baselines, its search for the best format, and its confidence intervals."""

import dataclasses

import numpy as np
import pytest
import scipy.stats
from gnuradio import cfqpr
from gnuradio.cfqpr.studies.air import Air
from gnuradio.cfqpr.studies.link import curves, in_turn
from gnuradio.cfqpr.studies.link.scenario import Scenario
from gnuradio.cfqpr.studies.link.tally import Tally, wilson_interval
from gnuradio.cfqpr.studies.link.together import run_together

FORM = cfqpr.OfdmFormat(2)


def flat(snr_db, gains, frames=2, antennas=(1,)):
    """With no distortion. `gains` is (antennas, sources)."""
    air = Air(snr_db, relative_delay=0, distortion_db=-300, image_db=-300)
    return Scenario(FORM, antennas, air, frames, responses=np.array(gains, complex)[None, None])


@pytest.mark.parametrize("order", [13, 61, 113, 229])
def test_time_division_works_within_4_db_of_capacity_and_never_beyond_it(order):
    bits = np.log2(order) * cfqpr.OfdmFormat(1, rate="5/6").message_symbols / 512
    limit_db = 10 * np.log10(2**bits - 1)
    shares = [
        in_turn.run_in_turn(flat(limit_db + x, [[1, 1j]]), order, "5/6").share for x in (0, 4)
    ]
    assert shares == [0, 1]


def test_the_sources_take_turns_and_any_relay_or_antenna_may_serve():
    def delivered(*arguments, **options):
        return in_turn.run_in_turn(flat(*arguments, **options), 13, "2/3").delivered

    assert delivered(20, [[1, 0.01]]) == [12, 0]
    assert delivered(20, [[1, 0.01], [0.01, 1]], antennas=(1, 1)) == [12, 12]
    assert delivered(6, [[1, 1]] * 4, antennas=(1, 1, 1, 1)) == [0, 0]
    assert delivered(6, [[1, 1]] * 4, antennas=(4,)) == [12, 12]


def test_equal_energy_is_twice_the_power_for_two_sources():
    [at_equal_energy] = curves.points_in_turn(flat(10, [[1, 1]]), curves.EQUAL_ENERGY)
    [louder] = curves.points_in_turn(flat(10, [[2**0.5, 2**0.5]]), curves.EQUAL_POWER)
    [quieter] = curves.points_in_turn(flat(10, [[1, 1]]), curves.EQUAL_POWER)
    assert at_equal_energy["goodput"] == louder["goodput"] > quieter["goodput"]


def test_unit_vectors_cannot_use_a_sum_that_compute_and_forward_can():
    scenario = flat(18, [[1, 1], [1, -1]], antennas=(1, 1))
    tallies = run_together(scenario, ["optimal", "unit_vectors"])
    assert (tallies["optimal"].share, tallies["unit_vectors"].share) == (1, 0)


def test_the_search_finds_the_format_that_trying_them_all_does():
    scenario, goodputs = Scenario(FORM, (2,), Air(12), 4), []
    for each in curves.OURS:
        own = dataclasses.replace(scenario, form=cfqpr.OfdmFormat(2, *each))
        goodputs.append(curves.points_together(own, ["optimal"], False)[0]["goodput"])
    [best] = curves.points_together(scenario, ["optimal"], True)
    assert best["goodput"] == max(goodputs) > max(goodputs[0], goodputs[-1])


@pytest.mark.parametrize("successes", [0, 1, 17, 40])
def test_the_interval_is_wilsons(successes):
    expected = scipy.stats.binomtest(successes, 40).proportion_ci(method="wilson")
    assert wilson_interval(successes / 40, 40) == pytest.approx(tuple(expected), abs=1e-4)


@pytest.mark.parametrize(("good", "bad"), [(0.3, 0.3), (3, 1), (4, 0.2), (1000, 1000)])
def test_the_interval_covers_the_truth_though_a_frames_tiles_fade_together(rng, good, bad):
    runs = rng.binomial(24, rng.beta(good, bad, (1000, 100))).tolist()
    intervals = np.array([Tally(24, delivered).interval() for delivered in runs])
    truth = good / (good + bad)
    assert 0.92 < np.mean((intervals[:, 0] <= truth) & (truth <= intervals[:, 1])) < 0.98
