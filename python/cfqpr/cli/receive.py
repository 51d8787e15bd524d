"""Recover the sources' files from the relays' recordings of samples. The recordings may have any
scale, and start anywhere. The exit status is 0 only if every file is whole."""

import argparse
import contextlib
import json
import sys
from pathlib import Path

from ..coding.ofdm.repair_need import RepairNeed
from ..files import check_not_the_input
from ..waveforms.ofdm.format import OfdmFormat
from ..waveforms.ofdm.own_part import OwnFiles
from .support import (
    forwarded,
    listening,
    ofdm_options,
    pipes,
    reception_report,
    repair_report,
    sending,
    terminal,
    two_way_report,
)
from .support.listening import Listener
from .support.received_folder import ReceivedFolder


def _own_file(text: str) -> tuple[int, Path]:
    source, _, name = text.partition("=")
    if not (source.isascii() and source.isdigit() and name):
        raise argparse.ArgumentTypeError(f"expected SOURCE=FILE, such as 0=a.txt, not {text!r}")
    return int(source), Path(name)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="FOLDER", type=Path, required=True, help="for source0.bin, ...")
    add("--json", action="store_true", help="print the result as JSON")
    listening.add_arguments(parser)
    add = ofdm_options.add_way_down(parser, "behind relays that forward").add_argument
    add("--forwarded", action="store_true", help="the recordings are of what cfqpr forward wrote")
    add(
        "--own",
        metavar="I=FILE",
        type=_own_file,
        action="append",
        default=[],
        help="source I is this end, and sent FILE; one equation a tile then gives the other's",
    )


def run(arguments: argparse.Namespace) -> int:
    form, wanted = ofdm_options.format_of(arguments), _wanted_sources(arguments)
    return pipes.run_on_saved(
        arguments.recordings,
        arguments.output,
        lambda files: _receive(_listener(arguments, files), form, wanted, arguments),
    )


def _receive(
    listener: Listener, form: OfdmFormat, wanted: list[int], arguments: argparse.Namespace
) -> int:
    with contextlib.ExitStack() as stack:
        files = [(i, stack.enter_context(sending.open_to_send(x))) for i, x in arguments.own]
        own, need = OwnFiles(form, files), RepairNeed()
        arguments.output.mkdir(parents=True, exist_ok=True)
        earlier = set(arguments.output.glob("source[0-9]*.bin"))
        earlier -= {x for i in own.sources for x in arguments.output.glob(f"source{i}*.bin")}
        for path in earlier:
            listener.check_not_a_recording(path)
            for _, own_path in arguments.own:
                check_not_the_input(path, own_path)

        folder = stack.enter_context(ReceivedFolder(arguments.output, form, wanted))
        if arguments.forwarded:
            tiles, heard, way_down = forwarded.solve(listener, form, folder.add, need, own)
        else:
            tiles, heard, way_down = listener.solve(folder.add, need, own), listener.runs(), None
        result = reception_report.of_files(folder.describe(heard), tiles)
    result |= listener.report()
    result["repair"] = repair_report.result(heard, need.repair(), result["whole"])
    result |= two_way_report.result(way_down, own, arguments.own, result["whole"])

    text = json.dumps(result) if arguments.json else reception_report.in_words(result)
    terminal.tell(text, sys.stdout)
    if stale := sorted(set(map(str, earlier)) - {file["file"] for file in result["files"]}):
        terminal.tell(f"warning: left from an earlier run: {', '.join(stale)}", sys.stderr)
    for path in folder.set_aside:
        terminal.tell(f"warning: an earlier run's file is kept as {path}", sys.stderr)
    if not result["whole"]:
        terminal.tell(f"cfqpr: {reception_report.what_was_lost(result)}", sys.stderr)
    return 0 if result["whole"] else 1


def _wanted_sources(arguments: argparse.Namespace) -> list[int]:
    own, sources = {source for source, _ in arguments.own}, arguments.sources
    if max(own, default=0) >= sources:
        raise ValueError(f"--own counts the sources from 0, so its number must be below {sources}")
    if len(own) == sources:
        raise ValueError("--own names every source, which leaves nothing to receive")
    return [source for source in range(sources) if source not in own]


def _listener(arguments: argparse.Namespace, files: dict[Path, Path]) -> Listener:
    if not arguments.forwarded:
        if arguments.down_field or arguments.down_rate:
            raise ValueError("--down-field and --down-rate need --forwarded")
        flags_for = _flags_at_an_end if arguments.own else ofdm_options.flags_for
        return Listener(arguments, files, ofdm_options.format_of(arguments), flags_for)
    if (arguments.equations or 1) > 1:
        raise ValueError("a relay forwards as one source, so leave out --equations")
    down = ofdm_options.down_format_of(arguments)
    return Listener(arguments, files, down, ofdm_options.down_flags_for)


def _flags_at_an_end(form: OfdmFormat) -> str:
    """An end that hears a lone source hears its relay."""
    if form.num_sources > 1:
        return ofdm_options.flags_for(form)
    return f"--forwarded {ofdm_options.down_flags_for(form)}"
