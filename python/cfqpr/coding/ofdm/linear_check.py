"""The checksum of a tile in a run with repair.

It is linear over the field, so any equation can be verified by itself, before it can spoil what is
solved from it. It takes the symbols that the CRC-32 of an ordinary tile has.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...kernels import coding_kernels
from .generations import LANES
from .sequences import below
from .tile_solver import combination
from .tiles import TileCoder
from .window import Run


class Term(NamedTuple):
    """One source's part in an equation."""

    coefficient: int
    run: Run
    frame: int


class LinearCheck:
    def __init__(self, coder: TileCoder) -> None:
        self.coder, self.payload = coder, coder.symbols_for(coder.content_bytes)
        self._digits = coder.symbols - self.payload
        weights = below(coder.order, "linear check", self.payload, self._digits)
        self._weights, self._rows = weights.astype(np.float32), bytes(weights.T.ravel().tolist())

    def sealed(self, payloads: np.ndarray, run: Run, frame: int) -> np.ndarray:
        """The message symbols of a frame's tiles."""
        checks = payloads @ self._weights + self._stamps(run, frame)
        return np.hstack([payloads, (checks % self.coder.order).astype(np.uint8)])

    def holds(self, terms: Sequence[Term], tile: int, symbols: bytes) -> bool:
        """Without NumPy, each of whose calls would hand Python's lock to another block."""
        order, weights = self.coder.order, [1]
        parts = [coding_kernels().product(order, self._rows, symbols[: self.payload])]
        for coefficient, run, frame in terms:
            weights.append(coefficient)
            parts.append(self._stamps(run, frame)[tile].tobytes())
        return combination(order, weights, parts) == symbols[self.payload :]

    def _stamps(self, run: Run, frame: int) -> np.ndarray:
        return _stamps(self.coder.order, self._digits, run, frame)


linear_check = functools.cache(LinearCheck)


@functools.lru_cache(maxsize=1024)
def _stamps(order: int, digits: int, run: Run, frame: int) -> np.ndarray:
    """For each tile. With them, right symbols fail in the wrong place or the wrong combination."""
    name = f"stamp {run.source} {run.number} {frame}"
    return below(order, name, LANES, digits).astype(np.uint8)
