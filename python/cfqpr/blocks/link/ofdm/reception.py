"""The flowgraph of `cfqpr receive`: a relay for each recording, and a destination."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from gnuradio import gr

from ....coding.ofdm.window import Headers, Run
from ....waveforms.ofdm.format import OfdmFormat
from ...runtime import pmts
from ...runtime.base import WORK_DONE, Block, Buffers
from ...runtime.pmts import Pmt
from ...runtime.running import run_to_the_end
from ..destination import NEVER_SECONDS, destination
from . import pdus
from .ofdm_relay import ofdm_relay
from .pdus import Piece

# Recordings start anywhere, so they are played in step by frame number. A relay gets no further
# ahead than this and its queues, and the destination waits for longer than that.
_MOST_AHEAD, _MOST_WAITING = 8, 256
_STALL_SECONDS = 0.2
_FRAMES_KEPT = 2048


class Hearing(Block):
    """What one relay has heard: how far it has come, and a sample of its frames' estimates."""

    def __init__(self, relay: ofdm_relay) -> None:
        super().__init__()
        self.relay = relay
        self.runs: set[Run] = set()  # all that it has heard
        self.latest: Headers = {}
        self.has_ended, self.last_played = False, time.monotonic()
        self.estimates: list[np.ndarray] = []  # each as from pdus.read_sources
        self.first_error = ""
        self._frames, self._step = 0, 1
        self._listen("coefficients", self._on_coefficients)
        self._listen("equations", self._on_equations)
        self._listen("reports", self._on_report)

    def is_ahead_of(self, other: "Hearing") -> bool:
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
        self.latest = pdus.read_headers(message)
        self.runs.update(self.latest)

    def _on_coefficients(self, message: Pmt) -> None:
        if self._frames % self._step == 0:
            self.estimates.append(pdus.read_sources(message))
        if len(self.estimates) > _FRAMES_KEPT:
            self.estimates, self._step = self.estimates[::2], 2 * self._step
        self._frames += 1

    def _on_report(self, message: Pmt) -> None:
        self.first_error = self.first_error or str(pmts.read_dict(message, "a report")["reason"])


class _player(Block):
    _COUNTERS = ("samples",)

    def __init__(
        self, pieces: Iterator[np.ndarray], own: Hearing, everyone: list[Hearing], faults: list
    ) -> None:
        super().__init__(None, [np.complex64])
        self._pieces, self._own, self._everyone, self._faults = pieces, own, everyone, faults
        self._ready: np.ndarray = np.empty(0)
        self._retry_soon_when_empty()

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        if self._must_wait():
            time.sleep(0.002)
            return 0
        if not len(self._ready):
            with _noting(self._faults):
                self._ready = next(self._pieces, self._ready).ravel()
        if self._faults or not len(self._ready):
            self._own.has_ended = True
            return WORK_DONE
        count = min(len(self._ready), len(outputs[0]))
        with np.errstate(over="ignore"):
            outputs[0][:count], self._ready = self._ready[:count], self._ready[count:]
        self._counts["samples"] += count
        self._own.last_played = time.monotonic()
        return count

    def _must_wait(self) -> bool:
        """Repeats and restarts can make each relay seem ahead of another. Then one goes on."""
        own, others = self._own, [each for each in self._everyone if not each.has_ended]
        behind = (x for x in others if own.is_ahead_of(x) and not x.is_ahead_of(own))
        return (
            any(behind) and time.monotonic() - max(x.last_played for x in others) < _STALL_SECONDS
        )


class _collector(Block):
    def __init__(self, on_piece: Callable[[Piece], None], faults: list) -> None:
        super().__init__()
        self._on_piece, self._faults = on_piece, faults
        self._listen("messages", self._on_message)

    def _on_message(self, message: Pmt) -> None:
        with _noting(self._faults):
            self._on_piece(pdus.read_piece_pdu(message))


@contextlib.contextmanager
def _noting(faults: list[Exception]) -> Iterator[None]:
    """A full disk or a damaged file must end the command, not only its block."""
    try:
        yield
    except Exception as error:
        faults.append(error)


def receive(
    recordings: Sequence[Iterator[np.ndarray]],
    new_relay: Callable[[], ofdm_relay],
    form: OfdmFormat,
    on_piece: Callable[[Piece], None],
    on_progress: Callable[[int], None],
) -> tuple[list[Hearing], dict[str, int]]:
    """What each relay heard, and the destination's counters. Progress is the samples played."""
    graph, faults = gr.top_block("cfqpr_receive"), list[Exception]()
    end = destination(form, _MOST_WAITING, NEVER_SECONDS)
    graph.msg_connect(end, "messages", _collector(on_piece, faults), "messages")
    hearings = [Hearing(new_relay()) for _ in recordings]
    players = [_player(*pair, hearings, faults) for pair in zip(recordings, hearings)]
    for player, hearing in zip(players, hearings):
        graph.connect(player, hearing.relay)
        graph.msg_connect(hearing.relay, "equations", end, "equations")
        for port in ("coefficients", "equations"):
            graph.msg_connect(hearing.relay, port, hearing, port)
        graph.msg_connect(hearing.relay, "errors", hearing, "reports")
    run_to_the_end(graph, lambda: on_progress(sum(x.counters()["samples"] for x in players)))
    if faults:
        raise faults[0]
    return hearings, end.counters()
