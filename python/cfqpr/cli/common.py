"""Arguments and messages that several subcommands share."""

import argparse
import contextlib
import dataclasses
import logging
import math
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..recordings.reader import Recording
from ..recordings.stored import Options, for_shell
from ..recordings.summary import Summary
from ..selection.methods import METHODS

SAMPLE_ENTRIES = 400_000


def finite(text: str) -> float:
    try:
        if math.isfinite(float(text)):
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a finite number, not {text!r}")


def at_least(low: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isascii() and text.isdigit() and int(text) >= low):
            raise argparse.ArgumentTypeError(f"expected a whole number from {low} up, not {text!r}")
        return int(text)

    return parse


def pairing(text: str) -> str:
    Options(pairs=text)  # argparse reports its ValueError
    return text


def add_file_and_snr(parser: argparse.ArgumentParser, default_snr_db: float | None = None) -> None:
    parser.add_argument(
        "file", metavar="FILE", type=Path, help="NumPy, MATLAB, HDF5, SigMF, GNU Radio or text"
    )
    parser.add_argument(
        "--snr-db",
        metavar="X",
        type=finite,
        required=default_snr_db is None,
        default=default_snr_db,
        help="each source's power over the noise power; 0 if the estimates are scaled to the noise"
        + ("" if default_snr_db is None else f" (default: {default_snr_db:g})"),
    )


def add_method(parser: argparse.ArgumentParser, role: str, default: str | None = "qpr") -> None:
    parser.add_argument(
        "--method",
        metavar="M",
        choices=list(METHODS),
        default=default,
        help=f"the method {role}: {', '.join(METHODS)}"
        + (f" (default: {default})" if default else ""),
    )


def add_reading(parser: argparse.ArgumentParser, with_sources: bool = True) -> None:
    add = parser.add_argument_group("how to read the recording").add_argument
    if with_sources:
        add(
            "--sources", metavar="L", type=at_least(1), help="sources per vector; raw files need it"
        )
    add("--axis", metavar="N", type=int, help="the axis that holds the sources, counted from 0")
    add("--variable", metavar="NAME", help="the array to read, where there are several")
    add("--columns", metavar="A,B", help="the text columns to read, by name or by place from 1")
    add("--pairs", metavar="HOW", type=pairing, help="adjacent, halves, axisN or none, for reals")
    add("--dtype", metavar="TYPE", help="the samples' type, such as complex128 or ci16_le")
    add("--scale", metavar="X", type=finite, help="multiply every value by X")
    add("--noise-power", metavar="X", type=finite, help="divide every value by the root of X")


def open_recording(path: Path, arguments: argparse.Namespace) -> Recording:
    names = [field.name for field in dataclasses.fields(Options)]
    return Recording(path, Options(**{name: getattr(arguments, name) for name in names}))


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


def describe(recording: Recording, summary: Summary) -> list[str]:
    kind = "complex" if recording.dtype.kind == "c" else "real"
    return [
        for_shell(f"read {recording.path} as {recording.how_read}"),
        f"vectors: {recording.vectors:,}, sources: {recording.sources}, {kind}",
        f"received SNR: {summary.received_snr()}",
    ]


def warn(recording: Recording, summary: Summary) -> None:
    for warning in (*recording.warnings, *summary.warnings()):
        print(for_shell(f"warning: {warning}"), file=sys.stderr)


def check_not_the_input(output: Path, recording: Recording) -> None:
    if output.exists() and output.samefile(recording.path):
        raise ValueError(f"{output} is the input; give the output another name")


def silence_warnings() -> None:
    """The blocks' warnings, for a command whose report says it all once."""
    logging.getLogger("gnuradio.cfqpr").setLevel(logging.ERROR)


@contextlib.contextmanager
def output_sent_to_stderr() -> Iterator[None]:
    """GNU Radio logs to standard output, where it would spoil the JSON."""
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


class _NoBar:
    n = 0

    def update(self, steps: float = 1) -> None:
        pass

    def set_description(self, text: str) -> None:
        pass


def progress_bar(total: float, unit: str, wanted: bool = True) -> Any:
    """A context that gives a tqdm bar on a terminal, and a silent stand-in elsewhere."""
    if wanted and sys.stderr.isatty():
        with contextlib.suppress(ImportError):  # a CMake install does not bring tqdm
            from tqdm import tqdm

            return tqdm(total=total, unit=f" {unit}", unit_scale=total >= 10_000, leave=False)
    return contextlib.nullcontext(_NoBar())
