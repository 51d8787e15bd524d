"""Tells a frame number from the same number one wrap later, without being told the modulus."""

import dataclasses
from typing import NamedTuple

_LEAST_PERIOD = 14
# Only numbers that have been counting up can wrap. Others are simply out of order.
_SMALL_STEP, _ORDERLY = 4, 7


class Lapped(NamedTuple):
    lap: int
    frame: int

    def __str__(self) -> str:
        return str(self.frame)


@dataclasses.dataclass
class _Port:
    last: Lapped
    order: int = 0  # grows with each step up, and quicker with small ones; a step down costs many
    missed: int = 0  # how far the other ports have counted since
    before_wrap: Lapped | None = None  # if its last number was taken for a wrap


class Laps:
    """Each port counts its own wraps, so one may run any way ahead of another."""

    def __init__(self) -> None:
        self._ports: dict[str, _Port] = {}
        self._period = 0  # once a wrap has been seen
        self._latest = Lapped(0, 0)

    def place(self, name: str, frame: int) -> Lapped:
        port = self._ports.setdefault(name, _Port(self._near(self._latest, frame)))
        if port.before_wrap and 0 < frame - port.before_wrap.frame <= _SMALL_STEP:
            port.last = port.before_wrap  # that was only a straggler
        lap, step = self._lap(port, frame), frame - port.last.frame
        port.before_wrap = port.last if lap > port.last.lap else None
        port.order += (step > 0) + 2 * (0 < step <= _SMALL_STEP) - _ORDERLY * (step < 0)
        for other in self._ports.values():
            other.missed += step if 0 < step <= max(_SMALL_STEP, self._period / 8) else 1
        port.last = self._latest = Lapped(lap, frame)
        port.missed = 0
        return port.last

    def _lap(self, port: _Port, frame: int) -> int:
        lap, last = port.last
        if self._period:
            self._period = period = max(self._period, frame + 1)
            if port.missed > period * (len(self._ports) - 1) / 2:  # it may have missed laps
                return self._near(self._latest, frame).lap
            slack = min(_SMALL_STEP, period / 16)  # a small step back, even across the wrap
            return lap + (frame < last - slack) - (frame >= last + period - slack)
        if port.order < _ORDERLY or last < max(2 * frame, _LEAST_PERIOD):
            return lap
        self._period = last + 1
        for other in self._ports.values():  # one may have started just after this wrap
            if other is not port:
                other.last = self._near(Lapped(lap + 1, frame), other.last.frame)
        return lap + 1

    def _near(self, known: Lapped, frame: int) -> Lapped:
        laps = round((known.frame - frame) / self._period) if self._period else 0
        return Lapped(known.lap + laps, frame)
