"""A whole relay of the OFDM link."""

from typing import NamedTuple

from gnuradio import gr

from ....checks import whole_number
from ....diagnosis.formats import FormatTrials
from ....diagnosis.troubles import TroubleFinder
from ....selection.methods import Method, Require, required_sources
from ....waveforms.ofdm.equations import usual_count
from ....waveforms.ofdm.format import OfdmFormat
from ...selectors.pdu_coefficient_selector import pdu_coefficient_selector
from ...selectors.selector import trust_the_scale
from ..equation_decoder import equation_decoder, format_trials_of
from .ofdm_estimator import ofdm_estimator, troubles_of


class Diagnosis(NamedTuple):
    """What watches a relay's work. It is to be read once the flowgraph has ended."""

    troubles: TroubleFinder
    formats: FormatTrials


class ofdm_relay(gr.hier_block2):
    """Decodes equations from a radio's samples, and sends them on `equations` for a `destination`.

    It is made of an `ofdm_estimator`, a `pdu_coefficient_selector` and an `equation_decoder`. The
    port `coefficients` gives the selector's output.

    Args:
        frame_format: The link's `OfdmFormat`.
        method: The method that chooses the coefficients, as for `select`.
        num_equations: How many equations to decode for each tile. More than one needs the method
            "optimal". With that method the default is two, or one for each antenna if that is more,
            but never more than there are sources. With any other method, or with `require`, it is
            one.
        margin: How many bits a rate must be above the code's, as for `equation_decoder`.
        sample_rate: The input's samples per second, as for `ofdm_estimator`.
        num_antennas: How many antennas, and so inputs, the relay has, as for `ofdm_estimator`.
        require: The sources, counted from 0, whose coefficients must not be zero in the format's
            field. It needs the method "optimal" and one equation for each tile. A source that is
            not heard in a tile is left out all the same.

    Here the relay decodes two equations for each of the first frame's twelve tiles:

    >>> import numpy as np, pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> form, graph, sink = cfqpr.OfdmFormat(2), gr.top_block(), blocks.message_debug()
    >>> flat = np.tile([1, 0.7 + 0.3j], (1, 48, 1, 1))
    >>> channel = cfqpr.multipath_channel(form, snr_db=30, responses=flat)
    >>> for source, text in enumerate([b"Hello", b"world"]):
    ...     encoder = cfqpr.ofdm_encoder(form, source)
    ...     graph.connect(blocks.vector_source_b(list(text)), encoder, (channel, source))
    >>> graph.connect(channel, relay := cfqpr.ofdm_relay(form))
    >>> graph.msg_connect(relay, "equations", sink, "store")
    >>> graph.run()
    >>> keys, equations = pmt.to_python(sink.get_message(0))
    >>> keys["frame"], len(equations) // form.message_symbols
    (0, 24)
    """

    def __init__(
        self,
        frame_format: OfdmFormat,
        method: Method = "optimal",
        num_equations: int | None = None,
        *,
        margin: float = 0.0,
        sample_rate: float | None = None,
        num_antennas: int = 1,
        require: Require = None,
    ) -> None:
        estimator = ofdm_estimator(frame_format, sample_rate=sample_rate, num_antennas=num_antennas)
        sources = frame_format.num_sources
        required = required_sources(require, sources)
        if num_equations is None:
            num_equations = 1 if required else usual_count(frame_format, method, num_antennas)
        count = whole_number("num_equations", num_equations, 1, sources)
        prime = frame_format.prime if required else None
        selector = pdu_coefficient_selector(
            sources, 0, method, num_equations=count, prime=prime, require=required or None
        )
        trust_the_scale(selector)
        decoder = equation_decoder(frame_format, margin)
        samples = gr.io_signature(num_antennas, num_antennas, gr.sizeof_gr_complex)
        super().__init__("ofdm_relay", samples, gr.io_signature(0, 0, 0))
        self._parts = estimator, selector, decoder
        self._diagnosis = Diagnosis(troubles_of(estimator), format_trials_of(decoder))

        for antenna in range(num_antennas):
            self.connect((self, antenna), (estimator, antenna))
        self.msg_connect(estimator, "channel", selector, "channel")
        self.msg_connect(estimator, "payload", decoder, "payload")
        self.msg_connect(selector, "coefficients", decoder, "coefficients")
        senders = {"equations": [decoder], "coefficients": [selector], "errors": self._parts}
        for port, blocks in senders.items():
            self.message_port_register_hier_out(port)
            for block in blocks:
                self.msg_connect(block, port, self, port)

    def counters(self) -> dict[str, int]:
        """The estimator's and the decoder's counters, with all the parts' errors and overloads."""
        each = [part.counters() for part in self._parts]
        shared = {key: sum(counts[key] for counts in each) for key in ("errors", "overloads")}
        return each[0] | each[2] | shared


def diagnosis_of(relay: ofdm_relay) -> Diagnosis:
    return relay._diagnosis
