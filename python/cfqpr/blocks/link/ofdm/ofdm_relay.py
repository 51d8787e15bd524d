"""A whole relay of the OFDM link."""

from gnuradio import gr

from ....checks import whole_number
from ....waveforms.ofdm.format import OfdmFormat
from ...selectors.pdu_coefficient_selector import pdu_coefficient_selector
from ..equation_decoder import equation_decoder
from .ofdm_estimator import ofdm_estimator


class ofdm_relay(gr.hier_block2):
    """Samples in, and `equations` out for a `destination`.

    It is an `ofdm_estimator`, a `pdu_coefficient_selector` and an `equation_decoder`, and has their
    arguments. By default it decodes two equations a tile with `optimal`, and one with any other
    method. `coefficients` is the selector's output.
    """

    def __init__(
        self,
        frame_format: OfdmFormat,
        method: str = "optimal",
        num_equations: int | None = None,
        *,
        margin: float = 0.0,
        sample_rate: float | None = None,
    ) -> None:
        estimator = ofdm_estimator(frame_format, sample_rate=sample_rate)
        sources = frame_format.num_sources
        if num_equations is None:
            num_equations = min(sources, 2) if method == "optimal" else 1
        count = whole_number("num_equations", num_equations, 1, sources)
        selector = pdu_coefficient_selector(sources, 0, method, num_equations=count)
        decoder = equation_decoder(frame_format, margin)
        samples, none = gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        super().__init__("ofdm_relay", samples, none)
        self._parts = estimator, selector, decoder

        self.connect(self, estimator)
        self.msg_connect(estimator, "channel", selector, "channel")
        self.msg_connect(estimator, "payload", decoder, "payload")
        self.msg_connect(selector, "coefficients", decoder, "coefficients")
        senders = {"equations": [decoder], "coefficients": [selector], "errors": self._parts}
        for port, blocks in senders.items():
            self.message_port_register_hier_out(port)
            for block in blocks:
                self.msg_connect(block, port, self, port)

    def counters(self) -> dict[str, int]:
        """The estimator's and the decoder's, with all three blocks' errors and overloads."""
        each = [part.counters() for part in self._parts]
        shared = {key: sum(counts[key] for counts in each) for key in ("errors", "overloads")}
        return each[0] | each[2] | shared
