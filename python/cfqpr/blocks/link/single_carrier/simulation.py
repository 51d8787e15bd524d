"""The whole single-carrier link as one flowgraph, with simulated channels."""

import dataclasses
from collections import Counter
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ....coding.outcomes import FAILURES
from ....coding.single_carrier.frame_format import FrameFormat
from ....selection.own_method import raise_any_failure
from ...estimates.estimate_extractor import estimate_extractor
from ...runtime import pdu, pmts
from ...runtime.base import Block
from ...runtime.pmts import Pmt
from ...runtime.running import run_to_the_end
from ...selectors.pdu_coefficient_selector import pdu_coefficient_selector
from ...selectors.selector import trust_the_scale
from ..destination import destination
from ..equation_decoder import equation_decoder
from .block_fading_channel import TRUE_CHANNEL, block_fading_channel
from .decoding import SKIPS
from .lattice_encoder import lattice_encoder
from .pilot_estimator import pilot_estimator


@dataclasses.dataclass(frozen=True)
class Setup:
    form: FrameFormat
    relays: int
    snr_db: float
    frames: int
    method: str = "optimal"
    equations: int = 1
    seed: int = 0
    known_channels: bool = False
    channels: np.ndarray | None = None  # a recording, in place of Rayleigh fading


class _checker(Block):
    """Compares what was delivered with what was sent."""

    _COUNTERS = ("delivered", "wrong")

    def __init__(self, sent: np.ndarray) -> None:
        super().__init__()
        self._sent = sent
        self._listen("messages", self._on_messages)

    def _on_messages(self, message: Pmt) -> None:
        metadata, payload = pmts.read_pdu(message)
        sent = self._sent[:, pdu.frame_of(metadata)].ravel()
        is_right = np.array_equal(pmts.byte_array(payload, "the payload"), sent)
        self._counts["delivered" if is_right else "wrong"] += 1


class Link(gr.top_block):
    def __init__(self, setup: Setup) -> None:
        super().__init__("cfqpr_link")
        self._setup, form = setup, setup.form
        random = np.random.default_rng(setup.seed)
        sent = random.integers(
            256, size=(form.num_sources, setup.frames, form.message_bytes), dtype=np.uint8
        )

        self._encoders = [lattice_encoder(form, source) for source in range(form.num_sources)]
        for messages, encoder in zip(sent, self._encoders):
            self.connect(
                blocks.vector_source_b(messages.ravel(), False, form.message_bytes), encoder
            )
        self._destination, self._checker = destination(form), _checker(sent)
        self.msg_connect(self._destination, "messages", self._checker, "messages")
        self._decoders = [
            self._add_relay(int(random.integers(1 << 62))) for _ in range(setup.relays)
        ]

    def _add_relay(self, seed: int) -> equation_decoder:
        setup, form = self._setup, self._setup.form
        channel = block_fading_channel(form, setup.snr_db, seed, setup.channels)
        estimator, decoder = pilot_estimator(form), equation_decoder(form)
        # The simulated noise has power 1, and the estimator gives its own snr_db.
        selector = pdu_coefficient_selector(
            form.num_sources, 0, setup.method, num_equations=setup.equations
        )
        trust_the_scale(selector)
        for source, encoder in enumerate(self._encoders):
            self.connect(encoder, (channel, source))
        self.connect(channel, estimator)
        if setup.known_channels:
            oracle = estimate_extractor(TRUE_CHANNEL, gr.sizeof_gr_complex)
            self.connect(channel, oracle)
        self.msg_connect(
            oracle if setup.known_channels else estimator, "channel", selector, "channel"
        )
        self.msg_connect(estimator, "payload", decoder, "payload")
        self.msg_connect(selector, "coefficients", decoder, "coefficients")
        for port in ("equations", "skipped"):
            self.msg_connect(decoder, port, self._destination, "equations")
        return decoder

    def outcome(self) -> dict[str, Any]:
        ends, verdicts = self._destination.counters(), self._checker.counters()
        at_relays = sum((Counter(decoder.counters()) for decoder in self._decoders), Counter())
        return {
            "frames": self._setup.frames,
            "delivered": verdicts["delivered"],
            "wrong": verdicts["wrong"],
            "failures": {cause: ends[cause] for cause in FAILURES},
            "equations_forwarded": at_relays["equations"],
            "equations_skipped": {cause: at_relays[cause] for cause in SKIPS},
        }


def run_link(setup: Setup) -> dict[str, Any]:
    link = Link(setup)
    run_to_the_end(link, lambda: raise_any_failure(setup.method))
    return link.outcome()
