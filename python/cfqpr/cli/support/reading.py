"""A recording on the command line: the flags that say how to read it, and what is told of it."""

import argparse
import dataclasses
import math
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...recordings.reader import Recording
from ...recordings.stored import Options, for_shell
from ...recordings.summary import Summary
from .flags import at_least, finite
from .terminal import progress_bar

SAMPLE_ENTRIES = 400_000


def pairing(text: str) -> str:
    Options(pairs=text)  # argparse reports its ValueError
    return text


def add_arguments(
    parser: argparse.ArgumentParser, with_sources: bool = True, with_antennas: bool = True
) -> None:
    add = parser.add_argument_group("how to read the recording").add_argument
    if with_sources:
        add(
            "--sources", metavar="L", type=at_least(1), help="sources per vector; raw files need it"
        )
    add("--axis", metavar="N", type=int, help="the axis that holds the sources, counted from 0")
    if with_antennas:
        add("--antenna-axis", metavar="N", type=int, help="the axis that holds a relay's antennas")
    add("--variable", metavar="NAME", help="one of several arrays, or a table's lines, as 2:end")
    add("--columns", metavar="A,B", help="the text columns to read, by name or by place from 1")
    add("--pairs", metavar="HOW", type=pairing, help="adjacent, halves, axisN or none, for reals")
    add("--dtype", metavar="TYPE", help="the samples' type, such as complex128 or ci16_le")
    add("--scale", metavar="X", type=finite, help="multiply every value by X")
    add("--noise-power", metavar="X", type=finite, help="divide every value by the root of X")


def open_recording(path: Path, arguments: argparse.Namespace) -> Recording:
    names = [field.name for field in dataclasses.fields(Options)]
    return Recording(path, Options(**{name: getattr(arguments, name, None) for name in names}))


def sample(recording: Recording) -> np.ndarray:
    """All the vectors of a small recording, or some of a large one: at random, since a fixed step
    could always land on the same subcarrier."""
    share = SAMPLE_ENTRIES / math.prod(recording.shape)
    random, kept = np.random.default_rng(0), []
    with progress_bar(recording.vectors, "vectors") as bar:
        for block in recording.blocks():
            kept.append(block[random.random(len(block)) < share])
            bar.update(len(block))
    return np.concatenate(kept)


def describe(recording: Recording, summary: Summary, roles: Sequence[str] = ()) -> list[str]:
    """`roles` says what each axis but the sources' is taken for."""
    kind = "complex" if recording.dtype.kind == "c" else "real"
    return [
        for_shell(f"read {recording.path} as {recording.how_read}"),
        *([_axes_in_words(recording, roles)] if len(roles) > 1 else []),
        f"vectors: {recording.vectors:,}, sources: {recording.sources}, {kind}",
        f"received SNR: {summary.received_snr()}",
    ]


def _axes_in_words(recording: Recording, roles: Sequence[str]) -> str:
    each = sorted(zip(recording.axis_numbers, recording.shape, [*roles, "sources"]))
    return "axes: " + "; ".join(f"{number} ({length:,}) {role}" for number, length, role in each)


def warn(recording: Recording, summary: Summary) -> None:
    for warning in (*recording.warnings, *summary.warnings()):
        print(for_shell(f"warning: {warning}"), file=sys.stderr)
