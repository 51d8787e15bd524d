"""From a candidate to the frame's timing, its common CFO and its subcarriers.

Samples are (antennas, samples). The antennas share a clock and a time of arrival, but not a gain.
"""

import cmath
import functools
from typing import NamedTuple

import numpy as np

from ...kernels import coding_kernels
from . import channel, header, layout
from .channel import TINY, squared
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
_SYNC_BINS = SUBCARRIERS % 2 * FFT + (SUBCARRIERS + _SHIFTS[:, None, None]) % FFT
# No other signal has so much of its energy explained by one path of one source's sync symbols.
_SURE_MATCH, _FAIR_MATCH = 0.33, 0.2
# So much of a true channel's phases is smooth across the band. Of noise's, 0.375 is.
_LEAST_SMOOTH = 0.5
_NEAR_DELAYS = np.arange(-2 * CYCLIC_PREFIX, 2 * CYCLIC_PREFIX)  # in half samples
_STEPS = 4  # of a delay profile, per sample
_TAPER = np.cos(np.pi * SUBCARRIERS / 54)  # keeps a strong path's side lobes from hiding a weak one


class Lock(NamedTuple):
    start: int  # the paths arrive around this sample
    cfo: float
    headers: dict[int, header.Header]  # by source


def acquire(samples: np.ndarray, candidate: Candidate, sources: int) -> Lock | None:
    """None if these are no sync symbols. It needs MARGIN samples before, and PREAMBLE after."""
    samples = levelled(samples[:, candidate.start - MARGIN : candidate.start + PREAMBLE])[0]
    bins = _bins(samples, MARGIN, candidate.cfo, layout.SYNC_SYMBOLS)
    delay, shift, match = _match_sync(bins.astype(complex))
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
    inner, others, total = slice(2, CYCLIC_PREFIX - 2), slice(CYCLIC_PREFIX + 8, FFT), 0j
    for own in samples[:, : samples.shape[1] // SYMBOL * SYMBOL]:
        symbols = own.reshape(-1, SYMBOL)
        repeated = _correlation(symbols[:, FFT:][:, inner], symbols[:, inner])
        # A tone repeats everywhere, and would pull the estimate towards itself.
        later = symbols[1:, others.start - CYCLIC_PREFIX : others.stop - CYCLIC_PREFIX]
        if abs(steady := _correlation(later, symbols[:-1, others])) > 0.035 * abs(repeated):
            repeated -= steady
        total += repeated * abs(repeated)
    return cfo + cmath.phase(total * cmath.exp(-2j * np.pi * cfo)) / (2 * np.pi)


def _correlation(later: np.ndarray, earlier: np.ndarray) -> complex:
    return complex(np.vdot(earlier.ravel(), later.ravel())) / later.size


def subcarriers(samples: np.ndarray, start: int, cfo: float, symbols: int) -> np.ndarray:
    """(antennas, symbols, subcarriers). A path that arrives at `start` has one phase on all."""
    return _bins(samples, start, cfo, symbols).take(SUBCARRIERS, axis=2)


def _bins(samples: np.ndarray, start: int, cfo: float, symbols: int) -> np.ndarray:
    """Each FFT starts halfway into the cyclic prefix, which leaves room for paths on both sides."""
    windows = samples[:, start + CYCLIC_PREFIX // 2 : start + symbols * SYMBOL - CYCLIC_PREFIX // 2]
    bins = np.empty((len(samples), symbols, FFT), np.complex64)
    for own, found in zip(np.ascontiguousarray(windows, np.complex64), bins):
        coding_kernels().spectra(symbols, own, cfo, _undo_early_start(), found)
    return bins


@functools.cache
def _undo_early_start() -> np.ndarray:
    angles = 2 * np.pi * np.arange(FFT) * (CYCLIC_PREFIX // 2) / FFT
    return (np.exp(1j * angles) / layout.SAMPLE_GAIN).astype(np.complex64)


def _phases(values: np.ndarray) -> np.ndarray:
    """With only these, a tone weighs no more than any other subcarrier."""
    return values / np.maximum(np.abs(values), TINY)


def _match_sync(bins: np.ndarray) -> tuple[int, int, float]:
    """The strongest path's delay, the whole spacings of CFO left, and the path's share."""
    phases = _phases(bins).reshape(len(bins), -1)
    for shifts in (slice(1), slice(None)):  # the usual answer needs no other to be tried
        matched = phases.take(_SYNC_BINS[shifts], axis=1) * _sync_filters()[shifts]
        if (near := squared(matched @ _near_paths())).max() > _SURE_MATCH:
            break
    # The right shift gathers the energy in few paths.
    gathered = (near * near).sum(axis=0)
    shift = gathered.sum(axis=(1, 2)).argmax()
    step = int(gathered[shift].argmax()) % len(_NEAR_DELAYS)
    return step // 2 - CYCLIC_PREFIX, int(_SHIFTS[shift]), float(near[:, shift].max())


@functools.cache
def _near_paths() -> np.ndarray:
    """(subcarriers, delays). The timing is good to a cyclic prefix already."""
    return (
        np.exp(1j * np.pi * np.outer(SUBCARRIERS, _NEAR_DELAYS) / FFT) / 2**0.5 / len(SUBCARRIERS)
    )


@functools.cache
def _sync_filters() -> np.ndarray:
    """(shifts, sources, subcarriers)."""
    second_symbol = np.exp(-2j * np.pi * np.outer(_SHIFTS, SUBCARRIERS % 2) * SYMBOL / FFT)
    return second_symbol[:, None] * layout.sync_symbols().sum(axis=1).conj()


def _read_headers(grid: np.ndarray, sources: int) -> tuple[dict[int, header.Header], np.ndarray]:
    """Also gives the gains, (antennas, L, subcarriers), each over its antenna's noise."""
    gains = channel.least_squares(grid, sources, blocks=1)[:, 0]
    smooth, smooth_phases = channel.smoothed(np.array([gains, _phases(gains)]))
    noise = (squared(gains - smooth) + 1e-4 * squared(smooth)).sum(axis=(1, 2))[:, None, None]
    noise += TINY
    # Most candidates are other signals, and this spares them the header's checksum search.
    is_likely = squared(smooth_phases).sum(axis=2).max(axis=0) > _LEAST_SMOOTH * len(SUBCARRIERS)
    symbols, weights = grid[:, layout.SYNC_SYMBOLS : layout.FIRST_TRAINING], smooth / noise
    likely = is_likely.nonzero()[0].tolist()
    read = {i: header.demodulate(symbols, weights[:, i, None], i) for i in likely}
    return {source: found for source, found in read.items() if found}, gains / np.sqrt(noise)


def _centre(gains: np.ndarray) -> int:
    """The shift that best puts all the sources' paths inside the cyclic prefix."""
    profile = channel.delay_profile(gains * _TAPER, _STEPS).sum(axis=0)
    noise = channel.median(profile.ravel())
    floor = np.maximum(12 * noise, 0.01 * profile.max(axis=1, keepdims=True))
    paths = np.sqrt(np.sqrt(np.maximum(profile - floor, 0))).sum(axis=0)  # so weak ones count too
    shifts, costs = _shift_costs()
    return int(shifts[(costs @ paths).argmin()])


@functools.cache
def _shift_costs() -> tuple[np.ndarray, np.ndarray]:
    shifts = np.array(sorted(range(-CYCLIC_PREFIX, CYCLIC_PREFIX + 1), key=abs))
    delays = np.fft.fftfreq(FFT * _STEPS, 1 / FFT)
    return shifts, np.minimum(np.abs(delays - shifts[:, None]), CYCLIC_PREFIX - 4) ** 8
