"""Each kernel of the receiver's front end, in every SIMD variant, beside plain NumPy."""

import importlib

import numpy as np
import pytest
from channels import rayleigh
from gnuradio.cfqpr import kernels
from gnuradio.cfqpr.waveforms.ofdm import channel, detector, layout, synchroniser
from gnuradio.cfqpr.waveforms.ofdm.layout import SUBCARRIERS
from numpy.testing import assert_allclose


@pytest.fixture(autouse=True, params=kernels.runnable_variants())
def variant(request, monkeypatch):
    module = importlib.import_module(f"gnuradio.cfqpr._coding_{request.param}")
    for user in (channel, detector, synchroniser):
        monkeypatch.setattr(user, "coding_kernels", lambda: module)
    return module


def path(delay):
    return np.exp(-2j * np.pi * SUBCARRIERS * delay / 64)


@pytest.mark.parametrize(("rows", "steps"), [(1, 1), (3, 2), (5, 8)])
def test_a_delay_profile_is_the_inverse_ffts_power(rng, rows, steps):
    gains, bins = rayleigh(rng, rows, 48), np.zeros((rows, 64 * steps), complex)
    bins[:, SUBCARRIERS] = gains
    expected = abs(np.fft.ifft(bins, norm="forward")) ** 2
    assert_allclose(channel.delay_profile(gains, steps), expected, atol=1e-3)


@pytest.mark.parametrize(("antennas", "sources"), [(1, 1), (1, 2), (3, 4)])
def test_the_first_look_at_the_training(rng, antennas, sources):
    grid = rayleigh(rng, antennas, layout.frame_symbols(sources), 48).astype(np.complex64)
    rough = channel.least_squares(grid, sources)[:, 0]
    smooth = rough @ channel._projection()
    noise = np.sum(abs(rough - smooth) ** 2 + 1e-4 * abs(smooth) ** 2, axis=(1, 2), keepdims=True)
    shares = np.mean(abs(rough / abs(rough) @ channel._projection()) ** 2, axis=2).max(axis=0)
    for found, expected in zip(
        channel.first_look(grid, sources), (smooth / noise, rough / noise**0.5, shares), strict=True
    ):
        assert_allclose(found, expected, rtol=1e-6)
    assert not any(map(np.any, channel.first_look(0 * grid, sources)))


@pytest.mark.parametrize(("source", "delay", "shift"), [(0, 0, 0), (1, -16, 8), (3, 15, -2)])
def test_the_sync_match_finds_a_path_on_any_antenna(rng, source, delay, shift):
    bins = rayleigh(rng, 2, 2, 64)
    turned = np.exp(2j * np.pi * shift * np.arange(2) * 80 / 64)[:, None]
    bins[1][:, SUBCARRIERS + shift] = layout.sync_symbols()[source] * turned * path(delay)
    found = synchroniser._match_sync(bins.astype(np.complex64))
    assert found == (delay, shift, pytest.approx(1, abs=1e-5))


@pytest.mark.parametrize("delays", [(0, 0), (9, 1), (-12, -6), (2, -12)])
def test_the_centre_lies_between_a_strong_and_a_weak_source(rng, delays):
    gains = 0.01 * rayleigh(rng, 2, 2, 48)
    gains[0, 0] += 3 * path(delays[0])
    gains[1, 1] += path(delays[1])
    assert synchroniser._centre(gains.astype(np.complex64)) == pytest.approx(
        np.mean(delays), abs=0.6
    )


@pytest.mark.parametrize(("antennas", "sources"), [(1, 2), (3, 4)])
def test_the_gains_follow_the_model_at_every_symbol(rng, antennas, sources):
    shape = 2, antennas, sources
    response, slope = rayleigh(rng, *shape, 48), rng.uniform(-25, 25, (*shape, 48))
    error, scale = rayleigh(rng, *shape, 5), rng.uniform(size=(2, antennas, 48))
    training, data = (
        layout.training_places(sources).mean(axis=1),
        layout.data_places(sources).ravel(),
    )
    times = np.interp(data, training, np.arange(-2, 3))
    common = np.apply_along_axis(lambda each: np.interp(data, training, each), -1, error)
    expected = (response * scale[:, :, None])[..., None] * np.exp(1j * slope[..., None] * times)
    found = channel.Estimate(response, slope, error, scale, None).gains(scale)
    assert_allclose(found, [layout.to_tiles(x) for x in expected * common[..., None, :]], atol=3e-6)


@pytest.mark.parametrize(
    ("sizes", "peak"),
    [
        ([0, 2, 3, 1, 9, 0, 0], 2),
        ([0, 1, 1, 0, 2, 9, 0], -1),
        ([0, 0, 0, 2, 1, 5, 9], 5),
        ([9], -1),
    ],
)
def test_the_first_peak_is_within_the_rise(variant, sizes, peak):
    metrics = np.outer([0.6, 0.8j], sizes).astype(np.complex64)
    assert variant.first_peak(*metrics.shape, metrics, 3.9, 3) == peak


def test_the_repetition_in_the_prefixes_and_elsewhere(rng, variant):
    samples = rayleigh(rng, 9 * 80).astype(np.complex64)
    products = np.append(samples[64:] * samples[:-64].conj(), np.zeros(64)).reshape(9, 80)
    expected = products[:, 2:14].mean(), products[:-1, 24:64].mean()
    assert_allclose(variant.repetition(9, samples), expected, atol=1e-6)


@pytest.mark.parametrize("sources", [1, 4])
@pytest.mark.parametrize("tone", [0, 3])
def test_the_fit_finds_the_model_that_made_the_training(rng, sources, tone):
    response = rayleigh(rng, 2, sources, 3) @ np.array([path(-2.5), path(0), path(4)])
    slope = rng.uniform(-2, 2, (2, sources, 1)) + 0.02 * SUBCARRIERS
    error = 1 + 0.05 * np.array([1, -4, 6, -4, 1])[:, None, None]  # with no mean and no trend
    clean = (
        response[:, None] * np.exp(1j * slope[:, None] * np.arange(-2, 3)[:, None, None]) * error
    )
    training = clean + 0.02 * rayleigh(rng, *clean.shape)
    training[1, ..., 30] += tone * rayleigh(rng, 5, sources)

    found = channel.estimate(training)
    assert_allclose(found.response, response, atol=0.03)
    assert_allclose(found.phase_slope, slope, atol=0.01)
    assert_allclose(found.phase_error, np.broadcast_to(error.T, (2, sources, 5)), atol=0.015)
    assert found.noise[0] == pytest.approx(1.1 * sources * 0.02**2, rel=0.25)
    assert found.has_interference().tolist() == [False, bool(tone)]
    assert found.noise[1].argmax() == 30 or not tone
    assert_allclose(found.energies[0], np.sum(abs(clean[0]) ** 2, axis=(1, 2)), rtol=0.01)
