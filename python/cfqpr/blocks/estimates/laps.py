"""Tells a frame number from the same number one wrap later, without being told the modulus."""

import dataclasses
from typing import NamedTuple

_LEAST_PERIOD = 14
# Only numbers that have been counting up can wrap. Others are simply out of order.
_STEADY_STEPS = 3


class Lapped(NamedTuple):
    lap: int
    frame: int

    def __str__(self) -> str:
        return str(self.frame)


@dataclasses.dataclass
class _Port:
    last: Lapped
    steady_steps: int = 0
    missed: int = 0  # how far the other ports have counted since


class Laps:
    """Each port counts its own wraps, so one may run any way ahead of another."""

    def __init__(self) -> None:
        self._ports: dict[str, _Port] = {}
        self._period = 0  # once a wrap has been seen
        self._latest = Lapped(0, 0)

    def place(self, name: str, frame: int) -> Lapped:
        port = self._ports.setdefault(name, _Port(self._near(self._latest, frame)))
        lap, step = port.last.lap, frame - port.last.frame
        if self._period:
            self._period = max(self._period, frame + 1)
            if port.missed > self._period * (len(self._ports) - 1) / 2:  # it may have missed laps
                lap = self._near(self._latest, frame).lap
            else:  # a small step back, even across the wrap, is a straggler
                lap += (step < -self._period / 16) - (step > self._period * 15 / 16)
        elif port.steady_steps >= _STEADY_STEPS and port.last.frame >= max(
            8 * frame, _LEAST_PERIOD
        ):
            self._period, lap = port.last.frame + 1, lap + 1
            for other in self._ports.values():  # one may have started just after this wrap
                other.last = self._near(Lapped(lap, frame), other.last.frame)

        is_steady = 0 < step <= max(4, frame / 16)
        port.steady_steps = port.steady_steps + 1 if is_steady else 0
        for other in self._ports.values():
            other.missed += step if is_steady else 1
        port.last = self._latest = Lapped(lap, frame)
        port.missed = 0
        return port.last

    def _near(self, known: Lapped, frame: int) -> Lapped:
        laps = round((known.frame - frame) / self._period) if self._period else 0
        return Lapped(known.lap + laps, frame)
