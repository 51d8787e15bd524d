"""How strong a burst is, and whether it lasts."""

from typing import NamedTuple

import numpy as np

from ...kernels import coding_kernels

_MOST_CLIPPED = 0.003


class Levels(NamedTuple):
    mean: complex
    power: float
    is_clipped: bool  # in I and Q, or in magnitude


def levels_of(samples: np.ndarray) -> Levels:
    """Of one antenna's burst, at any scale."""
    mean, power, share_at_peak = coding_kernels().levels(samples)
    return Levels(mean, power, share_at_peak > _MOST_CLIPPED)


def fades_out(energies: np.ndarray) -> np.ndarray:
    """By antenna, whether the last training block has far less of a channel than the first."""
    return energies[..., -1] <= 0.02 * np.abs(energies[..., 0])
