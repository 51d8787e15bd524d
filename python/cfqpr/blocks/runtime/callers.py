"""The only code that looks at stack frames.

GNU Radio tells a block neither who connects it nor which flowgraph starts it. But both happen
during a call to one of GNU Radio's Python methods, whose arguments show it. A frame is known by its
module and its function, so wrappers around those methods do no harm. On any failure the answer is
that nothing is seen, and the block then behaves as a stock one does.
"""

import contextlib
import gc
import sys
import traceback
from collections.abc import Iterator
from types import FrameType
from typing import Any, NamedTuple

from gnuradio import gr

from ...locks import ProcessLock

_collector_lock = ProcessLock()


class Call(NamedTuple):
    """A call that connects or disconnects blocks."""

    owner: Any  # the flowgraph or hierarchical block
    ends: list[Any]
    owner_is_new: bool  # the call comes from its own __init__


def wiring_call() -> Call | None:
    """The one that this thread is in."""
    with contextlib.suppress(Exception):
        frames = list(_outwards(sys._getframe(1)))  # with this one they would be a cycle
        call = next(x for x in frames if _is_in(x, "hier_block2", "wrapped")).f_locals
        points = call.get("src"), call.get("dst"), *call.get("points", ())
        ends = [x[0] if isinstance(x, tuple | list) and x else x for x in points]
        made = (x.f_locals.get("self") for x in frames if x.f_code.co_name == "__init__")
        return Call(call["self"], ends, any(each is call["self"] for each in made))
    return None


def starting_flowgraphs() -> list[Any]:
    """Those that any thread is starting or unlocking."""
    with contextlib.suppress(Exception), _collector_paused():
        frames = (frame for top in sys._current_frames().values() for frame in _outwards(top))
        calls = (x.f_locals for x in frames if _is_in(x, "top_block", "start", "unlock"))
        return [call["self"] for call in calls if isinstance(call.get("self"), gr.hier_block2)]
    return []


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """Python 3.11 may collect garbage while it makes an object of another thread's frame.

    A finalizer can then deadlock it, or let that thread leave the frame (CPython's gh-106883).
    """
    with _collector_lock:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if was_enabled:
                gc.enable()


def _outwards(innermost: FrameType) -> Iterator[FrameType]:
    return (frame for frame, _ in traceback.walk_stack(innermost))


def _is_in(frame: FrameType, module: str, *functions: str) -> bool:
    is_its = frame.f_globals.get("__name__") == f"gnuradio.gr.{module}"
    return is_its and frame.f_code.co_name in functions
