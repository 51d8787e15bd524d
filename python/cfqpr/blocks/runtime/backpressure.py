"""Back-pressure for message queues, which have none of their own."""

import time
from collections.abc import Callable

from .wiring import Queue

# A sender that can wait does so while any queue downstream is longer than this.
_ROOM = 256
_POLL_SECONDS = 0.0005
_HAND_OVER_POLL_SECONDS = 0.00001
# The scheduler can stop a block only between calls, so no one wait may be long.
_WAIT_SECONDS = 0.05
# A queue that has not shrunk for this long may have no reader, and must not hang the flowgraph.
_STUCK_SECONDS = 5.0
_PATIENCE_SECONDS = 1.0


class Downstream:
    """The message queues behind one block."""

    def __init__(self, queues: list[Queue], on_stuck: Callable[[str], None]) -> None:
        self._queues = queues
        self._on_stuck = on_stuck
        # Two queues this long and one more batch stay within any receiver's max_backlog.
        limits = (getattr(queue.block, "_max_backlog", None) for queue in queues)
        self.room = min([_ROOM, *(limit // 3 for limit in limits if limit)])
        self._last_moved: dict[Queue, float] = {}
        self._moving: dict[Queue, bool] = {}

    def backlog(self) -> int:
        return max((queue.length() for queue in self._queues), default=0)

    def has_room(self) -> bool:
        """Waits briefly for the queues to drain. If this says no, ask again."""
        return all(map(self._drains, self._queues))

    def hand_over(self, is_last: bool = False) -> None:
        """Waits until `done` can follow without costing a stock receiver its messages.

        Such a block looks at its ports in turn, and if it sleeps between two it can see `done`
        first. Once a handler has taken one message it takes them all. A port with no handler, as
        pdu_to_tagged_stream's, is safe only when empty.
        """
        for queue in self._queues:
            if not queue.is_foreign_neighbour or not (length := queue.length()):
                continue
            has_handler = not queue.block.empty_handled_p()
            is_patient = is_last or (not has_handler and self._moving.get(queue, True))
            patience = _PATIENCE_SECONDS if is_patient else _WAIT_SECONDS
            while length and (moved := _shrinks(queue, length, patience)):
                length = 0 if has_handler else queue.length()
            self._moving[queue] = moved

    def _drains(self, queue: Queue) -> bool:
        before = length = queue.load()
        deadline = time.monotonic() + _WAIT_SECONDS
        while length > self.room and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            length = queue.load()
        if length <= self.room:
            self._last_moved.pop(queue, None)
            return True
        if length < before or queue not in self._last_moved:
            self._last_moved[queue] = deadline
        if deadline - self._last_moved[queue] < _STUCK_SECONDS:
            return False
        self._on_stuck(f"{length:,} messages at {queue.name()} are not being used")
        return True


def _shrinks(queue: Queue, length: int, seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while queue.length() >= length:
        if time.monotonic() > deadline:
            return False
        time.sleep(_HAND_OVER_POLL_SECONDS)
    return True
