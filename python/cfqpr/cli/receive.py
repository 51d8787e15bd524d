"""Recover the sources' files from the relays' recordings of samples. The recordings may have any
scale, and start anywhere. The exit status is 0 only if every file is whole."""

import argparse
import itertools
import json
import sys
from pathlib import Path

from ..coding.ofdm.repair_need import RepairNeed
from ..files import check_not_the_input
from ..waveforms.ofdm.format import OfdmFormat
from .support import (
    advice,
    flags,
    ofdm_options,
    radio_files,
    reading,
    reception_report,
    repair_report,
    terminal,
)
from .support.diagnosis import Finding, examine
from .support.radio_files import Antenna, RadioFile, Settings
from .support.received_folder import ReceivedFolder
from .support.reception_report import Relay


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recordings", metavar="RECORDING", type=Path, nargs="+", help="a radio's complex samples")
    add("-o", "--output", metavar="FOLDER", type=Path, required=True, help="for source0.bin, ...")
    flags.add_method(parser, "of each relay", "optimal")
    add(
        "--equations",
        metavar="N",
        type=flags.at_least(1),
        help="per relay and tile (default: 2 or its antennas; above 1 needs optimal)",
    )
    add("--json", action="store_true", help="print the result as JSON")
    ofdm_options.add_antennas(parser, "so many consecutive channels or recordings are one relay's")
    ofdm_options.add_format(parser)
    radio_files.add_arguments(parser)
    reading.add_arguments(parser, with_sources=False, with_antennas=False)


def run(arguments: argparse.Namespace) -> int:
    form, equations = ofdm_options.format_of(arguments), arguments.equations
    if equations and equations > 1 and arguments.method != "optimal":
        raise ValueError("--equations above 1 needs --method optimal")
    if equations and equations > form.num_sources:
        raise ValueError(f"--equations must be at most --sources, which is {form.num_sources}")
    radios = _open(radio_files.settings_of(arguments), arguments, form)
    for warning in itertools.chain(*(radio.warnings for radio in radios)):
        terminal.tell(f"warning: {warning}", sys.stderr)
    antennas = radio_files.antennas_of(radios, arguments.antennas)
    arguments.output.mkdir(parents=True, exist_ok=True)
    earlier = set(arguments.output.glob("source[0-9]*.bin"))
    for path, radio in itertools.product(earlier, radios):
        check_not_the_input(path, radio.recording.path)

    with ReceivedFolder(arguments.output, form.num_sources) as folder:
        relays, tiles = _play(antennas, arguments, form, folder, need := RepairNeed())
        heard = set().union(*(relay.monitor.runs for relay in relays))
        files = folder.describe(heard)
    causes, cure = _diagnose(radios, relays, arguments, form)
    result = reception_report.result(relays, tiles, files, causes, cure)
    result["repair"] = repair_report.result(heard, need.repair(), result["whole"])

    text = json.dumps(result) if arguments.json else reception_report.in_words(result)
    terminal.tell(text, sys.stdout)
    if stale := sorted(set(map(str, earlier)) - {file["file"] for file in files}):
        terminal.tell(f"warning: left from an earlier run: {', '.join(stale)}", sys.stderr)
    for path in folder.set_aside:
        terminal.tell(f"warning: an earlier run's file is kept as {path}", sys.stderr)
    if not result["whole"]:
        terminal.tell(f"cfqpr: {reception_report.what_was_lost(result)}", sys.stderr)
    return 0 if result["whole"] else 1


def _open(
    every: list[Settings], arguments: argparse.Namespace, form: OfdmFormat
) -> list[RadioFile]:
    """A file whose bytes are not of its type is searched as the other types."""
    radios, cases, refusals = [], [], []
    for settings in every:
        try:
            radios.append(RadioFile(settings, arguments))
            cases.append(_case(radios[-1], None))
        except radio_files.WrongType:
            if not (finding := examine(settings, None, arguments)).sighting:
                raise
            tuning = radio_files.tuning_of(settings, arguments.link_rate, None)
            cases.append(advice.Case(settings, finding, tuning, settings.channels or 1))
            refusals.append(f"{settings.path}: {advice.cause(cases[-1], form)}")
    if refusals:
        raise ValueError("; ".join([*refusals, str(advice.cure(cases, arguments.link_rate, form))]))
    return radios


def _case(radio: RadioFile, finding: Finding | None) -> advice.Case:
    recording = radio.recording
    return advice.Case(
        radio.settings, finding, radio.tuning, recording.sources, recording.sample_rate
    )


def _play(
    antennas: list[list[Antenna]],
    arguments: argparse.Namespace,
    form: OfdmFormat,
    folder: ReceivedFolder,
    need: RepairNeed,
) -> tuple[list[Relay], dict[str, int]]:
    # Only now, so that --help works without GNU Radio.
    from ..blocks.link.ofdm.ofdm_relay import ofdm_relay
    from ..blocks.link.ofdm.reception import Feed, receive

    feeds, relays, choice = [], [], (form, arguments.method, arguments.equations)
    for own in antennas:
        longest = max(radio.link_samples for radio, _ in own)
        feeds.append([Feed(x.radio.samples(x.channel, longest), x.radio.tuning) for x in own])
        rate = arguments.link_rate or own[0].radio.sample_rate
        relays.append(ofdm_relay(*choice, sample_rate=rate, num_antennas=len(own)))
    total = sum(radio.recording.vectors for own in antennas for radio, _ in own)
    terminal.silence_warnings()
    with (
        terminal.progress_bar(total, "samples") as bar,
        terminal.output_sent_to_stderr(),
    ):
        monitors, tiles = receive(
            feeds, relays, form, folder.add, lambda played: bar.update(played - bar.n), need
        )
    return list(map(Relay, antennas, monitors)), tiles


def _diagnose(
    radios: list[RadioFile], relays: list[Relay], arguments: argparse.Namespace, form: OfdmFormat
) -> tuple[dict[RadioFile, str | None], str | None]:
    """Why each recording of which nothing was decoded gave nothing, and the flags that help."""
    working = {radio for relay in relays for radio in relay.working_radios()}
    cases = [
        _case(x, None if x in working else examine(x.settings, x.recording, arguments))
        for x in radios
    ]
    causes = {radio: advice.cause(case, form) for radio, case in zip(radios, cases)}
    return causes, advice.cure(cases, arguments.link_rate, form)
