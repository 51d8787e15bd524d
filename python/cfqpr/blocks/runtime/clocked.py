"""The base of message blocks that must act on a timeout, though nothing arrives."""

import threading
from collections.abc import Callable

import pmt

from .base import Block
from .pmts import Pmt

# GNU Radio wakes such a block only for a message, so a thread posts this to its first port.
_TICK = pmt.intern("cfqpr_tick")
_TICK_SECONDS = 0.02


class Clocked(Block):
    def start(self) -> bool:
        self._stopping = threading.Event()
        threading.Thread(target=self._tick, args=[self._stopping], daemon=True).start()
        return super().start()

    def stop(self) -> bool:
        self._stopping.set()
        return super().stop()

    def _needs_clock(self) -> bool:
        raise NotImplementedError

    def _expire(self) -> None:
        """Ends what is overdue. It runs after each message, and often while `_needs_clock`."""
        raise NotImplementedError

    def _listen(self, port: str, handler: Callable[[Pmt], object]) -> str:
        def timed(message: Pmt) -> None:
            if not pmt.eq(message, _TICK):
                handler(message)
            self._expire()

        return super()._listen(port, timed)

    def _tick(self, stopping: threading.Event) -> None:
        port = pmt.intern(next(iter(self._handlers)))
        while not stopping.wait(_TICK_SECONDS):
            if self._needs_clock() and not self.gateway.nmsgs(port):
                self.gateway._post(port, _TICK)
