"""From superposed symbols to the posterior of an integer combination of them.

Throughout, `received` is (words, length) and `gains` is (words, L, length). The noise has power 1,
and each source sends a field's `constellation`.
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
    chances: np.ndarray  # (words, length, order)
    bits: np.ndarray  # (words): what a symbol tells of the combination, on average


def demap(
    field: Field, received: np.ndarray, gains: np.ndarray, a: np.ndarray, known: Combinations
) -> Posteriors:
    """Exact where the joint points are few enough. `a` is (words, L) Gaussian integers."""
    words, sources, length = gains.shape
    if field.order**sources > MOST_EXACT_POINTS:
        return demap_modulo(field, received, gains, a)
    found = Posteriors(
        np.empty((words, length, field.order), np.float32), np.empty(words, np.float32)
    )
    coding_kernels().demap(
        (words, field.order, sources, length, known.values.shape[1]),
        *(np.ascontiguousarray(x, np.complex64) for x in (field.constellation, received, gains)),
        *(np.ascontiguousarray(x, np.uint8) for x in (field.element(a), *known)),
        *found,
    )
    return found


def demap_modulo(
    field: Field, received: np.ndarray, gains: np.ndarray, a: np.ndarray
) -> Posteriors:
    """The lattice decoder's way: what the coefficients do not match counts as Gaussian noise."""
    scaled, noise = scale(field, received, gains, a)
    distances = np.abs(field.wrap(scaled[..., None] - field.points)) ** 2
    chances = np.exp((distances.min(axis=2, keepdims=True) - distances) / noise[..., None]) + 1e-12
    chances /= chances.sum(axis=2, keepdims=True)
    return Posteriors(chances, np.log2(field.order) + (chances * np.log2(chances)).sum(2).mean(1))


def scale(
    field: Field, received: np.ndarray, gains: np.ndarray, a: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The MMSE estimate of the combination of the sources' Gaussian integers, and its variance."""
    a, gains = a[..., None], gains.astype(complex)
    alpha = np.sum(gains.conj() * a, axis=1) / (1 + np.sum(np.abs(gains) ** 2, axis=1))
    noise = np.abs(alpha) ** 2 + np.sum(np.abs(alpha[:, None] * gains - a) ** 2, axis=1)
    return alpha * received * field.rms, noise * field.rms**2
