"""Finds the link in samples whose rate, centre, sense and channels are not known.

The spectrum suggests where it may be. Only a header that passes its checksum counts as finding it.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..waveforms.ofdm import channel, detector, layout, synchroniser
from ..waveforms.ofdm.format import OfdmFormat
from ..waveforms.ofdm.synchroniser import MARGIN, PREAMBLE, Lock
from ..waveforms.ofdm.tuning import Tuning
from .spectrum import MOST_CHANNELS, Spectrum, is_copy
from .steps import timing_steps

MOST_SAMPLES = 1 << 21  # that are of use
_STRONG_BANDS_TRIED, _BANDS_TRIED, _MOST_CANDIDATES = 3, 5, 200
_LINK_SAMPLES = 36_000  # at least, for each try
_STRETCH, _LAGS = 4096, range(layout.FFT - 6, layout.FFT + 7)
_TAIL = 1 << 14  # zeros, so that a frame which is cut off can be measured
_RATE_ERRORS = (0, 8e-4, -8e-4)  # a header bears 700 ppm


class Sighting(NamedTuple):
    snr_db: float  # of the strongest source
    channels: int
    tuning: Tuning  # in one channel
    form: OfdmFormat


def find_link(samples: np.ndarray, most_channels: int = MOST_CHANNELS) -> Sighting | None:
    """`samples` are finite, and may interleave several channels.

    Every Nth sample of a single channel holds the link too. But channels that differ, read as
    one, leave a copy of it in each Nth of the spectrum.
    """
    if len(samples) < 2 * _STRETCH or np.all(samples == samples[0]):
        return None
    spectrum = Spectrum.of(samples)
    for band in _bands(spectrum, most_channels):
        for channels in range(most_channels, 0, -1):
            if channels == 1 or (
                band.ratio > 0.9 * channels and spectrum.has_copies(band, channels)
            ):
                own = max((samples[first::channels] for first in range(channels)), key=np.var)
                guess = Tuning(band.ratio / channels, math.remainder(band.centre * channels, 1))
                if seen := _try(own, guess):
                    return seen._replace(channels=channels)
    return None


def _bands(spectrum: Spectrum, most_channels: int) -> Iterator[Tuning]:
    """Those of the strongest signals, and then any."""
    tried: list[Tuning] = []
    for own, most in ((spectrum.top(), _STRONG_BANDS_TRIED), (spectrum, _BANDS_TRIED)):
        new = (
            x for x in own.bands() if most_channels == 1 or not any(is_copy(x, y) for y in tried)
        )
        for band in itertools.islice(new, most):
            tried.append(band)
            yield band


def _try(samples: np.ndarray, guess: Tuning) -> Sighting | None:
    samples = _loudest(samples, 1 << math.ceil(math.log2(_LINK_SAMPLES * guess.ratio)))
    bins = np.fft.fft(samples - samples.mean(), 1 << (len(samples) - 1).bit_length())
    if not (length := _symbol_length(_at_link_rate(bins, guess))):
        return None
    for error, sign in itertools.product(_RATE_ERRORS, (1, -1)):
        ratio = guess.ratio * length / layout.SYMBOL * (1 + error)
        if seen := _listen(bins, Tuning(ratio, sign * guess.centre, sign < 0)):
            return _listen(bins, seen.tuning) or seen
    return None


def _loudest(samples: np.ndarray, count: int) -> np.ndarray:
    """That many samples in a row, or all."""
    if len(samples) <= count:
        return samples
    blocks = samples[: len(samples) // (step := count // 16) * step].reshape(-1, step)
    start = step * int(np.convolve(blocks.var(axis=1), np.ones(16), "valid").argmax())
    return samples[start : start + count]


def _at_link_rate(bins: np.ndarray, tuning: Tuning) -> np.ndarray:
    count, sign = round(len(bins) / tuning.ratio), -1 if tuning.is_mirrored else 1
    wanted = round(sign * tuning.centre * len(bins)) + np.fft.fftfreq(count, 1 / count).round()
    samples = np.fft.ifft(bins[wanted.astype(int) % len(bins)])
    return samples.conj() if tuning.is_mirrored else samples


def _symbol_length(samples: np.ndarray) -> float | None:
    """From the cyclic prefixes, if there are any: roughly by their lag, and then by their pace."""
    if len(samples) < 2 * _STRETCH:
        return None

    def products(lag: int) -> np.ndarray:
        """Summed in fours, in overlapping stretches."""
        each = (samples[lag:] * samples[:-lag].conj())[: (len(samples) - layout.SYMBOL) // 4 * 4]
        return sliding_window_view(each.reshape(-1, 4).sum(axis=1), _STRETCH // 4)[
            :: _STRETCH // 16
        ]

    sizes = {lag: np.abs(products(lag).sum(axis=1)).sum() for lag in _LAGS}
    lag = max(sizes, key=sizes.__getitem__)
    if sizes[lag] <= 2 * np.median(list(sizes.values())):
        return None
    lengths = lag * layout.SYMBOL / layout.FFT * np.linspace(0.988, 1.012, 161)
    tones = np.exp(2j * np.pi * np.outer(np.arange(0, _STRETCH, 4), 1 / lengths))
    fits = np.abs(products(lag) @ tones)
    peaks = fits.max(axis=1)
    # A stretch that spans two frames is an outlier.
    return float(np.median(lengths[fits.argmax(axis=1)][peaks >= 0.2 * peaks.max()]))


def _listen(bins: np.ndarray, tuning: Tuning) -> Sighting | None:
    """What the frames tell of the true tuning, if this one is near enough to read a header."""
    samples = _at_link_rate(bins, tuning)
    count, samples = len(samples), np.pad(samples / (np.abs(samples).max() or 1), (MARGIN, _TAIL))
    if not (read := [lock for lock in _locks(samples) if lock.headers]):
        return None
    snr_db, sfo, cfo = np.array([_measure(samples, lock) for lock in read]).T
    ratio = len(bins) / count * (1 + (np.nanmedian(sfo) if np.isfinite(sfo).any() else 0))
    centre = math.remainder(tuning.centre + np.median(cfo) / layout.FFT / ratio, 1)
    found = Tuning(float(ratio), centre, tuning.is_mirrored)
    return Sighting(float(np.median(snr_db)), 1, found, _format_of(read[0]))


def _locks(samples: np.ndarray) -> Iterator[Lock]:
    scanned, end = MARGIN, len(samples) - _TAIL + PREAMBLE
    for _ in range(_MOST_CANDIDATES):
        if scanned + 2 * detector.REACH > end:
            return
        if (found := detector.find(samples[None, scanned : min(scanned + 4096, end)])) is None:
            scanned += 4096 - detector.REACH
            continue
        found = found._replace(start=scanned + found.start)
        scanned = found.start + layout.SYMBOL
        if lock := synchroniser.acquire(samples[None], found, 2):
            scanned += PREAMBLE
            yield lock


def _measure(samples: np.ndarray, lock: Lock) -> tuple[float, float, float]:
    """A frame's SNR, its SFO or NaN, and its CFO."""
    sources = _format_of(lock).num_sources
    symbols = layout.frame_symbols(sources)
    grid = synchroniser.subcarriers(samples[None], lock.start, lock.cfo, symbols)
    training = channel.least_squares(grid, sources)
    steps = timing_steps(training[0])
    block = (layout.BLOCK_SYMBOLS + sources) * layout.SYMBOL
    sfo = math.nan if steps is None else float(steps.mean()) / block
    snr = channel.estimate(training).snr().max()
    return 10 * math.log10(max(snr, 1e-6)), sfo, lock.cfo


def _format_of(lock: Lock) -> OfdmFormat:
    return next(iter(lock.headers.values())).form
