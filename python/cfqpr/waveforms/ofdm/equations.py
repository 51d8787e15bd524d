"""Decodes a frame's integer combinations, tile by tile."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...coding.field import FIELDS
from ...coding.ofdm import demapper
from . import layout
from .format import OfdmFormat, code_of


class Equations(NamedTuple):
    """A row for each combination that was decoded."""

    tiles: np.ndarray
    coefficients: np.ndarray  # (equations, L) field elements
    symbols: np.ndarray  # (equations, message symbols): that combination of the sources' messages


def decode(
    form: OfdmFormat, received: np.ndarray, gains: np.ndarray, a: np.ndarray, least_bits: float
) -> tuple[Equations, Counter[str]]:
    """Also counts the outcomes. `a` is (tiles, equations, L) Gaussian integers, best first.

    An equation is tried only if a symbol tells at least `least_bits` of it. Those that are decoded
    narrow down the points for the next.
    """
    field, code = FIELDS[form.field], code_of(form)
    coefficients = field.element(a)
    dithers = _combined_dithers(form, coefficients)
    words, is_decoded = np.zeros(dithers.shape, np.uint8), np.zeros(a.shape[:2], bool)
    outcomes: Counter[str] = Counter()
    for rank in range(a.shape[1]):
        tiles = np.flatnonzero(coefficients[:, rank].any(axis=1))
        has = is_decoded[tiles, :rank, None]
        known = demapper.Combinations(
            coefficients[tiles, :rank] * has,
            (words[tiles, :rank] + dithers[tiles, :rank]) % form.field * has,
        )
        posteriors = demapper.demap(field, received[tiles], gains[tiles], a[tiles, rank], known)
        hopeful = tiles[is_hopeful := posteriors.bits >= least_bits]
        chances = posteriors.chances if is_hopeful.all() else posteriors.chances[is_hopeful]
        words[hopeful, rank], found = code.decode(chances, dithers[hopeful, rank])
        is_decoded[hopeful, rank] = found
        outcomes.update(
            zero_in_field=len(a) - len(tiles),
            low_rate=len(tiles) - len(hopeful),
            undecoded=len(hopeful) - int(found.sum()),
        )
    is_mixed = np.count_nonzero(coefficients[:, 0], axis=1) > 1
    outcomes.update(
        equations=int(is_decoded.sum()),
        first=int(is_decoded[:, 0].sum()),
        first_mixed=int(np.sum(is_decoded[:, 0] & is_mixed)),
    )
    decoded = np.nonzero(is_decoded)
    return Equations(decoded[0], coefficients[decoded], code.messages_of(words[decoded])), outcomes


def constellation(
    form: OfdmFormat, received: np.ndarray, gains: np.ndarray, a: np.ndarray
) -> np.ndarray:
    """For the eye: the symbols scaled for `a`, which is (tiles, L), modulo the prime."""
    field = FIELDS[form.field]
    return field.wrap(demapper.scale(field, received, gains, a)[0])


def _combined_dithers(form: OfdmFormat, coefficients: np.ndarray) -> np.ndarray:
    dithers = layout.dithers(form.field, form.num_sources)
    combined = np.einsum("tel,tli->tei", coefficients.astype(np.int16), dithers)
    return (combined % form.field).astype(np.uint8)
