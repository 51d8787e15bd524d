"""A relay with several antennas, judged by the true channels and by what it decodes."""

import numpy as np
import pytest
from bursts import FORM, GAINS, apart, decoded, mixed, on_antennas, receive, slots_of
from channels import rayleigh
from gnuradio import cfqpr
from gnuradio.cfqpr.diagnosis.formats import FormatTrials
from gnuradio.cfqpr.studies.air import Air, hear_on_antennas
from gnuradio.cfqpr.waveforms.ofdm import layout
from numpy.testing import assert_allclose, assert_array_equal

SLOT = FORM.slot_length
TIME = np.arange(3 * SLOT)


@pytest.fixture(scope="module")
def slots():
    return slots_of(np.random.default_rng(1), 3)[1]


def test_each_antenna_has_its_own_gain_and_noise(rng, slots):
    air, noises = Air(22, distortion_db=-99, image_db=-99), np.array([1, 1, 10])
    heard = hear_on_antennas(air, slots[0], rng, 3)
    samples = np.array([x.samples for x in heard])
    samples[2] += 3 * rayleigh(rng, SLOT)
    [frame], troubles = receive(samples * np.array([[1e-20], [1], [1e15]]))
    at = 80 * layout.data_places(2).ravel()[80] + 48
    late = np.exp(2j * np.pi * layout.SUBCARRIERS * (frame.sample - heard[0].start) / 64)[:, None]
    truth = np.array([x.channel(layout.SUBCARRIERS, at) * late for x in heard])
    truth *= np.sqrt(64 / 48 / noises)[:, None, None]
    ours = frame.gains[..., 80::128].transpose(1, 0, 3, 2).reshape(3, 48, 2)
    common = np.vdot(truth, ours) / np.vdot(truth, truth)
    assert abs(common) == pytest.approx(1, abs=0.1) and not troubles
    assert np.mean(abs(ours - common * truth) ** 2) < 0.01 * np.mean(abs(truth) ** 2)
    snr = np.mean(abs(truth) ** 2, axis=(1, 2)) * 48 / 64
    assert_allclose(frame.antenna_snr_db, 10 * np.log10(snr), atol=0.7)


def test_antennas_find_frames_that_each_alone_would_miss(rng):
    samples = on_antennas(Air(1), slots_of(rng, 20)[1], rng, 4)
    heard = [sum(len(x.headers) for x in receive(each)[0]) for each in (samples, *samples)]
    assert heard[0] >= 36 and max(heard[1:]) <= 20


def test_how_the_streams_are_cut_changes_nothing(rng, slots):
    samples = on_antennas(Air(20, fixed_cfo=-7.3), slots, rng, 2)
    whole, cut = receive(samples)[0], receive(samples, piece=997)[0]
    assert len(whole) == 3 and decoded(whole) > 0.9
    assert_array_equal([x.gains for x in cut], [x.gains for x in whole])


FAULTS = {
    "zeros": (lambda x, rng: 0 * x, {"dead_antenna"}),
    "a constant": (lambda x, rng: 0 * x + 7 - 2j, {"dead_antenna", "dc_offset"}),
    "loud noise": (lambda x, rng: 1e6 * rayleigh(rng, len(x)), {"dead_antenna"}),
    "crosstalk": (lambda x, rng: x / 40 + rayleigh(rng, len(x)), {"dead_antenna"}),
    "nan": (lambda x, rng: x * np.nan, {"dead_antenna", "not_finite"}),
    "clipping": (lambda x, rng: np.clip(x.view("f4"), -8, 8).view("c8"), {"clipped"}),
    "a tone": (lambda x, rng: x + 20 * np.exp(1.03j * TIME), {"interference"}),
    "agc": (lambda x, rng: x * np.where(TIME % SLOT > 4000, 0.5, 1), {"gain_step"}),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("place", [0, 1])
def test_a_bad_antenna_is_named_and_costs_only_its_share(rng, slots, fault, place):
    spoil, kinds = FAULTS[fault]
    samples = [mixed(rng, slots, gains) for gains in GAINS]
    samples[place] = spoil(samples[place], rng)
    frames, troubles = receive(np.array(samples))
    assert len(frames) == 3 and decoded(frames) == 1
    assert kinds <= set(troubles)
    assert all(f"on antenna {place}" in words for words in troubles.words.values())


def test_misaligned_sources_are_found_past_a_dead_antenna(rng, slots):
    samples = apart(rng, slots, 300)
    _, troubles = receive(np.array([rayleigh(rng, len(samples)), samples]))
    assert "300 samples late" in troubles.words["misaligned"]


@pytest.mark.parametrize(("sources", "field"), [(3, 13), (3, 29), (4, 13), (4, 29)])
def test_as_many_antennas_as_sources_separate_them_in_any_field(rng, sources, field):
    form = cfqpr.OfdmFormat(sources, field, "1/2")
    frames, _ = receive(on_antennas(Air(24), slots_of(rng, 2, form)[1], rng, sources), form)
    assert len(frames) == 2 and decoded(frames, form) == 1


@pytest.mark.parametrize("snr_db", [11, 16.5, 21])
def test_the_format_that_is_predicted_is_carried_and_a_faster_one_is_not(rng, snr_db):
    gains = np.array([[1, 0.6 + 0.3j], [0.9j, -0.5 + 0.5j]]) * 10 ** (snr_db / 20) / 1.5

    def frames_in(form):
        slots = slots_of(rng, 2, form)[1]
        return receive(np.array([mixed(rng, slots, own) for own in gains]), form)[0]

    trials = FormatTrials(2)
    for frame in frames_in(FORM):
        a = cfqpr.best_equations(frame.tile_channels(), 0, 2, num_antennas=2, group_size=16)
        trials.note(frame.number, frozenset({0, 1}), frame.gains, a.coefficients[:, 0])
    verdict = trials.for_equations(2)
    assert verdict.form == FormatTrials.for_network([trials]).form
    assert decoded(frames_in(verdict.form), verdict.form) >= 0.9
    forms = [cfqpr.OfdmFormat(2, x, y) for x in (5, 13, 29) for y in ("1/2", "2/3", "3/4", "5/6")]
    faster = min((x for x in forms if x.code_rate > verdict.form.code_rate + 0.55), key=rate_of)
    assert decoded(frames_in(faster), faster) < 0.7


def rate_of(form):
    return form.code_rate
