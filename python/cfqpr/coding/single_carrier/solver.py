"""Recovers one frame's messages from equations, some of which may be wrong."""

import itertools
from typing import NamedTuple

import numpy as np

from ..field import FIELDS
from .frame_format import FrameFormat
from .messages import from_symbols

# Bounds on one frame's memory and work.
_MOST_EQUATIONS = 64
_MOST_SUBSETS_PER_EQUATION = 500


class Equation(NamedTuple):
    coefficients: np.ndarray  # one field element per source
    symbols: np.ndarray  # that combination of the sources' symbols
    rate: float  # the higher, the likelier it was decoded right


class FrameSolver:
    def __init__(self, form: FrameFormat, frame: int) -> None:
        self._form, self._frame, self._field = form, frame, FIELDS[form.field]
        self._rows: list[tuple[float, np.ndarray]] = []  # highest rate first
        self._rank = 0

    def add(self, equation: Equation) -> list[bytes] | None:
        """Every source's message, if some subset with this equation passes all the checksums."""
        sources = self._form.num_sources
        row = np.concatenate([equation.coefficients, equation.symbols]).astype(np.uint8)
        earlier = [other for _, other in self._rows]
        if any(np.array_equal(row, other) for other in earlier):
            return None
        self._rows = sorted([*self._rows, (equation.rate, row)], key=lambda entry: -entry[0])
        del self._rows[_MOST_EQUATIONS:]

        # Elimination takes the first independent rows, so this tries the likeliest subset.
        solved, self._rank = self._field.row_reduce(np.array([row, *earlier]), sources)
        if self._rank < sources:
            return None
        if (messages := self._verified(solved)) or len(earlier) < sources:
            return messages
        subsets = itertools.combinations(earlier, sources - 1)
        for others in itertools.islice(subsets, _MOST_SUBSETS_PER_EQUATION):
            solved, rank = self._field.row_reduce(np.array([row, *others]), sources)
            if rank == sources and (messages := self._verified(solved)):
                return messages
        return None

    def failure(self) -> str:
        """Why nothing has been solved so far."""
        if not self._rows:
            return "no_equation"
        return "rank" if self._rank < self._form.num_sources else "checksum"

    def _verified(self, solved: np.ndarray) -> list[bytes] | None:
        messages = []
        for source, row in enumerate(solved[: self._form.num_sources]):
            message = from_symbols(self._form, row[self._form.num_sources :], source, self._frame)
            if message is None:
                return None
            messages.append(message)
        return messages
