"""Which frames the destination still waits on, when it does not know how many relays there are."""

import math
from collections import OrderedDict
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from .frame_memory import remember

# Without a timeout, a relay that has said nothing for so long is not waited for.
_PATIENCE_SECONDS = 1.0
# A slower relay may go on about a source's last run for so many times the patience.
_RETIREMENT = 10

State = TypeVar("State")


class Window(Generic[State]):
    """A frame closes when every live relay has passed it, after `timeout`, or to make room."""

    def __init__(self, new: Callable[[], State], max_waiting: int, timeout: float | None) -> None:
        self._new, self._max_waiting = new, max_waiting
        self._timeout, self._patience = timeout or math.inf, timeout or _PATIENCE_SECONDS
        self._open: dict[int, tuple[State, float]] = {}
        self._closed: OrderedDict[int, None] = OrderedDict()
        self._relays: dict[int, tuple[int, float]] = {}  # each one's latest frame, and when
        self._runs: dict[int, int] = {}  # by source
        self._retired: dict[tuple[int, int], float] = {}  # sources' last runs, and until when
        self._all_known = math.inf  # by then every relay should have spoken

    def __len__(self) -> int:
        return len(self._open)

    def is_quiet(self, now: float) -> bool:
        """Whether no relay is live."""
        return all(now - when >= self._patience for _, when in self._relays.values())

    def is_restart(self, runs: list[int], now: float) -> bool:
        """If so, close every frame and `forget`. A run of 0 is a source that was not heard."""
        return not self._is_retired(runs, now) and bool(self._ended_runs(runs))

    def forget(self, runs: list[int], now: float) -> None:
        self._retired = {key: until for key, until in self._retired.items() if until > now}
        self._retired |= dict.fromkeys(self._ended_runs(runs), now + _RETIREMENT * self._patience)
        self._closed.clear()
        self._relays.clear()

    def enter(self, frame: int, relay: int, runs: list[int], now: float) -> State | None:
        """Notes that a relay has come to a frame. Gives its state, or None if it is too late."""
        if self._is_retired(runs, now):
            return None
        self._runs |= {source: run for source, run in enumerate(runs) if run}
        if not self._relays:
            self._all_known = now + self._patience
        self._relays[relay] = frame, now
        if frame in self._closed:
            return None
        if frame not in self._open:
            self._open[frame] = self._new(), now
        return self._open[frame][0]

    def close(self, now: float, everything: bool = False) -> Iterator[tuple[int, State]]:
        """The frames that are due, in order."""
        self._relays = {r: at for r, at in self._relays.items() if now - at[1] < self._patience}
        passed = min((frame for frame, _ in self._relays.values()), default=math.inf)
        while self._open:
            state, opened = self._open[frame := min(self._open)]
            is_passed = frame <= passed and now >= self._all_known
            is_overdue = len(self._open) > self._max_waiting or now - opened >= self._timeout
            if not (everything or is_passed or is_overdue):
                return
            del self._open[frame]
            remember(self._closed, frame, None)
            yield frame, state

    def _is_retired(self, runs: list[int], now: float) -> bool:
        return any(self._retired.get(key, now) > now for key in enumerate(runs))

    def _ended_runs(self, runs: list[int]) -> list[tuple[int, int]]:
        return [(source, old) for source, old in self._runs.items() if runs[source] not in (0, old)]
