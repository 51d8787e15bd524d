"""`equation_decoder` on a single carrier."""

import sys

import numpy as np

from ....coding.single_carrier.frame_format import FrameFormat
from ....coding.solver import Equation
from ....selection.result import Selection
from ....waveforms.lattice import SKIPS as LATTICE_SKIPS
from ....waveforms.single_carrier.lattice import decode, lattice_of
from ...runtime import batches, pdu
from ...runtime.pmts import BadMessage, Pmt
from ..outputs import BlockOutputs
from ..pdus import equation_pdu, frame_pdu, report
from . import pdus

SKIPS = (*LATTICE_SKIPS, "unpaired")


class SingleCarrierDecoding:
    COUNTERS: tuple[str, ...] = ("equations", *SKIPS)
    MOST_WAITING = sys.maxsize

    def __init__(self, form: FrameFormat, least_rate: float, outputs: BlockOutputs) -> None:
        self._format, self._least_rate, self._outputs = form, least_rate, outputs

    def read_payload(self, message: Pmt) -> tuple[int, np.ndarray]:
        frame, payload = pdus.read_payload_pdu(message)
        if len(payload) != self._format.payload_length:
            raise BadMessage(f"a payload must have {self._format.payload_length} symbols")
        return frame, payload

    def read_coefficients(self, message: Pmt) -> tuple[int, Selection]:
        [frame], best = pdu.read_coefficient_pdus(batches.of_one(message))
        if best.coefficients.shape[1::2] != (1, self._format.num_sources):
            raise BadMessage(f"a frame must have one vector of {self._format.num_sources} sources")
        return frame, Selection(*(field[0, 0] for field in best))

    def decode(self, frame: int, payload: np.ndarray, best: Selection) -> None:
        form, lattice, outputs = self._format, lattice_of(self._format), self._outputs
        for chosen in map(Selection._make, zip(*best)):
            if reason := lattice.why_skipped(payload, chosen, self._least_rate):
                self.skip(frame, reason)
                continue
            points = lattice.reduce(chosen.alpha * payload, chosen.coefficients, frame)
            in_field = lattice.field.element(chosen.coefficients)
            equation = Equation(in_field, decode(form, points), float(chosen.rate))
            outputs.publish("equations", equation_pdu(frame, equation, form.field))
            outputs.counts["equations"] += 1
            if outputs.is_subscribed("constellation"):
                outputs.publish("constellation", frame_pdu(points, np.complex64, frame))

    def skip(self, frame: int, reason: str) -> None:
        self._outputs.counts[reason] += 1
        self._outputs.publish("skipped", report(frame, reason))
