"""A relay names the true cause, with its measure, and raises no false alarm."""

import re

import numpy as np
import pytest
from bursts import FORM, GAINS, apart, mixed, receive, slots_of, through
from gnuradio import cfqpr
from gnuradio.cfqpr.studies.air import Air
from numpy.testing import assert_allclose

SLOT = FORM.slot_length
UNEQUAL = np.array([8, 20j])


@pytest.fixture(scope="module")
def slots():
    return slots_of(np.random.default_rng(1), 4)[1]


def stated(pattern, words):
    return float(re.search(rf"([-+\d,.]+){pattern}", words)[1].replace(",", ""))


@pytest.mark.parametrize("gains", [GAINS[0], UNEQUAL])
@pytest.mark.parametrize("late", [16, 18, 24, 37, -80, 500, 5000, 11_000])
def test_sources_apart_in_time(rng, slots, late, gains):
    _, troubles = receive(apart(rng, slots, late, gains=gains), sample_rate=5e5)
    assert set(troubles) - {"out_of_step"} == {"misaligned"}
    words = troubles.words["misaligned"]
    way = "late" if late > 0 else "early"
    assert re.search(rf"\b{abs(late):,}( samples \({2 * abs(late):,} µs\))? {way}", words)
    assert "PPS" in words and "10 MHz" not in words


@pytest.mark.parametrize("gains", [GAINS[0], UNEQUAL])
@pytest.mark.parametrize("high", [0.016, 0.026, -0.059, 0.13, 0.5, 1, -3.3, 7])
def test_sources_apart_in_frequency(rng, slots, high, gains):
    frames, troubles = receive(apart(rng, slots, 0, high, gains), sample_rate=5e5)
    assert set(troubles) == {"misaligned"}
    words = troubles.words["misaligned"]
    assert stated(" subcarrier", words) == pytest.approx(abs(high), abs=min(abs(high) / 10, 0.015))
    assert stated(" Hz", words) == pytest.approx(abs(high) * 5e5 / 64, rel=0.1)
    assert ("high" if high > 0 else "low") in words and "10 MHz" in words and "PPS" not in words
    measured = np.array([np.diff(frame.cfos) for frame in frames])
    assert_allclose(measured[~np.isnan(measured)], high, atol=1e-3)


def test_a_relative_cfo_is_not_taken_for_its_alias(rng, slots):
    frames, _ = receive(apart(rng, slots, 0, 0.026))
    assert_allclose([np.diff(frame.cfos) for frame in frames], [[0.026]] * 4, atol=2e-4)


@pytest.mark.parametrize(("late", "high"), [(15, 0), (-15, 0), (0, 0.014)])
def test_inside_the_tolerance_every_source_is_heard(rng, slots, late, high):
    frames, troubles = receive(apart(rng, slots, late, high))
    assert [len(frame.headers) for frame in frames] == [2] * 4 and not troubles


def test_the_odd_one_of_four_is_named(rng):
    form = cfqpr.OfdmFormat(4)
    slots = slots_of(rng, 3, form)[1]
    slots[:, 2] = np.roll(slots[:, 2], 100, axis=-1)
    _, troubles = receive(mixed(rng, slots, np.array([9, 9j, -9, 9])), form)
    assert "source 2 is 100 samples late" in troubles.words["misaligned"]


def test_the_alarm_ends_when_the_sources_are_mended(rng, slots):
    later = slots_of(rng, 4, run=2)[1]
    later[2:, 1] = 0
    samples = [apart(rng, slots, 37), mixed(rng, later, np.array([3, 3]))]
    assert receive(np.concatenate(samples))[1]["misaligned"] == 4


@pytest.mark.parametrize(("sources", "snr_db"), [(2, 15), (2, 6), (4, 15)])
def test_no_false_alarm_on_the_test_channel(rng, sources, snr_db):
    form = cfqpr.OfdmFormat(sources)
    slots = slots_of(rng, 10, form)[1]
    for _ in range(4):  # a new relay searches most often
        assert set(receive(through(Air(snr_db), slots, rng), form)[1]) <= {"bad_header"}


@pytest.mark.parametrize("gain", [1.5, 4, 30])
def test_a_silent_source_is_not_misaligned(rng, slots, gain):
    assert set(receive(mixed(rng, slots, np.array([0, gain])))[1]) <= {"bad_header"}


@pytest.mark.parametrize("count", [1, 5, 20, 80, 3000])
@pytest.mark.parametrize("at", [2000, 10_000])
def test_dropped_samples_are_counted(rng, slots, at, count):
    samples = np.delete(mixed(rng, slots), SLOT + at - np.arange(min(count, at - 1000)))
    _, troubles = receive(samples)
    assert set(troubles) - {"cut_short"} == {"dropped_samples"}
    missing = stated(" samples", troubles.words["dropped_samples"])
    assert missing == pytest.approx(4 * SLOT - len(samples), abs=1)


@pytest.mark.parametrize("step_db", [-30, -3, 2, 10])
@pytest.mark.parametrize("at", [2000, 6000])
def test_a_gain_step_is_measured(rng, slots, at, step_db):
    gain = np.where(np.arange(4 * SLOT) > SLOT + at, 10 ** (step_db / 20), 1)
    _, troubles = receive(mixed(rng, slots) * gain)
    assert troubles == {"gain_step": 1}
    assert stated(" dB", troubles.words["gain_step"]) == pytest.approx(step_db, abs=0.3)


def test_neither_fading_nor_an_sfo_is_a_step(rng, slots):
    fade = 1.5 + np.cos(np.arange(4 * SLOT) / 3000)
    assert not receive(fade * mixed(rng, slots))[1]
    assert not receive(through(Air(25, sfo_ppm=300), slots, rng))[1]
