"""Reproduce the results of Zhou, Wen and Mow with their settings, and extend them to complex
channels, several antennas and several relays. Writes a plot and a CSV table for each study."""

import argparse
from pathlib import Path

from ..studies.paper import STUDIES, Experiment
from ..studies.plotting import check_figure_path, save_figure, save_table
from .support import flags, terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-o",
        "--output",
        metavar="FOLDER",
        type=Path,
        default=Path("study"),
        help="(default: study)",
    )
    add(
        "--channels",
        metavar="N",
        type=flags.at_least(1),
        default=10_000,
        help="draws per point (default: 10000, as in the paper)",
    )
    add("--seed", metavar="N", type=flags.at_least(0), default=1, help="(default: 1)")


def run(arguments: argparse.Namespace) -> None:
    folder, experiment = arguments.output, Experiment(arguments.channels, arguments.seed)
    folder.mkdir(parents=True, exist_ok=True)
    check_figure_path(folder / "any.png")
    with terminal.progress_bar(sum(map(len, STUDIES)), "points") as bar:
        for study in STUDIES:
            bar.set_description(study.name)
            rows = []
            for row in study.rows(experiment):
                rows.append(row)
                bar.update()
            save_table(rows, folder / f"{study.name}.csv")
            save_figure(study.draw(rows), folder / f"{study.name}.png")
    for study in STUDIES:
        print(f"wrote {folder / study.name}.png and .csv")
