"""`cfqpr link --two-way`: its checks, and its result in words, as a table and as a figure."""

import argparse
import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ...studies import plotting
from ...studies.link import figure, two_way
from ...studies.link.curves import Point
from ...studies.link.scenario import Scenario
from . import sweep, workers


def check(arguments: argparse.Namespace) -> None:
    if arguments.waveform != "ofdm":
        raise ValueError("--two-way needs --waveform ofdm")
    if arguments.relays != 1:
        raise ValueError("--two-way has one relay; leave out --relays")
    if arguments.repair:
        raise ValueError("--two-way gives every hop an ideal erasure code; leave out --repair")


def run(
    scenario: Scenario, arguments: argparse.Namespace, settings: dict[str, Any], output: Path
) -> None:
    if (sources := scenario.form.num_sources) != 2:
        raise ValueError(f"--two-way needs two sources, one for each end, not {sources}")
    finds_format = not (arguments.field or arguments.rate)
    settings = settings | {"format": "best" if finds_format else "fixed", "two_way": True}
    settings |= {"relay_method": scenario.method, "equations": arguments.equations}
    points = _points(scenario, arguments.sweep or [arguments.snr_db], finds_format)
    if arguments.sweep:
        _save(points, settings, output)
    if arguments.json:
        print(json.dumps([settings | point for point in points]))
    elif arguments.sweep:
        wrong = sum(point["wrong"] for point in points)
        print(f"wrote {output} and {output.with_suffix('.csv')}; wrong equations in all: {wrong}")
    else:
        print(_in_words(points))


def _points(scenario: Scenario, snrs_db: Sequence[float], finds_format: bool) -> list[Point]:
    kinds = partial(two_way.other_hops, finds_format=finds_format), two_way.ways_up_alone
    hops = workers.run_all([partial(x, scenario.at(db)) for x in kinds for db in snrs_db], "runs")
    each = zip(snrs_db, map(two_way.points, hops[len(snrs_db) :], hops))
    return [{"snr_db": snr_db} | point for snr_db, own in each for point in own]


def _in_words(points: Sequence[Point]) -> str:
    lines = [f"two-way relay at {points[0]['snr_db']:g} dB, in bits a sample for both ends"]
    for point in points:
        figures = "{goodput:.2f} ({goodput_low:.2f} to {goodput_high:.2f})".format(**point)
        lines.append(f"{figure.SCHEMES[point['method']][0].lower()}: {figures}")
        lines += [f"  {way}: {_hops(point[way])}" for way in ("up", "down")]
    exchange, coding, routing = (point["goodput"] for point in points)
    if coding and routing:
        gains = f"{exchange / routing:.2f} times routing, and {exchange / coding:.2f} times"
        lines.append(f"the exchange carries {gains} network coding")
    return "\n".join(lines)


def _hops(hops: Sequence[Point]) -> str:
    each = ("field {field} at rate {rate} delivers {delivery:.1%}".format(**hop) for hop in hops)
    return "; ".join(each)


def _save(points: Sequence[Point], settings: dict[str, Any], output: Path) -> None:
    rows = [point | {way: _hops(point[way]) for way in ("up", "down")} for point in points]
    sweep.save_table(rows, settings, output)
    [way_up], [antennas] = points[0]["up"], settings["antennas"]
    held = ", but the exchange's way up is held to field {field} at rate {rate}".format(**way_up)
    words = (
        f"OFDM link. Every hop has an ideal erasure code and its best format"
        f"{held * (settings['format'] == 'fixed')}. The baselines may use fields up to 229. The "
        f"relay chooses with {settings['relay_method']}, hears on {antennas} "
        f"antenna{'s' * (antennas > 1)} and sends on one. {sweep.trials_in_words(settings)}"
    )
    title = f"The two-way relay, on {settings['channels']}"
    plotting.save_figure(figure.draw_two_way(points, title, words), output)
