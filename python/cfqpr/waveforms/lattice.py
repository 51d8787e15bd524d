"""Construction A: the lattice of integer or Gaussian-integer vectors that reduce to a codeword.

Dithering, scaling by `alpha` and decoding modulo the prime are as in Nazer and Gastpar,
"Compute-and-forward: harnessing interference through structured codes", IEEE Trans. Inf. Theory
57(10), 2011. Any linear code over the field will do, so none is named here.
"""

import math

import numpy as np

from ..coding.field import Field, is_real
from ..selection.groups import Grouping
from ..selection.result import Selection, Status

SKIPS = ("low_rate", "zero_in_field", "bad_estimate")


class Lattice:
    """What the sources and the relays must agree on, beside their code."""

    def __init__(self, field: Field, seed: int) -> None:
        self.field, self._seed, self._is_real = field, seed, is_real(field)
        # Of a point that is uniform on the interval or square that `Field.wrap` gives.
        self._rms = field.order / math.sqrt(12) if self._is_real else math.sqrt(field.order / 6)

    def modulate(self, codeword: np.ndarray, source: int, frame: int) -> np.ndarray:
        """A source's symbols. The dither gives them unit power whatever the codeword."""
        dither = self._dither(source, frame, 0, len(codeword))
        return self.field.wrap(self.field.points[codeword] + dither) / self._rms

    def reduce(self, scaled: np.ndarray, a: np.ndarray, frame: int, start: int = 0) -> np.ndarray:
        """The points of the combination's codeword plus noise, modulo the prime.

        `scaled` is `alpha` times the received symbols, from the frame's symbol `start` on.
        """
        sources = map(int, np.flatnonzero(a))
        dither = sum(a[each] * self._dither(each, frame, start, len(scaled)) for each in sources)
        undithered = self._rms * scaled - dither
        return self.field.wrap(undithered.real if self._is_real else undithered)

    def offsets(self, points: np.ndarray) -> np.ndarray:
        """From each element's nearest point to each of `points`: (points, elements)."""
        return self.field.wrap(points[:, None] - self.field.points)

    def log_likelihoods(self, points: np.ndarray, rate: float) -> np.ndarray:
        """(points, elements), up to a constant. `rate` gives the Gaussian noise's power."""
        noise = self._noise(rate)
        # In units of the prime, each part of the noise has a twelfth of that, and wraps at 1/2.
        offsets = self.offsets(points) / self.field.prime
        parts = [offsets] if self._is_real else [offsets.real, offsets.imag]
        return np.sum([_log_wrapped_gaussian(part, noise / 12) for part in parts], axis=0)

    def llrs(self, points: np.ndarray, rate: float) -> np.ndarray:
        """For the field of 2. They are positive where a 1 is likelier."""
        return np.diff(self.log_likelihoods(points, rate), axis=1)[:, 0]

    def posteriors(self, points: np.ndarray, rate: float) -> np.ndarray:
        logs = self.log_likelihoods(points, rate)
        likelihoods = np.exp(logs - logs.max(axis=1, keepdims=True))
        return likelihoods / likelihoods.sum(axis=1, keepdims=True)

    def closeness(self, points: np.ndarray, rate: float) -> tuple[float, float]:
        """A score of how near `points` lie to whole numbers, and the score that `rate` promises.

        With the wrong dither the points lie anywhere, and the first is about 0.
        """
        parts = points if self._is_real else np.concatenate([points.real, points.imag])
        variance = self._noise(rate) * self._rms**2 * len(points) / len(parts)
        mean_cosine = math.exp(-2 * math.pi**2 * variance)
        return mean_cosine * np.cos(2 * np.pi * parts).sum(), mean_cosine**2 * len(parts)

    def why_skipped(
        self, payload: np.ndarray, equation: Selection, least_rate: float
    ) -> str | None:
        """One of SKIPS, or None if the equation is worth decoding."""
        a, alpha, rate, status = equation
        is_finite = all(np.isfinite(each).all() for each in (payload, a, alpha))
        if status in (Status.NOT_FINITE, Status.SNR_TOO_HIGH) or not is_finite:
            return "bad_estimate"
        if not self.field.element(a).any():
            return "zero_in_field"
        return None if rate >= least_rate else "low_rate"

    def _noise(self, rate: float) -> float:
        """Its power, over that of a source."""
        return max(2.0 ** (-rate * (2 if self._is_real else 1)), 1e-12)

    def _dither(self, source: int, frame: int, start: int, length: int) -> np.ndarray:
        """Uniform on the field's interval or square. NumPy keeps raw bits, unlike Generator's
        methods, the same in every release, and the two ends may be on different hosts."""
        generator, parts = np.random.PCG64([self._seed, source, frame]), 1 if self._is_real else 2
        uniform = generator.advance(parts * start).random_raw(parts * length) / 2.0**64 - 0.5
        return self.field.prime * (uniform if self._is_real else uniform.view(complex))


def scaled_groups(received: np.ndarray, alpha: np.ndarray, grouping: Grouping) -> list[np.ndarray]:
    """For each group, (equations, symbols): its members' symbols, with their antennas combined.

    `alpha` is (vectors, equations), and each vector has an equal share of `received`.
    """
    weights = alpha.reshape(-1, grouping.antennas, alpha.shape[1])
    with np.errstate(all="ignore"):
        scaled = np.einsum("mne,mns->ems", weights, received.reshape(*weights.shape[:2], -1))
    groups = np.split(scaled, range(grouping.size, len(weights), grouping.size), axis=1)
    return [group.reshape(len(scaled), -1) for group in groups]


def _log_wrapped_gaussian(x: np.ndarray, variance: float) -> np.ndarray:
    """The period is 1. With |x| up to 1/2 and a variance up to 1/12, three are enough."""
    neighbours = sum(np.exp((sign * x - 0.5) / variance) for sign in (1, -1))
    return np.log1p(neighbours) - x * x / (2 * variance)
