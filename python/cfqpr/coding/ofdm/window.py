"""Which frames the destination still waits on, when it does not know how many relays there are.

A frame has no one number, since sources can restart or be out of step. It is known by its headers.
"""

import dataclasses
import functools
import itertools
import math
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from ..frame_memory import remember
from .generations import origin_of

# Without a timeout, a relay that has said nothing for so long is not waited for.
_PATIENCE_SECONDS = 1.0
# A packet that is whole so far may only be waiting for its next frame, however short the timeout.
_SHORTEST_SILENCE_SECONDS = 2.0

State = TypeVar("State")


class Run(NamedTuple):
    """One source, from one start of it."""

    source: int
    number: int


@functools.lru_cache(maxsize=256)
def origin(run: Run) -> Run:
    """The start of a source that a run belongs to."""
    return Run(run.source, origin_of(run.number))


Headers = dict[Run, int]  # the frame's number in each run that was heard


@dataclasses.dataclass(eq=False)
class OpenFrame(Generic[State]):
    state: State
    opened: float
    headers: Headers = dataclasses.field(default_factory=dict)
    repeated: set[Run] = dataclasses.field(default_factory=set)  # their frame has closed before

    def fits(self, headers: Headers) -> bool:
        own = {run.source: (run, frame) for run, frame in self.headers.items()}
        return all(own.get(each[0].source, each) == each for each in headers.items())


class _Progress(NamedTuple):
    """Of one relay in one run."""

    frame: float  # infinity is past the run's end
    when: float
    furthest: int
    entry: int  # how many frames all the relays had entered by then


class Window(Generic[State]):
    """A frame closes when every live relay has passed it, after `timeout`, or to make room."""

    def __init__(self, new: Callable[[], State], max_waiting: int, timeout: float | None) -> None:
        self._new, self._max_waiting = new, max_waiting
        self._timeout, self._patience = timeout or math.inf, timeout or _PATIENCE_SECONDS
        self._open: dict[OpenFrame[State], None] = {}  # oldest first
        self._by_header: dict[tuple[Run, int], OpenFrame[State]] = {}
        self._closed: OrderedDict[tuple[Run, int], None] = OrderedDict()
        self._progress: dict[Run, dict[int, _Progress]] = {}  # by run and relay
        self._entries = 0
        self._all_known = math.inf  # by then every relay should have spoken

    def __len__(self) -> int:
        return len(self._open)

    def enter(self, headers: Headers, relay: int, now: float) -> OpenFrame[State]:
        """Notes that a relay has come to a frame."""
        if not self._progress:
            self._all_known = now + self._patience
        sources = {run.source for run in headers}
        for run, relays in self._progress.items():
            if run.source in sources and relay in relays and relays[relay].frame < math.inf:
                relays[relay] = relays[relay]._replace(frame=math.inf, when=now)
        self._entries += 1
        for run, number in headers.items():
            relays = self._progress.setdefault(run, {})
            furthest = max(number, relays[relay].furthest) if relay in relays else number
            relays[relay] = _Progress(number, now, furthest, self._entries)

        known = filter(None, map(self._by_header.get, headers.items()))
        frame = next((x for x in known if x.fits(headers)), None) or OpenFrame(self._new(), now)
        self._open[frame] = None
        for header in headers.items() - frame.headers.items():
            if header in self._closed or header in self._by_header:
                frame.repeated.add(header[0])
            self._by_header[header] = frame
        frame.headers |= headers
        return frame

    def close(
        self, now: float, everything: bool = False, but_for: OpenFrame | None = None
    ) -> list[OpenFrame[State]]:
        """The frames that are due, in order."""
        due = self._passed(now)
        for frame in self._open:
            if now - frame.opened < self._timeout and not everything:
                break
            due[frame] = None
        # To make room the oldest go, but last those that a relay is still on its way to.
        in_turn = itertools.chain(itertools.filterfalse(self._is_awaited, self._open), self._open)
        while len(self._open) - len(due) > self._max_waiting:
            due[next(in_turn)] = None
        due = {frame: None for frame in due if frame is not but_for}
        for frame in due:
            del self._open[frame]
            for header in frame.headers.items():
                remember(self._closed, header, None)
                if self._by_header.get(header) is frame:
                    del self._by_header[header]
        return sorted(due, key=lambda frame: min(frame.headers.values()))

    def ended_runs(self, now: float) -> list[Run]:
        """Those with no open frame that the relays have left, or hear no more. Each comes once."""
        silence = max(self._patience, _SHORTEST_SILENCE_SECONDS)
        ended = [
            run
            for run, relays in self._progress.items()
            if all(x.frame == math.inf or now - x.when >= silence for x in relays.values())
            and not any(run in frame.headers for frame in self._open)
        ]
        for run in ended:
            del self._progress[run]
        return ended

    def hears(self, run: Run) -> bool:
        """Whether any run from the same start has not yet ended."""
        return origin(run) in map(origin, self._progress)

    def _is_awaited(self, frame: OpenFrame[State]) -> bool:
        """As the first frames of a recording that starts long after the others are."""
        return any(
            max(x.frame, x.furthest) < number and self._entries - x.entry < self._max_waiting
            for run, number in frame.headers.items()
            for other, relays in self._progress.items()
            if origin(other) == origin(run)
            for x in relays.values()
        )

    def _passed(self, now: float) -> dict[OpenFrame[State], None]:
        reached = {}
        for run, relays in self._progress.items():
            live = [x.frame for x in relays.values() if now - x.when < self._patience]
            slowest = min(live, default=math.inf)
            reached[run] = slowest if now >= self._all_known or slowest == math.inf else -1
        if max(reached.values(), default=-1) < 0:
            return {}
        # A frame that waits for one source's relays holds back the other sources' later frames.
        for frame in self._open:
            if any(number > reached[run] for run, number in frame.headers.items()):
                for run, number in frame.headers.items():
                    reached[run] = min(reached[run], number - 1)
        return {
            frame: None
            for frame in self._open
            if all(number <= reached[run] for run, number in frame.headers.items())
        }
