"""What the figures share."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..files import check_writable, replacing
from ..optional import require

Row = dict[str, Any]

PAPER_QPR = "qpr, paper's table"
RATE_LABEL = "Mean rate (bits per channel use)"

# Colour-blind-safe colours. Exact methods coincide, so markers and dashes differ too.
_STYLES = {
    "optimal": ("#000000", ".", "-"),
    "qpr_phase": ("#009E73", "^", "-"),
    "qpr": ("#0072B2", "o", "-"),
    PAPER_QPR: ("#56B4E9", "s", "--"),
    "branch_and_bound": ("#D55E00", "x", ":"),
    "sahraei_gastpar": ("#E69F00", "+", ":"),
    "lll": ("#CC79A7", "D", "--"),
    "quantized_search": ("#8C6D31", "v", "-."),
    "rounding": ("#7B3294", "*", "-."),
    "strongest": ("#888888", "p", "--"),
}


def style(method: str) -> dict[str, Any]:
    """One that is not listed is the user's own."""
    color, marker, line = _STYLES.get(method, ("#D55E00", "o", "-"))
    return {
        "color": color,
        "marker": marker,
        "linestyle": line,
        "fillstyle": "none",
        "label": method,
    }


def check_figure_path(path: Path) -> None:
    """Fails now, rather than after the work, if the figure could not be saved."""
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"{path}: a figure's name must end in .png, .pdf or .svg")
    check_writable(path)
    require("matplotlib.figure", "Plotting")


def new_figure(title: str, rows: int = 1, columns: int = 1) -> tuple[Any, list[Any]]:
    """A figure and its axes. It needs no display."""
    size = (max(4.4 * columns, 6.4), 3.3 * rows + 1)
    figure = require("matplotlib.figure", "Plotting").Figure(size, constrained_layout=True)
    figure.suptitle(title)
    panels = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for panel in panels:
        panel.grid(alpha=0.3)
        panel.set_axisbelow(True)
    return figure, panels


def plot_by_method(panel: Any, rows: Sequence[Row], x: str, y: str) -> None:
    for method in dict.fromkeys(row["method"] for row in rows):
        own = [row for row in rows if row["method"] == method]
        panel.plot([row[x] for row in own], [row[y] for row in own], **style(method))


def save_figure(figure: Any, path: Path) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, dpi=100, bbox_inches="tight")


def save_table(rows: Sequence[Row], path: Path) -> None:
    with replacing(path) as draft, draft.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        for row in rows:
            writer.writerow({k: f"{v:.6g}" if isinstance(v, float) else v for k, v in row.items()})
