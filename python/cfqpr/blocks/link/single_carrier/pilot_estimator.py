"""A relay's front end: from tagged frames to a channel estimate and a payload."""

import itertools

import numpy as np
import pmt

from ....coding.single_carrier.frame_format import FrameFormat, checked
from ....waveforms.single_carrier.pilots import estimate
from ...runtime import pdu, pmts
from ...runtime.base import Buffers
from ...runtime.pmts import BadMessage, Metadata
from ...runtime.stream_to_pdus import StreamToPdus
from ..pdus import frame_pdu

_FRAMES_WITHOUT_TAG = 1000  # before it says so


class pilot_estimator(StreamToPdus):
    """Estimates the sources' gains from the pilots of each frame of the single-carrier link.

    A frame starts at each `frame` tag, and must already be aligned in time and frequency. The
    channel vector and its `snr_db` go to `channel`, for a `pdu_coefficient_selector`. The symbols
    after the pilots go to `payload`, for an `equation_decoder`.

    Args:
        frame_format: The link's `FrameFormat`.

    Here the gain is 2j, which the channel's SNR of 20 dB makes 20j:

    >>> import pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> form, graph, sink = cfqpr.FrameFormat(1), gr.top_block(), blocks.message_debug()
    >>> sender = blocks.vector_source_b([0] * 64, vlen=64), cfqpr.lattice_encoder(form, source=0)
    >>> channel = cfqpr.block_fading_channel(form, snr_db=20, channels=[[2j]])
    >>> graph.connect(*sender, channel, estimator := cfqpr.pilot_estimator(form))
    >>> graph.msg_connect(estimator, "channel", sink, "store")
    >>> graph.run()
    >>> keys, [gain] = pmt.to_python(sink.get_message(0))
    >>> round(gain.real), round(gain.imag)
    (0, 20)
    """

    _COUNTERS = ("frames",)

    def __init__(self, frame_format: FrameFormat) -> None:
        form = checked(frame_format)
        super().__init__(np.complex64)
        self._format = form
        self._samples = np.empty(form.frame_length, np.complex64)
        self._filled = 0
        self._tags: Metadata | None = None  # of the frame being gathered
        self._untagged = 0  # samples since the last `frame` tag
        self._channel = self._output_port("channel")
        self._payload = self._output_port("payload")

    def _start(self) -> None:
        self._tags = None  # a restart empties the stream buffer, and with it the frame's rest
        super()._start()

    def _stop(self) -> None:
        self._drop_unfinished()
        if self._untagged and not (self._counts["frames"] or self._counts["errors"]):
            self._note_no_frame()
        super()._stop()

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        samples = inputs[0]
        starts = {
            at: tags for at, tags in self._tags_by_item(len(samples)).items() if pdu.FRAME in tags
        }
        for start, end in itertools.pairwise(sorted({0, *starts, len(samples)})):
            if start in starts:
                self._drop_unfinished()
                self._tags, self._filled = starts[start], 0
            self._gather(samples[start:end])
        self._untagged = len(samples) + (-max(starts) if starts else self._untagged)
        if self._untagged > _FRAMES_WITHOUT_TAG * len(self._samples):
            self._note_no_frame()
        return len(samples)

    def _note_no_frame(self) -> None:
        reason = f"no `frame` tag in {self._untagged:,} samples; a radio's need the OFDM link"
        self._reject(pmt.PMT_NIL, reason)
        self._untagged = 0

    def _drop_unfinished(self) -> None:
        if self._tags is not None:
            reason = f"a frame ends after {self._filled} of {len(self._samples)} symbols"
            self._reject(pmts.make_dict(self._tags), reason)

    def _gather(self, samples: np.ndarray) -> None:
        if self._tags is None:
            return
        samples = samples[: len(self._samples) - self._filled]
        self._samples[self._filled : self._filled + len(samples)] = samples
        self._filled += len(samples)
        if self._filled == len(self._samples):
            tags, self._tags = self._tags, None
            try:
                self._send(tags)
            except BadMessage as error:
                self._reject_tags(tags, error)

    def _send(self, tags: Metadata) -> None:
        frame, split = pdu.frame_of(tags), self._format.pilot_length
        h, snr_db = estimate(self._format, self._samples[:split])
        self._publish(self._channel, pdu.channel_pdu(h[None], frame, snr_db, tags))
        self._publish(self._payload, frame_pdu(self._samples[split:], np.complex64, frame))
        self._counts["frames"] += 1
