"""How much repair a file would need on the channels that were met, from the equations' ranks.

A generation can be solved if, for every set of its sources, the equations have as much rank in
those as they have data. That holds whether or not the frames had any repair.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

from .generations import FILE_LENGTH, LANES, MOST_REPAIR, SHORTEST_FILE, generation_of, lane_of
from .tile_solver import TileSolver
from .window import Headers, Run, origin

_SPARE_RANK = 2  # for random weights, which now and then are dependent
_SHORT_SPAN = 64  # frames. After a full generation, one so short has repair to spare
_MOST_TALLIES = 1024


class _Tally:
    """One generation, for one set of sources. A frame that nobody heard has no rank."""

    def __init__(self, runs: tuple[Run, ...]) -> None:
        self.sources, self.span, self.ranks = len(runs), 0, [0] * LANES
        stated = filter(None, (generation_of(run.number) for run in runs))
        self._data = min((each.data for each in stated), default=None)

    def need(self, is_first: bool, is_last: bool) -> float:
        span, rank = self.span if is_last else FILE_LENGTH, min(self.ranks)
        if rank >= self.sources * span or (span < _SHORT_SPAN and not is_first):
            return 0
        data = self._data or span
        frames = (self.sources * data + _SPARE_RANK) * span / rank if rank else math.inf
        return (frames - data) / max(data, SHORTEST_FILE * is_first * is_last)


class RepairNeed:
    def __init__(self) -> None:
        self._tallies: dict[tuple[tuple[Run, ...], int], _Tally] = {}  # by origins and generation
        self._seen: Counter[tuple[Run, ...]] = Counter()  # generations
        self._last: dict[tuple[Run, ...], int] = {}
        self._earlier = 0.0  # the most that those need which are no longer kept

    def add(self, headers: Headers, tiles: Sequence[TileSolver]) -> None:
        for runs, ranks in _ranks(headers, tiles):
            origins, frame = tuple(map(origin, runs)), headers[runs[0]]
            number, position = divmod(frame, FILE_LENGTH)
            if (origins, number) not in self._tallies:
                self._tallies[origins, number] = _Tally(runs)
                self._seen[origins] += 1
                self._last[origins] = max(self._last.get(origins, 0), number)
            tally = self._tallies[origins, number]
            tally.span = max(tally.span, position + 1)
            for tile, rank in enumerate(ranks):
                tally.ranks[lane_of(frame, tile)] += rank
        while len(self._tallies) > _MOST_TALLIES:
            self._earlier = max(self._earlier, self._need(*(oldest := next(iter(self._tallies)))))
            del self._tallies[oldest]

    def repair(self) -> float | None:
        """None if no frame came, or no repair would do, as when a whole generation is missing."""
        need = max([self._earlier, *(self._need(*key) for key in self._tallies)])
        has_gap = any(self._seen[origins] <= last for origins, last in self._last.items())
        return need if self._tallies and need <= MOST_REPAIR and not has_gap else None

    def _need(self, origins: tuple[Run, ...], number: int) -> float:
        return self._tallies[origins, number].need(number == 0, number == self._last[origins])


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
