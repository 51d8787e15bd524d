"""A file that arrives as fragments in any order, some of them never."""

import bisect
from typing import BinaryIO

from . import file_runs
from .packets import Fragment


class ReceivedFile:
    """What has not arrived reads as zeros. Memory grows only with the number of holes."""

    def __init__(self, file: BinaryIO, length: int, run: int) -> None:
        self.length, self._file, self._run = length, file, run
        self._edges: list[int] = []  # where each stretch that has arrived starts and stops
        self._position: int | None = None
        file.truncate(length)

    def write(self, fragment: Fragment) -> None:
        start, stop = fragment.offset, fragment.offset + len(fragment.content)
        if start != self._position:  # a seek empties the file's buffer
            self._file.seek(start)
        self._file.write(fragment.content)
        self._position = stop
        first, last = bisect.bisect_left(self._edges, start), bisect.bisect_right(self._edges, stop)
        self._edges[first:last] = [start] * (first % 2 == 0) + [stop] * (last % 2 == 0)

    def matches_its_run(self) -> bool:
        self._position = None
        return file_runs.matches(self._file, self._run)

    def holes(self) -> list[tuple[int, int]]:
        """Each one's first byte, and that after its last."""
        edges = [0, *self._edges, self.length]
        return [(start, stop) for start, stop in zip(edges[::2], edges[1::2]) if start < stop]
