"""Finds each source on its own in one slot's samples, at any time and carrier frequency offset.

The synchroniser takes the sources to be aligned. This does not, and costs several frames' work.
It looks for a source's sync and training symbols, which are the same in every slot.
"""

import functools
from typing import NamedTuple

import numpy as np

from ..waveforms.ofdm import layout
from ..waveforms.ofdm.format import OfdmFormat
from ..waveforms.ofdm.modulator import to_samples

# The product of samples a few apart keeps the signal's shape, whatever its CFO.
_LAGS = range(2, 10)
_FFT_SIZE = 1 << 15
# Of the energy under its known symbols, the least that a source must explain. Another source's
# symbols come to about 0.05.
_LEAST_SHARE = 0.075
# A CFO's error stays within this over the root of the share, in subcarrier spacings.
_CFO_ERROR = 0.008


class Arrival(NamedTuple):
    start: float  # in samples
    cfo: float  # in subcarrier spacings
    cfo_error: float = 0


def locate(samples: np.ndarray, form: OfdmFormat) -> dict[int, Arrival]:
    """By source, those that stand out. The samples count as one period of a repeating signal."""
    samples = samples[: form.slot_length].astype(complex)
    samples -= samples.mean()
    # Only the phases count, so that a burst of something else weighs no more than its length.
    phases = samples / np.maximum(np.abs(samples), np.finfo(float).tiny)
    phases = np.pad(phases, (0, form.slot_length - len(phases)))
    spectra, found = np.fft.fft(_lag_products(phases)), {}
    for source in range(form.num_sources):
        matches = np.fft.ifft(spectra * _matched_filters(form, source))
        start = int(np.sum(matches.real**2 + matches.imag**2, axis=0).argmax())
        cfo, share = _best_cfo(np.roll(phases, -start), _known_samples(form, source), form)
        if share > _LEAST_SHARE:
            is_split = start + _segment_starts(form)[1] // 4 > len(samples)  # across two frames
            found[source] = Arrival(start, cfo, (5 if is_split else 1) * _CFO_ERROR / share**0.5)
    return found


def _lag_products(samples: np.ndarray) -> np.ndarray:
    return np.array([samples * np.roll(samples, lag).conj() for lag in _LAGS])


def _best_cfo(phases: np.ndarray, known: np.ndarray, form: OfdmFormat) -> tuple[float, float]:
    """Also gives the share of the energy that the known symbols then explain.

    The preamble and each later training block have a phase of their own, so that neither an SFO
    nor a slot that spans two frames matters.
    """
    starts, explained = _segment_starts(form)[1:], np.zeros(_FFT_SIZE)
    for heard, sent in zip(np.split(phases, starts), np.split(known, starts)):
        spectrum = np.fft.fft(heard * sent.conj(), _FFT_SIZE)
        explained += (spectrum.real**2 + spectrum.imag**2) / np.vdot(sent, sent).real
    cfo = np.fft.fftfreq(_FFT_SIZE, 1 / layout.FFT)[explained.argmax()]
    return float(cfo), explained.max() / np.count_nonzero(known)


def _segment_starts(form: OfdmFormat) -> list[int]:
    return [0, *layout.SYMBOL * layout.training_places(form.num_sources)[1:, 0]]


@functools.cache
def _known_samples(form: OfdmFormat, source: int) -> np.ndarray:
    sources = form.num_sources
    grid = np.zeros((layout.frame_symbols(sources), len(layout.SUBCARRIERS)), complex)
    grid[: layout.SYNC_SYMBOLS] = layout.sync_symbols()[source]
    grid[layout.training_places(sources)] = layout.training_symbols(sources)[source]
    return np.pad(to_samples(grid).astype(complex), (0, layout.GAP))


@functools.cache
def _matched_filters(form: OfdmFormat, source: int) -> np.ndarray:
    products = _lag_products(_known_samples(form, source))
    for each in products:  # any signal of this bandwidth has the same mean
        each[each != 0] -= each[each != 0].mean()
    return np.fft.fft(products).conj()
