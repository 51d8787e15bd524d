"""Finds the sync symbols in samples of any scale, whatever the channel and the carrier offset.

This is Schmidl and Cox's metric, taken as the difference between the two symbols. A tone or DC
gives both the same correlation, and so cancels.
"""

from typing import NamedTuple

import numpy as np

from . import layout

STEP = 4  # samples between the places tried
_LAG = layout.FFT // 2
_WINDOW = (layout.SYMBOL - _LAG) // STEP
_SYMBOL = layout.SYMBOL // STEP
# The metric tends to SNR / (1 + SNR). On white noise its rms is a tenth.
_THRESHOLD = 0.4
# It can pass the threshold so many steps before its peak.
_RISE = 48
# Samples that must follow a place for it to be judged.
REACH = 2 * layout.SYMBOL + _RISE * STEP


class Candidate(NamedTuple):
    start: int
    carrier_offset: float  # in subcarrier spacings, from -1 to 1


def find(samples: np.ndarray) -> Candidate | None:
    """The first whose rise begins at least REACH samples before the end."""
    samples = samples[: len(samples) // STEP * STEP].astype(complex)
    correlation = _running_sums(samples[_LAG:] * samples[:-_LAG].conj(), _WINDOW)
    energy = _running_sums(samples.real**2 + samples.imag**2, _SYMBOL)
    # Both lose their window's DC, but the energy never so nearly all that rounding errors are left.
    sums = _running_sums(samples, _WINDOW) / np.sqrt(_WINDOW * STEP)
    correlation -= sums[_LAG // STEP :] * sums[: -_LAG // STEP].conj()
    sums = _running_sums(samples, _SYMBOL)
    energy -= (sums.real**2 + sums.imag**2) * (0.9999 / layout.SYMBOL)

    difference = correlation[:-_SYMBOL] - correlation[_SYMBOL:]
    full = np.maximum(energy[:-_SYMBOL], energy[_SYMBOL:]) * (2 * _WINDOW / _SYMBOL)
    size = np.abs(difference)
    is_above = size[:-_RISE] > _THRESHOLD * full[:-_RISE]
    if not is_above.any():
        return None
    rise = slice(first := int(is_above.argmax()), first + _RISE)
    peak = first + int(np.argmax(size[rise] / np.maximum(full[rise], np.finfo(float).tiny)))
    return Candidate(peak * STEP, float(np.angle(difference[peak])) / np.pi)


def _running_sums(values: np.ndarray, steps: int) -> np.ndarray:
    """Over `steps` steps from each. A cumulative sum would let one huge sample spoil the rest."""
    pairs = values[0::2] + values[1::2]
    sums = pairs[0::2] + pairs[1::2]
    sums = sums[:-1] + sums[1:]
    sums = sums[:-2] + sums[2:]  # over four steps
    count = len(sums) - (steps - 4)
    return sum((sums[at : at + count] for at in range(4, steps, 4)), sums[:count])
