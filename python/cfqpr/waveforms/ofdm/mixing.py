"""What a two-way relay broadcasts: for each tile, one equation that every end can use."""

import itertools

import numpy as np

from .equations import Equations


def one_a_tile(found: Equations, order: int) -> Equations:
    """Each has every source that any of its tile's equations has."""
    sources = found.coefficients.shape[1]
    rows = np.hstack([found.coefficients, found.symbols]).astype(np.int64)
    mixed: dict[int, np.ndarray] = {}
    for tile, row in zip(found.tiles.tolist(), rows):
        mixed[tile] = _with(mixed[tile], row, sources, order) if tile in mixed else row
    kept = np.array(list(mixed.values()), np.uint8).reshape(-1, rows.shape[1])
    return Equations(np.array(list(mixed), np.uint8), *np.hsplit(kept, [sources]))


def _with(row: np.ndarray, other: np.ndarray, sources: int, order: int) -> np.ndarray:
    """Two are added only if neither will do alone, since a wrong one would spoil the sum."""
    wanted = np.count_nonzero(row[:sources] | other[:sources])
    # Each source that they share cancels at one weight, and there are more weights than those.
    sums = ((row + weight * other) % order for weight in range(1, order))
    candidates = itertools.chain([row, other], sums)
    return next(x for x in candidates if np.count_nonzero(x[:sources]) == wanted)
