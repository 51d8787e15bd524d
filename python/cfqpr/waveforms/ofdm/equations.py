"""Decodes frames' integer combinations, tile by tile.

This is the relay of Nazer and Gastpar, "Compute-and-forward: harnessing interference through
structured codes", IEEE Trans. Inf. Theory 57(10), 2011, with an LDPC code for their lattice.

`received` is (tiles, antennas, TILE_LENGTH) and `gains` is (tiles, antennas, L, TILE_LENGTH).
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ...coding.field import FIELDS
from ...coding.ofdm import demapper
from ...coding.ofdm.window import Headers
from ...kernels import coding_kernels
from . import layout
from .format import OfdmFormat, code_of

# What became of an equation, by the name of its counter.
OUTCOMES = ("zero_in_field", "low_rate", "undecoded", "equations")
_DECODED = OUTCOMES.index("equations")
_COUNTS = (*OUTCOMES, "first", "first_mixed")
_LEAST_GAIN = 0.6  # noise alone is estimated as about 0.2
# With more joint points than this, the linear demapper is several times as quick as the exact one.
_MANY_POINTS = 100
# Its words seldom fail if their mutual information is so far above the code's rate.
_WIDE_MARGIN_BITS = 0.3


class Equations(NamedTuple):
    """A row for each combination that was decoded."""

    tiles: np.ndarray
    coefficients: np.ndarray  # (equations, L) field elements
    symbols: np.ndarray  # (equations, message symbols): that combination of the sources' messages


class BurstEquations(NamedTuple):
    """All that one relay has of one frame."""

    frame: int
    relay: int
    headers: Headers
    field: int
    equations: Equations


def usual_count(form: OfdmFormat, method: object, antennas: int) -> int:
    """The equations that a relay decodes for each tile, unless it is told."""
    return min(form.num_sources, max(antennas, 2)) if method == "optimal" else 1


def decode(
    form: OfdmFormat,
    received: np.ndarray,
    gains: np.ndarray,
    a: np.ndarray,
    least_bits: float,
    rates: np.ndarray | None = None,
) -> list[tuple[Equations, dict[str, int]]]:
    """For each of the frames whose tiles these are, also with a count of the outcomes.

    `a` is (tiles, equations, L) Gaussian integers, best first. An equation is tried only if its
    mutual information reaches `least_bits`. Those that are decoded narrow down the points for the
    next. Where its margin is wide, a first equation gets the exact demapper only if it fails with
    the linear one.

    Several frames keep the decoder's SIMD lanes fuller than one. So do the equations' `rates`, with
    which the slowest tiles start first. Neither changes what is decoded.
    """
    field, a = FIELDS[form.field], _without_silent_sources(a, gains)
    coefficients = np.ascontiguousarray(field.element(a), np.uint8)
    dithers = _combined_dithers(form, coefficients)
    words, outcomes = np.empty(dithers.shape, np.uint8), np.empty(a.shape[:2], np.uint8)
    order = np.arange(len(a)) if rates is None else rates.min(axis=1).argsort()
    coding_kernels().decode_tiles(
        *code_of(form).for_kernels,
        *_policy(form, least_bits),
        *demapper.as_heard(field, received, gains),
        a.shape[1],
        order.astype(np.int32),
        np.ascontiguousarray(a, np.complex64),
        *(coefficients, dithers, words, outcomes),
    )
    return _by_frame(form, outcomes, coefficients, words)


def constellation(
    form: OfdmFormat, received: np.ndarray, gains: np.ndarray, a: np.ndarray
) -> np.ndarray:
    """The symbols to show in a plot: scaled for `a`, which is (tiles, L), modulo the prime."""
    field = FIELDS[form.field]
    return field.wrap(demapper.combine(field, received, gains, a)[0])


def _policy(form: OfdmFormat, least_bits: float) -> tuple[bool, float, float]:
    """Whether the exact demapper can be used, and the least bits for it and for the linear one."""
    points = form.field**form.num_sources
    wide = (
        max(form.code_rate + _WIDE_MARGIN_BITS, least_bits) if points > _MANY_POINTS else math.inf
    )
    return points <= demapper.MOST_EXACT_POINTS, least_bits, wide


def _without_silent_sources(a: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """A first equation that was required to have one could not be decoded. The rest of it may."""
    sampled = gains[..., :: layout.TILE_LENGTH // layout.TILE_SUBCARRIERS]
    if (is_heard := np.abs(sampled).max(axis=(1, 3)) > _LEAST_GAIN).all():
        return a
    a, rest = a.copy(), a[:, 0] * is_heard
    a[:, 0] = np.where(rest.any(axis=1, keepdims=True), rest, a[:, 0])
    return a


def _by_frame(
    form: OfdmFormat, outcomes: np.ndarray, coefficients: np.ndarray, words: np.ndarray
) -> list[tuple[Equations, dict[str, int]]]:
    is_decoded = outcomes == _DECODED
    messages = code_of(form).messages_of(words[is_decoded])
    found = is_decoded.nonzero()[0] % layout.TILES, coefficients[is_decoded], messages

    of_each_kind = (outcomes[..., None] == np.arange(len(OUTCOMES))).sum(axis=1)
    is_first, is_mixed = is_decoded[:, 0], np.count_nonzero(coefficients[:, 0], axis=1) > 1
    by_tile = np.column_stack([of_each_kind, is_first, is_first & is_mixed])
    frames, end = [], 0
    for counts in by_tile.reshape(-1, layout.TILES, len(_COUNTS)).sum(axis=1).tolist():
        own = slice(end, end := end + counts[_DECODED])
        frames.append((Equations(*(part[own] for part in found)), dict(zip(_COUNTS, counts))))
    return frames


def _combined_dithers(form: OfdmFormat, coefficients: np.ndarray) -> np.ndarray:
    """(tiles, equations, TILE_LENGTH)."""
    tiles, multiples = np.arange(len(coefficients))[:, None] % layout.TILES, _dither_multiples(form)
    total = np.zeros((*coefficients.shape[:2], layout.TILE_LENGTH), np.uint8)
    for source, own in enumerate(multiples):
        total += own[tiles, coefficients[..., source]]
        # A byte's difference wraps, and this is far quicker than a remainder.
        np.minimum(total, total - np.uint8(form.field), out=total)
    return total


@functools.cache
def _dither_multiples(form: OfdmFormat) -> np.ndarray:
    """(L, tiles, field, TILE_LENGTH)."""
    dithers = layout.dithers(form.field, form.num_sources).swapaxes(0, 1)[:, :, None]
    return np.ascontiguousarray(dithers * np.arange(form.field)[:, None] % form.field, np.uint8)
