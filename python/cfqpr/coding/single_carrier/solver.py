"""Recovers one frame's messages from equations, some of which may be wrong."""

import itertools

from ..field import FIELDS
from ..solver import Equation, Solution, Solver
from .frame_format import FrameFormat
from .messages import from_symbols

_MOST_SUBSETS_PER_EQUATION = 500  # which bounds one frame's work


class FrameSolver:
    def __init__(self, form: FrameFormat, frame: int) -> None:
        self._form, self._frame = form, frame
        self._solver = Solver(FIELDS[form.field], form.num_sources)
        self._has_full_rank = False

    def add(self, equation: Equation) -> list[bytes] | None:
        """Every source's message, if some subset with this equation passes all the checksums."""
        solver, sources = self._solver, self._form.num_sources
        earlier = list(solver.rows)
        if (row := solver.add(equation)) is None:
            return None
        likeliest = solver.solve([row, *earlier])
        self._has_full_rank = len(likeliest.symbols) == sources
        if not self._has_full_rank:
            return None
        if (messages := self._verified(likeliest)) or len(earlier) < sources:
            return messages
        subsets = itertools.combinations(earlier, sources - 1)
        for others in itertools.islice(subsets, _MOST_SUBSETS_PER_EQUATION):
            if messages := self._verified(solver.solve([row, *others])):
                return messages
        return None

    def failure(self) -> str:
        """Why nothing has been solved so far."""
        if not self._solver.rows:
            return "no_equation"
        return "checksum" if self._has_full_rank else "rank"

    def _verified(self, solution: Solution) -> list[bytes] | None:
        messages = []
        for source, symbols in solution.symbols.items():
            if (message := from_symbols(self._form, symbols, source, self._frame)) is None:
                return None
            messages.append(message)
        return messages if len(messages) == self._form.num_sources else None
