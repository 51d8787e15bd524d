"""From any linear code's codewords to a source's symbols."""

import numpy as np
import pmt

from ....checks import whole_number
from ....coding.field import byte_field
from ....selection.methods import MAX_SOURCES
from ....waveforms.lattice import Lattice
from ...runtime import pdu, pmts
from ...runtime.base import Block
from ...runtime.pmts import BadMessage, Pmt
from .messages import check_elements


class lattice_mapper(Block):
    """Turns each PDU of field elements on `codewords` into one of symbols on `symbols`.

    The input is a u8vector with an element in each byte. The output is a c32vector of the same
    length, with a dither that gives it unit power. It keeps the input's keys. Its key `frame` is
    the input's, or else a count of the PDUs from 0, and must be the number that the relays use.

    Args:
        prime: The prime of the code's `Field`, which may have up to 251 elements. An ordinary prime
            gives real symbols.
        source: This transmitter's place in the channel vector, counted from 0.
        seed: The seed of the dither. Every source and every `lattice_demapper` must have the same
            one.
        length: How many elements a PDU must have. With None it may have any number.

    The dither gives even a codeword of zeros unit power:

    >>> import numpy as np, pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> graph, sink = gr.top_block(), blocks.message_debug()
    >>> mapper = cfqpr.lattice_mapper(prime=2 + 1j, source=0)
    >>> graph.msg_connect(mapper, "symbols", sink, "store")
    >>> mapper._post(pmt.intern("codewords"), pmt.cons(pmt.make_dict(), pmt.make_u8vector(2000, 0)))
    >>> mapper._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    >>> graph.run()
    >>> keys, symbols = pmt.to_python(sink.get_message(0))
    >>> keys["frame"], len(symbols), round(float(np.mean(abs(symbols) ** 2)), 1)
    (0, 2000, 1.0)
    """

    _COUNTERS = ("frames",)

    def __init__(
        self, prime: complex, source: int, *, seed: int = 0, length: int | None = None
    ) -> None:
        lattice = Lattice(byte_field(prime), whole_number("seed", seed, 0))
        source = whole_number("source", source, 0, MAX_SOURCES - 1)
        length = None if length is None else whole_number("length", length, 1)
        super().__init__()
        self._lattice, self._source, self._length = lattice, source, length
        self._arrivals = 0
        self._output_port("symbols")
        self._listen("codewords", self._on_codeword)

    def _on_codeword(self, message: Pmt) -> None:
        self._arrivals += 1  # a bad PDU too, or this source would fall out of step with the others
        metadata, payload = pmts.read_pdu(message)
        frame = pdu.frame_of(metadata, self._arrivals - 1)
        codeword = pmts.byte_array(payload, "the payload")
        check_elements(self._lattice.field, codeword, "the codeword")
        if self._length not in (None, len(codeword)):
            raise BadMessage(f"the codeword has {len(codeword)} elements, not {self._length}")
        symbols = self._lattice.modulate(codeword, self._source, frame)
        metadata[pdu.FRAME] = pmt.from_uint64(frame)
        self._publish("symbols", pmts.make_pdu(metadata, symbols, np.complex64))
        self._counts["frames"] += 1
