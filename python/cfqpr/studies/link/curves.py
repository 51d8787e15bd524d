"""One SNR of a sweep over the OFDM link: its curves' points, in a fixed format or the best."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

from ...waveforms.ofdm.equations import usual_count
from ...waveforms.ofdm.format import OfdmFormat
from ...waveforms.ofdm.layout import TILES
from . import in_turn
from .formats import ALONE, OURS, TRIAL_FRAMES, Format, finalists_of
from .scenario import Scenario
from .tally import Tally
from .together import JOINTLY, UNIT_VECTORS, run_together

EQUAL_POWER, EQUAL_ENERGY = "time_division_equal_power", "time_division_equal_energy"

Point = dict[str, Any]


def points_together(scenario: Scenario, choices: Sequence[str], finds_format: bool) -> list[Point]:
    """For each of `run_together`'s choices."""
    sources = scenario.form.num_sources

    def bits(each: Format) -> float:
        form = OfdmFormat(sources, *each)
        repair = scenario.generation.repair if scenario.generation else 0
        return 8 * sources * TILES * form.tile_bytes / form.slot_length / (1 + repair)

    def run(each: Format, frames: int, wanted: Sequence[str]) -> dict[str, Tally]:
        form = OfdmFormat(sources, *each)
        return run_together(dataclasses.replace(scenario, form=form, frames=frames), wanted)

    trial = functools.cache(lambda x: run(x, min(scenario.frames, TRIAL_FRAMES), choices))
    finalists: dict[str, tuple[Format, ...]]
    finalists = dict.fromkeys(choices, ((scenario.form.field, scenario.form.rate),))
    for choice in choices if finds_format else ():
        finalists[choice] = finalists_of(OURS, bits, lambda x, own=choice: trial(x)[own].share)
    tallies = {
        each: run(each, scenario.frames, [x for x in choices if each in finalists[x]])
        for each in {*sum(finalists.values(), ())}
    }
    points = []
    for choice, own in finalists.items():
        method = scenario.method if choice in (UNIT_VECTORS, JOINTLY) else choice
        counts = [usual_count(scenario.form, method, antennas) for antennas in scenario.antennas]
        point = _best_point({each: tallies[each][choice] for each in own}, bits)
        points.append(point | {"method": choice, "equations": scenario.equations or max(counts)})
    return points


def points_in_turn(scenario: Scenario, name: str) -> list[Point]:
    """Always in the best format. At equal energy, each of L sources sends at L times the power."""
    if name == EQUAL_ENERGY:
        snr_db = min(scenario.air.snr_db + 10 * math.log10(scenario.form.num_sources), 300)
        scenario = scenario.at(snr_db)

    def bits(each: Format) -> float:
        return in_turn.bits_a_sample(*each)

    @functools.cache
    def run(each: Format, frames: int) -> Tally:
        return in_turn.run_in_turn(dataclasses.replace(scenario, frames=frames), *each)

    finalists = finalists_of(
        ALONE, bits, lambda x: run(x, min(scenario.frames, TRIAL_FRAMES)).share
    )
    point = _best_point({each: run(each, scenario.frames) for each in finalists}, bits)
    return [point | {"method": name, "equations": 1}]


def goodput_keys(bits: float, share: float, interval: tuple[float, float]) -> Point:
    """`bits` a sample arrive if everything does."""
    names = "delivery", "delivery_low", "delivery_high", "goodput", "goodput_low", "goodput_high"
    return dict(zip(names, (scale * x for scale in (1, bits) for x in (share, *interval))))


def _best_point(tallies: dict[Format, Tally], bits: Callable[[Format], float]) -> Point:
    best = max(tallies, key=lambda each: bits(each) * tallies[each].share)
    tally = tallies[best]
    figures = goodput_keys(bits(best), tally.share, tally.interval())
    return tally.outcome() | figures | {"field": best[0], "rate": best[1]}
