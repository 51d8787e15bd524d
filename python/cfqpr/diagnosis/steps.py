"""Steps in timing or gain within one frame. `training` is from `channel.least_squares`."""

import numpy as np

from ..waveforms.ofdm import channel, layout

_LEAST_GAIN_STEP_DB = 1.5
_SHARP = 8  # symbols, on each side of a step
_STEPS = 8  # of a delay profile, per sample
# Two training blocks show the same channel if one delay explains this share of their product.
# Noise alone comes to about 0.1.
_LEAST_COHERENCE = 0.5


def timing_steps(training: np.ndarray) -> np.ndarray | None:
    """In samples, how much later each training block comes than the one before would have it.

    `training` is one antenna's. An SFO gives them all one value. None if the signal is too weak to
    tell, or breaks off.
    """
    products = training[1:] * training[:-1].conj()
    profiles = channel.delay_profile(products, _STEPS).sum(axis=1)
    most = np.sum(np.abs(products).sum(axis=2) ** 2, axis=1)
    if not np.all(profiles.max(axis=1) > _LEAST_COHERENCE * most):
        return None
    peaks = profiles.argmax(axis=1)
    before, at, after = np.take_along_axis(
        profiles, (peaks[:, None] + [-1, 0, 1]) % profiles.shape[1], axis=1
    ).T
    between = (after - before) / np.maximum(2 * (2 * at - before - after), np.finfo(float).tiny)
    return ((peaks + between) / _STEPS + layout.FFT / 2) % layout.FFT - layout.FFT / 2


def dropped_samples(steps: np.ndarray) -> int:
    """From the `timing_steps`."""
    return max(round(-_lone_step(steps)), 0)


def gain_step_db(grid: np.ndarray, energies: np.ndarray) -> float:
    """On one antenna, or 0. Fading would be gradual, and interference is no channel."""
    step = _lone_step(np.diff(_in_db(energies)))
    if abs(step) < _LEAST_GAIN_STEP_DB:
        return 0.0
    levels = _in_db(np.convolve(np.sum(np.abs(grid) ** 2, axis=1), np.ones(_SHARP), "valid"))
    sharpest = np.max((levels[_SHARP:] - levels[:-_SHARP]) * np.sign(step))
    return step if sharpest > 0.75 * abs(step) else 0.0


def _in_db(energies: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(energies, np.finfo(float).tiny))


def _lone_step(steps: np.ndarray) -> float:
    """One that stands far out from the others' trend, or 0. Inside a block it shows as two."""
    pair = np.abs(steps[1:] + steps[:-1] - 2 * steps[np.abs(steps).argmin()]).argmax()
    others = np.delete(steps, [pair, pair + 1])
    step = steps.sum() - len(steps) * others.mean()
    return float(step) if abs(step) > 8 * max(np.ptp(others), abs(others.mean()) / 4) else 0.0
