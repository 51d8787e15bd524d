"""From decoded equations of any code to each source's symbols."""

import dataclasses

import numpy as np
import pmt

from ....checks import positive_number, whole_number
from ....coding.field import byte_field
from ....coding.frame_memory import OpenFrames
from ....coding.solver import Equation, Solver
from ....selection.methods import MAX_SOURCES
from ...runtime import pdu, pmts
from ...runtime.clocked import Clocked
from ...runtime.pmts import BadMessage, Metadata, Pmt
from ..numpy_lock import numpy_lock
from ..pdus import read_equation
from .messages import GROUP, check_elements, check_field, codeword_keys

_Place = tuple[int, int]  # a frame, and a group in it
_MOST_LENGTHS = 8


@dataclasses.dataclass
class _Gathered:
    """The equations are kept by their length, so that one of a wrong length spoils no other."""

    solvers: dict[int, Solver] = dataclasses.field(default_factory=dict)
    first_messages: dict[int, Pmt] = dataclasses.field(default_factory=dict)
    arrivals: int = 0  # equations, and reports of skipped ones


class equation_solver(Clocked):
    """Collects decoded equations from any relays, in any order, and solves for the sources.

    A PDU on `equations` is a u8vector of field elements, with the keys that `lattice_demapper` gave
    it. The block gathers the equations for each group of each frame, and ends that group once. Each
    source's symbols then leave on its own port, `source0`, `source1`, ..., or a dict on `failures`
    gives the reason why not: `no_equation` or `rank`. Connect each demapper's `skipped` to
    `equations` too, so that the block learns of a frame that has no equation.

    The solver knows no checksum, so a wrong equation gives wrong symbols. Where it has spare
    equations it uses those of highest `rate`, and the key `contradictions` counts the others that
    disagree.

    Args:
        prime: The prime that the sources' `lattice_mapper`s have.
        num_sources: How many sources there are, up to 256.
        wait_for: How many equations a group will get, skipped ones included. The group ends when
            all have come. With None it ends as soon as its equations have full rank.
        timeout: How many seconds after its first equation a group ends at the latest. None sets no
            such limit.
        max_waiting: How many groups may be open. Beyond that, the oldest ends.

    Here the sources sent [1, 1] and [4, 2], in the field of 5:

    >>> import numpy as np, pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> graph, sink = gr.top_block(), blocks.message_debug()
    >>> solver = cfqpr.equation_solver(prime=2 + 1j, num_sources=2)
    >>> graph.msg_connect(solver, "source1", sink, "store")
    >>> for coefficients, symbols in [([1, 1], [0, 3]), ([1, 3], [3, 2])]:
    ...     keys = pmt.to_pmt({"frame": 0, "coefficients": np.uint8(coefficients)})
    ...     solver._post(pmt.intern("equations"), pmt.cons(keys, pmt.init_u8vector(2, symbols)))
    >>> solver._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    >>> graph.run()
    >>> keys, symbols = pmt.to_python(sink.get_message(0))
    >>> symbols.tolist()
    [4, 2]
    """

    _COUNTERS = ("solved", "no_equation", "rank", "contradictions", "late")

    def __init__(
        self,
        prime: complex,
        num_sources: int,
        *,
        wait_for: int | None = None,
        timeout: float | None = None,
        max_waiting: int = 4096,
    ) -> None:
        super().__init__()
        self._field = byte_field(prime)
        self._sources = whole_number("num_sources", num_sources, 1, MAX_SOURCES)
        self._wait_for = None if wait_for is None else whole_number("wait_for", wait_for, 1)
        self._open: OpenFrames[_Place, _Gathered] = OpenFrames(
            lambda _: _Gathered(),
            whole_number("max_waiting", max_waiting, 1),
            positive_number("timeout", timeout) if timeout else None,
        )
        for port in (*(f"source{source}" for source in range(self._sources)), "failures"):
            self._output_port(port)
        self._listen("equations", self._on_equation)

    def _on_equation(self, message: Pmt) -> None:
        if pmt.is_dict(message):  # from a demapper's `skipped`
            metadata, equation = pmts.read_dict(message, "a report"), None
        else:
            metadata, payload = pmts.read_pdu(message)
            equation = self._checked(read_equation(metadata, payload)[1], metadata)
        group = pmts.required_count(metadata, GROUP) if GROUP in metadata else 0
        if (gathered := self._open.enter(place := (pdu.frame_of(metadata), group))) is None:
            self._counts["late"] += 1
            return
        solver = self._add(gathered, equation, message) if equation else None
        gathered.arrivals += 1
        if self._wait_for:
            is_over = gathered.arrivals >= self._wait_for
        else:
            is_over = solver is not None and solver.has_full_rank()
        if is_over:
            self._open.end(place)
            self._send(place, gathered)
        self._expire()

    def _checked(self, equation: Equation, metadata: Metadata) -> Equation:
        check_field(self._field, metadata)
        if (sources := len(equation.coefficients)) != self._sources:
            raise BadMessage(f"the equation has {sources} sources, not {self._sources}")
        check_elements(self._field, equation.coefficients, "coefficients")
        check_elements(self._field, equation.symbols, "the equation")
        return equation

    def _add(self, gathered: _Gathered, equation: Equation, message: Pmt) -> Solver:
        if (length := len(equation.symbols)) not in gathered.solvers:
            if len(gathered.solvers) == _MOST_LENGTHS:
                raise BadMessage("the equations of this frame have too many different lengths")
            gathered.solvers[length] = Solver(self._field, self._sources)
            gathered.first_messages[length] = message
        gathered.solvers[length].add(equation)
        return gathered.solvers[length]

    def _send(self, place: _Place, gathered: _Gathered) -> None:
        solver = self._usual_solver(place, gathered)
        symbols, contradictions = solver.solve()
        self._counts["contradictions"] += contradictions
        for source in range(self._sources):
            keys = codeword_keys(*place) | pmts.longs(source=source)
            if source in symbols:
                keys |= pmts.longs(contradictions=contradictions)
                self._publish(f"source{source}", pmts.make_pdu(keys, symbols[source], np.uint8))
                self._counts["solved"] += 1
            else:
                reason = "rank" if solver.has(source) else "no_equation"
                self._publish("failures", pmts.make_dict(keys | {"reason": pmt.intern(reason)}))
                self._counts[reason] += 1

    def _usual_solver(self, place: _Place, gathered: _Gathered) -> Solver:
        """That of the length that has full rank, or else the most equations. It reports others."""
        solvers = gathered.solvers
        if len(solvers) < 2:
            return next(iter(solvers.values()), Solver(self._field, self._sources))
        usual = max(solvers, key=lambda n: (solvers[n].has_full_rank(), len(solvers[n].rows)))
        for length in solvers.keys() - {usual}:
            reason = f"an equation of frame {place[0]} has {length} symbols, but others {usual}"
            self._reject(gathered.first_messages[length], reason)
        return solvers[usual]

    def _needs_clock(self) -> bool:
        return self._open.needs_clock

    def _take_turn(self, most: int = 16) -> None:
        with numpy_lock:
            super()._take_turn(most)
            self._expire()

    def _expire(self, everything: bool = False) -> None:
        for place, gathered in self._open.end_overdue(everything):
            self._send(place, gathered)

    def _finish(self) -> None:
        self._expire(everything=True)
