"""The MMSE scaling for given coefficients, and the effective noise that it leaves."""

import numpy as np

from .qpr import TIE

_NUMBERS_AT_ONCE = 1 << 17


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
        groups, members, _, sources = gains.shape
        # The directions in which a member's antennas hear, and the gain in each.
        self._directions, self._sizes, self._combiners = np.linalg.svd(
            gains.swapaxes(2, 3), full_matrices=False
        )
        weights = is_used | ~is_used.any(axis=1, keepdims=True)
        scales = np.sqrt(weights / weights.sum(axis=1, keepdims=True))[..., None, None]
        # A square matrix F with which the noise is |F a|^2. The members are folded in by turns.
        self._form = np.zeros((groups, 0, sources))
        for first in range(0, members, step := max(_NUMBERS_AT_ONCE // (groups * sources**2), 1)):
            some = np.s_[:, first : first + step]
            directions, heard = self._directions[some], 1 - 1 / np.hypot(1, self._sizes[some])
            own = np.eye(sources) - directions * heard[..., None, :] @ directions.conj().swapaxes(
                2, 3
            )
            rows = np.hstack([self._form, (own * scales[some]).reshape(groups, -1, sources)])
            _, lengths, axes = np.linalg.svd(rows, full_matrices=False)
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
        along = np.einsum("gmlk,gl->gmk", self._directions.conj(), a)
        weighted = along * self._sizes / (1 + self._sizes**2)
        return np.einsum("gmka,gmk->gma", self._combiners.conj(), weighted)
