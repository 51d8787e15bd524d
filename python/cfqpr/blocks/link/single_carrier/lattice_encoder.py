"""A source of the single-carrier link."""

import numpy as np
from gnuradio import gr

from ....checks import whole_number
from ....coding.single_carrier import messages
from ....coding.single_carrier.frame_format import FrameFormat, checked
from ....waveforms.single_carrier import lattice
from ....waveforms.single_carrier.pilots import pilots
from ...runtime.base import Block, Buffers
from ..pdus import burst_tags


class lattice_encoder(Block):
    """Turns each item of `message_bytes` bytes into a frame of unit-power complex symbols.

    A frame's first symbol has the tags `frame`, counted from 0, and `packet_len`. It also gets
    `tx_time` and any other `tx_` tags of the input item.

    Args:
        frame_format: The link's `FrameFormat`.
        source: This transmitter's number, counted from 0.

    >>> from gnuradio import blocks, cfqpr, gr
    >>> form = cfqpr.FrameFormat(num_sources=2, message_bytes=5)
    >>> graph, sink = gr.top_block(), blocks.vector_sink_c()
    >>> text = blocks.vector_source_b(list(b"Helloworld"), vlen=5)
    >>> graph.connect(text, cfqpr.lattice_encoder(form, source=0), sink)
    >>> graph.run()
    >>> form.frame_length, [tag.offset for tag in sink.tags() if str(tag.key) == "frame"]
    (102, [0, 102])
    """

    _COUNTERS = ("frames",)

    def __init__(self, frame_format: FrameFormat, source: int) -> None:
        form = checked(frame_format)
        source = whole_number("source", source, 0, form.num_sources - 1)
        super().__init__([(np.uint8, (form.message_bytes,))], [np.complex64])
        self._format, self._source = form, source
        self._move_in_multiples_of(form.frame_length)
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        form, length = self._format, self._format.frame_length
        count = min(len(inputs[0]), len(outputs[0]) // length)
        tags = self._input_tags(0, count)
        for place in range(count):
            frame, start = self._counts["frames"], place * length
            symbols = messages.to_symbols(form, inputs[0][place].tobytes(), self._source, frame)
            payload = lattice.modulate(form, symbols, self._source, frame)
            outputs[0][start : start + length] = np.concatenate(
                [pilots(form)[self._source], payload]
            )
            for_radio = {k: v for k, v in tags.get(place, {}).items() if k.startswith("tx_")}
            self._tag(start, for_radio | burst_tags(frame, length))
            self._counts["frames"] += 1
        self.gateway.consume_each(count)
        return count * length
