"""The whole OFDM link as one flowgraph, over simulated channels."""

from collections import Counter
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ....coding.ofdm.generations import FILE_LENGTH
from ....coding.outcomes import FAILURES
from ....selection.own_method import raise_any_failure
from ....studies.link.scenario import RUN, Scenario
from ....studies.link.tally import outcome
from ...runtime import pmts
from ...runtime.base import SYSTEM, Block
from ...runtime.pmts import Pmt
from ...runtime.running import run_to_the_end
from ..destination import destination
from . import pdus
from .multipath_channel import multipath_channel
from .ofdm_encoder import fix_run, ofdm_encoder
from .ofdm_relay import ofdm_relay
from .solving import NEVER_SECONDS


class _checker(Block):
    """Compares each packet that is delivered with that sent."""

    _COUNTERS = ("delivered", "wrong")

    def __init__(self, sent: np.ndarray) -> None:
        super().__init__()
        self._sent = sent
        self._listen("packets", self._on_packet)

    def _on_packet(self, message: Pmt) -> None:
        run, packet = pdus.read_packet_pdu(message)
        is_right = packet.content == self._sent[run.source, packet.number - 1].tobytes()
        self._counts["delivered" if is_right else "wrong"] += 1


def run_link(scenario: Scenario) -> dict[str, Any]:
    form, graph = scenario.form, gr.top_block("cfqpr_link")
    sent = np.concatenate([scenario.packets(frame) for frame in range(scenario.frames)], axis=1)
    end, checker = destination(form, timeout=NEVER_SECONDS), _checker(sent)
    repair: dict[str, Any] = {"repair": scenario.repair, "generation": FILE_LENGTH}
    encoders = [ofdm_encoder(form, source, **repair) for source in range(form.num_sources)]
    for source, encoder in enumerate(encoders):
        fix_run(encoder, RUN)
        graph.msg_connect(end, f"source{source}", checker, "packets")
        for packet in sent[source]:
            encoder.gateway._post(pmt.intern("packets"), pmts.make_pdu({}, packet, np.uint8))
        encoder.gateway._post(SYSTEM, pmts.DONE)
    relays = []
    for air, antennas, seed, recorded in scenario.channels():
        relay = ofdm_relay(form, scenario.method, scenario.equations, num_antennas=antennas)
        responses = recorded.gains if recorded else None
        channel = multipath_channel(
            form, seed=seed, num_antennas=antennas, responses=responses, **vars(air)
        )
        for source, encoder in enumerate(encoders):
            graph.connect(encoder, (channel, source))
        for antenna in range(antennas):  # up to the encoders' empty last frame
            head = blocks.head(gr.sizeof_gr_complex, scenario.frames * form.slot_length)
            graph.connect((channel, antenna), head, (relay, antenna))
        graph.msg_connect(relay, "equations", end, "equations")
        relays.append(relay)
    run_to_the_end(graph, lambda: raise_any_failure(scenario.method))

    counts = sum((Counter(relay.counters()) for relay in relays), Counter())
    counts.update({cause: end.counters()[cause] for cause in FAILURES})
    counts["wrong"], tiles = checker.counters()["wrong"], len(sent) * sent.shape[1]
    return outcome(scenario.frames, tiles, checker.counters()["delivered"], counts)
