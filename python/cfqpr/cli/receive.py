"""Recover the sources' files from one recording of samples per relay. The recordings may have any
scale, and start anywhere. The exit status is 0 only if every file is whole."""

import argparse
import contextlib
import itertools
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..coding.ofdm.packets import FILE
from ..coding.ofdm.received_file import ReceivedFile
from ..coding.ofdm.window import Run
from ..files import check_writable, replacing
from ..recordings.reader import Recording
from ..recordings.stored import RecordingError, for_shell
from . import common, ofdm_options, reception_report

if TYPE_CHECKING:
    from ..blocks.link.ofdm.pdus import Piece

_MOST_FILES_PER_SOURCE = 32


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recordings", metavar="RECORDING", type=Path, nargs="+", help="a relay's complex samples")
    add("-o", "--output", metavar="FOLDER", type=Path, required=True, help="for source0.bin, ...")
    common.add_method(parser, "of each relay", "optimal")
    add(
        "--equations",
        metavar="N",
        type=common.at_least(1),
        help="per relay and tile (default: 2 with optimal, which alone gives more than 1)",
    )
    add("--json", action="store_true", help="print the result as JSON")
    ofdm_options.add_format(parser)
    common.add_reading(parser, with_sources=False)


def run(arguments: argparse.Namespace) -> int:
    # Only now, so that --help works without GNU Radio.
    from ..blocks.link.ofdm.ofdm_relay import ofdm_relay
    from ..blocks.link.ofdm.reception import receive

    form, method, equations = (
        ofdm_options.format_of(arguments),
        arguments.method,
        arguments.equations,
    )
    if equations and equations > 1 and method != "optimal":
        raise ValueError("--equations above 1 needs --method optimal")
    if equations and equations > form.num_sources:
        raise ValueError(f"--equations must be at most --sources, which is {form.num_sources}")
    recordings = [_open(path, arguments) for path in arguments.recordings]
    arguments.output.mkdir(parents=True, exist_ok=True)
    earlier = set(arguments.output.glob("source[0-9]*.bin"))
    for path, recording in itertools.product(earlier, recordings):
        common.check_not_the_input(path, recording)
    common.silence_warnings()

    with (
        _Folder(arguments.output, form.num_sources) as folder,
        common.progress_bar(sum(each.vectors for each in recordings), "samples") as bar,
        common.output_sent_to_stderr(),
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
    print(json.dumps(result) if arguments.json else reception_report.in_words(result), flush=True)
    if stale := sorted(set(map(str, earlier)) - {file["file"] for file in files}):
        print(f"warning: left from an earlier run: {', '.join(stale)}", file=sys.stderr)
    if not result["whole"]:
        print(f"cfqpr: {reception_report.what_was_lost(result)}", file=sys.stderr)
    return 0 if result["whole"] else 1


def _open(path: Path, arguments: argparse.Namespace) -> Recording:
    def reworded(text: str) -> str:
        return for_shell(text.replace("`--sources 1`", "one relay's run of samples"))

    try:
        recording = common.open_recording(
            path, argparse.Namespace(**vars(arguments) | {"sources": 1})
        )
    except RecordingError as error:
        raise ValueError(reworded(error.args[0])) from None
    if recording.dtype.kind != "c":
        raise ValueError(f"{path} holds real values; if they are I and Q, give --pairs adjacent")
    for warning in recording.warnings:
        print(f"warning: {reworded(warning)}", file=sys.stderr)
    return recording


def _samples(recording: Recording) -> Iterator[np.ndarray]:
    """Doubles may lie beyond single precision's range, so the first signal sets a scale."""
    scale = 0.0
    for block in recording.blocks():
        if block.dtype != np.complex64:
            scale = scale or float(np.abs(block[np.isfinite(block)]).max(initial=0))
        yield block / scale if scale else block


class _Folder(contextlib.ExitStack):
    """The sources' files, which appear when it is left. A source's later ones get a number."""

    def __init__(self, path: Path, sources: int) -> None:
        super().__init__()
        check_writable(path / "source0.bin")
        self._path = path
        self._runs: set[Run] = set()  # of which something has come
        self._files: list[dict[tuple[int, int], ReceivedFile]] = [{} for _ in range(sources)]
        self._left_out = [0] * sources  # bytes of packets, or of too many files

    def add(self, piece: "Piece") -> None:
        (source, run), fragment = piece.run, piece.fragment
        files, key = self._files[source], (run, fragment.length)
        self._runs.add(piece.run)
        if fragment.packet != FILE or (key not in files and len(files) == _MOST_FILES_PER_SOURCE):
            self._left_out[source] += len(fragment.content)
            return
        if key not in files:
            files[key] = ReceivedFile(self._create(source, len(files)), fragment.length)
        files[key].write(fragment)

    def describe(self, heard: set[Run]) -> list[dict[str, Any]]:
        """A source of which nothing came gets an empty file, so that no older one is mistaken."""
        found = []
        for source, files in enumerate(self._files):
            if not files:
                self._create(source, 0)
            missed = sum(run.source == source for run in heard - self._runs) if files else 0
            for place, file in enumerate(files.values() or [None]):
                holes = file.holes() if file else []
                found.append(
                    {
                        "source": source,
                        "file": str(self._name(source, place)),
                        "bytes": file.length if file else None,
                        "lost_bytes": sum(stop - start for start, stop in holes) if file else None,
                        "lost": holes,
                        "left_out_bytes": 0 if place else self._left_out[source],
                        "other_files_lost": 0 if place else missed,
                        "whole": bool(file) and not holes,
                    }
                )
        return found

    def _name(self, source: int, place: int) -> Path:
        return self._path / f"source{source}{f'-{place + 1}' if place else ''}.bin"

    def _create(self, source: int, place: int) -> Any:
        return self.enter_context(
            self.enter_context(replacing(self._name(source, place))).open("wb")
        )
