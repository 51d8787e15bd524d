"""Tries to decode one equation of every tile. `equations.py` has the arrays' shapes."""

import numpy as np

from ...coding.field import FIELDS
from ...coding.ofdm import demapper
from .format import OfdmFormat, code_of

# What became of an equation, by the name of its counter.
OUTCOMES = ("zero_in_field", "low_rate", "undecoded", "equations")
ZERO, LOW_RATE, UNDECODED, DECODED = range(len(OUTCOMES))

# With so many joint points, the linear demapper is several times as quick as the exact one.
_MANY_POINTS = 100
# Its words seldom fail if their mutual information is so far above the code's rate.
_WIDE_MARGIN_BITS = 0.3


class Attempt:
    """An equation is tried only if its mutual information reaches `least_bits`."""

    def __init__(
        self,
        form: OfdmFormat,
        heard: tuple[np.ndarray, np.ndarray],
        a: np.ndarray,
        dithers: np.ndarray,
        least_bits: float,
    ) -> None:
        """`heard` has the received symbols and the gains. `dithers` are those of `a`."""
        self._format, self._dithers, self._least_bits = form, dithers, least_bits
        self._field, self._gains = FIELDS[form.field], heard[1]
        self._for_demapper = self._field, *heard, a
        self._is_wanted = self._field.element(a).any(axis=1)
        self.words, self.outcomes = np.zeros(dithers.shape, np.uint8), np.full(len(a), ZERO)

    def run(self, known: demapper.Combinations) -> None:
        points = demapper.joint_points(self._field, self._gains)
        if not known.values.size and _MANY_POINTS < points <= demapper.MOST_EXACT_POINTS:
            self._run_linearly_first()
        else:
            self._decode(demapper.demap(*self._for_demapper, known), self._is_wanted)

    def _run_linearly_first(self) -> None:
        """The exact demapper gets the tiles with a narrow margin, and any other that fails."""
        found = demapper.demap_linearly(*self._for_demapper)
        is_wide = found.bits >= max(self._format.code_rate + _WIDE_MARGIN_BITS, self._least_bits)
        demapper.make_exact(found, self._is_wanted & ~is_wide, *self._for_demapper)
        self._decode(found, self._is_wanted)
        if (has_failed := is_wide & (self.outcomes == UNDECODED)).any():
            demapper.make_exact(found, has_failed, *self._for_demapper)
            self._decode(found, has_failed)

    def _decode(self, found: demapper.Posteriors, is_chosen: np.ndarray) -> None:
        tried = np.flatnonzero(is_chosen & (found.bits >= self._least_bits))
        tried = tried[found.bits[tried].argsort()]  # the slowest first, so that none ends up alone
        words, is_decoded = code_of(self._format).decode(found.probabilities, self._dithers, tried)
        self.words[tried] = words[tried]
        self.outcomes[is_chosen] = LOW_RATE
        self.outcomes[tried] = np.where(is_decoded[tried], DECODED, UNDECODED)
