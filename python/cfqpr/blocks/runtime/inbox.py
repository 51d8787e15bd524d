"""The messages that wait for a block, which it takes from GNU Radio's queues a turn at a time."""

from collections import deque

import pmt

from .batches import Batch
from .bridge import bridge
from .bridge.plain import WAKE
from .pmts import Pmt


class Inbox:
    """Only the block's own thread changes it."""

    def __init__(self, alias: str) -> None:
        self._alias = alias
        self._waiting: dict[str, deque] = {}

    def __bool__(self) -> bool:
        return any(self._waiting.values())

    def add_port(self, port: str) -> None:
        self._waiting[port] = deque()

    def length(self, port: str) -> int:
        return len(self._waiting.get(port, ()))

    def add(self, port: str, message: Pmt) -> None:
        if not pmt.eq(message, WAKE):
            self._waiting[port].append(bridge.to_handle(message))

    def gather(self) -> None:
        """Empties the queues. The first port's is last, so no setting is behind a later frame."""
        for port, waiting in reversed(self._waiting.items()):
            waiting += bridge.take(self._alias, port)

    def take(self, port: str, most: int) -> Batch:
        waiting = self._waiting[port]
        return [waiting.popleft() for _ in range(min(most, len(waiting)))]
