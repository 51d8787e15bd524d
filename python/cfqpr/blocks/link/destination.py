"""The end of the reference link: equations in, the sources' bytes out."""

import time
from collections import OrderedDict

import numpy as np
import pmt

from ...checks import positive_number, whole_number
from ...coding.frame_format import FrameFormat, checked
from ...coding.solver import FrameSolver
from ..runtime import link_pdus, pdu, pmts
from ..runtime.base import Block
from ..runtime.frame_memory import remember
from ..runtime.pmts import BadMessage, Pmt


class destination(Block):
    """Collects `equations` from any relays in any order, and solves each frame when it can.

    A frame ends once: on `messages`, with all sources' bytes and their checksums verified, or on
    `failures`, with a reason. It fails when more than `max_waiting` frames are open, when
    something arrives over `timeout` seconds after it opened, or when all senders are done.
    Connect the decoders' `skipped` here too, so that a frame with no equation is known of.
    """

    _COUNTERS = ("delivered", "no_equation", "rank", "checksum", "late")

    def __init__(
        self, frame_format: FrameFormat, max_waiting: int = 4096, timeout: float | None = None
    ) -> None:
        super().__init__()
        self._format = checked(frame_format)
        self._max_waiting = whole_number("max_waiting", max_waiting, 1)
        self._timeout = positive_number("timeout", timeout) if timeout else float("inf")
        self._waiting: OrderedDict[int, tuple[FrameSolver, float]] = OrderedDict()
        # A slow relay's equation must not open an ended frame again.
        self._ended: OrderedDict[int, None] = OrderedDict()
        self._delivered = self._output_port("messages")
        self._failures = self._output_port("failures")
        self._listen("equations", self._on_equation)

    def _on_equation(self, message: Pmt) -> None:
        if pmt.is_dict(message):  # a relay's report that it has nothing for this frame
            frame, equation = pdu.frame_of(pmts.read_dict(message, "a report")), None
        else:
            frame, equation, field = link_pdus.read_equation_pdu(message)
            self._check(field, *equation[:2])
        if frame in self._ended:
            self._counts["late"] += 1
        else:
            opened = FrameSolver(self._format, frame), time.monotonic()
            solver, _ = self._waiting.setdefault(frame, opened)
            if equation and (messages := solver.add(equation)):
                self._end(
                    frame, "delivered", self._delivered, link_pdus.messages_pdu(frame, messages)
                )
        self._fail_oldest(self._max_waiting)

    def _check(self, field: int, coefficients: np.ndarray, symbols: np.ndarray) -> None:
        form = self._format
        found = field, len(coefficients), len(symbols)
        expected = form.field, form.num_sources, form.message_symbols
        if found != expected:
            raise BadMessage(
                f"the equation's field, sources and symbols are {found}, not {expected}; "
                "give the relays and the destination the same FrameFormat"
            )
        if max(coefficients.max(), symbols.max()) >= field:
            raise BadMessage(f"the equation holds values outside the field of {field}")

    def _fail_oldest(self, keep: int) -> None:
        while self._waiting:
            frame, (solver, opened) = next(iter(self._waiting.items()))
            if len(self._waiting) <= keep and time.monotonic() - opened < self._timeout:
                return
            self._end(
                frame, solver.failure(), self._failures, link_pdus.report(frame, solver.failure())
            )

    def _end(self, frame: int, outcome: str, port: str, message: Pmt) -> None:
        del self._waiting[frame]
        remember(self._ended, frame, None)
        self._counts[outcome] += 1
        self._publish(port, message)

    def _finish(self) -> None:
        self._fail_oldest(0)
