"""The flowgraph of `cfqpr receive` and `forward`: relays on recordings, and an end for them."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from gnuradio import gr

from ....coding.ofdm.window import Headers, Run, origin
from ....diagnosis.troubles import LOSSES
from ....waveforms.ofdm.equations import BurstEquations
from ....waveforms.ofdm.format import OfdmFormat
from ....waveforms.ofdm.tuning import Tuning
from ...runtime import pmts
from ...runtime.base import WORK_DONE, Block, Buffers
from ...runtime.pmts import Pmt
from ...runtime.running import run_to_the_end
from . import pdus
from .ofdm_relay import diagnosis_of, ofdm_relay
from .playback import Faults, Player
from .resampling import down_to_the_link, flushed

# Recordings start anywhere, so they are played in step by frame number. A relay gets no further
# ahead than this and its queues, and the destination waits for longer than that.
_MOST_AHEAD, MOST_WAITING = 8, 256
_FRAMES_KEPT = 2048


class RelayMonitor(Block):
    """What one relay has heard: how far it has come, and a sample of its frames' estimates."""

    def __init__(self, relay: ofdm_relay, antennas: int) -> None:
        super().__init__()
        self.relay, self._antennas, self.diagnosis = relay, antennas, diagnosis_of(relay)
        self.runs: set[Run] = set()  # the origins of all that it has heard
        self.latest: Headers = {}
        self.has_ended = False
        self.estimates: list[tuple[np.ndarray, np.ndarray]] = []  # as from pdus.read_levels
        self._first_report = ""
        self._frames, self._step = 0, 1
        self._listen("coefficients", self._on_coefficients)
        self._listen("equations", self._on_equations)
        self._listen("reports", self._on_report)

    @property
    def first_error(self) -> str:
        """Misaligned sources explain whatever went wrong before they were found out. What is found
        only as the samples end comes too late for the relay's `errors`."""
        found = self.diagnosis.troubles.first_words
        losses = (words for kind, words in found.items() if kind in LOSSES)
        return found.get("misaligned") or self._first_report or next(losses, "")

    def is_ahead_of(self, other: "RelayMonitor") -> bool:
        """Far enough to wait. Nothing is known of a relay that has found no frame yet."""
        latest = self.latest
        if not other.latest:
            return bool(latest)
        sources = {run.source for run in latest}
        return any(
            latest[run] > frame + _MOST_AHEAD if run in latest else run.source in sources
            for run, frame in other.latest.items()
            if run in self.runs
        )

    def _on_equations(self, message: Pmt) -> None:
        headers = pdus.read_headers(message)
        self.latest = {origin(run): frame for run, frame in headers.items()}
        self.runs.update(self.latest)

    def _on_coefficients(self, message: Pmt) -> None:
        if self._frames % self._step == 0:
            self.estimates.append(pdus.read_levels(message, self._antennas))
        if len(self.estimates) > _FRAMES_KEPT:
            self.estimates, self._step = self.estimates[::2], 2 * self._step
        self._frames += 1

    def _on_report(self, message: Pmt) -> None:
        reason = str(pmts.read_dict(message, "a report")["reason"])
        self._first_report = self._first_report or reason


class Feed(NamedTuple):
    """One antenna's samples, as a radio recorded them."""

    pieces: Iterator[np.ndarray]
    tuning: Tuning


class _player_in_step(Player):
    def __init__(
        self, feed: Feed, own: RelayMonitor, everyone: list[RelayMonitor], faults: Faults
    ) -> None:
        pieces: Iterator[np.ndarray] = (piece[:, None] for piece in feed.pieces)
        if feed.tuning.ratio != 1:
            pieces = flushed(pieces, 1, feed.tuning.ratio)
        super().__init__(pieces, 1, faults)
        self._own, self._everyone = own, everyone
        if hasattr(self.gateway, "set_blkd_input_timer_value"):
            self.gateway.set_blkd_input_timer_value(1)  # else 250 ms pass after an empty call

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        if self._must_wait():
            time.sleep(0.002)
            return 0
        count = super()._work(inputs, outputs)
        self._own.has_ended |= count == WORK_DONE
        return count

    def _must_wait(self) -> bool:
        """Repeats and restarts can make each relay seem ahead of another. Then all go on."""
        playing = [each for each in self._everyone if not each.has_ended]

        def is_ahead(own: RelayMonitor) -> bool:
            return any(own.is_ahead_of(x) and not x.is_ahead_of(own) for x in playing)

        return is_ahead(self._own) and not all(map(is_ahead, playing))


class Collector(Block):
    """The end for a command that wants the equations themselves."""

    def __init__(self, form: OfdmFormat, take: Callable[[BurstEquations], None]) -> None:
        super().__init__()
        self._listen("equations", lambda pdu: take(pdus.read_burst_equations_pdu(pdu, form)))


def play(
    feeds: Sequence[Sequence[Feed]],
    relays: Sequence[ofdm_relay],
    end: Block,
    faults: Faults,
    on_progress: Callable[[int], None],
) -> list[RelayMonitor]:
    """What each relay heard. Their equations go to `end`.

    `feeds` has each relay's, and the shortest of them ends it. Progress is the samples played.
    """
    graph = gr.top_block("cfqpr_receive")
    monitors, players = list(map(RelayMonitor, relays, map(len, feeds))), []
    for own, monitor in zip(feeds, monitors):
        for antenna, feed in enumerate(own):
            players.append(_player_in_step(feed, monitor, monitors, faults))
            graph.connect(players[-1], *down_to_the_link(feed.tuning), (monitor.relay, antenna))
        graph.msg_connect(monitor.relay, "equations", end, "equations")
        for port in ("coefficients", "equations"):
            graph.msg_connect(monitor.relay, port, monitor, port)
        graph.msg_connect(monitor.relay, "errors", monitor, "reports")
    run_to_the_end(graph, lambda: on_progress(sum(x.counters()["samples"] for x in players)))
    faults.raise_first()
    return monitors
