"""The relays that `cfqpr receive` and `forward` run on their recordings.

Blocks are imported only when they are needed, so that --help works without GNU Radio.
"""

import argparse
import contextlib
import itertools
import sys
from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...coding.ofdm.in_step import in_step
from ...coding.ofdm.repair_need import RepairNeed
from ...coding.ofdm.window import Run
from ...files import check_not_the_input
from ...selection.methods import Require
from ...selection.own_method import OwnMethod, raise_any_failure
from ...waveforms.ofdm.equations import BurstEquations
from ...waveforms.ofdm.format import OfdmFormat
from ...waveforms.ofdm.own_part import OwnPart
from . import (
    advice,
    flags,
    ofdm_options,
    opening,
    producers,
    radio_files,
    radio_settings,
    reading,
    reception_report,
    terminal,
)
from .radio_files import Antenna, RadioFile
from .reception_report import Relay
from .search import Search

if TYPE_CHECKING:
    from ...blocks.link.ofdm.pdus import Piece
    from ...blocks.link.ofdm.reception import Heard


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

    @contextlib.contextmanager
    def playing(self, require: Require = None) -> Iterator[Iterator[BurstEquations]]:
        """Gives the relays' equations in step, in an order that depends only on the recordings."""
        jobs = [self._job(own, require) for own in self.antennas]
        total = sum(radio.recording.vectors for own in self.antennas for radio, _ in own)
        # A user's method may keep files or other state, which a forked process would lose.
        may_fork = not isinstance(self._arguments.method, OwnMethod)
        for radio in self.radios:
            next(radio.recording.blocks(0, 1), None)  # one that is loaded whole is then shared
        with (
            terminal.blocks_kept_quiet(),
            producers.running(jobs, may_fork) as relays,
            terminal.progress_bar(total, "samples") as bar,
        ):

            def equations(relay: Iterable[BurstEquations | int]) -> Iterator[BurstEquations]:
                for item in relay:
                    if isinstance(item, int):
                        bar.update(item)
                    else:
                        yield item

            yield in_step(map(equations, relays), attrgetter("headers"))
        self._relays = [Relay(own, *relay.result) for own, relay in zip(self.antennas, relays)]

    def solve(
        self, on_piece: Callable[["Piece"], None], need: RepairNeed, own: OwnPart
    ) -> dict[str, int]:
        """Plays the recordings to a destination, and gives its counters."""
        from ...blocks.link.ofdm.solving import solve_offline

        with self.playing() as equations:
            return solve_offline(self.format, equations, on_piece, need, own)

    def runs(self) -> set[Run]:
        """The origins of all that were heard."""
        return set().union(*(relay.heard.runs for relay in self._relays))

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

    def _job(
        self, antennas: list[Antenna], require: Require
    ) -> Callable[[producers.Send], tuple["Heard", list[int]]]:
        """One relay's. It sends its equations, and the numbers of samples that it reads."""
        from ...blocks.link.ofdm.ofdm_relay import ofdm_relay
        from ...blocks.link.ofdm.reception import Feed, play

        method, rate = self._arguments.method, antennas[0].radio.link_rate
        choice = self.format, method, self._arguments.equations
        relay = ofdm_relay(*choice, sample_rate=rate, num_antennas=len(antennas), require=require)
        longest = max(radio.link_samples for radio, _ in antennas)

        def job(send: producers.Send) -> tuple["Heard", list[int]]:
            def pieces(radio: RadioFile, channel: int) -> Iterator[np.ndarray]:
                for piece in radio.samples(channel, longest):
                    send(len(piece))  # which waits while this relay is ahead
                    yield piece

            def meanwhile() -> None:
                send(0)  # which raises if the command is ending
                raise_any_failure(method)

            feeds = [Feed(pieces(*antenna), antenna.radio.tuning) for antenna in antennas]
            heard = play(self.format, feeds, relay, send, meanwhile)
            return heard, [radio.clipped_blocks[channel] for radio, channel in antennas]

        return job
