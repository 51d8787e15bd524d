"""Stops a flowgraph that has been dropped, or that still runs when the program ends.

GNU Radio's own destructor would wait for the blocks' threads while it holds Python's lock, which a
Python block needs in order to stop. So the C++ half is kept until its threads have ended.
"""

import atexit
import contextlib
import ctypes
import os
import threading
import weakref
from typing import Any

from gnuradio import gr

# A block that `lock()` has cut out, or whose flowgraph is dropped, must outlive its thread. Each
# is here while it runs, with whatever else its flowgraph keeps for it.
running: dict[Any, Any] = {}

_LONGEST_WAIT_SECONDS = 10
_watched: dict[int, tuple[Any, weakref.finalize]] = {}  # the C++ halves, by their unique ids


def watch(flowgraph: Any) -> None:
    if (number := flowgraph.unique_id()) not in _watched:
        finalizer = weakref.finalize(flowgraph, _on_drop, number)
        finalizer.atexit = False
        _watched[number] = flowgraph.to_top_block(), finalizer


def _on_drop(number: int) -> None:
    """A collection can call this in any thread, even a block's, and while that holds any lock."""
    (stopper := threading.Thread(target=_stop, args=[number], daemon=True)).start()
    if threading.current_thread() is threading.main_thread():
        stopper.join(_LONGEST_WAIT_SECONDS)


def _stop(number: int) -> None:
    if watched := _watched.get(number):
        native, finalizer = watched
        finalizer.detach()
        gr.top_block_stop_unlocked(native)
        with contextlib.suppress(RuntimeError):  # at last it is not locked
            while True:
                gr.top_block_unlock_unlocked(native)
        gr.top_block_wait_unlocked(native)
        _watched.pop(number, None)


@atexit.register
def _stop_all() -> None:
    for number in list(_watched):
        _stop(number)


def _abandon_all() -> None:
    """A fork's child has none of the threads, so it must neither wait for them nor free them."""
    for _, finalizer in _watched.values():
        finalizer.detach()
    ctypes.pythonapi.Py_IncRef(ctypes.py_object((dict(_watched), dict(running))))
    _watched.clear()
    running.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_abandon_all)
