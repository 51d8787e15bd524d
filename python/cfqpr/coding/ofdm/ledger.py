"""What has come of one run's frames, until no more can. With repair that is a generation later."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from .generations import LANES, generation_of
from .packets import Position

_MOST_FRAMES = 8192  # whatever the run's frame numbers do


class Settled(NamedTuple):
    frame: int
    failures: Counter[str]  # data tiles, by the reason
    end: Position | None  # of the last that came
    is_cut: bool  # tiles after that one are lost


class _Entry(NamedTuple):
    ends: dict[int, Position]  # by tile, of those that have come
    reasons: dict[int, str]  # why a tile was not solved alone, if the frame was heard


class Ledger:
    def __init__(self, run: int) -> None:
        self._generation = generation_of(run)
        self._entries: dict[int, _Entry] = {}  # by frame

    def __len__(self) -> int:
        return len(self._entries)

    def note(self, frame: int, tile: int, end: Position) -> None:
        self._entry(frame).ends[tile] = end

    def close(self, frame: int, failures: list[str | None]) -> Iterator[Settled]:
        """No more equations will come for a frame. `failures` has each tile's."""
        self._entry(frame).reasons.update({at: x for at, x in enumerate(failures) if x})
        due = [frame]
        if self._generation:
            last = self._generation.last_frame_settled_by(frame)
            due = [number for number in self._entries if number <= last]
        yield from map(self._settle, sorted(due))
        while len(self._entries) > _MOST_FRAMES:
            yield self._settle(next(iter(self._entries)))

    def close_all(self) -> Iterator[Settled]:
        yield from map(self._settle, sorted(self._entries))

    def _entry(self, frame: int) -> _Entry:
        return self._entries.get(frame) or self._entries.setdefault(frame, _Entry({}, {}))

    def _settle(self, frame: int) -> Settled:
        ends, reasons = self._entries.pop(frame)
        tiles = self._generation.data_tiles(frame) if self._generation else list(range(LANES))
        failures = Counter(reasons[at] for at in tiles if at in reasons and at not in ends)
        is_cut = bool(tiles) and tiles[-1] not in ends
        return Settled(frame, failures, max(ends.values(), default=None), is_cut)
