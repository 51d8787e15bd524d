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

    They are versioned and checked, and an `equation_unpacker` turns them back. `frame_format` is
    the sources'. With `combine=True` each tile keeps one equation, which has every source that the
    relay decoded in that tile, as a two-way relay needs.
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
