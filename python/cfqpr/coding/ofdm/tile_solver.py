"""Recovers whichever sources' tiles the equations determine, though some of them may be wrong."""

import functools
import itertools
from collections.abc import Callable, Sequence

import numpy as np

# Bounds on one tile's memory and work.
_MOST_EQUATIONS = 16
_MOST_SUBSETS_PER_EQUATION = 64

_Row = tuple[tuple[int, ...], bytes]  # the coefficients, and that combination's symbols
# From one source's symbols and the tile to what they hold, or None if their checksum fails.
Opener = Callable[[bytes, int], bytes | None]


class TileSolver:
    def __init__(self, order: int, sources: int, tile: int) -> None:
        self._order, self._sources, self._tile = order, sources, tile
        self._verified: dict[int, _Row] = {}  # by source, as equations with one term
        self._rows: list[_Row] = []  # the newest first
        self._has_doubts = False

    def add(
        self, coefficients: tuple[int, ...], symbols: np.ndarray, openers: dict[int, Opener]
    ) -> dict[int, bytes]:
        """The contents that now pass their checksums, of the sources that have `openers`."""
        if len(self._verified) == self._sources:
            return {}
        row, earlier = (coefficients, symbols.astype(np.uint8, copy=False).tobytes()), self._rows
        self._rows = [row, *earlier][:_MOST_EQUATIONS]
        found = self._solve(self._rows, openers)
        if self._has_doubts:
            subsets = (itertools.combinations(earlier, size) for size in range(self._sources))
            for others in itertools.islice(itertools.chain(*subsets), _MOST_SUBSETS_PER_EQUATION):
                found |= self._solve([row, *others], openers)
        return found

    def retry(self, openers: dict[int, Opener]) -> dict[int, bytes]:
        """For when there are more `openers`."""
        return self._solve(self._rows, openers) if self._rows else {}

    def has_solved(self, sources: Sequence[int]) -> bool:
        return self._verified.keys() >= set(sources)

    def rank(self, sources: Sequence[int]) -> int:
        """That of the equations in these sources, if the others were known."""
        if self.has_solved(sources):
            return len(sources)
        rows = tuple(tuple(a[source] for source in sources) for a, _ in self._rows)
        return len(_reduced(self._order, rows)) if rows else 0

    def failure(self, source: int) -> str | None:
        """Why a source's tile has not been recovered, if it has not."""
        if source in self._verified:
            return None
        if not any(coefficients[source] for coefficients, _ in self._rows):
            return "no_equation"
        return "checksum" if self._has_doubts else "rank"

    def _solve(self, rows: list[_Row], openers: dict[int, Opener]) -> dict[int, bytes]:
        coefficients, symbols = zip(*self._verified.values(), *rows)
        found = {}
        for source, weights in solving_weights(self._order, coefficients).items():
            if source in self._verified or source not in openers:
                continue
            own = combination(self._order, weights, symbols)
            if (content := openers[source](own, self._tile)) is None:
                self._has_doubts = True
            else:
                found[source] = content
                self._verified[source] = _unit_vector(source, self._sources), own
        return found


def combination(order: int, weights: list[int], rows: Sequence[bytes]) -> bytes:
    """Added as long integers, at a third of NumPy's cost. There are at most nine terms, so no
    byte carries."""
    times, total = products(order), 0
    for weight, row in zip(weights, rows):
        if weight:
            total += int.from_bytes(row.translate(times[weight]), "little")
    return total.to_bytes(len(rows[0]), "little").translate(times[1])


@functools.cache
def _unit_vector(place: int, length: int) -> tuple[int, ...]:
    return tuple(int(i == place) for i in range(length))


@functools.cache
def products(order: int) -> list[bytes]:
    """For each weight, a table for `bytes.translate`."""
    return [bytes(weight * x % order for x in range(256)) for weight in range(order)]


@functools.lru_cache(maxsize=1 << 14)
def solving_weights(order: int, coefficients: tuple[tuple[int, ...], ...]) -> dict[int, list[int]]:
    """For each source that can be singled out, the weights on the equations that do it."""
    sources = len(coefficients[0])
    return {
        source: row[sources:]
        for source, row in _reduced(order, coefficients).items()
        if row[:sources].count(0) == sources - 1
    }


@functools.lru_cache(maxsize=1 << 12)
def _reduced(order: int, coefficients: tuple[tuple[int, ...], ...]) -> dict[int, list[int]]:
    """By its pivot, each reduced row, and after it the weights on the equations that make it."""
    sources, count = len(coefficients[0]), len(coefficients)
    # Gauss-Jordan elimination, on lists: NumPy would take ten times as long over so few numbers.
    rest = [[*row, *_unit_vector(at, count)] for at, row in enumerate(coefficients)]
    reduced: dict[int, list[int]] = {}
    for source in range(sources):
        if pivot := next((row for row in rest if row[source]), None):
            rest.remove(pivot)
            inverse = pow(pivot[source], -1, order)
            pivot = [x * inverse % order for x in pivot]
            for row in (*rest, *reduced.values()):
                if weight := row[source]:
                    row[:] = [(x - y * weight) % order for x, y in zip(row, pivot)]
            reduced[source] = pivot
    return reduced
