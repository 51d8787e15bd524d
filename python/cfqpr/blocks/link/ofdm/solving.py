"""`destination` on the OFDM waveform. Each source's tiles are solved, and lost, on their own."""

import contextlib
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import pmt

from ....coding.ofdm import packets
from ....coding.ofdm.erasure_decoder import ErasureDecoder, Solved
from ....coding.ofdm.frame_solver import FrameSolver
from ....coding.ofdm.ledger import Ledger, Settled
from ....coding.ofdm.reassembly import Outcomes, Packet, Reassembler
from ....coding.ofdm.repair_need import RepairNeed
from ....coding.ofdm.window import OpenFrame, Run, Window, origin
from ....coding.outcomes import FAILURES
from ....waveforms.ofdm.equations import BurstEquations, Equations
from ....waveforms.ofdm.format import OfdmFormat, coder_of
from ....waveforms.ofdm.own_part import OwnFrames, OwnPart
from ...runtime.pmts import BadMessage, Pmt
from ..outputs import BlockOutputs
from ..pdus import report
from . import pdus

# A timeout for offline runs, with which a busy machine gives the same result.
NEVER_SECONDS = 1e9

_MOST_WAITING_OFFLINE = 256  # frames
# A slow relay may still speak of a run that has ended, and nothing may come out twice.
_RUNS_REMEMBERED = 256
_NOT_OWN = (
    "the relay heard a frame {frame} of source {source} that did not come on `own`; connect the "
    "encoder that the relay hears, or if it is the right one, raise max_waiting"
)


class _Record(NamedTuple):
    """Of one run."""

    ledger: Ledger
    reassembler: Reassembler


class OfdmSolving:
    COUNTERS: tuple[str, ...] = (
        *("delivered", "repaired", *FAILURES),
        *("late", "restarts", "packets", "lost", "not_own"),
    )

    def __init__(
        self, form: OfdmFormat, max_waiting: int, timeout: float | None, outputs: BlockOutputs
    ) -> None:
        sources = (f"source{source}" for source in range(form.num_sources))
        self.ports = ["messages", "failures", "lost", *sources]
        self.needs_clock = False
        self.on_piece: Callable[[pdus.Piece], None] | None = None  # in place of `messages`
        self.need: RepairNeed | None = None  # is told of each frame
        self._own_frames = OwnFrames(max_waiting)
        self.own: OwnPart = self._own_frames  # its sources are not delivered
        self._format, self._outputs = form, outputs
        self._erasures = ErasureDecoder(coder_of(form), form.num_sources)
        self._window = Window(partial(FrameSolver, self._erasures), max_waiting, timeout)
        self._records: dict[Run, _Record] = {}  # the last to be used comes last

    def take(self, message: Pmt) -> None:
        if pmt.is_dict(message):  # a report from `skipped`, which tells nothing new
            return
        self.add(pdus.read_burst_equations_pdu(message, self._format))

    def take_own(self, message: Pmt) -> None:
        sent = pdus.read_burst_equations_pdu(message, self._format)
        if len(sent.headers) != 1 or sent.relay:
            raise BadMessage("own takes an ofdm_encoder's own PDUs; a relay's go to equations")
        [(run, frame)] = sent.headers.items()
        self._own_frames.add(run, frame, sent.equations)

    def add(self, sent: BurstEquations) -> None:
        frame = self._window.enter(sent.headers, sent.relay, time.monotonic())
        if any(run not in self._records for run in sent.headers):
            self.expire(but_for=frame)  # so that a run's last packets go out before the next's
        for run in sent.headers:
            self._use(run)
        if frame.repeated >= sent.headers.keys():
            self._outputs.counts["late"] += 1
            self._outputs.warn("late", f"frame {sent.frame} comes after it has been closed")

        for equations in (*self._own_equations(frame), sent.equations):
            for solved in list(frame.state.add(frame.headers, equations)):
                if solved.run.source not in self.own.sources:
                    self._deliver(frame, solved)

    def expire(self, everything: bool = False, but_for: OpenFrame | None = None) -> None:
        now = time.monotonic()
        for frame in self._window.close(now, everything, but_for):
            self._close(frame)
        ended = self._window.ended_runs(now)
        for run in self._records if everything else self._records.keys() & ended:
            self._give_up(run, self._records[run], not everything and self._window.hears(run))
        waiting = (each.ledger or each.reassembler.is_waiting for each in self._records.values())
        self.needs_clock = bool(self._window) or any(waiting)

    def _own_equations(self, frame: OpenFrame[FrameSolver]) -> Iterator[Equations]:
        for run, number in frame.headers.items():
            if run.source not in self.own.sources or frame.state.has_all_of(run.source):
                continue
            if equations := self.own.equations(run, number):
                yield equations
            else:
                self._outputs.counts["not_own"] += 1
                self._outputs.warn("not_own", _NOT_OWN.format(source=run.source, frame=number))

    def _use(self, run: Run) -> _Record:
        known = self._records
        if run not in known:
            starts = {origin(x): record for x, record in known.items() if x.source == run.source}
            if starts and origin(run) not in starts:
                self._outputs.counts["restarts"] += 1
                self._outputs.warn("restarts", f"source {run.source} has started again")
            # A last generation is a run of its own, in which the packets go on.
            before = starts.get(origin(run))
            known[run] = _Record(
                Ledger(run.number), before.reassembler if before else Reassembler()
            )
        known[run] = known.pop(run)
        if len(known) > _RUNS_REMEMBERED:
            self._give_up(oldest := next(iter(known)), known.pop(oldest))
        return known[run]

    def _deliver(self, frame: OpenFrame[FrameSolver], solved: Solved) -> None:
        """`frame` is that whose equations came last, and need not be the tile's own."""
        run, counts = solved.run, self._outputs.counts
        try:
            tile = packets.unpack(solved.content)
        except ValueError as error:
            raise BadMessage(f"a tile of source {run.source} is not ours: {error}") from None
        record = self._use(run)
        if run not in frame.repeated:
            record.ledger.note(solved.frame, solved.tile, tile.end)
            is_own = frame.headers.get(run) == solved.frame
            counts["delivered"] += 1
            counts["repaired"] += not (
                is_own and frame.state.tiles[solved.tile].has_solved([run.source])
            )
        if self.on_piece or self._outputs.is_subscribed("messages"):
            for fragment in tile.fragments:
                (self.on_piece or self._publish)(pdus.Piece(solved.frame, run, fragment))
        elif tile.fragments and tile.fragments[0].packet == packets.FILE:
            self._outputs.warn("file", f"source {run.source} sends a file; it goes to `messages`")
        self._send(run, record.reassembler.add(tile))

    def _publish(self, piece: pdus.Piece) -> None:
        self._outputs.publish("messages", pdus.piece_pdu(piece))

    def _close(self, frame: OpenFrame[FrameSolver]) -> None:
        if self.need and not frame.repeated:
            self.need.add(frame.headers, frame.state.tiles)
        for run, number in frame.headers.items():
            self._erasures.forget(run, number)
            if run not in frame.repeated and run.source not in self.own.sources:
                failures = [solver.failure(run.source) for solver in frame.state.tiles]
                record = self._use(run)
                self._settle(run, record, record.ledger.close(number, failures))

    def _give_up(self, run: Run, record: _Record, goes_on: bool = False) -> None:
        self._erasures.forget(run)
        self._settle(run, record, record.ledger.close_all())
        if not goes_on:
            self._send(run, record.reassembler.give_up())

    def _settle(self, run: Run, record: _Record, frames: Iterable[Settled]) -> None:
        for frame, failures, end, is_cut in frames:
            for reason, count in failures.items():
                self._outputs.counts[reason] += count
                failure = report(frame, reason, source=run.source, tiles=count)
                self._outputs.publish("failures", failure)
            self._send(run, record.reassembler.settle(end, is_cut))

    def _send(self, run: Run, outcomes: Outcomes) -> None:
        for outcome in outcomes:
            if isinstance(outcome, Packet):
                self._outputs.counts["packets"] += 1
                self._outputs.publish(f"source{run.source}", pdus.packet_pdu(run, outcome))
            else:
                self._outputs.counts["lost"] += outcome.packets
                self._outputs.warn("lost", f"source {run.source} has lost packet {outcome.first}")
                self._outputs.publish("lost", pdus.loss_report(run, outcome))


def solve_offline(
    form: OfdmFormat,
    equations: Iterable[BurstEquations],
    on_piece: Callable[[pdus.Piece], None],
    need: RepairNeed,
    own: OwnPart,
) -> Counter[str]:
    """The destination's work without a block, for a command. It gives the counters."""
    counts = Counter[str]()
    outputs = BlockOutputs(lambda *_: None, lambda _: False, lambda *_: None, counts)
    solving = OfdmSolving(form, _MOST_WAITING_OFFLINE, NEVER_SECONDS, outputs)
    solving.on_piece, solving.need, solving.own = on_piece, need, own
    for sent in equations:
        with contextlib.suppress(BadMessage):  # a tile that no encoder makes is merely lost
            solving.add(sent)
        solving.expire()
    solving.expire(everything=True)
    return counts
