"""Which bands of a spectrum could hold the link: any with two steep edges, at any width."""

import numpy as np

from ..waveforms.ofdm.tuning import HALF_BAND, Tuning

_LARGEST_FFT, _FEWEST_SEGMENTS = 1 << 14, 8
_NARROWEST_BINS, _WIDTH_STEP = 60, 1.008
_MOST_BANDS, MOST_CHANNELS = 60, 4
_TOP_DEPTH = np.log(8)
_SIDE = 1 / 16  # of a band's width: so much is compared on each side of an edge
_LEAST_CONTRAST = np.log(2)
_MOST_SPREAD = np.log(1000)  # of the powers of a band's copies. A resampler's images are weaker


class Spectrum:
    """Of at least a few thousand finite samples. A band is given as the link's tuning in it."""

    def __init__(self, levels: np.ndarray) -> None:
        """`levels` are the logs of the power in each bin."""
        self._levels, self._size = levels, len(levels)
        self._sums = np.cumsum(np.tile(levels, 4))  # a band may wrap around

    @classmethod
    def of(cls, samples: np.ndarray) -> "Spectrum":
        size = min(1 << (len(samples) // _FEWEST_SEGMENTS).bit_length() - 1, _LARGEST_FFT)
        return cls(np.log(_power_spectrum(samples, size)))

    def top(self) -> "Spectrum":
        """Without what lies well below its strongest signal.

        A resampler's stopband has steeper edges than the link, and so has the noise that it passes.
        """
        strongest = self._means(np.arange(self._size) / self._size, _NARROWEST_BINS / self._size)
        return Spectrum(np.maximum(self._levels, strongest.max() - _TOP_DEPTH))

    def bands(self) -> list[Tuning]:
        """The clearest first. Their ratios are good to a few percent."""
        ratios = 0.96 * _WIDTH_STEP ** np.arange(1000)
        found = []
        for ratio in ratios[2 * HALF_BAND * self._size / ratios >= _NARROWEST_BINS]:
            step = max(int(0.01 / ratio * self._size), 1)  # bins between the centres tried
            contrasts = self._contrasts(step, ratio)
            reach = int(HALF_BAND / ratio * self._size / step)
            for _ in range(4):
                if contrasts[best := contrasts.argmax()] < _LEAST_CONTRAST:
                    break
                found.append((contrasts[best], ratio, best * step / self._size - 0.5))
                contrasts.put(np.arange(best - reach, best + reach + 1), 0, mode="wrap")
        distinct: dict[Tuning, float] = {}
        for contrast, ratio, centre in sorted(found, reverse=True):
            band = Tuning(float(ratio), float(centre))
            if len(distinct) < _MOST_BANDS and not any(_is_alike(band, x) for x in distinct):
                distinct[band] = contrast - self._deepest_dip(band)
        return sorted(distinct, key=distinct.__getitem__, reverse=True)

    def has_copies(self, band: Tuning, count: int) -> bool:
        """Whether the band comes again in each such part of the spectrum, at a like power."""
        centres, half = band.centre + np.arange(count) / count, 0.9 * HALF_BAND / band.ratio
        inside = self._means(centres - half, 2 * half)
        beside = [self._means(centres + at / band.ratio, 0.04 / band.ratio) for at in (-0.5, 0.46)]
        contrast = np.min(inside - np.mean(beside, axis=0))
        return bool(contrast > _LEAST_CONTRAST and np.ptp(inside) < _MOST_SPREAD)

    def _deepest_dip(self, band: Tuning) -> float:
        """Two signals have steep outer edges too, but a gap between them."""
        half = HALF_BAND / band.ratio
        starts, step = np.linspace(
            band.centre - half, band.centre + half, 24, endpoint=False, retstep=True
        )
        levels = np.delete(self._means(starts, float(step)), [11, 12])  # the link's unused centre
        return float(np.quantile(levels, 0.8) - levels.min())

    def _contrasts(self, step: int, ratio: float) -> np.ndarray:
        """Of a band at every so many bins, from the lowest frequency up."""
        half = round(HALF_BAND / ratio * self._size)
        side = round(_SIDE * 2 * half)

        def means(start: int, bins: int) -> np.ndarray:
            sums = self._sums[self._size * 3 // 2 + start :]
            return (sums[bins:][: self._size : step] - sums[: self._size : step]) / bins

        below, above = means(-half - side, side), means(half, side)
        rise, fall = means(-half, side) - below, means(half - side, side) - above
        # Where the edges differ, the sum still peaks only when both are found.
        edges = np.minimum((rise + fall) / 2, 3 * np.minimum(rise, fall))
        return np.minimum(edges, 2 * (means(-half, 2 * half) - np.maximum(below, above)))

    def _means(self, starts: np.ndarray, width: float) -> np.ndarray:
        """Of the log of the power. Frequencies are in cycles per sample."""
        first, bins = np.rint((starts + 1) * self._size).astype(int), round(width * self._size) or 1
        return (self._sums[first + bins] - self._sums[first]) / bins


def is_level(samples: np.ndarray) -> bool:
    """Whether the power is nearly the same at all times, and at all frequencies apart from DC."""
    if len(samples) < 1 << 13:
        return False
    by_time = samples[: len(samples) // 2048 * 2048].reshape(-1, 2048).var(axis=1)
    by_frequency = _power_spectrum(samples, 64)[2:-1]
    return by_time.max() < 1.5 * by_time.min() and by_frequency.max() < 4 * by_frequency.min()


def _power_spectrum(samples: np.ndarray, size: int) -> np.ndarray:
    segments = samples[: len(samples) // size * size].reshape(-1, size)
    spectra = np.fft.fft((segments - samples.mean()) * np.hanning(size))
    return np.mean(spectra.real**2 + spectra.imag**2, axis=0) + np.finfo(float).tiny


def _distance(centres: np.ndarray | float, other: float) -> np.ndarray:
    return np.abs((np.subtract(centres, other) + 0.5) % 1 - 0.5)


def _is_alike(one: Tuning, other: Tuning) -> bool:
    is_near = _distance(one.centre, other.centre) < 0.15 / one.ratio
    return bool(is_near) and abs(np.log(one.ratio / other.ratio)) < 0.12


def is_copy(one: Tuning, other: Tuning) -> bool:
    """Whether one band is another, or lies where interleaved channels would repeat it."""
    shifts = [k / count for count in range(1, MOST_CHANNELS + 1) for k in range(count)]
    is_near = _distance(one.centre + np.array(shifts), other.centre).min() < 0.03 / one.ratio
    return bool(is_near) and abs(np.log(one.ratio / other.ratio)) < 0.03
