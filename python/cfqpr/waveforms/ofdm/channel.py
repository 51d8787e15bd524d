"""Each source's channel on every subcarrier of every symbol, from the five training blocks.

The model is a response that is smooth across the band, whose phase advances with the source's own
CFO and SFO, times a common phase error from block to block. Each antenna is fitted on its own.

Any array may have an axis of frames in front of the shape that is given here.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ...kernels import coding_kernels
from . import layout
from .layout import CYCLIC_PREFIX, FFT, SUBCARRIERS, SYMBOL

_DELAY_DIMENSIONS = 18  # enough for any paths inside the cyclic prefix
_BLOCKS = np.arange(layout.DATA_BLOCKS + 1) - layout.DATA_BLOCKS / 2  # from the frame's middle
# Beyond this the model's own error counts. A noiseless simulation would pass the selector's limit.
_MAX_SNR = 1e6
# A subcarrier with so many times the usual noise has interference, and gets a level of its own.
_INTERFERENCE = 6
# What the estimate's error adds to the noise: L gains, each from 5 L symbols and smoothed.
_NOISE_GROWTH = 1 + (_DELAY_DIMENSIONS + len(_BLOCKS)) / len(SUBCARRIERS) / len(_BLOCKS)
# Whole turns from one training block to the next, which they cannot show, and the odds against any.
_ALIASES = 2 * np.pi * np.array([0, -1, 1, -2, 2, -3, 3, -4, 4])
_ALIAS_LOG_ODDS = 15

_ARE_NEIGHBOURS = np.diff(SUBCARRIERS) == 1


class Estimate(NamedTuple):
    response: np.ndarray  # (antennas, L, subcarriers), in the middle of the frame
    phase_slope: np.ndarray  # the same shape: radians from one training block to the next
    phase_error: np.ndarray  # (antennas, L, blocks): a factor common to the subcarriers, near 1
    noise: np.ndarray  # (antennas, subcarriers), with the estimate's own error
    # (antennas, blocks): the smooth part's less the rough part's. Noise, or another frame's data,
    # is as rough across the band as it is smooth, and so cancels.
    energies: np.ndarray

    def of(self, frame: int) -> "Estimate":
        return Estimate(*(part[frame] for part in self))

    def gains(self, scale: np.ndarray) -> np.ndarray:
        """(frames, tiles, antennas, L, TILE_LENGTH), times a `scale` of the noise's shape."""
        frames, antennas, sources, _ = self.response.shape
        first_time, symbol_time, between = _data_times(sources)
        common = (self.phase_error @ between).astype(np.complex64)
        models = zip(self.response * scale[..., None, :], self.phase_slope, common)
        gains = np.empty((frames, layout.TILES, antennas, sources, layout.TILE_LENGTH), "c8")
        for model, own in zip(models, gains):
            coding_kernels().fill_gains(antennas * sources, *model, first_time, symbol_time, own)
        return gains

    def snr(self) -> np.ndarray:
        """(antennas, L): each source's power over the noise's, per sample."""
        power = (self.response * self.response.conj()).real.sum(axis=-1) / FFT
        return power * (_NOISE_GROWTH * len(SUBCARRIERS)) / self.noise.sum(axis=-1, keepdims=True)

    def delays(self) -> np.ndarray:
        """(L), in samples."""
        steps = self.response[..., 1:] * self.response[..., :-1].conj() / self.noise[..., None, 1:]
        return np.angle((steps * _ARE_NEIGHBOURS).sum(axis=(-3, -1))) * (-FFT / (2 * np.pi))

    def cfos(self, snr: np.ndarray) -> np.ndarray:
        """(L), in subcarrier spacings, beyond the common CFO. Each is from its best antenna."""
        is_best = np.arange(snr.shape[-2])[:, None] == snr.argmax(axis=-2)[..., None, :]
        slopes = (self.phase_slope.sum(axis=-1) * is_best).sum(axis=-2) / len(SUBCARRIERS)
        return slopes * (FFT / (2 * np.pi * (layout.BLOCK_SYMBOLS + snr.shape[-1]) * SYMBOL))

    def has_interference(self) -> np.ndarray:
        """By antenna."""
        return self.noise.max(axis=-1) > _INTERFERENCE * self.noise.min(axis=-1)


def first_look(grid: np.ndarray, sources: int) -> tuple[np.ndarray, np.ndarray, list[float]]:
    """From one frame's first training block alone, whose roughness tells each antenna's noise.

    It gives the smooth gains over the noise's power, and the measured ones over its root, both as
    (antennas, L, subcarriers). Last is how much of each source's phases is smooth, on any antenna.
    """
    training = np.ascontiguousarray(grid[:, layout.FIRST_TRAINING :][:, :sources])
    found = np.empty(training.shape, complex), np.empty_like(training), np.empty(sources)
    tables = _training_inverse(sources)[0], _projection()
    coding_kernels().look_at_training(len(grid), sources, training, *tables, *found)
    return found[0], found[1], found[2].tolist()


def least_squares(grid: np.ndarray, sources: int) -> np.ndarray:
    """From (antennas, symbols, subcarriers), each training block's: (antennas, blocks, L, ...)."""
    received = grid.take(layout.training_places(sources), axis=-2)
    return np.einsum("bljc,...bjc->...blc", _training_inverse(sources), received)


def estimate(training: np.ndarray) -> Estimate:
    """`training` is from `least_squares`."""
    found = _fit(training, _projection(), np.ones(len(SUBCARRIERS)))
    usual = median(found.noise)
    is_jammed = found.noise.max(axis=-1, keepdims=True) > _INTERFERENCE * usual
    np.copyto(
        found.noise, found.noise.sum(axis=-1, keepdims=True) / len(SUBCARRIERS), where=~is_jammed
    )
    for at in zip(*np.nonzero(is_jammed[..., 0])):
        noise = found.noise[at]
        weights = usual[at] / np.maximum(noise, usual[at])
        again = _fit(training[at], _weighted_smoother(weights), weights)
        for whole, part in zip(found, again._replace(energies=found.energies[at])):
            whole[at] = part
        noise[noise <= 2.5 * median(noise)] = median(noise)
    return found._replace(noise=found.noise * _NOISE_GROWTH)


def header_gains(found: Estimate) -> np.ndarray:
    """One frame's (aliases, antennas, L, header symbols, subcarriers), for each possible CFO."""
    return _alias_rotations(found.response.shape[1])[:, None, None, :, None] * _at_header(found)


def without_aliases(found: Estimate, heard: np.ndarray, sent: np.ndarray) -> Estimate:
    """The training blocks tell a source's CFO only up to 0.024 spacings. Its header tells the rest.

    `heard` has each antenna's header symbols, and `sent` each source's, or zeros if it is unread.
    """
    weighted = (heard.conj() / found.noise[..., None, :])[..., None, :, :]
    matches = np.sum(weighted * sent[..., None, :, :, :] * _at_header(found), axis=-1)
    log_likelihoods = 2 * (matches @ _alias_rotations(sent.shape[-3]).T).real
    log_likelihoods[..., 0] += _ALIAS_LOG_ODDS
    aliases = _ALIASES[log_likelihoods.argmax(axis=-1)]
    return found._replace(phase_slope=found.phase_slope + aliases[..., None])


def delay_profile(gains: np.ndarray, steps: int) -> np.ndarray:
    """The power at each delay, in `steps` to a sample."""
    rows = np.ascontiguousarray(gains, np.complex64).reshape(-1, len(SUBCARRIERS))
    powers = np.empty((*gains.shape[:-1], FFT * steps), np.float32)
    coding_kernels().delay_profiles(len(rows), steps, rows, powers)
    return powers.astype(float)


def median(values: np.ndarray) -> np.ndarray:
    """The upper one along the last axis, which is kept. It costs a tenth of NumPy's."""
    middle = values.shape[-1] // 2
    return np.partition(values, middle)[..., middle, None]


def _fit(training: np.ndarray, smoother: np.ndarray, weights: np.ndarray) -> Estimate:
    """Each subcarrier's noise is as its own residual tells it."""
    *outer, blocks, sources, subcarriers = training.shape
    found = Estimate(
        np.empty((*outer, sources, subcarriers), complex),
        np.empty((*outer, sources, subcarriers)),
        np.empty((*outer, sources, blocks), complex),
        np.empty((*outer, subcarriers)),
        np.empty((*outer, blocks)),
    )
    freedom = blocks - (_DELAY_DIMENSIONS + blocks) / subcarriers
    how = sources, smoother, weights, freedom, _MAX_SNR
    coding_kernels().fit_channels(*how, math.prod(outer), np.ascontiguousarray(training), *found)
    return found


def _weighted_smoother(weights: np.ndarray) -> np.ndarray:
    """As `_projection`. The ridge keeps a band whose edge is jammed from being extrapolated."""
    basis = _delay_basis()
    normal = basis.T * weights @ basis + 1e-3 * weights.min() * np.eye(_DELAY_DIMENSIONS)
    return weights[:, None] * (basis @ np.linalg.solve(normal, basis.T))


def _at_header(found: Estimate) -> np.ndarray:
    """The SFO's part of the phase slope is too small to count from the first training block on."""
    first = (
        found.response * found.phase_error[..., :1] * np.exp(1j * _BLOCKS[0] * found.phase_slope)
    )
    slope = found.phase_slope.sum(axis=-1, keepdims=True) / len(SUBCARRIERS)
    return first[..., None, :] * np.exp(1j * slope * _header_times(slope.shape[-2]))[..., None]


@functools.cache
def _header_times(sources: int) -> np.ndarray:
    """In training blocks, from the first."""
    first, second, *_ = layout.training_places(sources).mean(axis=1)
    return (np.arange(layout.SYNC_SYMBOLS, layout.FIRST_TRAINING) - first) / (second - first)


@functools.cache
def _alias_rotations(sources: int) -> np.ndarray:
    return np.exp(1j * np.outer(_ALIASES, _header_times(sources)))


@functools.cache
def _training_inverse(sources: int) -> np.ndarray:
    """(blocks, L, symbols, subcarriers)."""
    return np.ascontiguousarray(layout.training_symbols(sources).swapaxes(0, 1).conj() / sources)


@functools.cache
def _delay_basis() -> np.ndarray:
    """The leading eigenvectors of the covariance of paths spread evenly over the cyclic prefix."""
    covariance = np.sinc((SUBCARRIERS[:, None] - SUBCARRIERS) * CYCLIC_PREFIX / FFT)
    return np.linalg.eigh(covariance)[1][:, -_DELAY_DIMENSIONS:].copy()


@functools.cache
def _projection() -> np.ndarray:
    """Gains times this give the nearest response whose paths lie inside the cyclic prefix."""
    return _delay_basis() @ _delay_basis().T


@functools.cache
def _data_times(sources: int) -> tuple[float, float, np.ndarray]:
    """On the scale of _BLOCKS, the first data symbol's time, and that from one symbol to the next.
    Then the weights that interpolate to each data symbol."""
    training, data = layout.training_places(sources).mean(axis=1), layout.data_places(sources)
    between = np.array([np.interp(data.ravel(), training, each) for each in np.eye(len(training))])
    first, second, *_ = _BLOCKS @ between
    return first, second - first, between.astype(complex)
