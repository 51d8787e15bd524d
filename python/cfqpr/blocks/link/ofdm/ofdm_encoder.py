"""A source of the OFDM link."""

import math
from fractions import Fraction

import numpy as np
from gnuradio import gr

from ....checks import finite_number, positive_number, whole_number
from ....coding.ofdm.generations import FILE_LENGTH, LIVE_LENGTH, generation_for
from ....coding.ofdm.packets import MAX_PACKET_BYTES, Packer, run_number
from ....waveforms.ofdm.format import OfdmFormat, checked, coder_of
from ....waveforms.ofdm.layout import TILES
from ....waveforms.ofdm.modulator import Transmitter, modulate
from ...runtime import pmts
from ...runtime.base import SYSTEM, WORK_DONE, Block, Buffers
from ...runtime.bridge import bridge
from ...runtime.pmts import BadMessage, Pmt
from ..pdus import burst_tags
from .ending import Ending
from .pdus import own_pdu

_PACKETS, _OWN = "packets", "own"
_MOST_WAITING_BYTES, _MOST_WAITING_PACKETS = 1 << 26, 1 << 18
_LENGTH_BYTES = 2  # that go before a packet
_BURST_TAIL = 16  # zeros that flush a radio's filters


class ofdm_encoder(Block):
    """Sends the PDUs on `packets`, and any bytes on its optional stream input, as OFDM frames.

    A frame goes out in every slot, empty or not, so a radio or a throttle must set the pace. Its
    first sample has the tags `frame` and `packet_len`. The port `own` tells what each frame
    carries, for the `destination` at this end of a two-way relay.

    Args:
        frame_format: The link's `OfdmFormat`.
        source: This transmitter's number, counted from 0.
        amplitude: The rms of a frame's samples.
        start_time: The earliest time for the first frame, in seconds on the radio's clock. The
            frames are then timed bursts, with the tag `tx_time` and no gaps between them in the
            stream. Their slots and numbers count from the clock's zero, so sources that share a
            clock agree whenever each starts. With None the output is a continuous stream.
        sample_rate: The link's samples per second. `start_time` and `max_delay` need it.
        repair: How much air time to add for an erasure code, as a share of the data's, up to 10.
            For example, 0.5 takes half as much air time again. With None there is no erasure code.
        generation: How many frames are repaired together: 12, 18, 24, 48, 96 or 256. A lost packet
            is repaired within that many frames, or not at all.
        max_delay: How many seconds a packet may wait to be sent. One that would wait longer goes to
            `errors`. It cannot be combined with repair in generations of 256 frames.

    >>> import numpy as np
    >>> from gnuradio import blocks, cfqpr, gr
    >>> form, graph, sink = cfqpr.OfdmFormat(2), gr.top_block(), blocks.vector_sink_c()
    >>> encoder = cfqpr.ofdm_encoder(form, source=0, amplitude=0.2)
    >>> graph.connect(blocks.vector_source_b(list(b"Hello")), encoder, sink)
    >>> graph.run()
    >>> {str(tag.key): str(tag.value) for tag in sink.tags() if tag.offset == 0}
    {'frame': '0', 'packet_len': '11712'}
    >>> encoder.counters()["packets"], round(float(np.std(sink.data()[: form.frame_length])), 2)
    (1, 0.2)
    """

    _COUNTERS = ("frames", "packets")

    def __init__(
        self,
        frame_format: OfdmFormat,
        source: int,
        *,
        amplitude: float = 1.0,
        start_time: float | None = None,
        sample_rate: float | None = None,
        repair: float | None = None,
        generation: int = LIVE_LENGTH,
        max_delay: float | None = None,
    ) -> None:
        form = checked(frame_format)
        source = whole_number("source", source, 0, form.num_sources - 1)
        super().__init__(gr.py_io_signature(0, 1, [np.uint8]), [np.complex64])
        self._format, self._generation = form, generation_for(repair, generation)
        self._amplitude = positive_number("amplitude", amplitude)
        self._first_frame, self._length = 0, form.slot_length
        self._slot_seconds: Fraction | None = None
        if start_time is not None:
            if finite_number("start_time", start_time) < 0:
                raise ValueError(f"start_time must be at least 0, not {start_time!r}")
            rate = Fraction(positive_number("sample_rate", sample_rate))
            self._slot_seconds = form.slot_length / rate
            self._first_frame = math.ceil(Fraction(float(start_time)) / self._slot_seconds)
            self._length = form.frame_length + _BURST_TAIL

        self._packer = Packer(coder_of(form).content_bytes, run_number())
        self._transmitter = Transmitter(form, source, self._packer)
        self._most_waiting_bytes = self._queue_limit(max_delay, sample_rate)
        self._ending = Ending(self._info)
        self._feeder: str | None = None  # of the stream, if the bridge can see it
        self._feeder_had_ended = self._stream_is_over = self._packets_are_over = False
        self._info.buffered = lambda port: self._packer.waiting_bytes // form.tile_bytes // TILES
        self._listen(_PACKETS, self._on_packet)
        self._output_port(_OWN)
        self.set_msg_handler(SYSTEM, self._on_sender_done)
        self._move_in_multiples_of(self._length)
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def _queue_limit(self, max_delay: float | None, sample_rate: float | None) -> float:
        """The bytes that the link sends in that time."""
        if max_delay is None:
            return _MOST_WAITING_BYTES
        if sample_rate is None:
            raise ValueError("max_delay is in seconds, so it needs sample_rate")
        if self._generation and self._generation.length == FILE_LENGTH:
            raise ValueError(
                f"generation={FILE_LENGTH} sends no data for many frames in a row, so max_delay "
                "cannot hold; give a shorter generation"
            )
        samples = positive_number("max_delay", max_delay) * positive_number(
            "sample_rate", sample_rate
        )
        tiles = TILES * samples / self._format.slot_length
        tiles /= 1 + (self._generation.repair if self._generation else 0)
        return min(tiles * self._format.tile_bytes, _MOST_WAITING_BYTES)

    def _start(self) -> None:
        self._feeder = next(filter(bridge.can_see, self._wiring.stream_senders), None)
        self._feeder_had_ended = self._stream_is_over = self._packets_are_over = False
        has_stream = bool(self.gateway.detail().ninputs())  # even if the flowgraph is not seen
        self._ending.start(self._wiring, has_stream and not self._feeder)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        """Where the stream's end cannot be seen, the scheduler must find it, by waiting."""
        waits = self._ending.is_blind and self._ending.all_is_sent(self._counts["frames"])
        return [int(waits)] * ninputs

    def _on_packet(self, message: Pmt) -> None:
        packet = pmts.byte_array(pmts.read_pdu(message)[1], "a packet")
        if len(packet) > MAX_PACKET_BYTES:
            raise BadMessage(
                f"a packet has {len(packet):,} bytes; the limit is {MAX_PACKET_BYTES:,}"
            )
        packer = self._packer
        waiting = packer.waiting_bytes + _LENGTH_BYTES * len(packer)
        if waiting > self._most_waiting_bytes or len(packer) >= _MOST_WAITING_PACKETS:
            self._counts["overloads"] += 1
            raise BadMessage("overloaded: packets come faster than the link sends them")
        self._queue(packet)

    def _on_sender_done(self, message: Pmt) -> None:
        """The scheduler is not told: what is queued must still go out."""
        self._senders_done += 1
        if self._senders_done >= len(self._wiring.messages_in):
            self._drain()
            self._packets_are_over = True

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        if inputs:
            self._take_bytes(inputs[0])
        is_over = [self._stream_is_over] if inputs else []
        if self._wiring.messages_in or self._packets_are_over:
            is_over.append(self._packets_are_over)
        number = self._first_frame + self._counts["frames"]
        # An empty frame tells how many packets there were, and it needs its repair too.
        tail = 1 + (self._generation.last_frame_for(number) - number if self._generation else 0)
        if self._ending.is_due(self._counts["frames"], is_over, bool(self._packer), tail):
            return WORK_DONE

        content = self._transmitter.next_content(number, self._generation)
        if self._is_subscribed(_OWN):
            self._publish(_OWN, own_pdu(content, self._transmitter.source))
        frame = modulate(content, self._transmitter.source)
        outputs[0][: len(frame)] = frame * self._amplitude
        outputs[0][len(frame) : self._length] = 0
        due = self._slot_seconds * number if self._slot_seconds else None
        self._tag(0, burst_tags(number, self._length, due))
        self._counts["frames"] += 1
        return self._length

    def _take_bytes(self, waiting: np.ndarray) -> None:
        """As packets of a tile each, and no more than the next frame holds."""
        size = self._format.tile_bytes
        count = min(len(waiting), max(TILES * size - self._packer.waiting_bytes, 0))
        for start in range(0, count, size):
            self._queue(waiting[start : min(start + size, count)])
        self.gateway.consume(0, count)
        # The buffer was looked at before this call, so its last bytes may show only in the next.
        self._stream_is_over = self._feeder_had_ended and not len(waiting)
        self._feeder_had_ended = bridge.has_ended(self._feeder) if self._feeder else not count

    def _queue(self, packet: np.ndarray) -> None:
        self._packer.add(packet.tobytes())
        self._counts["packets"] += 1


def fix_run(encoder: ofdm_encoder, run: int) -> None:
    """For a simulation that must be repeatable."""
    encoder._packer.run = run
