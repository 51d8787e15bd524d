"""The two-way relay at one SNR, beside routing in four slots and network coding in three.

Each hop is simulated with the link's own waveform and receiver, and is given an ideal erasure code:
it carries its format's bits times the share of its tiles that arrive. A scheme's goodput is what
both ends get, in equal amounts, over the time of all its hops.
"""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...coding.ofdm.window import Run
from ...waveforms.ofdm import records
from ...waveforms.ofdm.equations import BurstEquations
from ...waveforms.ofdm.format import OfdmFormat
from ...waveforms.ofdm.layout import TILES
from ...waveforms.ofdm.mixing import one_a_tile
from . import in_turn, together
from .curves import Point
from .formats import ALONE, OURS, TRIAL_FRAMES, Format, finalists_of
from .scenario import RUN, Scenario
from .tally import Tally

EXCHANGE, NETWORK_CODING, ROUTING = "exchange", "network_coding", "routing"
ENDS = (0, 1)


class Hop(NamedTuple):
    format: Format
    bits: float  # a sample, if every tile arrives
    tally: Tally
    load: float = 1  # the bits that must go down for each bit that it sends up

    def rates(self) -> np.ndarray:
        """In bits a sample: the estimate, and its confidence interval."""
        return self.bits * np.array([self.tally.share, *self.tally.interval()])


def ways_up_alone(scenario: Scenario) -> list[Hop]:
    """The baselines', from each end. `scenario` has two sources and one relay."""
    up = _Alone(scenario)
    return [up.best([end], ALONE) for end in ENDS]


def other_hops(scenario: Scenario, finds_format: bool) -> list[Hop]:
    """The exchange's two, network coding's broadcast, and routing's way down to each end.

    Without `finds_format`, the exchange's way up is held to the scenario's format.
    """
    down = _Alone(_way_down(scenario))
    broadcast = down.best(ENDS, ALONE)
    forwarding = broadcast if broadcast.format in OURS else down.best(ENDS, OURS)
    formats = OURS if finds_format else [(scenario.form.field, scenario.form.rate)]
    mixed = _best_way_up(scenario, formats, forwarding)
    return [mixed, forwarding, broadcast, *(down.best([end], ALONE) for end in ENDS)]


def points(ups: list[Hop], others: list[Hop]) -> list[Point]:
    mixed, forwarding, broadcast, *downs = others
    return [
        _point(EXCHANGE, [mixed], [forwarding], _exchange(mixed, forwarding)),
        _point(NETWORK_CODING, ups, [broadcast], _in_series([*ups, broadcast])),
        _point(ROUTING, ups, downs, _in_series([*ups, *downs])),
    ]


def _in_series(hops: Sequence[Hop], loads: Sequence[float] = (1, 1, 1, 1)) -> np.ndarray:
    """Each hop carries its load for every bit that each of the two ends gets."""
    with np.errstate(divide="ignore"):
        return 2 / np.sum([load / hop.rates() for hop, load in zip(hops, loads)], axis=0)


def _exchange(up: Hop, down: Hop) -> np.ndarray:
    return _in_series([up, down], [1, up.load])


def _point(scheme: str, ups: list[Hop], downs: list[Hop], goodput: np.ndarray) -> Point:
    return {
        "method": scheme,
        **dict(zip(("goodput", "goodput_low", "goodput_high"), goodput.tolist())),
        "wrong": sum(hop.tally.counts["wrong"] for hop in ups),
        "up": list(map(_described, ups)),
        "down": list(map(_described, downs)),
    }


def _described(hop: Hop) -> Point:
    return {"field": hop.format[0], "rate": hop.format[1], "delivery": hop.tally.share}


def _way_down(scenario: Scenario) -> Scenario:
    """The relay sends from its first antenna, over other fades or a recording's other packets."""
    responses = scenario.responses
    if responses is not None:
        responses = np.roll(responses[:, :, :1], -(-len(responses) // 2), axis=0)
    return dataclasses.replace(scenario, antennas=(1,), seed=scenario.seed + 1, responses=responses)


def _best(
    formats: list[Format],
    bits: Callable[[Format], float],
    hop: Callable[..., Hop],
    score: Callable[[Hop], float],
    frames: int,
) -> Hop:
    """`hop` runs a format for so many frames. Its score is at most its `bits`."""
    trial = min(frames, TRIAL_FRAMES)
    chosen = finalists_of(formats, bits, lambda each: score(hop(each, trial)) / bits(each))
    return max((hop(each, frames) for each in chosen), key=score)


class _Alone:
    """The hops on which one end, or the relay, sends alone."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._tallies = scenario, functools.cache(self._run)

    def best(self, ends: Sequence[int], formats: list[Format]) -> Hop:
        """For a broadcast to both ends, the worse one counts."""

        def bits(each: Format) -> float:
            return in_turn.bits_a_sample(*each)

        def hop(each: Format, frames: int) -> Hop:
            tallies = self._tallies(each, frames)
            return Hop(each, bits(each), min((tallies[x] for x in ends), key=lambda x: x.share))

        return _best(formats, bits, hop, lambda x: x.rates()[0], self._scenario.frames)

    def _run(self, each: Format, frames: int) -> list[Tally]:
        both = in_turn.run_in_turn(dataclasses.replace(self._scenario, frames=2 * frames), *each)
        return [Tally(TILES, both.delivered[end::2]) for end in ENDS]


def _best_way_up(scenario: Scenario, formats: list[Format], down: Hop) -> Hop:
    @functools.cache
    def hop(each: Format, frames: int) -> Hop:
        return way_up(dataclasses.replace(scenario, form=OfdmFormat(2, *each), frames=frames))

    def bound(each: Format) -> float:
        return 2 * _bits_of_one_end(OfdmFormat(2, *each))

    return _best(formats, bound, hop, lambda up: _exchange(up, down)[0], scenario.frames)


def _bits_of_one_end(form: OfdmFormat) -> float:
    return 8 * TILES * form.tile_bytes / form.slot_length


def way_up(scenario: Scenario) -> Hop:
    """A tile counts for an end if what the relay forwards is true, and has the other end in it."""
    form, tallies, forwarded = scenario.form, [Tally(TILES, [0] * scenario.frames) for _ in ENDS], 0
    is_lone = scenario.equations == 1 and scenario.method == "optimal"
    for frame, found in together.equations_of(scenario, ENDS if is_lone else None):
        sent = BurstEquations(
            frame.number, 0, frame.headers, form.field, one_a_tile(found, form.field)
        )
        forwarded += len(record := records.pack(form, sent))
        tiles, a, symbols = records.unpack(form, record).equations
        messages = together.messages_of(scenario, frame.number)[:, tiles]
        is_true = np.all(
            np.einsum("el,les->es", a.astype(int), messages) % form.field == symbols, axis=1
        )
        has_headers = np.array([Run(end, RUN) in frame.headers for end in ENDS])
        is_usable = is_true & np.all((a == 0) | has_headers, axis=1)
        for end, tally in enumerate(tallies):
            tally.delivered[frame.number] = int(np.count_nonzero(is_usable & (a[:, 1 - end] != 0)))
            tally.counts["wrong"] += int(np.count_nonzero(~is_true))
    worse = min(tallies, key=lambda tally: tally.share)
    load = max(forwarded, 1) / max(sum(worse.delivered) * form.tile_bytes, 1)
    return Hop((form.field, form.rate), _bits_of_one_end(form), worse, load)
