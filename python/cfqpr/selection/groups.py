"""How rows of channel vectors form members and groups, each of which gets one answer."""

from collections.abc import Iterator
from typing import NamedTuple

from ..checks import whole_number

MAX_ANTENNAS = 256
MAX_GROUP_ROWS = 1 << 16


class Grouping(NamedTuple):
    """So many consecutive rows are a member, and so many consecutive members a group."""

    antennas: int = 1
    size: int = 1

    @property
    def rows(self) -> int:
        return self.antennas * self.size

    def check_frame(self, rows: int) -> None:
        if rows % self.antennas:
            raise ValueError(
                f"a frame of {rows} channel vector{'s' * (rows != 1)} does not divide into "
                f"members of num_antennas={self.antennas}"
            )


ALONE = Grouping()


def make_grouping(num_antennas: int, group_size: int) -> Grouping:
    """Raises ValueError, naming the argument, for one that is not accepted."""
    if type(num_antennas) is type(group_size) is int and num_antennas == group_size == 1:
        return ALONE
    antennas = whole_number("num_antennas", num_antennas, 1, MAX_ANTENNAS)
    return Grouping(antennas, whole_number("group_size", group_size, 1, MAX_GROUP_ROWS // antennas))


def pieces(rows: int, frame: int, grouping: Grouping, step: int) -> Iterator[tuple[int, int, int]]:
    """Cuts `rows` rows, in frames of `frame`, into runs of about `step` that split no group.

    Gives each run's start, its stop, and the length of the frames in it.
    """
    if frame <= step:
        step -= step % frame
        for start in range(0, rows, step):
            yield start, min(start + step, rows), frame
        return
    step = max(step - step % grouping.rows, grouping.rows)
    for first in range(0, rows, frame):
        for start in range(first, first + frame, step):
            stop = min(start + step, first + frame)
            yield start, stop, stop - start
