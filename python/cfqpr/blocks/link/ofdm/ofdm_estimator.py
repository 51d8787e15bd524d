"""A relay's front end: from a radio's samples to a channel estimate and a payload."""

import numpy as np
import pmt

from ....checks import positive_number, whole_number
from ....diagnosis.troubles import LOSSES, TROUBLES, TroubleFinder
from ....waveforms.ofdm.demodulator import Frame
from ....waveforms.ofdm.format import OfdmFormat, checked
from ....waveforms.ofdm.layout import MAX_ANTENNAS
from ....waveforms.ofdm.receiver import Receiver
from ...runtime.base import Buffers
from ...runtime.stream_to_pdus import StreamToPdus
from ..numpy_lock import numpy_lock
from . import pdus
from .radio_tags import RadioTags

_SLOTS_WITHOUT_FRAME = 50  # before it says so
_SAMPLES_PER_CALL = 1 << 17


class ofdm_estimator(StreamToPdus):
    """Finds the OFDM link's frames in samples of any scale, and estimates every source's channel.

    The estimates go to `channel`, for a `pdu_coefficient_selector`, and the data symbols to
    `payload`, for an `equation_decoder`. If the stream has a radio's `rx_time` tag, each estimate's
    key `rx_time` gives the time at which its frame starts.

    Args:
        frame_format: The link's `OfdmFormat`.
        sample_rate: The input's samples per second. The block needs it to work out a frame's
            `rx_time`, unless the stream has an `rx_rate` tag.
        num_antennas: How many antennas the relay has, up to 4. Each has an input, and they must
            share a clock. Tags are taken from the first input.

    Here the estimator measures a carrier frequency offset, in subcarrier spacings:

    >>> import pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> form, graph, sink = cfqpr.OfdmFormat(1), gr.top_block(), blocks.message_debug()
    >>> sender = blocks.vector_source_b(list(b"Hello")), cfqpr.ofdm_encoder(form, source=0)
    >>> channel = cfqpr.multipath_channel(form, snr_db=30, cfo=0, fixed_cfo=2.5)
    >>> graph.connect(*sender, channel, estimator := cfqpr.ofdm_estimator(form))
    >>> graph.msg_connect(estimator, "channel", sink, "store")
    >>> graph.run()
    >>> keys, gains = pmt.to_python(sink.get_message(0))
    >>> keys["frame"], round(float(keys["carrier_offset"][0]), 2)
    (0, 2.5)
    """

    _COUNTERS = ("frames", "samples", "no_frame", *TROUBLES)
    _HIGH_WATER = 32  # a payload is over 100 kB

    def __init__(
        self, frame_format: OfdmFormat, *, sample_rate: float | None = None, num_antennas: int = 1
    ) -> None:
        form = checked(frame_format)
        rate = positive_number("sample_rate", sample_rate) if sample_rate else None
        antennas = whole_number("num_antennas", num_antennas, 1, MAX_ANTENNAS)
        super().__init__(np.complex64, inputs=antennas)
        self._format = form
        self._troubles = TroubleFinder(form, self._on_trouble, rate, antennas)
        self._receiver = Receiver(form, antennas, self._troubles)
        self._radio_tags = RadioTags(rate, 2 * form.slot_length)
        self._samples_without_frame = 0
        self._is_silent = True  # since the last frame
        self._output_port("channel")
        self._output_port("payload")
        self._ask_for_buffers(_SAMPLES_PER_CALL)

    def _stop(self) -> None:
        self._receiver.break_off()
        if self._samples_without_frame and not self._counts["frames"]:
            self._note_no_frame()

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        count = min(*map(len, inputs), 2 * _SAMPLES_PER_CALL)
        each = [antenna[:count] for antenna in inputs]
        samples = np.array(each) if len(each) > 1 else each[0]
        self._radio_tags.note(self._counts["samples"], self._tags_by_item(count))
        self._counts["samples"] += count
        with numpy_lock:
            self._publish_frames(frames := list(self._receiver.feed(samples)))
        if frames:
            self._samples_without_frame, self._is_silent = 0, True
        else:
            self._samples_without_frame += count
            self._is_silent = self._is_silent and not samples.any()
        if self._samples_without_frame > _SLOTS_WITHOUT_FRAME * self._format.slot_length:
            self._note_no_frame()
        return count

    def _publish_frames(self, frames: list[Frame]) -> None:
        """All together, so that the selector and the decoder wake once and take them as a batch."""
        payloads = list(map(pdus.burst_pdu, frames)) if self._is_subscribed("payload") else []
        channels = [pdus.burst_channel_pdu(x, self._radio_tags.at(x.sample)) for x in frames]
        for port, messages in (("payload", payloads), ("channel", channels)):
            for message in messages:
                self._publish(port, message)
        self._counts["frames"] += len(frames)

    def _note_no_frame(self) -> None:
        advice = "they are all zeros" if self._is_silent else "check the frequency, rate and gain"
        self._on_trouble(
            "no_frame", f"no frame in {self._samples_without_frame:,} samples; {advice}"
        )
        self._samples_without_frame, self._is_silent = 0, True

    def _on_trouble(self, kind: str, words: str) -> None:
        self._counts[kind] += 1
        self._log.warn(kind, words)
        if kind in (*LOSSES, "no_frame"):
            self._report(pmt.PMT_NIL, words)


def troubles_of(estimator: ofdm_estimator) -> TroubleFinder:
    return estimator._troubles
