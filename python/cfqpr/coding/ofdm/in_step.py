"""Merges the frames of relays whose recordings start anywhere, so that none gets ahead."""

from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

from .window import Headers, Run, origin

Frame = TypeVar("Frame")


class _Relay(Generic[Frame]):
    def __init__(self, frames: Iterable[Frame], headers_of: Callable[[Frame], Headers]) -> None:
        self._frames, self._headers_of = iter(frames), headers_of
        self._runs: set[Run] = set()  # the origins of all that it has heard

    def advance(self) -> bool:
        """Takes its next frame, if it has one."""
        if (frame := next(self._frames, None)) is None:
            return False
        self.frame: Frame = frame
        self._latest = {origin(run): at for run, at in self._headers_of(frame).items()}
        self._runs.update(self._latest)
        return True

    def is_ahead_of(self, other: "_Relay[Frame]") -> bool:
        """Later in a run that both have heard, or already in that source's next run."""
        sources = {run.source for run in self._latest}
        return any(
            self._latest[run] > at if run in self._latest else run.source in sources
            for run, at in other._latest.items()
            if run in self._runs
        )

    def must_wait_for(self, other: "_Relay[Frame]") -> bool:
        return self.is_ahead_of(other) and not other.is_ahead_of(self)


def in_step(
    relays: Iterable[Iterable[Frame]], headers_of: Callable[[Frame], Headers]
) -> Iterator[Frame]:
    """Those that need not wait take turns. Repeats and restarts can make each seem ahead of
    another, and then all do."""
    queue = [relay for frames in relays if (relay := _Relay(frames, headers_of)).advance()]
    while queue:
        relay = next((x for x in queue if not any(map(x.must_wait_for, queue))), queue[0])
        queue.remove(relay)
        yield relay.frame
        if relay.advance():
            queue.append(relay)
