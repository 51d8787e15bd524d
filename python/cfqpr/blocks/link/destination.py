"""The end of a link, for either waveform: equations in, the sources' bytes out."""

from typing import Any

from ...checks import positive_number, whole_number
from ...waveforms.ofdm.format import OfdmFormat
from ..runtime.clocked import Clocked
from ..runtime.pmts import Pmt
from .numpy_lock import numpy_lock
from .ofdm.solving import OfdmSolving
from .outputs import AnyFormat, BlockOutputs, checked
from .single_carrier.solving import SingleCarrierSolving

_EQUATIONS, _OWN = "equations", "own"


class destination(Clocked):
    """Collects `equations` from any relays in any order, and solves for the sources' bytes.

    Bytes that pass their checksum go to `messages`. A frame that is still unsolved when it is given
    up is reported on `failures`. Every open frame is given up when all the senders are done.

    With a `FrameFormat`, connect each decoder's `skipped` to `equations` too, so that the block
    learns of a frame that has no equation. With an `OfdmFormat`, each source's packets leave on
    `source0`, `source1`, ... whole, once and in order, or are reported on `lost`. A frame is then
    also given up once every live relay has passed it.

    At an end of a two-way relay, connect the port `own` of that end's `ofdm_encoder` to `own` here.
    One equation for each tile is then enough to give the other end's packets. The end's own packets
    are not delivered.

    Args:
        frame_format: The link's `FrameFormat` or `OfdmFormat`.
        max_waiting: How many frames may be open, waiting for more equations. Beyond that, the
            oldest is given up.
        timeout: How many seconds a frame may stay open before it is given up. None sets no such
            limit. With an `OfdmFormat` it is also how long a silent relay counts as live, which is
            otherwise one second.

    >>> import numpy as np, pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> form, graph, sink = cfqpr.OfdmFormat(2), gr.top_block(), blocks.message_debug()
    >>> flat = np.tile([1, 0.7 + 0.3j], (1, 48, 1, 1))
    >>> channel = cfqpr.multipath_channel(form, snr_db=30, responses=flat)
    >>> for source, text in enumerate([b"Hello", b"world"]):
    ...     encoder = cfqpr.ofdm_encoder(form, source)
    ...     graph.connect(blocks.vector_source_b(list(text)), encoder, (channel, source))
    >>> graph.connect(channel, relay := cfqpr.ofdm_relay(form))
    >>> graph.msg_connect(relay, "equations", end := cfqpr.destination(form), "equations")
    >>> graph.msg_connect(end, "source1", sink, "store")
    >>> graph.run()
    >>> keys, packet = pmt.to_python(sink.get_message(0))
    >>> bytes(packet)
    b'world'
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
