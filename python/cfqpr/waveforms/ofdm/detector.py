"""Finds the sync symbols in samples of any scale, whatever the channel and the CFO.

The metric is that of Schmidl and Cox ("Robust frequency and timing synchronization for OFDM", IEEE
Trans. Commun. 45(12), 1997): the correlation of a symbol's two halves, over its energy. Here it is
the difference between the two sync symbols'. A tone or DC gives both the same, and so cancels.
"""

import cmath
from typing import NamedTuple

import numpy as np

from ...kernels import coding_kernels
from . import layout

STEP = 4  # samples between the places tried
_SPAN = layout.SYNC_SYMBOLS * layout.SYMBOL
# The metric tends to SNR / (1 + SNR). On white noise its rms is a tenth, and the root of its
# squares' sum passes these thresholds equally seldom with 1, 2, 3 and 4 antennas.
_THRESHOLDS = (0.4, 0.436, 0.464, 0.488)
# It can pass the threshold so many steps before its peak.
_RISE = 48
# Samples that must follow a place for it to be judged.
REACH = _SPAN + _RISE * STEP


class Candidate(NamedTuple):
    start: int
    cfo: float  # the CFO in subcarrier spacings, from -1 to 1


def find(samples: np.ndarray) -> Candidate | None:
    """The first whose rise begins at least REACH samples before the end of (antennas, samples)."""
    each = metrics(samples)
    threshold = _THRESHOLDS[len(each) - 1] ** 2
    if (peak := coding_kernels().first_peak(*each.shape, each, threshold, _RISE)) < 0:
        return None
    combined = sum(x * abs(x) for x in map(complex, each[:, peak]))
    return Candidate(peak * STEP, cmath.phase(combined) / np.pi)


def metrics(samples: np.ndarray) -> np.ndarray:
    """(antennas, places). Each antenna's is over its own energy, so their gains do not matter."""
    places = max((samples.shape[1] - _SPAN) // STEP + 1, 0)
    found = np.empty((len(samples), places), np.complex64)
    for own, metric in zip(samples[:, : (places - 1) * STEP + _SPAN], found if places else ()):
        coding_kernels().sync_metric(metric, np.ascontiguousarray(own, np.complex64))
    return found
