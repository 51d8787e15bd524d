"""Remembers the frames that are finished with, in bounded memory."""

from collections import OrderedDict
from typing import TypeVar

_FRAMES_REMEMBERED = 1 << 16

Key = TypeVar("Key")
Note = TypeVar("Note")


def remember(ended: OrderedDict[Key, Note], frame: Key, note: Note) -> None:
    """Adds a frame, and forgets the oldest if there are too many."""
    ended[frame] = note
    if len(ended) > _FRAMES_REMEMBERED:
        ended.popitem(last=False)
