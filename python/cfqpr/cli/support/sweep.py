"""`cfqpr link --sweep`: its jobs, its table and its figure."""

import dataclasses
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ... import __version__
from ...studies import plotting
from ...studies.link import curves, figure
from ...studies.link.curves import EQUAL_ENERGY, EQUAL_POWER, Point
from ...studies.link.scenario import Scenario
from ...studies.link.tally import wilson_interval
from ...studies.link.together import JOINTLY, UNIT_VECTORS
from . import terminal, workers

_FIGURES = ("goodput", "goodput_low", "goodput_high", "delivery", "delivery_low", "delivery_high")


def of_ofdm(
    scenario: Scenario, snrs_db: Sequence[float], methods: Sequence[str], finds_format: bool
) -> list[Point]:
    jobs: list[tuple[float, Callable[[], list[Point]]]] = []
    choices = [*methods, *[JOINTLY] * finds_format, UNIT_VECTORS]
    for snr_db in reversed(snrs_db):  # the larger fields take longest, so they go first
        own = scenario.at(snr_db)
        jobs += [
            (snr_db, partial(curves.points_in_turn, own, x)) for x in (EQUAL_ENERGY, EQUAL_POWER)
        ]
        jobs += [(snr_db, partial(curves.points_together, own, choices, finds_format))]
    return _run(jobs, [*choices, EQUAL_POWER, EQUAL_ENERGY])


def of_single_carrier(setup: Any, snrs_db: Sequence[float], methods: Sequence[str]) -> list[Point]:
    each = (dataclasses.replace(setup, method=x, snr_db=db) for x in methods for db in snrs_db)
    return _run([(own.snr_db, partial(_single_carrier_points, own)) for own in each], methods)


def _single_carrier_points(setup: Any) -> list[Point]:
    from ...blocks.link.single_carrier.simulation import run_link

    with terminal.output_sent_to_stderr():
        result, form = run_link(setup), setup.form
    bits = 8 * form.num_sources * form.message_bytes / form.frame_length
    share = result["delivered"] / setup.frames
    figures = curves.goodput_keys(bits, share, wilson_interval(share, setup.frames))
    about = {"method": setup.method, "equations": setup.equations}
    return [result | figures | about | {"field": form.field, "rate": "1/2"}]


def _run(
    jobs: Sequence[tuple[float, Callable[[], list[Point]]]], order: Sequence[str]
) -> list[Point]:
    results = workers.run_all([job for _, job in jobs], "runs")
    points = [x | {"snr_db": snr_db} for (snr_db, _), own in zip(jobs, results) for x in own]
    return sorted(points, key=lambda point: (order.index(point["method"]), point["snr_db"]))


def save(points: Sequence[Point], settings: dict[str, Any], unit: str, output: Path) -> None:
    rows = [
        {key: point[key] for key in ("method", "snr_db", unit, "delivered", "wrong")}
        | point["failures"]
        | {key: point[key] for key in (*_FIGURES, "equations", "field", "rate")}
        for point in points
    ]
    save_table(rows, settings, output)
    title = "{sources} sources and {relays} relay{s}, on {channels}".format(
        s="s" * (settings["relays"] > 1), **settings
    )
    plotting.save_figure(figure.draw(points, title, _in_words(points[0], settings), unit), output)


def save_table(rows: Sequence[Point], settings: dict[str, Any], output: Path) -> None:
    """It has every setting in every row, so that a row can be quoted alone."""
    shared = {key: _in_a_cell(value) for key, value in settings.items()} | {"version": __version__}
    plotting.save_table([row | shared for row in rows], output.with_suffix(".csv"))


def _in_a_cell(value: Any) -> Any:
    return " ".join(map(str, value)) if isinstance(value, list) else value


def _in_words(point: Point, settings: dict[str, Any]) -> str:
    form = f"field {point['field']} at rate {point['rate']}"
    if settings["waveform"] == "ofdm":
        form = "each point in its best format" if settings["format"] == "best" else form
        if settings["format"] == "best":
            form += ". Each curve is what an ideal erasure code would carry"
        elif settings["repair"]:
            form += f", with a repair of {settings['repair']:g}, or for time division an ideal code"
        antennas = ", ".join(map(str, settings["antennas"]))
        link = (
            f"OFDM link, {form}. Antennas of each relay: {antennas}. Time division has its best "
            "format at each point, with fields up to 229"
        )
    else:
        link = f"Single-carrier link, {form}, with {settings['estimates']} channels"
    return f"{link}. {trials_in_words(settings)}"


def trials_in_words(settings: dict[str, Any]) -> str:
    return (
        f"{settings['frames']:,} frames a point, seed {settings['seed']}. The bands are "
        f"95% confidence intervals. The SNR is {settings['snr_meaning']}. gr-cfqpr {__version__}."
    )
