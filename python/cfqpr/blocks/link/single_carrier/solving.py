"""`destination` on the single-carrier waveform. A frame ends once, delivered whole or failed."""

import numpy as np
import pmt

from ....coding.frame_memory import OpenFrames
from ....coding.outcomes import FAILURES
from ....coding.single_carrier.frame_format import FrameFormat
from ....coding.single_carrier.solver import FrameSolver
from ...runtime import pdu, pmts
from ...runtime.pmts import BadMessage, Pmt
from ..outputs import BlockOutputs
from ..pdus import read_equation, report
from .pdus import messages_pdu


class SingleCarrierSolving:
    COUNTERS: tuple[str, ...] = ("delivered", *FAILURES, "late")

    def __init__(
        self, form: FrameFormat, max_waiting: int, timeout: float | None, outputs: BlockOutputs
    ) -> None:
        self.ports = ["messages", "failures"]
        self._format, self._outputs = form, outputs
        self._frames: OpenFrames[int, FrameSolver] = OpenFrames(
            lambda frame: FrameSolver(form, frame), max_waiting, timeout
        )

    @property
    def needs_clock(self) -> bool:
        return self._frames.needs_clock

    def take(self, message: Pmt) -> None:
        if pmt.is_dict(message):  # a relay's report that it has nothing for this frame
            frame, equation = pdu.frame_of(pmts.read_dict(message, "a report")), None
        else:
            metadata, payload = pmts.read_pdu(message)
            frame, equation = read_equation(metadata, payload)
            self._check(pmts.required_count(metadata, pdu.FIELD), *equation[:2])
        if (solver := self._frames.enter(frame)) is None:
            self._outputs.counts["late"] += 1
        elif equation and (messages := solver.add(equation)):
            self._frames.end(frame)
            self._send("delivered", "messages", messages_pdu(frame, messages))

    def expire(self, everything: bool = False) -> None:
        for frame, solver in self._frames.end_overdue(everything):
            reason = solver.failure()
            self._send(reason, "failures", report(frame, reason))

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

    def _send(self, outcome: str, port: str, message: Pmt) -> None:
        self._outputs.counts[outcome] += 1
        self._outputs.publish(port, message)
