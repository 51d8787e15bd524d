"""One frame at the destination. A tile is solved alone, and with repair in its generation too."""

import functools
from collections import deque
from collections.abc import Iterator

import numpy as np

from .erasure_decoder import ErasureDecoder, Solved
from .generations import LANES, generation_of
from .linear_check import Term
from .tile_solver import Opener, TileSolver
from .window import Headers, Run

_MOST_UNUSED = 16 * LANES


class FrameSolver:
    def __init__(self, erasures: ErasureDecoder) -> None:
        self._erasures, self._coder = erasures, erasures.coder
        self.tiles = [TileSolver(self._coder.order, erasures.sources, at) for at in range(LANES)]
        self._heard: dict[int, Term] = {}  # by source, each alone
        self._with_repair: set[int] = set()
        self._openers: dict[int, Opener] = {}
        # Equations that have not yet gone to a generation: the tile, coefficients and symbols.
        self._unused: deque[tuple[int, list[int], np.ndarray]] = deque(maxlen=_MOST_UNUSED)

    def add(self, headers: Headers, equations: tuple[np.ndarray, ...]) -> Iterator[Solved]:
        """The data tiles that are now known, of this frame or others. `headers` are all that any
        relay has read: one can decode a source whose header it missed."""
        found = []
        if len(headers) > len(self._heard):
            self._hear(headers)
            found = [(at, each.retry(self._openers)) for at, each in enumerate(self.tiles)]
        tiles, coefficients, symbols = equations
        rows = list(zip(tiles.tolist(), coefficients.tolist(), symbols))
        found += [(at, self.tiles[at].add(tuple(a), row, self._openers)) for at, a, row in rows]
        for tile, opened in found:
            for source, content in opened.items():
                term = self._heard[source]
                if source in self._with_repair:
                    yield from self._erasures.add([term], tile, content, headers)
                else:
                    yield Solved(term.run, term.frame, tile, content)
        if self._with_repair:
            self._unused.extend(rows)
            yield from self._use_mixtures(headers)

    def has_all_of(self, source: int) -> bool:
        return all(tile.has_solved([source]) for tile in self.tiles)

    def _hear(self, headers: Headers) -> None:
        for run, frame in headers.items():
            self._heard[run.source] = term = Term(1, run, frame)
            if generation_of(run.number):
                self._with_repair.add(run.source)
                self._openers[run.source] = functools.partial(_checked, self._erasures, term)
            else:
                self._openers[run.source] = functools.partial(_content, self._erasures, run)

    def _use_mixtures(self, headers: Headers) -> Iterator[Solved]:
        """The equations whose sources the tile alone does not give."""
        for _ in range(len(self._unused)):
            tile, a, row = equation = self._unused.popleft()
            sources = [source for source, coefficient in enumerate(a) if coefficient]
            if not self._with_repair.issuperset(sources):
                self._unused.append(equation)  # another relay may yet read the header
            elif not self.tiles[tile].has_solved(sources):
                terms = [Term(a[source], *self._heard[source][1:]) for source in sources]
                symbols = row.astype(np.uint8, copy=False).tobytes()
                if self._erasures.check.holds(terms, tile, symbols):
                    yield from self._erasures.add(terms, tile, symbols, headers)


def _checked(erasures: ErasureDecoder, term: Term, symbols: bytes, tile: int) -> bytes | None:
    return symbols if erasures.check.holds([term], tile, symbols) else None


def _content(erasures: ErasureDecoder, run: Run, symbols: bytes, tile: int) -> bytes | None:
    return erasures.coder.to_content(symbols, *run, tile)
