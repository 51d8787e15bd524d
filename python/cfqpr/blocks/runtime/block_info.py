"""What our blocks let each other know."""

import dataclasses
import threading
import weakref
from collections.abc import Callable

from ...locks import ProcessLock

_lock = ProcessLock()
_registry: weakref.WeakSet["BlockInfo"] = weakref.WeakSet()


@dataclasses.dataclass(eq=False)
class BlockInfo:
    """One block, as its neighbours see it."""

    alias: Callable[[], str]
    counters: Callable[[], dict[str, int]]
    # Messages of a port that are in the block's inbox.
    queued: Callable[[str], int]
    # Those that it has handled, but that still wait for a partner.
    buffered: Callable[[str], int] = lambda port: 0
    # The queue length beyond which it drops frames.
    max_backlog: int | None = None
    stopped: threading.Event = dataclasses.field(default_factory=threading.Event)

    def __post_init__(self) -> None:
        self.stopped.set()
        with _lock:
            _registry.add(self)


def our_blocks(aliases: set[str]) -> dict[str, BlockInfo]:
    """Only those asked for, since each keeps its block alive."""
    with _lock:
        return {alias: each for each in _registry if (alias := each.alias()) in aliases}
