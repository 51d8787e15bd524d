"""A sweep's figure: goodput and delivery against SNR, with their confidence intervals."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from .. import plotting
from .curves import EQUAL_ENERGY, EQUAL_POWER, Point
from .together import JOINTLY, UNIT_VECTORS
from .two_way import EXCHANGE, NETWORK_CODING, ROUTING

_STYLE_KEYS = "label", "color", "marker", "linestyle"
_STYLES = {
    JOINTLY: ("The same, decoded jointly", "#56B4E9", "*", "-."),
    UNIT_VECTORS: ("Unit vectors", "#CC79A7", "s", ":"),
    EQUAL_POWER: ("Time division, equal power", "#E69F00", "v", "--"),
    EQUAL_ENERGY: ("Time division, equal energy", "#D55E00", "D", "--"),
}
SCHEMES = {
    EXCHANGE: ("Compute-and-forward, two slots", "#000000", ".", "-"),
    NETWORK_CODING: ("Network coding, three slots", "#0072B2", "s", "--"),
    ROUTING: ("Routing, four slots", "#E69F00", "v", "--"),
}


def draw(points: Sequence[Point], title: str, settings: str, unit: str) -> Any:
    figure, goodput, delivery = _new_figure(title, settings)
    for own in _curves(points):
        _plot(goodput, own, "goodput", 1, _style(own[0]))
        _plot(delivery, own, "delivery", 100, _style(own[0]))
    delivery.set(ylabel=f"{unit.title()} delivered (%)", ylim=(-2, 102))
    goodput.set(ylabel="Goodput (bits a sample, all sources)", ylim=(0, None))
    goodput.legend(fontsize="small")
    return figure


def draw_two_way(points: Sequence[Point], title: str, settings: str) -> Any:
    figure, goodput, gain = _new_figure(title, settings)
    exchange, *baselines = _curves(points)
    for own in (exchange, *baselines):
        style = dict(zip(_STYLE_KEYS, SCHEMES[own[0]["method"]]), fillstyle="none")
        _plot(goodput, own, "goodput", 1, style)
        if own is not exchange:
            ratios = [x["goodput"] / (y["goodput"] or math.nan) for x, y in zip(exchange, own)]
            gain.plot([point["snr_db"] for point in own], ratios, **style)
    gain.axhline(1, color="0.5", linewidth=1)
    gain.set(ylabel="Compute-and-forward over each baseline", ylim=(0, 2))
    goodput.set(ylabel="Goodput (bits a sample, both ends)", ylim=(0, None))
    goodput.legend(fontsize="small")
    return figure


def _new_figure(title: str, settings: str) -> tuple[Any, Any, Any]:
    figure, (left, right) = plotting.new_figure(title.replace("$", r"\$"), columns=2)
    figure.set_size_inches(11, 5.2)
    figure.supxlabel(textwrap.fill(settings, 160).replace("$", r"\$"), fontsize="small")
    for panel in (left, right):
        panel.set_xlabel("SNR (dB)")
    return figure, left, right


def _curves(points: Sequence[Point]) -> list[list[Point]]:
    methods = dict.fromkeys(point["method"] for point in points)
    return [[point for point in points if point["method"] == method] for method in methods]


def _plot(panel: Any, own: list[Point], key: str, scale: float, style: dict[str, Any]) -> None:
    snrs_db = [point["snr_db"] for point in own]
    y, low, high = ([scale * x[key + end] for x in own] for end in ("", "_low", "_high"))
    panel.plot(snrs_db, y, **style)
    panel.fill_between(snrs_db, low, high, color=style["color"], alpha=0.15, linewidth=0)


def _style(point: Point) -> dict[str, Any]:
    style, count = plotting.style(point["method"]), point["equations"]
    if point["method"] in _STYLES:
        style |= dict(zip(_STYLE_KEYS, _STYLES[point["method"]]))
    if point["method"] not in (JOINTLY, EQUAL_POWER, EQUAL_ENERGY):
        style["label"] += f", {count} equation{'s' * (count > 1)} a relay"
    return style
