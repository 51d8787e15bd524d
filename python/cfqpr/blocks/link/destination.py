"""The end of a link, for either waveform: equations in, the sources' bytes out."""

from collections.abc import Callable
from typing import Any, cast

from ...checks import positive_number, whole_number
from ...coding.ofdm.repair_need import RepairNeed
from ...waveforms.ofdm.format import OfdmFormat
from ...waveforms.ofdm.own_part import OwnPart
from ..runtime.clocked import Clocked
from ..runtime.pmts import Pmt
from .numpy_lock import numpy_lock
from .ofdm.pdus import Piece
from .ofdm.solving import OfdmSolving
from .outputs import AnyFormat, BlockOutputs, checked
from .single_carrier.solving import SingleCarrierSolving

# A timeout for offline runs, with which a busy machine gives the same result.
NEVER_SECONDS = 1e9

_EQUATIONS, _OWN = "equations", "own"


class destination(Clocked):
    """Collects `equations` from any relays in any order, and solves for the sources' bytes.

    What passes its checksum goes to `messages`, and what is given up to `failures`. A frame is
    given up when more than `max_waiting` are open, `timeout` seconds after it opened, or when all
    senders are done.

    With a `FrameFormat`, connect the decoders' `skipped` here too, so that a frame with no
    equation is known of. With an `OfdmFormat`, each source's packets leave `source0`, `source1`,
    ... whole, once and in order, or are reported on `lost`. A frame is then also given up once
    every live relay has passed it.

    An end of a two-way relay connects its own `ofdm_encoder`'s `own` to `own` here. One equation a
    tile then gives it the other end's packets, and its own are not delivered.
    """

    def __init__(
        self, frame_format: AnyFormat, max_waiting: int = 4096, timeout: float | None = None
    ) -> None:
        super().__init__()
        form: Any = checked(frame_format)
        kind = OfdmSolving if isinstance(form, OfdmFormat) else SingleCarrierSolving
        self._counts |= dict.fromkeys(kind.COUNTERS, 0)
        self._solving = kind(
            form,
            whole_number("max_waiting", max_waiting, 1),
            positive_number("timeout", timeout) if timeout else None,
            BlockOutputs(self._publish, self._is_subscribed, self._log.warn, self._counts),
        )
        for port in self._solving.ports:
            self._output_port(port)
        self._listen(_EQUATIONS, self._on_equation)
        if isinstance(self._solving, OfdmSolving):
            self._listen(_OWN, self._solving.take_own)

    def _needs_clock(self) -> bool:
        return self._solving.needs_clock

    def _take_turn(self, most: int = 16) -> None:
        with numpy_lock:
            if _OWN in self._handlers:  # so that no equation overtakes the frame that it needs
                self._handle_all(_OWN)
            super()._take_turn(most)
            self._solving.expire()

    def _on_equation(self, message: Pmt) -> None:
        self._solving.take(message)
        self._solving.expire()

    def _finish(self) -> None:
        self._solving.expire(everything=True)


def offline_solving(form: OfdmFormat, max_waiting: int, counts: dict[str, int]) -> OfdmSolving:
    """The destination's work without a block, for a command that has the equations in hand."""
    outputs = BlockOutputs(lambda *_: None, lambda _: False, lambda *_: None, counts)
    return OfdmSolving(form, max_waiting, NEVER_SECONDS, outputs)


def divert_messages(
    end: destination, on_piece: Callable[[Piece], None], need: RepairNeed, own: OwnPart
) -> None:
    """For our own commands, which need no PDU made of each piece of a file."""
    solving = cast(OfdmSolving, end._solving)
    solving.on_piece, solving.need, solving.own = on_piece, need, own
