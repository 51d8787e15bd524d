"""The base of message blocks that must act on a timeout, though nothing arrives."""

import threading

from .base import Block

_TICK_SECONDS = 0.02


class Clocked(Block):
    """While `_needs_clock` says so, the block gets a turn at every tick."""

    def _needs_clock(self) -> bool:
        raise NotImplementedError

    def _start(self) -> None:
        self._stopping = threading.Event()
        threading.Thread(target=self._tick, args=[self._stopping], daemon=True).start()

    def _stop(self) -> None:
        self._stopping.set()

    def _tick(self, stopping: threading.Event) -> None:
        while not stopping.wait(_TICK_SECONDS):
            if self._needs_clock() and not self._inbox:
                self._wake()
