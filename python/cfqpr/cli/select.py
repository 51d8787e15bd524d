"""Choose coefficients for each channel vector of a recording. CSV goes to standard output, and a
summary to standard error."""

import argparse
import contextlib
import math
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..files import check_not_the_input, replacing
from ..kernels import simd_variant
from ..recordings.reader import Recording
from ..recordings.summary import Summary
from ..recordings.writers import ArrayWriter, CsvWriter, check_output
from ..selection.batch import run_plan
from ..selection.methods import (
    DEFAULT_BUDGET,
    DEFAULT_PHASES,
    KMax,
    Plan,
    ignored_options,
    make_plan,
)
from ..selection.result import Selection
from .support import flags, groups, reading, terminal


def _k_max(text: str) -> KMax:
    if text.lower() in ("paper", "none"):
        return "paper" if text.lower() == "paper" else None
    try:
        return flags.at_least(1)(text)
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"expected 'paper' or a positive integer, not {text!r}"
        ) from None


def _prime(text: str) -> complex:
    try:
        prime = complex(text.replace(" ", "").replace("i", "j"))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected a prime such as 2+1j, or 5 for a real channel, not {text!r}"
        ) from None
    return int(prime.real) if prime.real.is_integer() and not prime.imag else prime


def _source_numbers(text: str) -> list[int]:
    return [flags.at_least(0)(each.strip()) for each in text.split(",")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_file_and_snr(parser)
    flags.add_method(parser, "of selection")
    add, count = parser.add_argument, flags.at_least(1)
    add(
        "--k-max",
        metavar="K",
        type=_k_max,
        help="QPR's largest coefficient, or 'paper' (default: no limit)",
    )
    add(
        "--phases",
        metavar="N",
        type=count,
        default=DEFAULT_PHASES,
        help="rotations for qpr_phase (default: %(default)s)",
    )
    add(
        "--budget",
        metavar="N",
        type=count,
        default=DEFAULT_BUDGET,
        help="a search's steps per vector (default: %(default)s)",
    )
    add(
        "--prime",
        metavar="P",
        type=_prime,
        help="the decoder's prime, such as 2+1j: no answer is then zero in its field",
    )
    add(
        "--require",
        metavar="A,B",
        type=_source_numbers,
        help="sources, from 0, whose coefficients must not be zero; needs --method optimal",
    )
    add("--threads", metavar="N", type=count, default=1, help="threads to use (default: 1)")
    add("-o", "--output", metavar="OUT", type=Path, help="write a .csv, .npz or .mat file instead")
    groups.add_arguments(parser)
    reading.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    output, snr_db = arguments.output, arguments.snr_db
    if output:
        check_output(output)
    recording = reading.open_recording(arguments.file, arguments)
    if output:
        check_not_the_input(output, recording.path)
    plan = _plan_for(recording, arguments)

    summary, done = Summary(snr_db), 0
    shows_rows = not output and sys.stdout.isatty()
    with (
        terminal.progress_bar(recording.vectors, "vectors", wanted=not shows_rows) as bar,
        _writing(output, recording.shape[:-1]) as write,
    ):
        for frames in groups.whole_groups(recording, plan.grouping):
            h = frames.reshape(-1, recording.sources)
            best, _ = run_plan(plan, frames, np.asarray(snr_db), (len(h),))
            write(best, done)
            summary.add(h, best)
            done += len(h)
            bar.update(len(h))
        bar.set_description("saving")
    sys.stdout.flush()

    result = f"mean rate: {summary.mean_rate:.4f} bits per channel use"
    lines = [
        *reading.describe(recording, summary, groups.roles(recording, plan.grouping)),
        f"{result} ({arguments.method}, {simd_variant()})",
    ]
    print(*lines, *([f"wrote {output}"] if output else []), sep="\n", file=sys.stderr)
    reading.warn(recording, summary)


def _plan_for(recording: Recording, arguments: argparse.Namespace) -> Plan:
    plan = make_plan(
        recording.sources,
        recording.dtype.kind == "c",
        arguments.method,
        arguments.k_max,
        arguments.phases,
        arguments.budget,
        arguments.threads,
        groups.grouping_for(recording, arguments),
        arguments.prime,
        arguments.require,
    )
    for sentence in ignored_options(arguments.method, plan):
        print(f"warning: --{sentence.replace('k_max', 'k-max')}", file=sys.stderr)
    return plan


@contextlib.contextmanager
def _writing(
    path: Path | None, shape: tuple[int, ...]
) -> Iterator[Callable[[Selection, int], None]]:
    """Gives a function that takes a block of results and the number of its first vector."""
    with contextlib.ExitStack() as stack:
        if path and path.suffix.lower() != ".csv":
            arrays = ArrayWriter(path)
            yield lambda best, _: arrays.append(**best._asdict())
            arrays.save(shape)
            return
        draft = stack.enter_context(replacing(path)) if path else None
        csv = CsvWriter(stack.enter_context(draft.open("w")) if draft else sys.stdout)

        def write(best: Selection, first: int) -> None:
            csv.append(best, *np.divmod(first + np.arange(len(best.rate)), math.prod(shape[1:])))

        yield write
