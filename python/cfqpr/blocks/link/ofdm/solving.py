"""`destination` on the OFDM waveform. Each source's tiles are solved, and lost, on their own."""

import time
from collections import Counter
from typing import NamedTuple

import pmt

from ....coding import packets
from ....coding.reassembly import Outcomes, Packet, Reassembler
from ....coding.tile_solver import TileSolver
from ....coding.window import Window
from ....waveforms.ofdm.format import OfdmFormat, coder_of
from ....waveforms.ofdm.layout import TILES
from ...runtime import link_pdus
from ...runtime.pmts import BadMessage, Pmt
from ..outlet import Outlet


class _Frame(NamedTuple):
    solvers: list[TileSolver]
    last_tiles: dict[int, packets.Tile]  # by source: the one that ends latest, of those solved


class OfdmSolving:
    COUNTERS: tuple[str, ...] = (
        *("delivered", "no_equation", "rank", "checksum"),  # tiles
        *("late", "restarts", "packets", "lost"),
    )

    def __init__(
        self, form: OfdmFormat, max_waiting: int, timeout: float | None, outlet: Outlet
    ) -> None:
        sources = range(form.num_sources)
        self.ports = ["messages", "failures", "lost", *(f"source{source}" for source in sources)]
        self._format, self._outlet = form, outlet
        self._window = Window(self._new_frame, max_waiting, timeout)
        self._reassemblers = [Reassembler() for _ in sources]

    @property
    def needs_clock(self) -> bool:
        return bool(self._window) or any(each.is_waiting for each in self._reassemblers)

    def take(self, message: Pmt) -> None:
        if pmt.is_dict(message):  # a report from `skipped`, which tells nothing new
            return
        form, now = self._format, time.monotonic()
        sent = link_pdus.read_burst_equations_pdu(
            message, (form.field, form.num_sources, form.message_symbols), TILES
        )
        if self._window.is_restart(sent.runs, now):
            self._outlet.counts["restarts"] += 1
            self._outlet.warn("restarts", f"a source has started again, at frame {sent.frame}")
            self._close(now, everything=True)
            self._window.forget(sent.runs, now)
        if (frame := self._window.enter(sent.frame, sent.relay, sent.runs, now)) is None:
            self._outlet.counts["late"] += 1
            self._outlet.warn("late", f"frame {sent.frame} comes after it has been closed")
            return
        tiles, coefficients, symbols = sent.equations
        solved = [
            (source, content)
            for tile, a, row in zip(tiles, coefficients.tolist(), symbols)
            for source, content in frame.solvers[tile].add(tuple(a), row).items()
        ]
        for source, content in solved:
            self._deliver(sent.frame, frame, source, content)

    def expire(self, everything: bool = False) -> None:
        self._close(now := time.monotonic(), everything)
        if everything or self._window.is_quiet(now):
            for source, reassembler in enumerate(self._reassemblers):
                self._send(source, reassembler.give_up())

    def _new_frame(self) -> _Frame:
        coder, sources = coder_of(self._format), self._format.num_sources
        return _Frame([TileSolver(coder, sources, tile) for tile in range(TILES)], {})

    def _deliver(self, number: int, frame: _Frame, source: int, content: bytes) -> None:
        try:
            tile = packets.unpack(content)
        except ValueError as error:
            raise BadMessage(f"a tile of source {source} is not ours: {error}") from None
        self._outlet.counts["delivered"] += 1
        if source not in frame.last_tiles or frame.last_tiles[source].end < tile.end:
            frame.last_tiles[source] = tile
        if self._outlet.is_subscribed("messages"):
            for fragment in tile.fragments:
                piece = link_pdus.Piece(number, source, tile.run, fragment)
                self._outlet.publish("messages", link_pdus.piece_pdu(piece))
        elif tile.fragments and tile.fragments[0].packet == packets.FILE:
            self._outlet.warn("file", f"source {source} sends a file, which only `messages` gives")
        self._send(source, self._reassemblers[source].add(tile))

    def _close(self, now: float, everything: bool) -> None:
        for number, frame in self._window.close(now, everything):
            for source, reassembler in enumerate(self._reassemblers):
                failures = [solver.failure(source) for solver in frame.solvers]
                for reason, count in Counter(filter(None, failures)).items():
                    self._outlet.counts[reason] += count
                    report = link_pdus.report(number, reason, source=source, tiles=count)
                    self._outlet.publish("failures", report)
                is_cut = failures[-1] is not None
                self._send(source, reassembler.settle(frame.last_tiles.get(source), is_cut))

    def _send(self, source: int, outcomes: Outcomes) -> None:
        for outcome in outcomes:
            if isinstance(outcome, Packet):
                self._outlet.counts["packets"] += 1
                self._outlet.publish(f"source{source}", link_pdus.packet_pdu(source, outcome))
            else:
                self._outlet.counts["lost"] += outcome.packets
                self._outlet.warn("lost", f"source {source} has lost packet {outcome.first}")
                self._outlet.publish("lost", link_pdus.loss_report(source, outcome))
