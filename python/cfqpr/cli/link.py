"""Run sources, relays and a destination as one flowgraph, over simulated block Rayleigh fading or
a recording's channels, and count the frames that arrive."""

import argparse
import contextlib
import dataclasses
import itertools
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..coding.field import FIELDS
from ..coding.frame_format import FrameFormat
from ..recordings.stored import Options
from ..recordings.summary import Summary
from ..studies import plotting
from ..studies.report import COMPARED
from . import common

if TYPE_CHECKING:
    from ..blocks.link.single_carrier.simulation import Setup

_MOST_POINTS = 200
_MOST_FRAMES = 1_000_000
_MOST_RELAYS = 64


def _snr_range(text: str) -> list[float]:
    try:
        first, last, step = map(common.finite, text.split(":"))
        if step > 0 and 0 <= (last - first) / step < _MOST_POINTS:
            return np.arange(first, last + step / 1000, step).round(6).tolist()
    except (ValueError, argparse.ArgumentTypeError):
        pass
    raise argparse.ArgumentTypeError(f"expected FIRST:LAST:STEP such as 6:36:3, not {text!r}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, count = parser.add_argument, common.at_least(1)
    add("--sources", metavar="L", type=count, help="(default: 2, or the recording's)")
    add("--relays", metavar="N", type=count, default=3, help="(default: 3)")
    snr = parser.add_mutually_exclusive_group(required=True).add_argument
    snr(
        "--snr-db", metavar="X", type=common.finite, help="each source's power over the noise power"
    )
    snr(
        "--sweep",
        metavar="FIRST:LAST:STEP",
        type=_snr_range,
        nargs="?",
        const="6:36:3",
        help=f"plot delivery against SNR for {', '.join(COMPARED)} (default: 6:36:3)",
    )
    add("--frames", metavar="N", type=count, default=300, help="(default: 300)")
    common.add_method(parser, "of each relay")
    add(
        "--equations",
        metavar="N",
        type=count,
        default=1,
        help="per relay; above 1 needs --method optimal",
    )
    add("--field", type=int, choices=list(FIELDS), default=5, help="the field's order (default: 5)")
    add("--known-channels", action="store_true", help="use the true channels, not the pilots")
    add("--recording", metavar="FILE", type=Path, help="draw the channels from this file's vectors")
    add("--seed", metavar="N", type=common.at_least(0), default=1, help="(default: 1)")
    add("--json", action="store_true", help="print the result as JSON")
    add(
        "-o",
        "--output",
        metavar="OUT",
        type=Path,
        help="the sweep's figure (default: delivery.png), with a .csv beside it",
    )
    common.add_reading(parser, with_sources=False)


def run(arguments: argparse.Namespace) -> None:
    if arguments.output and not arguments.sweep:
        raise ValueError("-o names the sweep's figure; add --sweep, or leave it out")
    if arguments.equations > 1 and (arguments.sweep or arguments.method != "optimal"):
        raise ValueError("--equations above 1 needs --method optimal, and no --sweep")
    for field in dataclasses.fields(Options):
        if (
            field.name != "sources"
            and getattr(arguments, field.name) is not None
            and not arguments.recording
        ):
            raise ValueError(f"--{field.name.replace('_', '-')} needs --recording")
    setup = _setup(arguments)
    if arguments.sweep:
        _sweep(setup, arguments.sweep, arguments.output or Path("delivery.png"), arguments.json)
    else:
        result = _run(setup)
        print(json.dumps(result) if arguments.json else _in_words(result))


def _setup(arguments: argparse.Namespace) -> "Setup":
    from ..blocks.link.single_carrier.simulation import (
        Setup,  # only now, so that --help works without GNU Radio
    )

    snr_db = arguments.sweep[-1] if arguments.sweep else arguments.snr_db
    channels, sources = None, arguments.sources or 2
    if arguments.recording:
        recording, summary = common.open_recording(arguments.recording, arguments), Summary(snr_db)
        channels, sources = common.sample(recording), recording.sources
        summary.add(channels)
        print(*common.describe(recording, summary), sep="\n", file=sys.stderr)
        common.warn(recording, summary)
    form = FrameFormat(sources, arguments.field, seed=arguments.seed)
    if arguments.frames > _MOST_FRAMES or arguments.relays > _MOST_RELAYS:
        raise ValueError(f"the limits are {_MOST_FRAMES:,} --frames and {_MOST_RELAYS} --relays")
    options = arguments.method, arguments.equations, arguments.seed, arguments.known_channels
    return Setup(form, arguments.relays, snr_db, arguments.frames, *options, channels)


def _run(setup: "Setup") -> dict[str, Any]:
    from ..blocks.link.single_carrier.simulation import run_link

    settings = {"sources": setup.form.num_sources, "relays": setup.relays}
    with _output_sent_to_stderr():
        return settings | {"snr_db": setup.snr_db, "method": setup.method} | run_link(setup)


@contextlib.contextmanager
def _output_sent_to_stderr() -> Iterator[None]:
    """GNU Radio logs to standard output, where it would spoil the JSON."""
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def _in_words(result: dict[str, Any]) -> str:
    def by_cause(counts: dict[str, int]) -> str:
        causes = ", ".join(f"{cause} {count}" for cause, count in counts.items() if count)
        return f"{sum(counts.values())} ({causes})" if causes else "0"

    return (
        "{sources} sources, {relays} relays, {snr_db:g} dB, {method}\n"
        "delivered: {delivered} of {frames} frames ({0:.1%})\n"
        "wrong: {wrong}\n"
        "failed: {1}\n"
        "equations forwarded: {equations_forwarded}, skipped: {2}"
    ).format(
        result["delivered"] / result["frames"],
        by_cause(result["failures"]),
        by_cause(result["equations_skipped"]),
        **result,
    )


def _sweep(setup: "Setup", snrs: list[float], output: Path, as_json: bool) -> None:
    plotting.check_figure_path(output)
    results = []
    with common.progress_bar(len(snrs) * len(COMPARED), "runs") as bar:
        for method, snr_db in itertools.product(COMPARED, snrs):
            results.append(_run(dataclasses.replace(setup, method=method, snr_db=snr_db)))
            bar.update()

    kept = ("method", "snr_db", "frames", "delivered", "wrong")
    rows = [{key: result[key] for key in kept} | result["failures"] for result in results]
    plotting.save_table(rows, output.with_suffix(".csv"))
    channels = "simulated Rayleigh fading" if setup.channels is None else "recorded channels"
    network = f"{setup.form.num_sources} sources, {setup.relays} relays"
    figure, [panel] = plotting.new_figure(f"{network}, field of {setup.form.field}, {channels}")
    shares = [row | {"share": 100 * row["delivered"] / row["frames"]} for row in rows]
    plotting.plot_by_method(panel, shares, "snr_db", "share")
    panel.set(xlabel="SNR (dB)", ylabel=f"Frames delivered (% of {setup.frames:,})", ylim=(-2, 102))
    panel.legend()
    plotting.save_figure(figure, output)
    wrong = sum(result["wrong"] for result in results)
    done = f"wrote {output} and {output.with_suffix('.csv')}; wrong frames in all: {wrong}"
    print(json.dumps(results) if as_json else done)
