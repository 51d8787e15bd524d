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

    Those go to a `destination`. `frame_format` is the sources'. Bytes that are damaged, cut,
    repeated or of any other kind go to `errors`.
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
