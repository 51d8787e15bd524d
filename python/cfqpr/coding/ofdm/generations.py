"""Where the erasure code puts data and repair, and how a run's number says so.

A lane has one tile of every frame, and moves across the band. It is cut into generations, whose
first tiles are data. The rest are repair: combinations of that data over the link's field. The
idea is that of Lu, You and Liew, "Network-Coded Multiple Access" (arXiv:1307.1514).
"""

import functools
import math
from typing import NamedTuple

from ...checks import finite_number
from .sequences import below

LANES = 12  # a frame's tiles
LENGTHS = (12, 18, 24, 48, 96, 256)  # of a generation, in frames
LIVE_LENGTH, FILE_LENGTH = 18, 256
MOST_REPAIR = 10

# A run with repair has a name in its low bits, and above those the code of its generations. The
# codes start so that its number is above that of any run without repair.
_NAMES, _FIRST_CODE = 1 << 20, 16
_LANE_STEP = 5  # tiles from one frame to the next. It visits them all
SHORTEST_FILE = 16  # frames. A shorter file gets this one's repair


class Place(NamedTuple):
    lane: int
    number: int  # of the generation
    position: int  # in it


def lane_of(frame: int, tile: int) -> int:
    return (tile + _LANE_STEP * frame) % LANES


class Generation(NamedTuple):
    length: int
    data: int
    # Of a file. Its data starts elsewhere than that of a full one with as much, in the same file
    # with other repair.
    is_last: bool = False

    @property
    def repair(self) -> float:
        return self.length / self.data - 1

    def place(self, frame: int, tile: int) -> Place:
        lane = lane_of(frame, tile)
        return Place(lane, *divmod(frame + self._lead(lane), self.length))

    def frame_and_tile(self, place: Place) -> tuple[int, int]:
        frame = place.number * self.length + place.position - self._lead(place.lane)
        return frame, (place.lane - _LANE_STEP * frame) % LANES

    def data_tiles(self, frame: int) -> list[int]:
        leads = (self._lead(lane_of(frame, tile)) for tile in range(LANES))
        return [tile for tile, lead in enumerate(leads) if (frame + lead) % self.length < self.data]

    def last_frame_for(self, frame: int) -> int:
        """The last that may help to repair a frame."""
        is_staggered = self.length < FILE_LENGTH
        return frame + self.length - 1 - (0 if is_staggered else frame % self.length)

    def last_frame_settled_by(self, frame: int) -> int:
        """The last that nothing after a frame may help to repair."""
        is_staggered = self.length < FILE_LENGTH
        return frame - (self.length - 1 if is_staggered else (frame + 1) % self.length)

    def _lead(self, lane: int) -> int:
        """Short generations are staggered, so that every frame has room for data."""
        return lane * self.length // LANES if self.length < FILE_LENGTH else 0


_BY_CODE = {
    _FIRST_CODE + sum(LENGTHS[:at]) + data: Generation(length, data)
    for at, length in enumerate(LENGTHS)
    for data in range(1, length)
}
_BY_CODE |= {
    code + FILE_LENGTH: each._replace(is_last=True)
    for code, each in _BY_CODE.items()
    if each.length == FILE_LENGTH
}
_CODES = {generation: code for code, generation in _BY_CODE.items()}


def generation_for(repair: float | None, length: int) -> Generation | None:
    """The one with the most data that has at least so much repair."""
    if length not in LENGTHS:
        raise ValueError(f"generation must be one of {list(LENGTHS)} frames, not {length!r}")
    if not 0 <= (share := 0 if repair is None else finite_number("repair", repair)) <= MOST_REPAIR:
        raise ValueError(f"repair must be from 0 to {MOST_REPAIR}, not {repair!r}")
    data = min(math.floor(length / (1 + share) + 1e-9), length - 1)
    return Generation(int(length), int(data)) if share else None


class FilePlan(NamedTuple):
    frames: int
    full: Generation
    last: Generation

    def generation(self, frame: int) -> Generation:
        return self.last if frame // FILE_LENGTH == (self.frames - 1) // FILE_LENGTH else self.full


def plan_file(data_frames: int, full: Generation) -> FilePlan:
    """A short last generation averages fewer fades out, so it gets more than its share."""
    whole, left = divmod(data_frames - 1, full.data)
    last = Generation(full.length, left + 1, is_last=True)
    protected = max(math.sqrt(last.data * min(data_frames, full.data)), SHORTEST_FILE)
    frames = min(last.data + math.ceil(full.repair * protected - 1e-9), full.length)
    return FilePlan(whole * full.length + frames, full, last)


def with_repair(run: int, generation: Generation) -> int:
    return _CODES[generation] * _NAMES + run % _NAMES


def generation_of(run: int) -> Generation | None:
    return _BY_CODE.get(run // _NAMES)


def has_repair(run: int) -> bool:
    """For a run's number, or its origin's."""
    return run >= _FIRST_CODE * _NAMES


def origin_of(run: int) -> int:
    """The same for all the runs of one start. A file's last generation is a run of its own."""
    return _FIRST_CODE * _NAMES + run % _NAMES if has_repair(run) else run


@functools.cache
def repair_weights(order: int, source: int) -> list[bytes]:
    """By a repair tile's position, and a data tile's. They differ from source to source, or a
    channel that always gives the same coefficients would never tell the sources apart."""
    drawn = 1 + below(order - 1, f"repair {source}", FILE_LENGTH, FILE_LENGTH)
    return [bytes(row) for row in drawn.tolist()]
