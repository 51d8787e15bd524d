"""Runs a flowgraph for a command."""

import threading
from collections.abc import Callable

from gnuradio import gr

_PERIOD_SECONDS = 0.1


def run_to_the_end(graph: gr.top_block, meanwhile: Callable[[], None] = lambda: None) -> None:
    """GNU Radio's own `run` would hide Ctrl-C, and half a run would pass for a whole one.

    `meanwhile` is called at the end too, and can end the run by raising.
    """
    native = graph.to_top_block()
    has_ended = threading.Event()  # a join that a signal interrupts can forget its thread

    def wait() -> None:
        gr.top_block_wait_unlocked(native)
        has_ended.set()

    try:
        graph.start()
        threading.Thread(target=wait, daemon=True).start()
        while not has_ended.wait(_PERIOD_SECONDS):
            meanwhile()
        meanwhile()
    finally:
        graph.stop()
        gr.top_block_wait_unlocked(native)
