"""From forwarded bytes back to a relay's equations."""

import hashlib
from collections import OrderedDict

from ....coding.frame_memory import remember
from ....waveforms.ofdm import records
from ....waveforms.ofdm.format import OfdmFormat, checked
from ...runtime import pmts
from ...runtime.base import Block
from ...runtime.pmts import BadMessage, Pmt
from . import pdus


class equation_unpacker(Block):
    """Turns each PDU on `packets`, from any `equation_packer`, into one on `equations`.

    The equations are for a `destination`. Bytes that are damaged, cut short, repeated or of any
    other kind go to `errors`.

    Args:
        frame_format: The `OfdmFormat` in which the sources send.

    >>> import pmt
    >>> from gnuradio import blocks, cfqpr, channels, gr
    >>> form, graph, sink = cfqpr.OfdmFormat(1), gr.top_block(), blocks.message_debug()
    >>> sender = blocks.vector_source_b(list(b"Hello")), cfqpr.ofdm_encoder(form, source=0)
    >>> relay, end = cfqpr.ofdm_relay(form), cfqpr.destination(form)
    >>> packer, unpacker = cfqpr.equation_packer(form), cfqpr.equation_unpacker(form)
    >>> graph.connect(*sender, channels.channel_model(noise_voltage=0.03), relay)
    >>> graph.msg_connect(relay, "equations", packer, "equations")
    >>> graph.msg_connect(packer, "packets", unpacker, "packets")
    >>> graph.msg_connect(unpacker, "equations", end, "equations")
    >>> graph.msg_connect(end, "source0", sink, "store")
    >>> graph.run()
    >>> keys, packet = pmt.to_python(sink.get_message(0))
    >>> bytes(packet)
    b'Hello'
    """

    _COUNTERS = ("frames", "equations")

    def __init__(self, frame_format: OfdmFormat) -> None:
        self._format = checked(frame_format)
        super().__init__()
        self._seen: OrderedDict[bytes, None] = OrderedDict()
        self._output_port("equations")
        self._listen("packets", self._on_packet)

    def _on_packet(self, message: Pmt) -> None:
        record = pmts.byte_array(pmts.read_pdu(message)[1], "a packet").tobytes()
        try:
            sent = records.unpack(self._format, record)
        except records.BadRecord as error:
            raise BadMessage(str(error)) from None
        if (digest := hashlib.sha256(record).digest()) in self._seen:
            raise BadMessage(f"the forwarded bytes of frame {sent.frame} have come before")
        remember(self._seen, digest, None)
        self._counts["frames"] += 1
        self._counts["equations"] += len(sent.equations.tiles)
        self._publish("equations", pdus.burst_equations_pdu(sent))
