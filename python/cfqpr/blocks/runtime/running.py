"""Runs a flowgraph for a command."""

import threading
from collections.abc import Callable

from gnuradio import gr

_PERIOD_SECONDS = 0.1


def run_to_the_end(graph: gr.top_block, meanwhile: Callable[[], None] = lambda: None) -> None:
    """GNU Radio's own `run` would hide Ctrl-C, and half a run would pass for a whole one."""
    graph.start()
    waiter = threading.Thread(
        target=gr.top_block_wait_unlocked, args=[graph.to_top_block()], daemon=True
    )
    waiter.start()
    try:
        while waiter.is_alive():
            waiter.join(_PERIOD_SECONDS)
            meanwhile()
    finally:
        graph.stop()
        waiter.join()
