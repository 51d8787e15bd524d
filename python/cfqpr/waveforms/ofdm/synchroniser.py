"""From a candidate to the frame's timing, its common CFO and its subcarriers.

Samples are (antennas, samples). The antennas share a clock and a time of arrival, but not a gain.
"""

import cmath
import functools
from typing import NamedTuple

import numpy as np

from ...kernels import coding_kernels
from . import channel, header, layout
from .detector import Candidate
from .layout import CYCLIC_PREFIX, FFT, SUBCARRIERS, SYMBOL
from .levels import Levels, levels_of

_PREAMBLE_SYMBOLS = layout.FIRST_TRAINING + layout.MAX_SOURCES
# Timing may move a candidate by up to so many samples, either way.
MARGIN = FFT
PREAMBLE = _PREAMBLE_SYMBOLS * SYMBOL + MARGIN
_LEAST_POWER = 1e-76  # single precision holds the scale that makes it 1

# The detector knows the CFO only up to an even number of spacings.
_SHIFTS = np.array([0, -2, 2, -4, 4, -6, 6, -8, 8])
# Each subcarrier is in one of the two sync symbols, and stays there under an even shift.
_SYNC_BINS = (SUBCARRIERS % 2 * FFT + (SUBCARRIERS + _SHIFTS[:, None]) % FFT).astype(np.int32)
# No other signal has so much of its energy explained by one path of one source's sync symbols.
_SURE_MATCH, _FAIR_MATCH = 0.33, 0.2
# So much of a true channel's phases is smooth across the band. Of noise's, 0.375 is.
_LEAST_SMOOTH = 0.5
_STEPS = 4  # of a delay profile, per sample
# It keeps a strong path's side lobes from hiding a weak one.
_TAPER = np.cos(np.pi * SUBCARRIERS / 54).astype(np.complex64)


class Lock(NamedTuple):
    start: int  # the paths arrive around this sample
    cfo: float
    headers: dict[int, header.Header]  # by source


def acquire(samples: np.ndarray, candidate: Candidate, sources: int) -> Lock | None:
    """None if these are no sync symbols. It needs MARGIN samples before, and PREAMBLE after."""
    samples = levelled(samples[:, candidate.start - MARGIN : candidate.start + PREAMBLE])[0]
    bins = subcarriers(samples, MARGIN, candidate.cfo, layout.SYNC_SYMBOLS, with_unused=True)
    delay, shift, match = _match_sync(bins)
    start, cfo = MARGIN + delay, candidate.cfo + shift
    grid = subcarriers(samples, start, cfo, _PREAMBLE_SYMBOLS)

    for count in dict.fromkeys((sources, *range(1, layout.MAX_SOURCES + 1))):
        headers, gains = _read_headers(grid, count)
        centre = _centre(gains) if headers or (count == sources and match > _FAIR_MATCH) else 0
        if len(headers) < count and abs(centre) > 2:  # a source may lie outside this window
            centred = subcarriers(samples, start + centre, cfo, _PREAMBLE_SYMBOLS)
            headers |= _read_headers(centred, count)[0]
        if headers:
            return Lock(candidate.start + delay + centre, cfo, headers)
    return Lock(candidate.start, cfo, {}) if match > _SURE_MATCH else None


def levelled(samples: np.ndarray, own_dc: float = 0) -> tuple[np.ndarray, list[Levels]]:
    """A copy at about unit power, and each antenna's levels. DC is taken out if it has more than
    `own_dc` times the power that noise's mean would."""
    copy, levels = np.empty(samples.shape, np.complex64), []
    for given, own in zip(np.asarray(samples, np.complex64), copy):
        levels.append(found := levels_of(given))
        dc_power = abs(found.mean) ** 2
        scale = max(found.power - dc_power, 1e-6 * found.power, _LEAST_POWER) ** -0.5
        np.multiply(given.view(np.float32), np.float32(scale), out=own.view(np.float32))
        if dc_power > own_dc * found.power / len(given):
            own -= np.complex64(found.mean * scale)
    return copy, levels


def refined_cfo(samples: np.ndarray, cfo: float) -> float:
    """From the cyclic prefixes of a frame that starts at the first sample, at unit power."""
    symbols, total = samples.shape[1] // SYMBOL, 0j
    for own in samples:
        repeated, steady = coding_kernels().repetition(symbols, own[: symbols * SYMBOL])
        # A tone repeats everywhere, and would pull the estimate towards itself.
        if abs(steady) > 0.035 * abs(repeated):
            repeated -= steady
        total += repeated * abs(repeated)
    return cfo + cmath.phase(total * cmath.exp(-2j * np.pi * cfo)) / (2 * np.pi)


def subcarriers(
    samples: np.ndarray, start: int, cfo: float, symbols: int, with_unused: bool = False
) -> np.ndarray:
    """(antennas, symbols, subcarriers), or all the FFT's bins `with_unused`. A path that arrives at
    `start` has one phase on all.

    Each FFT starts halfway into the cyclic prefix, which leaves room for paths on both sides.
    """
    windows = samples[:, start + CYCLIC_PREFIX // 2 : start + symbols * SYMBOL - CYCLIC_PREFIX // 2]
    bins = np.empty((len(samples), symbols, FFT if with_unused else len(SUBCARRIERS)), np.complex64)
    for given, found in zip(windows, bins):
        own = np.ascontiguousarray(given, np.complex64)
        coding_kernels().spectra(symbols, own, cfo, _undo_early_start(), with_unused, found)
    return bins


@functools.cache
def _undo_early_start() -> np.ndarray:
    angles = 2 * np.pi * np.arange(FFT) * (CYCLIC_PREFIX // 2) / FFT
    return (np.exp(1j * angles) / layout.SAMPLE_GAIN).astype(np.complex64)


def _match_sync(bins: np.ndarray) -> tuple[int, int, float]:
    """The strongest path's delay, the whole spacings of CFO left, and the path's share of the
    energy. Only the bins' phases count."""
    for count in (1, len(_SHIFTS)):  # the usual answer needs no other to be tried
        tables = _SYNC_BINS[:count], _sync_filters()[:count]
        delay, shift, match = coding_kernels().match_sync(len(bins), count, bins, *tables)
        if match > _SURE_MATCH:
            break
    return delay, int(_SHIFTS[shift]), match


@functools.cache
def _sync_filters() -> np.ndarray:
    """(shifts, sources, subcarriers), which give a perfect match a power of 1."""
    second_symbol = np.exp(-2j * np.pi * np.outer(_SHIFTS, SUBCARRIERS % 2) * SYMBOL / FFT)
    filters = second_symbol[:, None] * layout.sync_symbols().sum(axis=1).conj()
    return (filters / 2**0.5 / len(SUBCARRIERS)).astype(np.complex64)


def _read_headers(grid: np.ndarray, sources: int) -> tuple[dict[int, header.Header], np.ndarray]:
    """Also gives the gains, (antennas, L, subcarriers), each over its antenna's noise."""
    weights, gains, smoothness = channel.first_look(grid, sources)
    symbols, headers = grid[:, layout.SYNC_SYMBOLS : layout.FIRST_TRAINING], {}
    for source, share in enumerate(smoothness):
        # Most candidates are other signals, and this spares them the header's checksum search.
        if share > _LEAST_SMOOTH and (
            found := header.demodulate(symbols, weights[:, source, None], source)
        ):
            headers[source] = found
    return headers, gains


def _centre(gains: np.ndarray) -> int:
    """The shift that best puts all the sources' paths inside the cyclic prefix."""
    shifts, costs = _shift_costs()
    return shifts[coding_kernels().best_shift(*gains.shape[:2], gains * _TAPER, len(shifts), costs)]


@functools.cache
def _shift_costs() -> tuple[list[int], np.ndarray]:
    """The shifts, and for each the cost of a path at each delay."""
    shifts = sorted(range(-CYCLIC_PREFIX, CYCLIC_PREFIX + 1), key=abs)
    distances = np.abs(np.fft.fftfreq(FFT * _STEPS, 1 / FFT) - np.array(shifts)[:, None])
    return shifts, (np.minimum(distances, CYCLIC_PREFIX - 4) ** 8).astype(np.float32)
