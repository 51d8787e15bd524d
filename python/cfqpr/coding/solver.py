"""Solves decoded equations for the sources' symbols. It knows nothing of checksums."""

from typing import NamedTuple

import numpy as np

from .field import Field, row_reduce

_MOST_EQUATIONS = 64  # or twice the sources, which bounds one frame's memory and work


class Equation(NamedTuple):
    coefficients: np.ndarray  # one field element per source
    symbols: np.ndarray  # that combination of the sources' symbols
    rate: float  # the higher, the likelier it was decoded right


class Solution(NamedTuple):
    symbols: dict[int, np.ndarray]  # of each source that the equations determine
    contradictions: int  # how many spare equations disagree with those that were used


class Solver:
    """The equations of one codeword from each source, all of one length."""

    def __init__(self, field: Field, sources: int) -> None:
        self._field, self._sources = field, sources
        self._rates: list[float] = []
        self.rows: list[np.ndarray] = []  # coefficients and then symbols, highest rate first

    def add(self, equation: Equation) -> np.ndarray | None:
        """Gives its row, or None if that is here already."""
        row = np.concatenate([equation.coefficients, equation.symbols]).astype(np.uint8)
        if any(np.array_equal(row, other) for other in self.rows):
            return None
        place = sum(rate >= equation.rate for rate in self._rates)
        self._rates.insert(place, equation.rate)
        self.rows.insert(place, row)
        most = max(_MOST_EQUATIONS, 2 * self._sources)
        del self._rates[most:], self.rows[most:]
        return row

    def solve(self, rows: list[np.ndarray] | None = None) -> Solution:
        """From the first independent rows: of those given, or else of all."""
        if not (rows := rows or self.rows):
            return Solution({}, 0)
        reduced, rank = row_reduce(self._field, np.array(rows), self._sources)
        a, symbols = reduced[:rank, : self._sources], reduced[:rank, self._sources :]
        alone = np.flatnonzero(np.count_nonzero(a, axis=1) == 1)
        found = {int(a[row].argmax()): symbols[row] for row in alone}
        return Solution(found, int(reduced[rank:].any(axis=1).sum()))

    def has_full_rank(self) -> bool:
        if len(self.rows) < self._sources:
            return False
        a = np.array([row[: self._sources] for row in self.rows])
        return row_reduce(self._field, a, self._sources)[1] == self._sources

    def has(self, source: int) -> bool:
        return any(row[source] for row in self.rows)
