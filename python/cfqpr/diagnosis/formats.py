"""Which format the measured channels would have carried.

Known symbols of each field are sent through a few frames' gains, with simulated noise, and
demapped as the relay would. An equation counts as decoded if its mutual information exceeds the
code's rate by the code's own gap.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..coding.field import FIELDS
from ..coding.formats import RATES
from ..coding.ofdm import demapper
from ..coding.ofdm.tile_solver import solving_weights
from ..waveforms.ofdm import layout
from ..waveforms.ofdm.format import OfdmFormat

LEAST_SHARE = 0.9  # of the tiles, for a format to count as carried

_GAP_BITS = 0.15  # with which the predicted share is the true one, on the test channel
_STRIDE = 8  # between the symbols of a tile that are tried
_FIRST_FRAMES, _PERIOD, _FRAMES_KEPT = 4, 16, 64
_FIRST_ADVICE, _TRIES_PER_ADVICE = 8, 64  # frames that have been tried


class _Trial(NamedTuple):
    heard: frozenset[int]  # sources
    a: np.ndarray  # (tiles, equations, L)
    bits: dict[int, np.ndarray]  # by field, (tiles, equations): the least up to each


class Verdict(NamedTuple):
    """The fastest format that is carried, or else the slowest."""

    form: OfdmFormat
    share: float

    def __str__(self) -> str:
        form = f"field {self.form.field} at rate {self.form.rate}"
        if self.share >= LEAST_SHARE:
            return f"{form} ({self.share:.0%} of tiles)"
        return f"no format ({self.share:.0%} of tiles in {form})"


class FormatTrials:
    """One relay's. Frames are picked by their numbers, so that all relays pick the same."""

    def __init__(self, sources: int) -> None:
        self._sources = sources
        self._trials: dict[int, _Trial] = {}

    def note(self, frame: int, heard: frozenset[int], gains: np.ndarray, a: np.ndarray) -> bool:
        """Whether it has used the frame. `gains` and `a` are as for `equations.decode`."""
        if (frame >= _FIRST_FRAMES and frame % _PERIOD) or frame in self._trials:
            return False
        gains = np.ascontiguousarray(gains[..., _STRIDE // 2 :: _STRIDE])
        self._trials[frame] = _Trial(heard, a, {order: _bits(order, gains, a) for order in FIELDS})
        if len(self._trials) > _FRAMES_KEPT:
            del self._trials[next(iter(self._trials))]
        return True

    def for_equations(self, count: int) -> Verdict:
        """For so many equations a tile, or as many as there are sources on the air."""

        def share(form: OfdmFormat) -> float:
            last = [x.bits[form.field][:, min(count, len(x.heard)) - 1] for x in trials]
            return float(np.mean(np.array(last) >= form.code_rate + _GAP_BITS))

        trials = list(self._trials.values())
        return _verdict(self._sources, share)

    @staticmethod
    def for_network(relays: Sequence["FormatTrials"]) -> Verdict | None:
        """For the tiles that a destination would get from all these. None if none was tried."""
        numbers = set().union(*(relay._trials for relay in relays))
        frames = [[x._trials[number] for x in relays if number in x._trials] for number in numbers]

        def share(form: OfdmFormat) -> float:
            return float(np.concatenate([_are_delivered(form, each) for each in frames]).mean())

        return _verdict(relays[0]._sources, share) if frames else None


class FormatAdviser:
    """Tells which format a relay's channels would carry: once, and again if the answer changes."""

    def __init__(self, form: OfdmFormat, tell: Callable[[str], None]) -> None:
        self._format, self._tell = form, tell
        self.trials, self._frames_tried = FormatTrials(form.num_sources), 0
        self._equation_counts: list[int] = []  # that the advice is for
        self._last_advice: list[OfdmFormat] = []

    def note(self, frame: int, heard: frozenset[int], gains: np.ndarray, a: np.ndarray) -> None:
        if self.trials.note(frame, heard, gains, a):
            self._frames_tried += 1
            self._equation_counts = sorted({min(gains.shape[1], a.shape[1]), a.shape[1]})
            if self._frames_tried % _TRIES_PER_ADVICE == _FIRST_ADVICE:
                self._advise()

    def finish(self) -> None:
        if self._frames_tried and not self._last_advice:
            self._advise()

    def _advise(self) -> None:
        verdicts = {count: self.trials.for_equations(count) for count in self._equation_counts}
        if (advice := [verdict.form for verdict in verdicts.values()]) != self._last_advice:
            most = {str(verdict): count for count, verdict in verdicts.items()}  # once if alike
            each = (f"{x} with {n} equation{'s' * (n > 1)} a tile" for x, n in most.items())
            in_use = f"field {self._format.field} at rate {self._format.rate} is in use"
            self._tell(f"the channels would carry {', and '.join(each)}; {in_use}")
        self._last_advice = advice


def _verdict(sources: int, share: Callable[[OfdmFormat], float]) -> Verdict:
    forms = (OfdmFormat(sources, *each) for each in itertools.product(FIELDS, RATES))
    for form in sorted(forms, key=lambda form: -form.code_rate):
        if (verdict := Verdict(form, share(form))).share >= LEAST_SHARE:
            break
    return verdict


def _are_delivered(form: OfdmFormat, trials: list[_Trial]) -> list[bool]:
    """For each tile of each source that some relay heard."""
    heard = frozenset().union(*(trial.heard for trial in trials))
    rows = FIELDS[form.field].element(np.hstack([trial.a for trial in trials]))
    bits = np.hstack([trial.bits[form.field] for trial in trials])
    rows *= (bits >= form.code_rate + _GAP_BITS)[..., None]
    solved = (solving_weights(form.field, tuple(map(tuple, tile))) for tile in rows.tolist())
    return [source in each for each in solved for source in heard]


def _bits(order: int, gains: np.ndarray, a: np.ndarray) -> np.ndarray:
    field, (_, antennas, sources, _) = FIELDS[order], gains.shape
    sent, points, noise = _test_symbols(order, antennas, sources)
    received, coefficients = (gains * points).sum(axis=2) + noise, field.element(a)
    values, bits = coefficients @ sent % order, []
    for rank in range(a.shape[1]):
        known = demapper.Combinations(coefficients[:, :rank], values[:, :rank])
        bits.append(demapper.demap(field, received, gains, a[:, rank], known).bits)
    return np.minimum.accumulate(np.transpose(bits) * coefficients.any(axis=2), axis=1)


@functools.cache
def _test_symbols(order: int, antennas: int, sources: int) -> tuple[np.ndarray, ...]:
    random, length = np.random.default_rng(order), layout.TILE_LENGTH // _STRIDE
    sent = random.integers(order, size=(layout.TILES, sources, length))
    noise = random.standard_normal((layout.TILES, antennas, 2 * length)).view(complex)
    noise /= np.sqrt(np.mean(np.abs(noise) ** 2, axis=2, keepdims=True))
    return sent, FIELDS[order].constellation[sent[:, None]].astype("c8"), noise.astype("c8")
