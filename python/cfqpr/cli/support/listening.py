"""The relays that `cfqpr receive` and `forward` run on their recordings.

Blocks are imported only when they are needed, so that --help works without GNU Radio.
"""

import argparse
import itertools
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...coding.ofdm.repair_need import RepairNeed
from ...coding.ofdm.window import Run
from ...files import check_not_the_input
from ...selection.methods import Require
from ...selection.own_method import raise_any_failure
from ...waveforms.ofdm.equations import BurstEquations
from ...waveforms.ofdm.format import OfdmFormat
from ...waveforms.ofdm.own_part import OwnPart
from . import (
    advice,
    flags,
    ofdm_options,
    opening,
    radio_files,
    radio_settings,
    reading,
    reception_report,
    terminal,
)
from .reception_report import Relay
from .search import Search

if TYPE_CHECKING:
    from ...blocks.link.ofdm.pdus import Piece
    from ...blocks.link.ofdm.playback import Faults


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "recordings",
        metavar="RECORDING",
        type=Path,
        nargs="+",
        help="a radio's samples, or - for a pipe",
    )
    flags.add_method(parser, "of each relay", "optimal")
    add(
        "--equations",
        metavar="N",
        type=flags.at_least(1),
        help="per relay and tile (default: 2 or its antennas; above 1 needs optimal)",
    )
    ofdm_options.add_antennas(parser, "so many consecutive channels or recordings are one relay's")
    ofdm_options.add_format(parser)
    radio_settings.add_arguments(parser)
    reading.add_arguments(parser, with_sources=False, with_antennas=False)


class Listener:
    """Opens the recordings, which hold frames of `form`. They can be played once.

    `files` has the one that stands for a pipe.
    """

    def __init__(
        self,
        arguments: argparse.Namespace,
        files: dict[Path, Path],
        form: OfdmFormat,
        format_flags: advice.FormatFlags = ofdm_options.flags_for,
    ) -> None:
        equations = arguments.equations or 1
        if equations > 1 and arguments.method != "optimal":
            raise ValueError("--equations above 1 needs --method optimal")
        if equations > form.num_sources:
            raise ValueError(f"--equations must be at most --sources, which is {form.num_sources}")
        self._arguments, self.format, self._format_flags = arguments, form, format_flags
        every = radio_settings.settings_of(arguments, files)
        self.radios = opening.open_all(every, arguments, form, format_flags)
        for warning in itertools.chain(*(radio.warnings for radio in self.radios)):
            terminal.tell(f"warning: {warning}", sys.stderr)
        self.antennas = radio_files.antennas_of(self.radios, arguments.antennas)
        self._relays: list[Relay] = []

    def check_not_a_recording(self, output: Path) -> None:
        for radio in self.radios:
            check_not_the_input(output, radio.recording.path)

    def solve(
        self, on_piece: Callable[["Piece"], None], need: RepairNeed, own: OwnPart
    ) -> dict[str, int]:
        """Plays the recordings to a destination, and gives its counters."""
        from ...blocks.link.destination import NEVER_SECONDS, destination, divert_messages
        from ...blocks.link.ofdm.playback import Faults
        from ...blocks.link.ofdm.reception import MOST_WAITING

        end, faults = destination(self.format, MOST_WAITING, NEVER_SECONDS), Faults()
        divert_messages(end, faults.noted()(on_piece), need, own)
        self._play(end, faults, None)
        return end.counters()

    def collect(self, take: Callable[[BurstEquations], None], require: Require) -> None:
        """Plays the recordings for their equations."""
        from ...blocks.link.ofdm.playback import Faults
        from ...blocks.link.ofdm.reception import Collector

        faults = Faults()
        self._play(Collector(self.format, faults.noted()(take)), faults, require)

    def runs(self) -> set[Run]:
        """The origins of all that were heard."""
        return set().union(*(relay.monitor.runs for relay in self._relays))

    def report(self) -> reception_report.Result:
        """What was heard. A recording of which nothing was decoded is searched for the cause."""
        working = {radio for relay in self._relays for radio in relay.working_radios()}
        search = Search(self._arguments, self.format)
        cases = {x: opening.case_of(x) for x in self.radios}
        cases |= {x: search.examined(cases[x], x.recording) for x in cases if x not in working}
        # Where a relay read a header, it can say more than a search that decoded nothing.
        heard = {
            x for relay in self._relays if relay.has_read_a_header() for x, _ in relay.antennas
        }
        causes = {
            x: advice.cause(case, self.format) if case.decodes or x not in heard else None
            for x, case in cases.items()
        }
        cure = search.cure(list(cases.values()), self._format_flags)
        return reception_report.of_relays(self._relays, causes, cure)

    def _play(self, end: Any, faults: "Faults", require: Require) -> None:
        from ...blocks.link.ofdm.ofdm_relay import ofdm_relay
        from ...blocks.link.ofdm.reception import Feed, play

        arguments, feeds, relays = self._arguments, [], []
        choice = self.format, arguments.method, arguments.equations
        for own in self.antennas:
            longest = max(radio.link_samples for radio, _ in own)
            feeds.append([Feed(x.radio.samples(x.channel, longest), x.radio.tuning) for x in own])
            rate = own[0].radio.link_rate
            relays.append(
                ofdm_relay(*choice, sample_rate=rate, num_antennas=len(own), require=require)
            )
        total = sum(radio.recording.vectors for own in self.antennas for radio, _ in own)
        terminal.silence_warnings()
        with terminal.progress_bar(total, "samples") as bar, terminal.output_sent_to_stderr():

            def meanwhile(played: int) -> None:
                bar.update(played - bar.n)
                raise_any_failure(arguments.method)

            monitors = play(feeds, relays, end, faults, meanwhile)
        self._relays = list(map(Relay, self.antennas, monitors))
