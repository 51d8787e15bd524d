"""A relay's decoder, and the worked example of using the coefficient PDU."""

from typing import Any

import numpy as np

from ...checks import finite_number
from ...coding.field import FIELDS
from ...coding.frame_format import FrameFormat, checked
from ...coding.solver import Equation
from ...selection.result import Selection, Status
from ...waveforms.single_carrier import lattice
from ..runtime import batches, link_pdus, pdu
from ..runtime.matcher import DEFAULT_MAX_WAITING, Matcher
from ..runtime.pmts import BadMessage, Pmt


class equation_decoder(Matcher):
    """Pairs each PDU on `payload` with that on `coefficients` by `frame`, and decodes.

    The combination goes to `equations`. One that is zero in the field, or whose rate is below the
    code's rate plus `margin` bits, is reported on `skipped` instead. `constellation` gives the
    symbols as the decoder sees them.
    """

    _COUNTERS = ("equations", "bad_estimate", "zero_in_field", "low_rate", "unpaired")

    def __init__(
        self, frame_format: FrameFormat, margin: float = 0.0, max_waiting: int = DEFAULT_MAX_WAITING
    ) -> None:
        super().__init__(["payload", "coefficients"], max_waiting)
        self._format = checked(frame_format)
        self._least_rate = frame_format.code_rate + finite_number("margin", margin)
        self._equations = self._output_port("equations")
        self._skipped = self._output_port("skipped")
        self._constellation = self._output_port("constellation")

    def _read(self, port: str, message: Pmt, arrival: int) -> tuple[int, Any]:
        if port == "payload":
            frame, payload = link_pdus.read_payload_pdu(message)
            if len(payload) != self._format.payload_length:
                raise BadMessage(f"a payload must have {self._format.payload_length} symbols")
            return frame, payload
        [frame], best = pdu.read_coefficient_pdus(batches.of_one(message))
        if best.coefficients.shape[1::2] != (1, self._format.num_sources):
            raise BadMessage(f"a frame must have one vector of {self._format.num_sources} sources")
        return frame, Selection(*(field[0, 0] for field in best))

    def _match(self, frame: int, contents: list[Any]) -> None:
        payload, best = contents
        payload_is_finite = np.isfinite(payload).all()
        for a, alpha, rate, status in zip(*best):
            is_finite = payload_is_finite and np.isfinite([*a, alpha]).all()
            if status in (Status.NOT_FINITE, Status.SNR_TOO_HIGH) or not is_finite:
                self._skip(frame, "bad_estimate")
            elif not (in_field := FIELDS[self._format.field].element(a)).any():
                self._skip(frame, "zero_in_field")
            elif not rate >= self._least_rate:
                self._skip(frame, "low_rate")
            else:
                points = lattice.scale_and_undither(self._format, payload, a, alpha, frame)
                equation = Equation(in_field, lattice.decode(self._format, points), float(rate))
                self._publish(
                    self._equations, link_pdus.equation_pdu(frame, equation, self._format.field)
                )
                self._counts["equations"] += 1
                if self._is_subscribed(self._constellation):
                    self._publish(
                        self._constellation, link_pdus.frame_pdu(points, np.complex64, frame)
                    )

    def _give_up(self, frame: int) -> None:
        super()._give_up(frame)
        self._skip(frame, "unpaired")

    def _skip(self, frame: int, reason: str) -> None:
        self._counts[reason] += 1
        self._publish(self._skipped, link_pdus.report(frame, reason))
