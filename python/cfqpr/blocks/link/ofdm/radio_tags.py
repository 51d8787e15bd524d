"""A radio tags a stream only at its start and after a change. This gives each frame its values."""

import contextlib
import math
from collections import deque
from fractions import Fraction

import pmt

from ...runtime import pmts
from ...runtime.pmts import BadMessage, Metadata
from ..pdus import read_time, time_pmt

_TIME, _RATE = "rx_time", "rx_rate"


class RadioTags:
    """Keeps the tags whose names start with `rx_`. A frame starts at most `reach` samples back."""

    def __init__(self, sample_rate: float | None, reach: int) -> None:
        self._sample_rate, self._reach = sample_rate, reach
        self._ahead: deque[tuple[int, Metadata]] = deque()
        self._in_force: Metadata = {}
        self._time_sample = 0  # the one that has the time

    def note(self, first: int, tags: dict[int, Metadata]) -> None:
        """`tags` go by their place after sample `first`."""
        self._advance(first - self._reach)
        for place, each in tags.items():
            if own := {key: value for key, value in each.items() if key.startswith("rx_")}:
                self._ahead.append((first + place, own))

    def at(self, sample: int) -> Metadata:
        """Where the time cannot be moved on, `rx_time_sample` tells whose it is."""
        self._advance(sample)
        tags = dict(self._in_force)
        if _TIME not in tags:
            return tags
        with contextlib.suppress(BadMessage):
            rate = pmts.number(tags[_RATE], _RATE) if _RATE in tags else self._sample_rate
            if rate and 1e-3 < rate < math.inf:
                since = Fraction(sample - self._time_sample) / Fraction(rate)
                return tags | {_TIME: time_pmt(read_time(tags[_TIME]) + since)}
        return tags | {"rx_time_sample": pmt.from_uint64(self._time_sample)}

    def _advance(self, sample: int) -> None:
        # A frame's start is known only to a prefix, so a tag on it may seem to come just after.
        while self._ahead and self._ahead[0][0] <= sample + 16:
            place, tags = self._ahead.popleft()
            self._in_force |= tags
            if _TIME in tags:
                self._time_sample = place
