"""Show what qpr, qpr_phase, optimal and the strongest source alone give on a recording: a table on
standard output, and one figure. Both also show how the rate falls as more subcarriers share one
codeword."""

import argparse
from pathlib import Path

from ..recordings.summary import Summary
from ..selection.groups import Grouping
from ..studies.growth import Growth
from ..studies.plotting import check_figure_path, save_figure
from ..studies.report import Report
from .support import flags, groups, reading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_file_and_snr(parser, default_snr_db=0.0)
    flags.add_method(parser, "whose coefficient vectors are counted")
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        type=Path,
        help="the figure (default: NAME-report.png here)",
    )
    groups.add_arguments(parser)
    reading.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    output = arguments.output or Path(f"{arguments.file.stem}-report.png")
    check_figure_path(output)
    recording = reading.open_recording(arguments.file, arguments)
    grouping = groups.grouping_for(recording, arguments)
    # Where the file has antennas and no flag joins them, groups grow along each antenna's band.
    apart = groups.antennas_axis(recording) if grouping.rows == 1 and not recording.antennas else 1
    stretches = groups.sample(recording, Grouping(apart) if apart > 1 else grouping)
    bands = [h.reshape(len(h), -1, apart, h.shape[-1]).swapaxes(1, 2) for h in stretches]
    bands = [h.reshape(-1, *h.shape[2:]) for h in bands]
    growth = Growth(bands, arguments.snr_db, arguments.method, grouping)
    report = Report(stretches, arguments.snr_db, arguments.method, grouping, growth)
    h = report.h
    summary = Summary(arguments.snr_db)
    summary.add(h, report.selections["qpr"])
    title = f"{recording.path.name} at snr_db = {arguments.snr_db:g}".replace("$", r"\$")
    save_figure(report.figure(title), output)

    print(*reading.describe(recording, summary, groups.roles(recording, grouping)), sep="\n")
    if len(h) < recording.vectors:
        print(f"the figures are for a random sample of {len(h):,} vectors")
    print("", *report.table(), "", f"wrote {output}", sep="\n")
    reading.warn(recording, summary)
