"""The exact optimum, by a sphere decoder that takes many vectors' branches at once.

The sources are fixed in turn, strongest first. The noise of the coefficients so far, on a channel
with those sources alone, bounds that of every completion. If alpha is their MMSE scaling and t is
1 + |g|^2 over them, a next source with the gain g and the coefficient a adds

    |a - alpha g|^2 t / (t + |g|^2).
"""

from typing import NamedTuple

import numpy as np

from .qpr import TIE

_BRANCHES_AT_ONCE = 1 << 14


class _Branches(NamedTuple):
    vector: np.ndarray  # whose search each belongs to
    a: np.ndarray  # (branches, sources so far)
    matched: np.ndarray  # g^H a
    noise: np.ndarray

    def only(self, chosen: np.ndarray | slice) -> "_Branches":
        return _Branches(*(field[chosen] for field in self))


def optimal(gains: np.ndarray, budget: int) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients, and whether each search ran out of its budget of branches."""
    order = np.argsort(-np.abs(gains), axis=1, kind="stable")
    search = _Search(np.take_along_axis(gains, order, axis=1), budget)
    search.run()
    a = np.empty_like(gains)
    np.put_along_axis(a, order, search.best, axis=1)
    return a * _normalising_unit(np.sum(gains.conj() * a, axis=1))[:, None], search.budget < 0


class _Search:
    def __init__(self, gains: np.ndarray, budget: int) -> None:
        self._gains, self._totals = gains, 1 + np.cumsum(np.abs(gains) ** 2, axis=1)
        self.budget = np.full(len(gains), float(budget))
        self.best = np.zeros_like(gains)
        self.best[:, 0] = 1
        others = np.sum(np.abs(gains[:, 1:]) ** 2, axis=1)
        self._to_beat = (1 + others) / self._totals[:, -1] * (1 - TIE)

    def run(self) -> None:
        """The strongest source's coefficient grows until its own noise is too much."""
        first, head = 0, self._totals[:, 0]
        while len(left := np.flatnonzero((first**2 / head < self._to_beat) & (self.budget >= 0))):
            values = self._first_coefficients(first, stop := first + 1 + min(first // 4, 16))
            for start in range(0, len(left), step := max(_BRANCHES_AT_ONCE // len(values), 1)):
                vector = np.repeat(left[start : start + step], len(values))
                a = np.resize(values, len(vector))
                matched, noise = self._gains[vector, 0].conj() * a, np.abs(a) ** 2 / head[vector]
                self._descend(_Branches(vector, a[:, None], matched, noise))
            first = stop

    def _first_coefficients(self, first: int, stop: int) -> np.ndarray:
        """Those whose larger part is in that range, but for their multiples by a unit."""
        if not np.iscomplexobj(self._gains):
            return np.arange(first, stop, dtype=float)
        return np.concatenate(
            [k + 1j * np.arange(min(1 - k, 0), k + 1) for k in range(first, stop)]
        )

    def _descend(self, branches: _Branches) -> None:
        """Depth first, in pieces, so that memory is bounded and the bound soon tightens."""
        waiting = [branches]
        while waiting:
            vector, _, _, noise = branches = waiting.pop()
            self.budget -= np.bincount(vector, minlength=len(self.budget))
            branches = branches.only((noise < self._to_beat[vector]) & (self.budget[vector] >= 0))
            if branches.a.shape[1] == self._gains.shape[1]:
                self._keep_the_best(branches.only(branches.noise > 0))  # the zero vector has none
            else:
                children = self._children(branches)
                starts = range(0, len(children.vector), _BRANCHES_AT_ONCE)
                waiting += [children.only(slice(x, x + _BRANCHES_AT_ONCE)) for x in starts]

    def _children(self, branches: _Branches) -> _Branches:
        """With each coefficient of the next source that may stay within the bound."""
        vector, source = branches.vector, branches.a.shape[1]
        gain, before = self._gains[vector, source], self._totals[vector, source - 1]
        centre, weight = branches.matched / before * gain, before / self._totals[vector, source]
        radius = np.sqrt((self._to_beat[vector] - branches.noise) / weight)
        parent, a = _integers_near(centre.real, radius)
        if np.iscomplexobj(centre):
            among, imag = _integers_near(centre.imag[parent], radius[parent])
            parent, a = parent[among], a[among] + 1j * imag
        return _Branches(
            vector[parent],
            np.column_stack([branches.a[parent], a]),
            branches.matched[parent] + gain[parent].conj() * a,
            branches.noise[parent] + weight[parent] * np.abs(a - centre[parent]) ** 2,
        )

    def _keep_the_best(self, leaves: _Branches) -> None:
        leaves = leaves.only(np.argsort(leaves.noise, kind="stable"))
        vectors, first = np.unique(leaves.vector, return_index=True)
        self.best[vectors], self._to_beat[vectors] = (
            leaves.a[first],
            leaves.noise[first] * (1 - TIE),
        )


def _integers_near(centres: np.ndarray, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All of them for each centre in turn: which centre's each is, and its value."""
    lowest = np.ceil(centres - radii)
    counts = (np.floor(centres + radii) - lowest + 1).astype(int)
    whose = np.repeat(np.arange(len(centres)), counts)
    return whose, (lowest - np.cumsum(counts) + counts)[whose] + np.arange(len(whose))


def _normalising_unit(alpha: np.ndarray) -> np.ndarray:
    """That which turns each nearest to the positive real axis."""
    on_axis = np.where(alpha.real < 0, -1, 1)
    if not np.iscomplexobj(alpha):
        return on_axis
    return np.where(abs(alpha.real) < abs(alpha.imag), np.where(alpha.imag < 0, 1j, -1j), on_axis)
