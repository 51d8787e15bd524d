"""A sweep's figure: goodput and delivery against SNR, with their confidence intervals."""

import textwrap
from collections.abc import Sequence
from typing import Any

from .. import plotting
from .curves import EQUAL_ENERGY, EQUAL_POWER, Point
from .together import JOINTLY, UNIT_VECTORS

_STYLES = {
    JOINTLY: ("The same, decoded jointly", "#56B4E9", "*", "-."),
    UNIT_VECTORS: ("Unit vectors", "#CC79A7", "s", ":"),
    EQUAL_POWER: ("Time division, equal power", "#E69F00", "v", "--"),
    EQUAL_ENERGY: ("Time division, equal energy", "#D55E00", "D", "--"),
}


def draw(points: Sequence[Point], title: str, settings: str, unit: str) -> Any:
    figure, (goodput, delivery) = plotting.new_figure(title.replace("$", r"\$"), columns=2)
    figure.set_size_inches(11, 5.2)
    for method in dict.fromkeys(point["method"] for point in points):
        own = [point for point in points if point["method"] == method]
        snrs_db, style = [point["snr_db"] for point in own], _style(own[0])
        for panel, key, scale in ((goodput, "goodput", 1), (delivery, "delivery", 100)):
            y, low, high = ([scale * x[key + end] for x in own] for end in ("", "_low", "_high"))
            panel.plot(snrs_db, y, **style)
            panel.fill_between(snrs_db, low, high, color=style["color"], alpha=0.15, linewidth=0)
    goodput.set(xlabel="SNR (dB)", ylabel="Goodput (bits a sample, all sources)", ylim=(0, None))
    delivery.set(xlabel="SNR (dB)", ylabel=f"{unit.title()} delivered (%)", ylim=(-2, 102))
    goodput.legend(fontsize="small")
    figure.supxlabel(textwrap.fill(settings, 160).replace("$", r"\$"), fontsize="small")
    return figure


def _style(point: Point) -> dict[str, Any]:
    style, count = plotting.style(point["method"]), point["equations"]
    if point["method"] in _STYLES:
        style |= dict(zip(("label", "color", "marker", "linestyle"), _STYLES[point["method"]]))
    if point["method"] not in (JOINTLY, EQUAL_POWER, EQUAL_ENERGY):
        style["label"] += f", {count} equation{'s' * (count > 1)} a relay"
    return style
