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
    """Pairs each PDU on `payload` with its frame's PDU on `coefficients`, and decodes.

    The decoded combinations of the sources' messages go to `equations`. A combination that is zero
    in the field, or whose rate is too low, is reported on `skipped` instead. The port
    `constellation` gives the symbols to show in a constellation plot, as a lattice decoder sees
    them.

    Args:
        frame_format: The link's `FrameFormat` or `OfdmFormat`.
        margin: How many bits an equation's computation rate must be above the format's `code_rate`
            for the block to decode it. A negative margin also tries those below the code's rate.
        max_waiting: How many frames may wait for their payload or their coefficients. Beyond that,
            the oldest goes to `errors`. With an `OfdmFormat` at most 256 wait.

    Here the gains are 1 and 2, so the relay decodes the first message plus twice the second:

    >>> import pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> form, graph, sink = cfqpr.FrameFormat(2), gr.top_block(), blocks.message_debug()
    >>> channel = cfqpr.block_fading_channel(form, snr_db=25, channels=[[1, 2]])
    >>> for source in (0, 1):
    ...     message = blocks.vector_source_b([source] * 64, vlen=64)
    ...     graph.connect(message, cfqpr.lattice_encoder(form, source), (channel, source))
    >>> graph.connect(channel, estimator := cfqpr.pilot_estimator(form))
    >>> selector, decoder = cfqpr.pdu_coefficient_selector(2, 0), cfqpr.equation_decoder(form)
    >>> graph.msg_connect(estimator, "channel", selector, "channel")
    >>> graph.msg_connect(estimator, "payload", decoder, "payload")
    >>> graph.msg_connect(selector, "coefficients", decoder, "coefficients")
    >>> graph.msg_connect(decoder, "equations", sink, "store")
    >>> graph.run()
    >>> keys, equation = pmt.to_python(sink.get_message(0))
    >>> keys["coefficients"].tolist(), len(equation) == form.message_symbols
    ([1, 2], True)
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
