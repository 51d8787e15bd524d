"""From a relay's symbols and coefficients to what any lattice decoder takes."""

from typing import Any, NamedTuple

import numpy as np
import pmt

from ....checks import finite_number, positive_number, whole_number
from ....coding.field import byte_field, is_real
from ....selection.groups import Grouping
from ....selection.result import Selection
from ....waveforms.lattice import SKIPS, Lattice, scaled_groups
from ...runtime import batches, pdu, pmts
from ...runtime.matcher import DEFAULT_MAX_WAITING, Matcher
from ...runtime.pmts import BadMessage, Metadata, Pmt
from ..numpy_lock import numpy_lock
from ..pdus import equation_keys
from .messages import check_field, codeword_keys

_TELLING_CLOSENESS = 200  # chance moves the score by at most 10
_OFF_THE_LATTICE = (
    "the symbols are much noisier than their rate says, so they will not decode; check each "
    "mapper's prime, seed and source, the frame numbers, the payload's order and scale, and snr_db"
)


class _Payload(NamedTuple):
    symbols: np.ndarray
    carried: Metadata


class _Choice(NamedTuple):
    best: Selection  # with rates of shape (vectors, equations)
    grouping: Grouping
    carried: Metadata


class lattice_demapper(Matcher):
    """Pairs each PDU on `payload` with its frame's on `coefficients`, and readies it for a decoder.

    The payload is what the relay heard of the `lattice_mapper`s' symbols. Each of the frame's
    channel vectors has an equal share of it, in order. Each equation of each group then gives:

    - on `soft`, an f32vector: for the field of 2 a log-likelihood ratio (LLR) for each symbol,
      positive for a 1, and for any other field a row of posterior probabilities for each symbol;
    - on `symbols`, a c32vector: the symbols scaled by `alpha`, without their dither, modulo the
      prime. Each is one of the field's `points` plus noise.

    The keys `frame`, `group`, `equation`, `coefficients`, `field` and `rate` say which equation it
    is. A decoder must pass them on. An equation that is not worth decoding goes to `skipped`.

    Args:
        prime: The prime that the sources' `lattice_mapper`s have.
        seed: The seed of the dither that the mappers have.
        length: How many symbols each mapper sends in a frame. A payload must have that many for
            each antenna. With None it may have any number.
        min_rate: The lowest computation rate, in bits, that is worth decoding. An equation with a
            lower rate is skipped.
        llr_limit: The LLRs are clipped to plus or minus this. The default suits gr-fec's decoders
            that work on bytes, which overflow beyond 2.6. With None they are not clipped.
        max_waiting: How many frames may wait for their payload or their coefficients. Beyond that,
            the oldest goes to `errors`.

    Here one source is heard with a gain of 1, so the likeliest elements are its codeword:

    >>> import pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> graph, sink = gr.top_block(), blocks.message_debug()
    >>> mapper, demapper = cfqpr.lattice_mapper(2 + 1j, source=0), cfqpr.lattice_demapper(2 + 1j)
    >>> selector = cfqpr.coefficient_selector(num_sources=1, snr_db=20, prime=2 + 1j)
    >>> graph.connect(blocks.vector_source_c([1]), selector)
    >>> graph.msg_connect(selector, "coefficients", demapper, "coefficients")
    >>> graph.msg_connect(mapper, "symbols", demapper, "payload")
    >>> graph.msg_connect(demapper, "soft", sink, "store")
    >>> codeword = pmt.init_u8vector(4, [3, 1, 4, 1])
    >>> mapper._post(pmt.intern("codewords"), pmt.cons(pmt.make_dict(), codeword))
    >>> mapper._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    >>> graph.run()
    >>> keys, posteriors = pmt.to_python(sink.get_message(0))
    >>> posteriors.reshape(-1, keys["field"]).argmax(axis=1).tolist()
    [3, 1, 4, 1]
    """

    _COUNTERS = ("frames", "equations", *SKIPS)

    def __init__(
        self,
        prime: complex,
        *,
        seed: int = 0,
        length: int | None = None,
        min_rate: float = 0.0,
        llr_limit: float | None = 2.5,
        max_waiting: int = DEFAULT_MAX_WAITING,
    ) -> None:
        super().__init__(["payload", "coefficients"], max_waiting)
        self._lattice = Lattice(byte_field(prime), whole_number("seed", seed, 0))
        self._length = None if length is None else whole_number("length", length, 1)
        self._min_rate = finite_number("min_rate", min_rate)
        self._llr_limit = np.inf if llr_limit is None else positive_number("llr_limit", llr_limit)
        self._closeness = np.zeros(2)
        for port in ("soft", "symbols", "skipped"):
            self._output_port(port)

    def _take_turn(self, most: int = 16) -> None:
        with numpy_lock:
            super()._take_turn(most)

    def _read(self, port: str, message: Pmt, arrival: int) -> tuple[int, _Payload | _Choice]:
        metadata, payload = pmts.read_pdu(message)
        if port == "payload":
            kinds = "cf" if is_real(self._lattice.field) else "c"
            symbols = pmts.array(payload, "the payload", kinds)
            return pdu.frame_of(metadata), _Payload(symbols, metadata)
        [frame], as_batch = pdu.read_coefficient_pdus(batches.of_one(message))
        best = Selection(*(field[0] for field in as_batch))
        self._check_choice(best.coefficients, metadata)
        grouping = pdu.grouping_of(metadata, len(best.rate))
        return frame, _Choice(best, grouping, pdu.foreign_keys(metadata))

    def _check_choice(self, a: np.ndarray, metadata: Metadata) -> None:
        field = self._lattice.field
        if pdu.REAL in metadata and not is_real(field):
            raise BadMessage(
                f"the coefficients are for a real channel, but {field} is for a complex one; "
                f"give the mappers and the demapper the ordinary prime {field.order}"
            )
        if pdu.REAL not in metadata and is_real(field):
            raise BadMessage(
                f"the coefficients are for a complex channel, but {field} is for a real one; give "
                "the selector real=True, or every block a prime with two parts, such as 2+1j"
            )
        if not np.all((a == a.round()) & (abs(a) <= 2**24)):
            raise BadMessage("the coefficients must be Gaussian integers")
        check_field(field, metadata)
        if pdu.FIELD_COEFFICIENTS in metadata:
            stated = pmts.byte_array(metadata[pdu.FIELD_COEFFICIENTS], pdu.FIELD_COEFFICIENTS)
            if not np.array_equal(stated, field.element(a).ravel()):
                raise BadMessage(
                    f"the coefficients are for the conjugate of the prime of {field}; "
                    "give every block the same prime"
                )

    def _match(self, frame: int, contents: list[Any]) -> None:
        (received, payload_keys), (best, grouping, selector_keys) = contents
        self._check_length(len(received), len(best.rate), grouping.antennas)
        carried, start = payload_keys | selector_keys, 0
        for group, scaled in enumerate(scaled_groups(received, best.alpha, grouping)):
            equations = zip(*(field[group * grouping.rows] for field in best))
            for number, chosen in enumerate(map(Selection._make, equations)):
                keys = carried | codeword_keys(frame, group) | pmts.longs(equation=number)
                if reason := self._lattice.why_skipped(scaled[number], chosen, self._min_rate):
                    self._counts[reason] += 1
                    self._publish("skipped", pmts.make_dict(keys | {"reason": pmt.intern(reason)}))
                else:
                    points = self._lattice.reduce(scaled[number], chosen.coefficients, frame, start)
                    self._send(keys, chosen, points)
            start += scaled.shape[1]
        self._counts["frames"] += 1

    def _check_length(self, symbols: int, vectors: int, antennas: int) -> None:
        if self._length is not None and symbols != self._length * antennas:
            each = f", which is `length` for each of {antennas} antennas" if antennas > 1 else ""
            raise BadMessage(
                f"the payload has {symbols} symbols, not {self._length * antennas}{each}"
            )
        if not symbols or symbols % vectors:
            raise BadMessage(
                f"the payload's {symbols} symbols cannot be shared equally among the frame's "
                f"{vectors} channel vectors"
            )

    def _send(self, keys: Metadata, chosen: Selection, points: np.ndarray) -> None:
        field, rate = self._lattice.field, float(chosen.rate)
        keys = keys | equation_keys(field.element(chosen.coefficients), rate, field.order)
        if self._is_subscribed("symbols"):
            self._publish("symbols", pmts.make_pdu(keys, points, np.complex64))
        if self._is_subscribed("soft"):
            if field.order == 2:
                soft = self._lattice.llrs(points, rate).clip(-self._llr_limit, self._llr_limit)
            else:
                soft = self._lattice.posteriors(points, rate)
            self._publish("soft", pmts.make_pdu(keys, soft, np.float32))
        self._counts["equations"] += 1
        self._check_closeness(points, rate)

    def _check_closeness(self, points: np.ndarray, rate: float) -> None:
        self._closeness += self._lattice.closeness(points, rate)
        found, promised = self._closeness
        if promised >= _TELLING_CLOSENESS:
            self._closeness[:] = 0
            if found < promised / 2:
                self._log.warn("closeness", _OFF_THE_LATTICE)
