"""Recover the sources' files from one recording of samples per relay. The recordings may have any
scale, and start anywhere. The exit status is 0 only if every file is whole."""

import argparse
import itertools
import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..files import check_not_the_input
from ..recordings.reader import Recording
from ..recordings.stored import RecordingError, for_shell
from .support import flags, ofdm_options, reading, reception_report, terminal
from .support.received_folder import ReceivedFolder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recordings", metavar="RECORDING", type=Path, nargs="+", help="a relay's complex samples")
    add("-o", "--output", metavar="FOLDER", type=Path, required=True, help="for source0.bin, ...")
    flags.add_method(parser, "of each relay", "optimal")
    add(
        "--equations",
        metavar="N",
        type=flags.at_least(1),
        help="per relay and tile (default: 2 with optimal, which alone gives more than 1)",
    )
    add("--json", action="store_true", help="print the result as JSON")
    ofdm_options.add_format(parser)
    reading.add_arguments(parser, with_sources=False)


def run(arguments: argparse.Namespace) -> int:
    # Only now, so that --help works without GNU Radio.
    from ..blocks.link.ofdm.ofdm_relay import ofdm_relay
    from ..blocks.link.ofdm.reception import receive

    form = ofdm_options.format_of(arguments)
    method, equations = arguments.method, arguments.equations
    if equations and equations > 1 and method != "optimal":
        raise ValueError("--equations above 1 needs --method optimal")
    if equations and equations > form.num_sources:
        raise ValueError(f"--equations must be at most --sources, which is {form.num_sources}")
    recordings = [_open(path, arguments) for path in arguments.recordings]
    arguments.output.mkdir(parents=True, exist_ok=True)
    earlier = set(arguments.output.glob("source[0-9]*.bin"))
    for path, recording in itertools.product(earlier, recordings):
        check_not_the_input(path, recording.path)
    terminal.silence_warnings()

    with (
        ReceivedFolder(arguments.output, form.num_sources) as folder,
        terminal.progress_bar(sum(each.vectors for each in recordings), "samples") as bar,
        terminal.output_sent_to_stderr(),
    ):
        hearings, tiles = receive(
            [_samples(recording) for recording in recordings],
            lambda: ofdm_relay(form, method, equations),
            form,
            folder.add,
            lambda played: bar.update(played - bar.n),
        )
        files = folder.describe(set().union(*(hearing.runs for hearing in hearings)))
    result = reception_report.result(arguments.recordings, hearings, tiles, files)
    text = json.dumps(result) if arguments.json else reception_report.in_words(result)
    terminal.tell(text, sys.stdout)
    if stale := sorted(set(map(str, earlier)) - {file["file"] for file in files}):
        terminal.tell(f"warning: left from an earlier run: {', '.join(stale)}", sys.stderr)
    if not result["whole"]:
        terminal.tell(f"cfqpr: {reception_report.what_was_lost(result)}", sys.stderr)
    return 0 if result["whole"] else 1


def _open(path: Path, arguments: argparse.Namespace) -> Recording:
    def reworded(text: str) -> str:
        return for_shell(text.replace("`--sources 1`", "one relay's run of samples"))

    try:
        recording = reading.open_recording(
            path, argparse.Namespace(**vars(arguments) | {"sources": 1})
        )
    except RecordingError as error:
        raise ValueError(reworded(error.args[0])) from None
    if recording.dtype.kind != "c":
        raise ValueError(f"{path} holds real values; if they are I and Q, give --pairs adjacent")
    for warning in recording.warnings:
        terminal.tell(f"warning: {reworded(warning)}", sys.stderr)
    return recording


def _samples(recording: Recording) -> Iterator[np.ndarray]:
    """Doubles may lie beyond single precision's range, so the first signal sets a scale."""
    scale = 0.0
    for block in recording.blocks():
        if block.dtype != np.complex64:
            scale = scale or float(np.abs(block[np.isfinite(block)]).max(initial=0))
        yield block / scale if scale else block
