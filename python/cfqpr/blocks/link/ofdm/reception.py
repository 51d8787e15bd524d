"""The flowgraph of `cfqpr receive` and `forward`: one relay on its recordings."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from gnuradio import gr

from ....coding.ofdm.window import Run, origin
from ....diagnosis.formats import FormatTrials
from ....diagnosis.troubles import LOSSES
from ....waveforms.ofdm.equations import BurstEquations
from ....waveforms.ofdm.format import OfdmFormat
from ....waveforms.ofdm.tuning import Tuning
from ...runtime import pmts
from ...runtime.base import Block
from ...runtime.pmts import Pmt
from ...runtime.running import run_to_the_end
from . import pdus
from .ofdm_relay import diagnosis_of, ofdm_relay
from .playback import Faults, Player
from .resampling import down_to_the_link, flushed

_FRAMES_KEPT = 2048


class Feed(NamedTuple):
    """One antenna's samples, as a radio recorded them."""

    pieces: Iterator[np.ndarray]
    tuning: Tuning


class Heard(NamedTuple):
    """What a relay found, apart from its equations."""

    counters: dict[str, int]
    runs: set[Run]  # their origins
    estimates: list[tuple[np.ndarray, np.ndarray]]  # of some frames, as from pdus.read_levels
    troubles: list[set[str]]  # by antenna
    formats: FormatTrials
    first_error: str


class _Monitor(Block):
    def __init__(
        self, form: OfdmFormat, antennas: int, take: Callable[[BurstEquations], None]
    ) -> None:
        super().__init__()
        self._format, self._antennas, self._take = form, antennas, take
        self._runs: set[Run] = set()
        self._estimates: list[tuple[np.ndarray, np.ndarray]] = []
        self._first_report = ""
        self._frames, self._step = 0, 1
        self._listen("coefficients")
        self._listen("equations", self._on_equations)
        self._listen("reports", self._on_report)

    def heard_by(self, relay: ofdm_relay) -> Heard:
        """Misaligned sources explain whatever went wrong before they were found out. What is found
        only as the samples end comes too late for the relay's `errors`."""
        troubles, formats = diagnosis_of(relay)
        losses = (words for kind, words in troubles.first_words.items() if kind in LOSSES)
        error = troubles.first_words.get("misaligned") or self._first_report or next(losses, "")
        return Heard(
            relay.counters(), self._runs, self._estimates, troubles.by_antenna, formats, error
        )

    def _on_equations(self, message: Pmt) -> None:
        sent = pdus.read_burst_equations_pdu(message, self._format)
        self._runs.update(map(origin, sent.headers))
        self._take(sent)

    def _take_turn(self, most: int = 64) -> None:
        if batch := self._inbox.take("coefficients", most):
            for levels in pdus.read_levels(batch, self._antennas):
                self._note(levels)
        for port in ("equations", "reports"):
            self._handle_all(port)

    def _note(self, levels: tuple[np.ndarray, np.ndarray]) -> None:
        if self._frames % self._step == 0:
            self._estimates.append(levels)
        if len(self._estimates) > _FRAMES_KEPT:
            self._estimates, self._step = self._estimates[::2], 2 * self._step
        self._frames += 1

    def _on_report(self, message: Pmt) -> None:
        reason = str(pmts.read_dict(message, "a report")["reason"])
        self._first_report = self._first_report or reason


def play(
    form: OfdmFormat,
    feeds: Sequence[Feed],
    relay: ofdm_relay,
    take: Callable[[BurstEquations], None] = lambda _: None,
    meanwhile: Callable[[], None] = lambda: None,
) -> Heard:
    """The shortest feed ends it, and so does an exception from a feed or from either function."""
    graph, faults = gr.top_block("cfqpr_receive"), Faults()
    monitor = _Monitor(form, len(feeds), faults.noted()(take))
    for antenna, feed in enumerate(feeds):
        pieces: Iterator[np.ndarray] = (piece[:, None] for piece in feed.pieces)
        if feed.tuning.ratio != 1:
            pieces = flushed(pieces, 1, feed.tuning.ratio)
        graph.connect(Player(pieces, 1, faults), *down_to_the_link(feed.tuning), (relay, antenna))
    for port in ("coefficients", "equations"):
        graph.msg_connect(relay, port, monitor, port)
    graph.msg_connect(relay, "errors", monitor, "reports")
    run_to_the_end(graph, meanwhile)
    faults.raise_first()
    return monitor.heard_by(relay)
