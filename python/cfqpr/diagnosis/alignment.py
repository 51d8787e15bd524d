"""Whether the sources arrive too far apart in time or frequency, and by how much."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..waveforms.ofdm import layout
from ..waveforms.ofdm.format import OfdmFormat
from .locator import Arrival, locate

MOST_SAMPLES_APART = 15.5
MOST_SPACINGS_APART = 0.015

_CURES = {
    "time": "start the sources on a shared PPS or trigger",
    "frequency": "give the sources one 10 MHz reference",
}
_LONGEST_PAUSE_SLOTS = 64
# After so many searches that find fewer than two sources, one is taken to have stopped.
_MOST_DOUBTS = 3


class Misalignment(NamedTuple):
    """How far one source is from another. A difference that is tolerated is 0."""

    source: int
    reference: int
    samples: float
    spacings: float

    def in_words(self, form: OfdmFormat, sample_rate: float | None) -> str:
        faults = {}
        if late := self.samples:
            seconds = f" ({abs(late) / sample_rate * 1e6:,.0f} µs)" if sample_rate else ""
            ways = ("late", "early") if late > 0 else ("early", "late")
            faults["time"] = f"{abs(late):,.0f} samples{seconds} {ways[0]}"
            if abs(late) > layout.GAP:  # the frames are all alike to the search
                faults["time"] += f", or {form.slot_length - abs(late):,.0f} {ways[1]}"
        if high := self.spacings:
            hertz = f" ({abs(high) * sample_rate / layout.FFT:,.0f} Hz)" if sample_rate else ""
            way = "high" if high > 0 else "low"
            faults["frequency"] = f"about {abs(high):.3f} subcarrier spacings{hertz} {way}"
        cures = " and ".join(_CURES[kind] for kind in faults)
        return (
            f"the sources are misaligned: against source {self.reference}, source {self.source} is "
            f"{' and '.join(faults.values())}; {cures}, or send all from one radio's channels"
        )


def misalignment(arrivals: dict[int, Arrival], form: OfdmFormat) -> Misalignment | None:
    """Of the first pair that has one."""
    for (reference, one), (source, other) in itertools.combinations(sorted(arrivals.items()), 2):
        late = math.remainder(other.start - one.start, form.slot_length)
        high = math.remainder(other.cfo - one.cfo, layout.FFT)
        most_high = max(MOST_SPACINGS_APART, math.hypot(one.cfo_error, other.cfo_error))
        late, high = late * (abs(late) > MOST_SAMPLES_APART), high * (abs(high) > most_high)
        if late or high:
            return Misalignment(source, reference, late, high)
    return None


class AlignmentMonitor:
    """Searches for the sources ever less often while the answer stays the same."""

    def __init__(self, form: OfdmFormat) -> None:
        self._form = form
        self._verdict: Misalignment | None = None
        self._doubts, self._pause_slots, self._due = 0, 0.5, -math.inf

    def check(self, samples: np.ndarray, position: int) -> Misalignment | None:
        """`samples` are about a slot's for each antenna, from `position` in the stream."""
        if position >= self._due and self._form.num_sources > 1:
            arrivals: dict[int, Arrival] = {}
            for antenna in samples:
                if len(arrivals) < self._form.num_sources:
                    arrivals = locate(antenna, self._form) | arrivals
            self._doubts = 0 if len(arrivals) > 1 else self._doubts + 1
            if not 0 < self._doubts < _MOST_DOUBTS:
                self.note(misalignment(arrivals, self._form))
            self._due = position + self._pause_slots * self._form.slot_length
            self._pause_slots = min(2 * self._pause_slots, _LONGEST_PAUSE_SLOTS)
        return self._verdict

    def note(self, verdict: Misalignment | None) -> None:
        """Takes an answer that came cheaply, from a frame in which every source was heard."""
        if bool(verdict) != bool(self._verdict):
            self._pause_slots, self._due = 0.5, -math.inf
        self._verdict = verdict
