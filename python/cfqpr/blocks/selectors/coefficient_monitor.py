"""Between a selector and the stock Qt widgets."""

import time
from collections import deque

import numpy as np
import pmt

from ...checks import whole_number
from ...selection.notation import written
from ...selection.result import Selection
from ..runtime import batches, pdu, pmts
from ..runtime.base import Block

_BATCH = 1024
_REDRAW_SECONDS = 0.05
_POINTS = 512  # a Qt sink sets itself up again whenever the length changes


class coefficient_monitor(Block):
    """Takes any selector's PDUs on `coefficients`, and sends what the Qt sinks can plot.

    The port `rate` gives the mean rate of each recent frame, for a time sink. The port `points`
    gives the last frame's coefficients, for a constellation sink. The method `text` gives a line
    for a function probe to show in a label.

    Args:
        history: How many frames' rates each message on `rate` holds, from 16 to 16,384.

    >>> from gnuradio import blocks, cfqpr, gr
    >>> graph, monitor = gr.top_block(), cfqpr.coefficient_monitor()
    >>> selector = cfqpr.coefficient_selector(num_sources=2, snr_db=20)
    >>> graph.connect(blocks.vector_source_c([0.9 + 0.4j, -0.3 + 1.2j], vlen=2), selector)
    >>> graph.msg_connect(selector, "coefficients", monitor, "coefficients")
    >>> graph.run()
    >>> monitor.text()
    'frame 0: [2+j, -1+3j] at 3.16 bits'
    """

    _COUNTERS = ("frames",)

    def __init__(self, history: int = 100) -> None:
        super().__init__()
        self._rates = deque([0.0] * whole_number("history", history, 16, 16_384), history)
        self._latest: tuple[int, Selection] | None = None
        self._redraw_due = 0.0
        self._output_port("rate")
        self._output_port("points")
        self._listen("coefficients")

    def text(self) -> str:
        """The coefficients and the rate of the last frame's middle vector, as a line of text."""
        if self._latest is None:
            return "no frame yet"
        frame, best = self._latest
        middle = len(best.rate) // 2
        equations = zip(best.coefficients[middle], best.rate[middle])
        chosen = ", ".join(f"{written(a)} at {rate:.2f} bits" for a, rate in equations)
        return f"frame {frame}: {chosen}"

    def _take_turn(self, most: int = _BATCH) -> None:
        batch = self._inbox.take("coefficients", most)
        batches.handle(batch, pdu.read_coefficient_pdus, self._note, self._reject)

    def _note(self, content: tuple[list[int], Selection]) -> None:
        frames, best = content
        self._rates.extend(best.rate[..., 0].mean(axis=1))
        self._latest = frames[-1], Selection(*(field[-1] for field in best))
        self._counts["frames"] += len(frames)
        is_the_last = not (self._inbox or self.gateway.nmsgs(pmt.intern("coefficients")))
        if is_the_last or time.monotonic() >= self._redraw_due:
            self._redraw(best.coefficients[-1])

    def _redraw(self, coefficients: np.ndarray) -> None:
        self._redraw_due = time.monotonic() + _REDRAW_SECONDS
        points = np.resize(np.unique(coefficients), _POINTS)
        self._publish("rate", pmt.cons(pmt.PMT_NIL, pmts.vector(np.array(self._rates), np.float32)))
        self._publish("points", pmt.cons(pmt.PMT_NIL, pmts.vector(points, np.complex64)))
