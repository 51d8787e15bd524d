"""A relay's decoder, for either waveform."""

from collections.abc import Hashable
from typing import Any, cast

from ...checks import finite_number, whole_number
from ...diagnosis.formats import FormatTrials
from ...waveforms.ofdm.format import OfdmFormat
from ..runtime.matcher import DEFAULT_MAX_WAITING, Matcher
from ..runtime.pmts import Pmt
from .numpy_lock import numpy_lock
from .ofdm.decoding import OfdmDecoding
from .outputs import AnyFormat, BlockOutputs, checked
from .single_carrier.decoding import SingleCarrierDecoding


class equation_decoder(Matcher):
    """Pairs each PDU on `payload` with its frame's on `coefficients`, and decodes.

    The combinations go to `equations`. One that is zero in the field, or whose rate is below the
    code's rate plus `margin` bits, is reported on `skipped` instead. `constellation` gives the
    symbols as a lattice decoder sees them.
    """

    def __init__(
        self, frame_format: AnyFormat, margin: float = 0.0, max_waiting: int = DEFAULT_MAX_WAITING
    ) -> None:
        form: Any = checked(frame_format)
        kind = OfdmDecoding if isinstance(form, OfdmFormat) else SingleCarrierDecoding
        most = min(whole_number("max_waiting", max_waiting, 1), kind.MOST_WAITING)
        super().__init__(["payload", "coefficients"], most)
        self._counts |= dict.fromkeys(kind.COUNTERS, 0)
        outputs = BlockOutputs(self._publish, self._is_subscribed, self._log.warn, self._counts)
        self._decoding = kind(form, form.code_rate + finite_number("margin", margin), outputs)
        self._matched: list[Any] = []
        for port in ("equations", "skipped", "constellation"):
            self._output_port(port)

    def _read(self, port: str, message: Pmt, arrival: int) -> tuple[Hashable, Any]:
        if port == "payload":
            return self._decoding.read_payload(message)
        return self._decoding.read_coefficients(message)

    def _take_turn(self, most: int = OfdmDecoding.MOST_AT_ONCE) -> None:
        with numpy_lock:
            super()._take_turn(most)
        frames, self._matched = self._matched, []
        if isinstance(self._decoding, OfdmDecoding):
            self._decoding.decode_all(frames)

    def _match(self, frame: Any, contents: list[Any]) -> None:
        if isinstance(self._decoding, OfdmDecoding):
            self._matched.append((frame, *contents))  # a turn's frames are decoded together
        else:
            self._decoding.decode(frame, *contents)

    def _finish(self) -> None:
        super()._finish()
        if isinstance(self._decoding, OfdmDecoding):
            self._decoding.adviser.finish()

    def _give_up(self, frame: Any) -> None:
        super()._give_up(frame)
        self._decoding.skip(frame, "unpaired")


def format_trials_of(decoder: equation_decoder) -> FormatTrials:
    """Of one for an `OfdmFormat`."""
    return cast(OfdmDecoding, decoder._decoding).adviser.trials
