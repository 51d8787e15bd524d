"""Keeps track of frames that are open, and of those that are finished with, in bounded memory."""

import math
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

_FRAMES_REMEMBERED = 1 << 16

Key = TypeVar("Key")
Note = TypeVar("Note")


def remember(ended: OrderedDict[Key, Note], frame: Key, note: Note) -> None:
    """Adds a frame, and forgets the oldest if there are too many."""
    ended[frame] = note
    if len(ended) > _FRAMES_REMEMBERED:
        ended.popitem(last=False)


class OpenFrames(Generic[Key, Note]):
    """Frames that wait for more equations, each with a note. A frame ends once."""

    def __init__(self, new: Callable[[Key], Note], most: int, timeout: float | None) -> None:
        self._new, self._most, self._timeout = new, most, timeout or math.inf
        self._open: OrderedDict[Key, tuple[Note, float]] = OrderedDict()
        # A slow relay's equation must not open an ended frame again.
        self._ended: OrderedDict[Key, None] = OrderedDict()

    @property
    def needs_clock(self) -> bool:
        return bool(self._open) and self._timeout < math.inf

    def enter(self, frame: Key) -> Note | None:
        """The frame's note, which is new if the frame is. None if the frame has ended."""
        if frame in self._ended:
            return None
        if frame not in self._open:
            self._open[frame] = self._new(frame), time.monotonic()
        return self._open[frame][0]

    def end(self, frame: Key) -> None:
        del self._open[frame]
        remember(self._ended, frame, None)

    def end_overdue(self, everything: bool = False) -> Iterator[tuple[Key, Note]]:
        """Ends the frames that are too many or too old, oldest first."""
        while self._open:
            frame, (note, since) = next(iter(self._open.items()))
            is_overdue = len(self._open) > self._most or time.monotonic() - since >= self._timeout
            if not (everything or is_overdue):
                return
            self.end(frame)
            yield frame, note
