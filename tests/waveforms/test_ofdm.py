"""The OFDM waveform's receiver, judged by the true channel and the bytes that were sent."""

import dataclasses
import itertools
import zlib
from collections import Counter

import numpy as np
import pytest
import yaml
from bursts import FORM, GAINS, decoded, mixed, on_antennas, receive, slots_of
from channels import rayleigh
from commands import ROOT
from gnuradio import cfqpr
from gnuradio.cfqpr.coding.formats import LINK_FIELDS, RATES
from gnuradio.cfqpr.coding.ofdm import demapper
from gnuradio.cfqpr.coding.ofdm.generations import Generation, with_repair
from gnuradio.cfqpr.studies.air import Air, hear
from gnuradio.cfqpr.waveforms.ofdm import detector, equations, header, layout, synchroniser
from gnuradio.cfqpr.waveforms.ofdm.format import code_of
from gnuradio.cfqpr.waveforms.ofdm.levels import levels_of
from numpy.testing import assert_allclose, assert_array_equal

SLOT = FORM.slot_length


def test_a_frame_has_unit_power_a_clean_band_and_a_gap(rng):
    slots = slots_of(rng, 4)[1]
    frames = slots[..., : FORM.frame_length]
    assert_allclose(np.mean(abs(frames) ** 2, axis=-1), 1, atol=0.04)
    symbols = frames.reshape(-1, 80)
    assert_array_equal(symbols[:, :16], symbols[:, -16:])
    is_used = abs(np.fft.fft(symbols[:, 16:])).max(axis=0) > 1e-3
    assert_array_equal(np.flatnonzero(is_used), np.r_[1:25, 40:64])
    assert SLOT - FORM.frame_length > 160 and 8 * 12 * FORM.tile_bytes / SLOT >= 1.15


@pytest.mark.parametrize("sources", [1, 2, 3, 4])
def test_estimates_are_close_to_the_true_channel(rng, sources):
    form = cfqpr.OfdmFormat(sources)
    for number, slots in enumerate(slots_of(rng, 6, form)[1]):
        heard = hear(Air(25, delay_spread=0.6, relative_delay=2, relative_cfo=2e-3), slots, rng)
        [frame], troubles = receive(heard.samples, form)
        assert frame.number == number and not troubles

        # The 80th data symbol. A receiver cannot know the phase that is common to all sources.
        truth = heard.channel(layout.SUBCARRIERS, 80 * layout.data_places(sources).ravel()[80] + 48)
        truth *= np.exp(2j * np.pi * layout.SUBCARRIERS * (frame.sample - heard.start) / 64)[
            :, None
        ]
        ours = frame.gains[:, 0, :, 80::128].swapaxes(1, 2).reshape(48, sources)
        scaled = truth * np.vdot(truth, ours) / np.vdot(truth, truth)
        assert np.mean(abs(ours - scaled) ** 2) < 0.25  # of the noise

        power = np.mean(abs(truth) ** 2, axis=0)
        noise = 1 + 1.5e-3 * power.sum()  # with the distortion and the image
        is_strong = power > 30
        assert_allclose(frame.snr_db[is_strong], 10 * np.log10(power / noise)[is_strong], atol=1.5)
        assert_allclose(frame.cfos[is_strong], heard.cfos[is_strong], atol=3e-4)


def test_optimal_is_within_half_a_bit_of_the_true_optimum(rng):
    gaps = []
    for slots in slots_of(rng, 20)[1]:
        heard = hear(Air(25), slots, rng)
        [frame], _ = receive(heard.samples)
        a = cfqpr.select(frame.tile_channels(), 0, "optimal", group_size=16).coefficients[:, :1]
        instants = 80 * layout.data_places(2)[:, 16] + 48
        truth = np.stack([heard.channel(layout.SUBCARRIERS, at) for at in instants], axis=1)
        truth, snr_db = truth.reshape(12, 16, 2), 10 * np.log10(64 / 48)
        best = cfqpr.select(truth, snr_db, "optimal", group_size=16).rate
        gaps.append(best - cfqpr.computation_rate(truth, a, snr_db, group_size=16))
    assert 0 <= np.mean(gaps) < 0.1


@pytest.mark.parametrize("piece", [97, 4096, SLOT + 1])
def test_how_the_stream_is_cut_changes_nothing(rng, piece):
    samples = mixed(rng, slots_of(rng, 3)[1])[: -layout.GAP]
    whole, cut = receive(samples)[0], receive(samples, piece=piece)[0]
    assert [frame.number for frame in cut] == [0, 1, 2]
    assert_allclose(
        [frame.sample + frame.delays for frame in cut],
        [[0] * 2, [SLOT] * 2, [2 * SLOT] * 2],
        atol=0.05,
    )
    assert_array_equal([frame.received for frame in cut], [frame.received for frame in whole])


@pytest.mark.parametrize("antennas", [1, 2])
def test_a_frame_does_not_depend_on_those_demodulated_with_it(rng, antennas):
    slots = on_antennas(Air(25), slots_of(rng, 15)[1], rng, antennas).reshape(antennas, 15, -1)
    slots[0, 2] += 3 * np.exp(1.03j * np.arange(slots.shape[2]))
    slots[:, 4, 6000:] = 0
    slots[:, 6] += 100
    slots[-1, 8] *= 10
    samples = slots.reshape(antennas, -1)
    (together, troubles), (alone, expected) = receive(samples), receive(samples, piece=5000)
    assert {"interference", "cut_short", "dc_offset"} <= set(troubles) and len(alone) == 14
    assert troubles == expected and troubles.words == expected.words
    for one, other in zip(together, alone, strict=True):
        assert one[:3] == other[:3]
        for ours, theirs in zip(one[3:], other[3:]):
            assert_allclose(ours, theirs, rtol=1e-6)


@pytest.mark.parametrize("scale", [1e-38, 1, 3e37])
def test_the_levels_of_a_burst(rng, scale):
    noise = rayleigh(rng, 4000) + 0.3j
    in_parts, in_size = noise.view(float).clip(-1.5, 1.5), noise / np.maximum(abs(noise), 2)
    for samples, is_clipped in [(noise, False), (in_parts, True), (in_size, True)]:
        samples = (scale * samples.view(complex)).astype(np.complex64)
        found, exact = levels_of(samples), samples.astype(complex)
        assert_allclose(found[:2], [exact.mean(), np.mean(abs(exact) ** 2)], rtol=1e-12)
        assert found.is_clipped == is_clipped
    assert levels_of(np.zeros(8, np.complex64)) == (0, 0, False)


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
@pytest.mark.parametrize("offset", [0, -0.98, 1, 2.5, -4.4, 5.1, -7, 7.3, -8, 8])
def test_any_scale_and_a_large_carrier_offset(rng, scale, offset):
    samples = mixed(rng, slots_of(rng, 2)[1])
    frames, troubles = receive(
        scale * samples * np.exp(2j * np.pi * offset / 64 * np.arange(2 * SLOT))
    )
    assert len(frames) == 2 and decoded(frames) == 1 and not troubles
    assert_allclose(frames[0].cfos, offset, atol=1e-4)


@pytest.mark.parametrize("late", [-14, -5, 14])
def test_sources_apart_are_centred_in_the_prefix(rng, late):
    slots = np.roll(slots_of(rng, 2)[1], 20, axis=-1)
    slots[:, 1] = np.roll(slots[:, 1], late, axis=-1)
    frames, _ = receive(mixed(rng, slots, np.array([30, 12])))
    for frame in frames:
        assert np.diff(frame.delays) == pytest.approx(late, abs=0.05)
        assert abs(frame.delays).max() < 8.1 and abs(frame.delays.mean()) < 1.1
    assert len(frames) == 2


def test_the_detectors_metric(rng):
    samples = 3 + mixed(rng, slots_of(rng, 1)[1])[:2403].astype(complex)
    expected = []
    for start in range(0, 2403 - 159, 4):
        symbols = samples[start : start + 160].reshape(2, 80)
        early, late = (
            x - x.mean(axis=1, keepdims=True) for x in (symbols[:, :48], symbols[:, 32:])
        )
        first, second = np.sum(late * early.conj(), axis=1)
        expected.append((first - second) / (96 * symbols.var(axis=1).max()))
    assert_allclose(detector.metrics(samples[None]), [expected], atol=1e-4)
    assert abs(expected[0]) > 0.9


@pytest.mark.parametrize(("symbols", "cfo"), [(1, 0), (7, -0.3), (143, 7.9)])
def test_the_subcarriers_are_numpys_fft(rng, symbols, cfo):
    samples = rayleigh(rng, 2, 5 + 80 * symbols)
    steady = samples[:, 5:] * np.exp(-2j * np.pi * cfo * (np.arange(80 * symbols) - 8) / 64)
    windows = np.roll(steady.reshape(2, symbols, 80)[..., 8:72], -8, axis=2)
    expected = np.fft.fft(windows)[..., layout.SUBCARRIERS] / layout.SAMPLE_GAIN
    assert_allclose(synchroniser.subcarriers(samples, 5, cfo, symbols), expected, atol=1e-5)


def test_without_noise(rng):
    frames, troubles = receive((GAINS[0] @ slots_of(rng, 2)[1]).ravel())
    assert len(frames) == 2 and decoded(frames) == 1 and not troubles


TIME = np.arange(3 * SLOT)


@pytest.mark.parametrize(
    ("spoil", "trouble", "least"),
    [
        (lambda x: x + 60, "dc_offset", 1),
        (lambda x: x + 4 * np.exp(1.03j * TIME), "interference", 0.6),
        (lambda x: np.clip(x.view("f4"), -45, 45).view("c8"), "clipped", 0.9),
        (lambda x: np.where(TIME % 5000 == 2000, np.nan, x), "not_finite", 0.9),
        (lambda x: np.where(TIME == 3000, 1e38, x), None, 0.6),
    ],
)
def test_trouble_is_named_and_survived(rng, spoil, trouble, least):
    frames, troubles = receive(spoil(mixed(rng, slots_of(rng, 3)[1])))
    assert len(frames) * decoded(frames) >= 3 * least
    assert trouble is None or set(troubles) == {trouble}


@pytest.mark.parametrize("kept", [900, 5000, 11_000])
@pytest.mark.parametrize("silence", [200, SLOT])
def test_a_burst_cut_short_costs_no_other(rng, kept, silence):
    first, *rest = np.split(mixed(rng, slots_of(rng, 3)[1]), 3)
    samples = np.concatenate([first[:kept], rayleigh(rng, silence), *rest, first[:kept]])
    frames, troubles = receive(samples)
    assert [frame.number for frame in frames] == [1, 2] and troubles["cut_short"] == 2


@pytest.mark.parametrize("signal", ["noise", "narrow", "tone", "dc", "zeros", "pulses"])
def test_other_signals_give_no_frame(rng, signal):
    noise, time = rayleigh(rng, 100_000), np.arange(100_000)
    samples = {
        "noise": noise,
        "narrow": np.convolve(noise, np.ones(20), "same"),
        "tone": np.exp(0.3j * time),
        "dc": np.full(100_000, 3 + 1j),
        "zeros": 0 * noise,
        "pulses": np.exp(0.3j * time) * (time % 1000 < 300),
    }[signal]
    assert receive(samples) == ([], {})


@pytest.mark.parametrize(
    "form", [cfqpr.OfdmFormat(1), cfqpr.OfdmFormat(4), cfqpr.OfdmFormat(2, 29)]
)
def test_another_format_is_named(rng, form):
    samples = mixed(rng, slots_of(rng, 2, form)[1], 10 * np.ones(form.num_sources))
    assert receive(samples) == ([], {"other_format": 2})


def test_restarts_and_sources_out_of_step_are_named(rng):
    ahead, behind = slots_of(rng, 2, first=7)[1], slots_of(rng, 2, run=2)[1]
    behind[1, 1] = ahead[0, 1]
    frames, troubles = receive(mixed(rng, np.concatenate([ahead, behind])))
    assert [frame.number for frame in frames] == [7, 8, 0, 1]
    assert [frame.headers for frame in frames[2:]] == [
        {(0, 2): 0, (1, 2): 0},
        {(0, 2): 1, (1, 1): 7},
    ]
    assert troubles == {"restarts": 2, "out_of_step": 1}


def test_a_header_is_right_or_absent(rng):
    about, gains, read = header.Header(2**32 - 1, 2**24 - 1, FORM), np.ones((1, 48)), Counter()
    for noise in np.repeat([0.7, 1.2, 30], 300):
        symbols = header.modulate(about, 1) + noise * rayleigh(rng, 1, 4, 48)
        found = header.demodulate(symbols, gains, 1)
        assert found in (about, None) and header.demodulate(symbols, gains, 0) is None
        read[noise] += found == about
    assert read[0.7] > 295 and read[30] == 0


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("field", LINK_FIELDS)
def test_every_format_decodes(rng, field, rate):
    form = cfqpr.OfdmFormat(2, field, rate)
    frames, _ = receive(mixed(rng, slots_of(rng, 1, form)[1], 4 * GAINS[0]), form)
    assert decoded(frames, form) == 1


def test_every_format_has_its_own_header_and_is_offered_in_grc():
    runs = 4, with_repair(4, Generation(256, 255))
    for run, *each in itertools.product(runs, range(1, 5), LINK_FIELDS, RATES):
        about = header.Header(3, run, cfqpr.OfdmFormat(*each))
        assert header.demodulate(header.modulate(about, 0)[None], np.ones(48), 0) == about
    block = yaml.safe_load((ROOT / "grc/cfqpr_ofdm_format.block.yml").read_text())
    offered = {x["id"]: x["option_labels"][1:] for x in block["parameters"] if "options" in x}
    assert (offered["field"], offered["rate"]) == (list(map(str, LINK_FIELDS)), list(RATES))


def test_what_goes_on_air_stays_the_same():
    """A relay of one release must decode a source of another."""
    found = []
    first = [(1, 5, "3/4"), (2, 13, "2/3"), (3, 13, "5/6"), (4, 5, "1/2")]
    for sources, field, rate in first + [(n + 1, 29, rate) for n, rate in enumerate(RATES)]:
        same = type("Bytes", (), {"bytes": lambda self, count: bytes(range(count))})()
        slots = slots_of(same, 1, cfqpr.OfdmFormat(sources, field, rate), first=9, run=300)[1]
        symbols = slots[..., : -layout.GAP].reshape(-1, 80)[:, 16:]
        found.append(zlib.crc32(np.rint(np.fft.fft(symbols).view(float) * 3).astype("<i2")))
    assert found[:4] == [1975705015, 2245118781, 1738349630, 1221217368]
    assert found[4:] == [986535336, 2868458806, 1018430788, 1159640381]


def test_the_field_of_29_has_a_header_that_version_1_1_does_not_read():
    """That release reads only those whose last byte's top three bits are 1."""
    for field, version in [(5, 1), (13, 1), (29, 2)]:
        symbols = header.modulate(header.Header(0, 1, cfqpr.OfdmFormat(4, field, "5/6")), 0)
        soft = (symbols[header._places(0)] * header._scrambler().conj()).view(float)
        assert np.packbits(soft < 0)[7] >> 5 == version


def test_a_run_with_repair_has_a_header_that_no_earlier_release_reads():
    """Those read only the versions 1 and 2, which are the top three bits of the last byte here."""
    run = with_repair(0x12345, Generation(18, 12))
    for field, last in [(5, "69"), (13, "6d"), (29, "89")]:
        about = header.Header(0x3ABCDEF, run, cfqpr.OfdmFormat(2, field))
        symbols = header.modulate(about, 0)
        soft = (symbols[header._places(0)] * header._scrambler().conj()).view(float)
        assert np.packbits(soft < 0)[:8].tobytes().hex() == f"efcdab178d040a{last}"
        assert header.demodulate(symbols[None], np.ones(48), 0) == about


@pytest.mark.parametrize("wrong", [{"num_sources": 5}, {"field": 7}, {"rate": 0.7}, {"rate": [1]}])
def test_a_wrong_format_is_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        dataclasses.replace(FORM, **wrong)


@pytest.mark.parametrize(("snr_db", "least_read"), [(20, 1), (12, 0.5), (6, 0), (-10, 0)])
def test_a_header_survives_a_notch_of_twelve_subcarriers_and_is_never_misread(
    rng, snr_db, least_read
):
    read = 0
    for trial in range(500):
        about = header.Header(int(rng.integers(1 << 32)), int(rng.integers(1, 1 << 24)), FORM)
        gains = np.exp(2j * np.pi * rng.random(48)) * 10 ** (snr_db / 20) / 2
        gains[trial % 37 : trial % 37 + 12] *= 0.01
        symbols = header.modulate(about, 1) * gains + rayleigh(rng, 4, 48)
        found = header.demodulate(symbols[None], gains, 1)
        assert found in (about, None)
        read += found == about
    assert read >= least_read * 500


def decoded_plainly(form, received, gains, a):
    """By tile and rank, each message that the exact demapper gives, one rank after another."""
    field, code, found = cfqpr.Field(form.prime), code_of(form), {}
    elements = field.element(a)
    dithers = elements @ np.tile(form.dithers, (len(a) // 12, 1, 1)) % form.field
    known = demapper.Combinations(0 * elements, 0 * dithers)
    for rank in range(a.shape[1]):
        posteriors = demapper.demap(field, received, gains, a[:, rank], known)
        words, is_found = code.decode(posteriors.probabilities, dithers[:, rank])
        is_found &= (posteriors.bits >= form.code_rate) & elements[:, rank].any(axis=1)
        known.coefficients[is_found, rank] = elements[is_found, rank]
        known.values[is_found, rank] = (words + dithers[:, rank])[is_found] % form.field
        found |= {(at, rank): code.messages_of(words[at]) for at in np.flatnonzero(is_found)}
    return found


@pytest.mark.parametrize("margin", [None, -9], ids=["usual", "linear nearly always"])
@pytest.mark.parametrize(
    "form", [FORM, cfqpr.OfdmFormat(3), cfqpr.OfdmFormat(2, 5, "5/6")], ids=str
)
def test_the_relay_decodes_all_that_the_exact_demapper_does(monkeypatch, rng, form, margin):
    frames, _ = receive(on_antennas(Air(16), slots_of(rng, 8, form)[1], rng, 1), form)
    h = np.concatenate([frame.tile_channels() for frame in frames])
    best = cfqpr.best_equations(h, 0, form.num_sources, group_size=16)
    heard = *(np.concatenate([x[part] for x in frames]) for part in (3, 4)), best.coefficients[:, 0]
    expected = decoded_plainly(form, *heard)
    assert 40 < len(expected) < 12 * len(frames) * form.num_sources

    if margin:
        monkeypatch.setattr(equations, "_WIDE_MARGIN_BITS", margin)
    for rates in (None, best.rate[:, 0]):
        found = equations.decode(form, *heard, form.code_rate, rates)
        rows = {
            (12 * frame + tile, symbols.tobytes())
            for frame, (each, _) in enumerate(found)
            for tile, symbols in zip(each.tiles.tolist(), each.symbols)
        }
        assert rows >= {(at, symbols.tobytes()) for (at, _), symbols in expected.items()}
        assert len(rows) <= len(expected) + 2
