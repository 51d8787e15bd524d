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
from ...waveforms.ofdm.equations import BurstEquations
from ...waveforms.ofdm.format import OfdmFormat
from ...waveforms.ofdm.own_part import OwnPart
from . import advice, flags, ofdm_options, radio_files, reading, reception_report, terminal
from .diagnosis import Finding, examine
from .radio_files import RadioFile, Settings
from .reception_report import Relay

if TYPE_CHECKING:
    from ...blocks.link.ofdm.pdus import Piece
    from ...blocks.link.ofdm.playback import Faults


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recordings", metavar="RECORDING", type=Path, nargs="+", help="a radio's complex samples")
    flags.add_method(parser, "of each relay", "optimal")
    add(
        "--equations",
        metavar="N",
        type=flags.at_least(1),
        help="per relay and tile (default: 2 or its antennas; above 1 needs optimal)",
    )
    ofdm_options.add_antennas(parser, "so many consecutive channels or recordings are one relay's")
    ofdm_options.add_format(parser)
    radio_files.add_arguments(parser)
    reading.add_arguments(parser, with_sources=False, with_antennas=False)


class Listener:
    """Opens the recordings, which hold frames of `form`. They can be played once."""

    def __init__(
        self,
        arguments: argparse.Namespace,
        form: OfdmFormat,
        format_flags: advice.FormatFlags = ofdm_options.flags_for,
    ) -> None:
        equations = arguments.equations or 1
        if equations > 1 and arguments.method != "optimal":
            raise ValueError("--equations above 1 needs --method optimal")
        if equations > form.num_sources:
            raise ValueError(f"--equations must be at most --sources, which is {form.num_sources}")
        self._arguments, self.format, self._format_flags = arguments, form, format_flags
        self.radios = self._open(radio_files.settings_of(arguments))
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
        cases = [
            _case(x, None if x in working else examine(x.settings, x.recording, self._arguments))
            for x in self.radios
        ]
        causes = {x: advice.cause(case, self.format) for x, case in zip(self.radios, cases)}
        return reception_report.of_relays(self._relays, causes, self._cure(cases))

    def _open(self, every: list[Settings]) -> list[RadioFile]:
        """A file whose bytes are not of its type is searched as the other types."""
        radios, cases, refusals = [], [], []
        for settings in every:
            try:
                radios.append(RadioFile(settings, self._arguments))
                cases.append(_case(radios[-1], None))
            except radio_files.WrongType:
                if not (finding := examine(settings, None, self._arguments)).sighting:
                    raise
                tuning = radio_files.tuning_of(settings, self._arguments.link_rate, None)
                cases.append(advice.Case(settings, finding, tuning, settings.channels or 1))
                refusals.append(f"{settings.path}: {advice.cause(cases[-1], self.format)}")
        if refusals:
            raise ValueError("; ".join([*refusals, str(self._cure(cases))]))
        return radios

    def _cure(self, cases: list[advice.Case]) -> str | None:
        return advice.cure(cases, self._arguments.link_rate, self.format, self._format_flags)

    def _play(self, end: Any, faults: "Faults", require: Require) -> None:
        from ...blocks.link.ofdm.ofdm_relay import ofdm_relay
        from ...blocks.link.ofdm.reception import Feed, play

        arguments, feeds, relays = self._arguments, [], []
        choice = self.format, arguments.method, arguments.equations
        for own in self.antennas:
            longest = max(radio.link_samples for radio, _ in own)
            feeds.append([Feed(x.radio.samples(x.channel, longest), x.radio.tuning) for x in own])
            rate = arguments.link_rate or own[0].radio.sample_rate
            relays.append(
                ofdm_relay(*choice, sample_rate=rate, num_antennas=len(own), require=require)
            )
        total = sum(radio.recording.vectors for own in self.antennas for radio, _ in own)
        terminal.silence_warnings()
        with terminal.progress_bar(total, "samples") as bar, terminal.output_sent_to_stderr():
            monitors = play(feeds, relays, end, faults, lambda played: bar.update(played - bar.n))
        self._relays = list(map(Relay, self.antennas, monitors))


def _case(radio: RadioFile, finding: Finding | None) -> advice.Case:
    recording = radio.recording
    return advice.Case(
        radio.settings, finding, radio.tuning, recording.sources, recording.sample_rate
    )
