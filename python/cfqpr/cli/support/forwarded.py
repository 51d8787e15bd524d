"""`cfqpr receive --forwarded`: first all of the relays' records, and then their equations.

The records wait in a temporary database. So memory stays constant, a transmission that is played
on repeat fills its own holes, and several relays' recordings can start anywhere.
"""

import contextlib
import heapq
import itertools
import sqlite3
from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import TYPE_CHECKING

from ...coding.ofdm.packets import FILE
from ...coding.ofdm.repair_need import RepairNeed
from ...coding.ofdm.window import Run, origin
from ...waveforms.ofdm import records
from ...waveforms.ofdm.equations import BurstEquations
from ...waveforms.ofdm.format import OfdmFormat
from ...waveforms.ofdm.own_part import OwnFiles, OwnPart
from .listening import Listener
from .two_way_report import WayDown

if TYPE_CHECKING:
    from ...blocks.link.ofdm.pdus import Piece


def solve(
    listener: Listener,
    form: OfdmFormat,
    on_piece: Callable[["Piece"], None],
    need: RepairNeed,
    own: OwnPart,
) -> tuple[dict[str, int], set[Run], WayDown]:
    """The destination's counters, the origins of the sources' runs, and how the way down fared."""
    from ...blocks.link.ofdm.solving import solve_offline

    way_down, heard = WayDown(), set[Run]()

    def noted(sent: BurstEquations) -> BurstEquations:
        heard.update(map(origin, sent.headers))
        return sent

    with _Packets.open() as packets:
        listener.solve(packets.add, way_down.need, OwnFiles(listener.format, []))
        way_down.runs, way_down.has_file = listener.runs(), packets.has_file
        streams = (_equations(form, packets, run, way_down) for run in packets.runs)
        merged = heapq.merge(*streams, key=lambda sent: sent.frame)
        counts = solve_offline(form, map(noted, merged), on_piece, need, own)
    way_down.unheard = sorted(set(range(form.num_sources)) - {run.source for run in heard})
    return counts, heard, way_down


def _equations(
    form: OfdmFormat, packets: "_Packets", run: int, way_down: WayDown
) -> Iterator[BurstEquations]:
    previous = 0
    for number, packet in packets.of(run):
        way_down.lost += number - previous - 1
        previous = number
        if packet is None:
            way_down.lost += 1
            continue
        try:
            yield records.unpack(form, packet)._replace(relay=run)
            way_down.frames += 1
        except records.BadRecord as error:
            way_down.refused += 1
            way_down.first_error = way_down.first_error or str(error)


class _Packets:
    """Of each start of a relay, from pieces that come in any order and any number of times."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self.runs: dict[int, None] = {}
        self.has_file = False  # which `transmit` sends, and no relay
        database.execute(
            "CREATE TABLE pieces (run, packet, start, length, content, UNIQUE (run, packet, start))"
        )

    @classmethod
    @contextlib.contextmanager
    def open(cls) -> Iterator["_Packets"]:
        try:
            with contextlib.closing(sqlite3.connect("")) as database:
                yield cls(database)
        except sqlite3.OperationalError as error:
            raise OSError(
                f"a temporary file failed ({error}); set TMPDIR to a folder with room"
            ) from None

    def add(self, piece: "Piece") -> None:
        if piece.fragment.packet == FILE:
            self.has_file = True
            return
        self.runs[run := origin(piece.run).number] = None
        insert = "INSERT OR IGNORE INTO pieces VALUES (?, ?, ?, ?, ?)"
        self._database.execute(insert, (run, *piece.fragment))

    def of(self, run: int) -> Iterator[tuple[int, bytes | None]]:
        """In order and with their numbers. One that is not whole is None."""
        rows = self._database.execute(
            "SELECT packet, length, content FROM pieces WHERE run = ? ORDER BY packet, start", [run]
        )
        for (number, length), pieces in itertools.groupby(rows, itemgetter(0, 1)):
            packet = b"".join(map(itemgetter(2), pieces))
            yield number, packet if len(packet) == length else None
