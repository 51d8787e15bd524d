"""How much repair a file would need on the channels that were met, from the equations' ranks.

A generation can be solved if, for every set of its sources, the equations have as much rank in
those as they have data. That holds whether or not the frames had any repair.
"""

import itertools
from collections.abc import Iterator, Sequence

from .generations import FILE_LENGTH, LANES, MOST_REPAIR, Generation
from .tile_solver import TileSolver
from .window import Headers, Run, origin

_SPARE_RANK = 2  # for random weights, which now and then are dependent
_SHORT_SPAN = 64  # frames. After a full generation, one so short has repair to spare
_MOST_TALLIES = 1024
_LANES_OF = Generation(FILE_LENGTH, 1).place


class _Tally:
    """One generation, for one set of sources. A frame that nobody heard has no rank."""

    def __init__(self, sources: int, frame: int) -> None:
        self.sources, self.first, self.last, self.ranks = sources, frame, frame, [0] * LANES

    def need(self) -> float:
        span, rank = self.last - self.first + 1, min(self.ranks)
        if rank >= self.sources * span or (self.first >= FILE_LENGTH and span < _SHORT_SPAN):
            return 0
        return self.sources * span / max(rank - _SPARE_RANK, rank / 2, 1e-9) - 1


class RepairNeed:
    def __init__(self) -> None:
        self._tallies: dict[tuple[tuple[Run, ...], int], _Tally] = {}
        self._earlier = 0.0  # the most that those need which are no longer kept

    def add(self, headers: Headers, tiles: Sequence[TileSolver]) -> None:
        for runs, ranks in _ranks(headers, tiles):
            frame = headers[runs[0]]
            key = tuple(map(origin, runs)), frame // FILE_LENGTH
            tally = self._tallies.setdefault(key, _Tally(len(runs), frame))
            tally.first, tally.last = min(tally.first, frame), max(tally.last, frame)
            for tile, rank in enumerate(ranks):
                tally.ranks[_LANES_OF(frame, tile).lane] += rank
        while len(self._tallies) > _MOST_TALLIES:
            self._earlier = max(self._earlier, self._tallies.pop(next(iter(self._tallies))).need())

    def repair(self) -> float | None:
        """None if no frame came, or no repair would do."""
        need = max([self._earlier, *(tally.need() for tally in self._tallies.values())])
        return need if self._tallies and need <= MOST_REPAIR else None


def _ranks(
    headers: Headers, tiles: Sequence[TileSolver]
) -> Iterator[tuple[tuple[Run, ...], list[int]]]:
    if len(set(headers.values())) > 1:  # sources that are out of step are decoded apart
        for run in headers:
            yield (run,), [int(tile.has_solved([run.source])) for tile in tiles]
        return
    for size in range(1, len(headers) + 1):
        for runs in itertools.combinations(sorted(headers), size):
            sources = [run.source for run in runs]
            yield runs, [tile.rank(sources) for tile in tiles]
