"""The MMSE scaling for given coefficients, and the effective noise that it leaves."""

import numpy as np

from .qpr import TIE


def fit(gains: np.ndarray, a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For single vectors. It sums squared errors, since the shorter form cancels at high SNR."""
    alpha = np.einsum("nl,nl->n", gains.conj(), a) / (1 + energy(gains))
    return alpha, np.abs(alpha) ** 2 + energy(alpha[:, None] * gains - a)


def energy(x: np.ndarray) -> np.ndarray:
    """Along the last axis."""
    parts = np.ascontiguousarray(x).view(np.float64)
    return np.einsum("...l,...l->...", parts, parts)


class Groups:
    """`gains` is (groups, members, antennas, L). A group's noise is the mean of its members'.

    A member that has no gain is left out, unless no member has any.
    """

    def __init__(self, gains: np.ndarray, is_used: np.ndarray) -> None:
        groups, _, antennas, sources = gains.shape
        # Along each of a member's L directions, its antennas hear with so much gain.
        directions, sizes, self._combiners = np.linalg.svd(gains.swapaxes(2, 3))
        self._heard, self._sizes = min(antennas, sources), sizes
        self._directions = directions.conj().swapaxes(2, 3)
        sizes = np.pad(sizes, [(0, 0), (0, 0), (0, sources - self._heard)])
        weights = is_used | ~is_used.any(axis=1, keepdims=True)
        scales = np.sqrt(weights / weights.sum(axis=1, keepdims=True))[..., None]
        rows = self._directions * (scales / np.hypot(1, sizes))[..., None]
        # A square matrix F with which the noise is |F a|^2.
        _, lengths, axes = np.linalg.svd(rows.reshape(groups, -1, sources), full_matrices=False)
        self._form = lengths[..., None] * axes

    def noise(self, a: np.ndarray) -> np.ndarray:
        """Of (groups, candidates, L)."""
        return energy(a @ self._form.swapaxes(1, 2))

    def best_of(self, a: np.ndarray, is_used: np.ndarray) -> np.ndarray:
        """The first of the best. The zero vector is worse than any but an unused row's."""
        noise = self.noise(a)
        noise = np.where(is_used, np.where(noise > 0, noise, 1e300), np.inf)
        best = np.argmax(noise * (1 - TIE) <= noise.min(axis=1, keepdims=True), axis=1)
        return a[np.arange(len(a)), best]

    def alpha(self, a: np.ndarray) -> np.ndarray:
        """(groups, members, antennas), for each group's one vector."""
        along = np.einsum("gmkl,gl->gmk", self._directions[:, :, : self._heard], a)
        weighted = along * self._sizes / (1 + self._sizes**2)
        return np.einsum("gmka,gmk->gma", self._combiners[:, :, : self._heard].conj(), weighted)
