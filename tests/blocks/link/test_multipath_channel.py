"""`multipath_channel`, between real encoders and a real relay."""

import numpy as np
import pmt
import pytest
from bursts import FORM, slots_of
from channels import rayleigh
from flowgraphs import Graph, column, payloads
from gnuradio import blocks, cfqpr
from numpy.testing import assert_array_equal

SUBCARRIERS = np.r_[-24:0, 1:25]
IDEAL_RADIOS = {
    **dict.fromkeys(
        ("cfo", "relative_cfo", "sfo_ppm", "relative_sfo_ppm", "phase_walk_degrees"), 0
    ),
    **dict.fromkeys(("distortion_db", "image_db"), -300),
}


@pytest.fixture
def sent(rng):
    """(sources, samples)"""
    return np.hstack(list(slots_of(rng, 6)[1]))


def wired(sent, *arguments, **options):
    graph, channel = Graph(), cfqpr.multipath_channel(FORM, *arguments, **options)
    for source, samples in enumerate(sent):
        graph.connect(blocks.vector_source_c(samples), (channel, source))
    sinks = [blocks.vector_sink_c() for _ in range(options.get("num_antennas", 1))]
    for antenna, sink in enumerate(sinks):
        graph.connect((channel, antenna), sink)
    return graph, channel, sinks


def heard(sent, *arguments, **options):
    graph, _, sinks = wired(sent, *arguments, **options)
    graph.run()
    return np.array([sink.data() for sink in sinks])


def relayed(sent, snr_db, antennas=2, **options):
    """Each frame's estimates (subcarriers, antennas, L), true gains, and decoded tiles."""
    graph, channel, sinks = wired(sent, snr_db, num_antennas=antennas, **options)
    estimator = cfqpr.ofdm_estimator(FORM, num_antennas=antennas)
    relay = cfqpr.ofdm_relay(FORM, num_antennas=antennas)
    for antenna in range(antennas):
        graph.connect((channel, antenna), (estimator, antenna))
        graph.connect((channel, antenna), (relay, antenna))
    estimates, equations = graph.store(estimator, "channel"), graph.store(relay, "equations")
    graph.run()
    truth = np.array([pmt.to_python(tag.value) for tag in sinks[0].tags()])
    found = payloads(estimates()).reshape(-1, 48, 4, antennas, 2)[:, :, 1:3].mean(axis=2)
    return found, truth.reshape(-1, 48, antennas, 2), column(equations(), "tiles")


def mismatch_db(found, truth):
    """After the best phase for each subcarrier, since no relay can know that."""
    turns = np.exp(-1j * np.angle(np.sum(found * truth.conj(), axis=(-2, -1), keepdims=True)))
    return 10 * np.log10(np.sum(abs(found * turns - truth) ** 2) / np.sum(abs(truth) ** 2))


def smooth(rng, packets, places, antennas=2):
    """Three paths, at `places` across the link's band."""
    taps = rayleigh(rng, packets, 3, antennas, 2) / np.sqrt(3)
    return np.einsum(
        "kd,pdas->pkas", np.exp(-2j * np.pi * np.outer(places, [0, 1, 2.5]) / 64), taps
    )


def test_the_same_seed_gives_the_same_samples_and_the_noise_has_power_1(sent):
    first, again, other = (heard(sent, 20, seed, num_antennas=2) for seed in (3, 3, 4))
    assert_array_equal(first, again)
    assert first.shape == (2, sent.shape[1]) and not np.isclose(first, other).any()
    assert np.mean(abs(heard(0 * sent, 20)) ** 2) == pytest.approx(1, rel=0.02)


def test_the_tag_has_the_gains_that_a_relay_finds(sent):
    found, truth, _ = relayed(sent, 15, **IDEAL_RADIOS, delay_spread=1)
    scale = np.linalg.norm(found) / np.linalg.norm(truth)
    assert mismatch_db(found / scale, truth) < -20


@pytest.mark.parametrize("count", [30, 52, 256])
def test_a_recordings_responses_reach_the_relay(rng, sent, count):
    """They have guards, a null at DC, and a timing slope of their own in each packet."""
    state = rng.bit_generator.state
    responses = smooth(rng, 4, places := np.linspace(-24, 24, count))
    rng.bit_generator.state = state
    expected = 10 * smooth(rng, 4, SUBCARRIERS)[[0, 1, 2, 3, 0, 1]]
    responses *= np.exp(1j * np.outer(rng.uniform(-0.9, 0.9, 4), np.arange(len(places))))[
        ..., None, None
    ]
    responses[:, count // 2] = 0
    responses = np.pad(responses, [(0, 0), (6, 5), (0, 0), (0, 0)])
    found, truth, _ = relayed(sent, 20, responses=responses, **IDEAL_RADIOS)
    assert mismatch_db(truth / np.sqrt(48 / 64), expected) < -30
    assert mismatch_db(found, expected) < -19  # its scale counts too, so snr_db means the same


@pytest.mark.parametrize("depth", [0.01, 0])
@pytest.mark.parametrize(
    ("first", "tiles"), [(0, 2), (2, 1), (2, 2), (4, 3), (7, 1), (8, 2), (11, 1)]
)
def test_a_deep_notch_loses_its_own_tiles_and_no_others(sent, first, tiles, depth):
    gains = np.ones(49)
    gains[SUBCARRIERS[4 * first : 4 * (first + tiles)] + 24] = depth
    gains[[0, -1]] = np.maximum(gains[[0, -1]], 0.01)  # or the band would end sooner
    responses = gains[None, :, None, None] * np.array([[1, 0.5j], [0.4, -1]])
    *_, decoded = relayed(sent, 20, responses=responses)
    outside = sorted(2 * [*set(range(12)) - set(range(first, first + tiles))])
    assert [sorted(each) for each in decoded] == [outside] * 6


def test_a_stream_that_is_joined_late_is_faded_frame_by_frame(sent, caplog):
    for late in (5000, FORM.slot_length - 50):
        assert_array_equal(heard(sent[:, late:], 20), heard(sent[:, FORM.slot_length :], 20))
    assert not caplog.text
    heard(sent + 1e-3, 20)
    assert "no silent gap between frames" in caplog.text


def test_impairments_can_be_changed(sent, caplog):
    graph, channel, [sink] = wired(sent, 0, relative_delay=5)
    assert channel.set_snr_db(25) and channel.configure(fixed_cfo=2, relative_delay=None)
    assert not channel.configure(delay_spread=9, cfo=0) and not channel.configure(seed=1)
    graph.run()
    assert_array_equal([sink.data()], heard(sent, 25, fixed_cfo=2))
    assert "delay_spread must be from 0 to 8" in caplog.text


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"num_antennas": 5}, "num_antennas must be"),
        ({"sfo_ppm": np.nan}, "sfo_ppm must be a finite"),
        ({"responses": np.ones((3, 48, 2, 2))}, r"shape \(packets, subcarriers, 1, 2\)"),
        ({"responses": np.zeros((3, 48, 1, 2))}, "all zeros"),
        ({"responses": np.array([1, np.nan]).reshape(2, 1, 1, 1) * [1, 1]}, "packet 1 .* NaN"),
    ],
)
def test_wrong_arguments_are_named(wrong, cause):
    with pytest.raises(ValueError, match=cause):
        cfqpr.multipath_channel(FORM, 20, **wrong)
