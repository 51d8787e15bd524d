"""From a relay's equations to bytes that can cross any modem."""

import pmt

from ....waveforms.ofdm import records
from ....waveforms.ofdm.format import OfdmFormat, checked
from ....waveforms.ofdm.mixing import one_a_tile
from ...runtime import pmts
from ...runtime.base import Block
from ...runtime.pmts import Pmt
from . import pdus


class equation_packer(Block):
    """Turns each PDU on `equations` into one on `packets`, whose bytes need no metadata.

    The bytes carry a version and a checksum, and an `equation_unpacker` turns them back into
    equations.

    Args:
        frame_format: The `OfdmFormat` in which the sources send.
        combine: If True, each tile keeps only one equation, as a two-way relay needs. That equation
            has every source that the relay decoded in the tile.

    Here the relay decodes two equations for each of a frame's twelve tiles, and one is kept:

    >>> import numpy as np
    >>> from gnuradio import blocks, cfqpr, gr
    >>> form, graph = cfqpr.OfdmFormat(2), gr.top_block()
    >>> flat = np.tile([1, 0.7 + 0.3j], (1, 48, 1, 1))
    >>> channel = cfqpr.multipath_channel(form, snr_db=30, responses=flat)
    >>> for source, text in enumerate([b"Hello", b"world"]):
    ...     encoder = cfqpr.ofdm_encoder(form, source)
    ...     graph.connect(blocks.vector_source_b(list(text)), encoder, (channel, source))
    >>> relay, packer = cfqpr.ofdm_relay(form), cfqpr.equation_packer(form, combine=True)
    >>> graph.connect(channel, relay)
    >>> graph.msg_connect(relay, "equations", packer, "equations")
    >>> graph.run()
    >>> [each.counters()["equations"] / each.counters()["frames"] for each in (relay, packer)]
    [24.0, 12.0]
    """

    _COUNTERS = ("frames", "equations", "bytes")

    def __init__(self, frame_format: OfdmFormat, *, combine: bool = False) -> None:
        self._format, self._combines = checked(frame_format), bool(combine)
        super().__init__()
        self._output_port("packets")
        self._listen("equations", self._on_equations)

    def _on_equations(self, message: Pmt) -> None:
        if pmt.is_dict(message):  # a report from `skipped`, which tells nothing new
            return
        sent = pdus.read_burst_equations_pdu(message, self._format)
        if self._combines:
            sent = sent._replace(equations=one_a_tile(sent.equations, sent.field))
        record = records.pack(self._format, sent)
        self._counts["frames"] += 1
        self._counts["equations"] += len(sent.equations.tiles)
        self._counts["bytes"] += len(record)
        self._publish("packets", pmts.bytes_pdu(record))
