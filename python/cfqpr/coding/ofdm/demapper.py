"""From superposed symbols to the posterior of an integer combination of them.

Throughout, `received` is (words, antennas, length), `gains` is (words, antennas, L, length), and
`a` is (words, L) Gaussian integers. Each antenna's noise has power 1, and each source sends a
field's `constellation`.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import coding_kernels
from ..field import Field

MOST_EXACT_POINTS = 13**3


class Combinations(NamedTuple):
    """For each word, combinations of what the sources sent that are known already."""

    coefficients: np.ndarray  # (words, count, L)
    values: np.ndarray  # (words, count, length)


class Posteriors(NamedTuple):
    probabilities: np.ndarray  # (words, order, length)
    bits: np.ndarray  # (words): the mutual information between a symbol and the combination


def demap(
    field: Field,
    received: np.ndarray,
    gains: np.ndarray,
    a: np.ndarray,
    known: Combinations | None = None,
) -> Posteriors:
    """Exact where the joint points are few enough: the likelihood summed over all of them."""
    if field.order ** gains.shape[2] > MOST_EXACT_POINTS:
        return demap_linearly(field, received, gains, a)
    heard, found = as_heard(field, received, gains), _room_for(field, gains)
    wanted, *both = (
        np.ascontiguousarray(x, np.uint8) for x in (field.element(a), *(known or ([], [])))
    )
    knowns = known.values.shape[1] if known else 0
    coding_kernels().demap_exactly(*heard, wanted, knowns, *both, *found)
    return found


def demap_linearly(
    field: Field, received: np.ndarray, gains: np.ndarray, a: np.ndarray
) -> Posteriors:
    """The lattice decoder's way: `combine`, and reduce modulo the prime. With several antennas it
    is the integer-forcing receiver of Zhan, Nazer, Erez and Gastpar (arXiv:1003.5966)."""
    heard, found = as_heard(field, received, gains), _room_for(field, gains)
    coding_kernels().demap_linearly(*heard, np.ascontiguousarray(a, np.complex64), *found)
    return found


def combine(
    field: Field, received: np.ndarray, gains: np.ndarray, a: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The MMSE estimate of the combination of the sources' Gaussian integers, and its variance.

    The weights are the selector's `alpha`, but for each symbol's own gains.
    """
    # Contiguous, since OpenBLAS 0.3.21 reads a whole stride past a vector's end (its issue 4013).
    h, a = np.moveaxis(gains, -1, 1).astype(complex, order="C"), a[:, None, :, None]
    transposed = h.swapaxes(-1, -2)
    alpha = np.linalg.solve(np.eye(h.shape[2]) + h.conj() @ transposed, h.conj() @ a)
    noise = np.sum(np.abs(np.concatenate([alpha, transposed @ alpha - a], 2)) ** 2, axis=(2, 3))
    return np.einsum("win,wni->wi", alpha[..., 0], received) * field.rms, noise * field.rms**2


def _room_for(field: Field, gains: np.ndarray) -> Posteriors:
    count, length = len(gains), gains.shape[-1]
    return Posteriors(np.empty((count, field.order, length), "f4"), np.empty(count, "f4"))


def as_heard(field: Field, received: np.ndarray, gains: np.ndarray) -> tuple:
    """The arguments that stand for these words in a kernel's call."""
    arrays = (np.ascontiguousarray(x, np.complex64) for x in (field.constellation, received, gains))
    return *gains.shape, field.order, field.prime / field.rms, *arrays
