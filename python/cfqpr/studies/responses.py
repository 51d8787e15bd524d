"""A recording's frequency responses, as paths that the OFDM link's samples can pass through."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..checks import number_array
from ..waveforms.ofdm.layout import FFT, SUBCARRIERS

# In samples. With a relay's error in timing, they stay inside the cyclic prefix.
RECORDED_DELAYS = np.arange(-6.0, 7.0)

_LONGEST_NULL = 3  # subcarriers, as around DC in Wi-Fi's wider channels
_FADE_FLOOR = 0.02  # of the mean power. Down to this, a gain's error counts relative to its size
_RIDGE = 1e-4  # which keeps the gain beside the band small
# A subcarrier's SNR is above that of a sample, since some of the FFT's bins are empty.
_TO_SUBCARRIER_SNR = np.sqrt(len(SUBCARRIERS) / FFT)
_PHASORS = np.exp(-2j * np.pi * np.outer(SUBCARRIERS, RECORDED_DELAYS) / FFT)


class Responses(NamedTuple):
    gains: np.ndarray  # (packets, subcarriers in order, antennas, sources), as they were given
    used: np.ndarray  # the subcarriers that count: no guard, and no null

    def on_our_subcarriers(self, packet: int) -> np.ndarray:
        """(our subcarriers, antennas, sources), less the phase that all of those have in common.

        That phase changes no rate. It holds the receiver's timing slope, with any jumps from
        subcarriers that the recording leaves out.
        """
        h = self.gains[packet % len(self.gains), self.used].astype(complex)
        steps = np.angle(np.sum(h[1:] * h[:-1].conj(), axis=(1, 2)))
        h[1:] *= np.exp(-1j * np.cumsum(steps))[:, None, None]
        ours = np.interp(SUBCARRIERS, SUBCARRIERS[[0, -1]], self.used[[0, -1]])
        return np.apply_along_axis(lambda gains: np.interp(ours, self.used, gains), 0, h)

    def paths(self, packet: int) -> np.ndarray:
        """(antennas, sources, RECORDED_DELAYS). At `snr_db` 0, a subcarrier's SNR is then |h|^2."""
        return _fitted(self.on_our_subcarriers(packet)) * _TO_SUBCARRIER_SNR

    def error_db(self) -> float:
        """What the paths leave out of the first packets' responses, over the power of those."""
        wanted = np.array([self.on_our_subcarriers(n) for n in range(min(len(self.gains), 50))])
        found = np.einsum("kd,pasd->pkas", _PHASORS, [_fitted(each) for each in wanted])
        share = np.sum(np.abs(found - wanted) ** 2) / max(np.sum(np.abs(wanted) ** 2), 1e-300)
        return float(10 * np.log10(max(share, 1e-10)))


def checked_responses(responses: ArrayLike, antennas: int, sources: int) -> Responses:
    gains = number_array("responses", responses)
    if gains.ndim != 4 or gains.shape[2:] != (antennas, sources) or not gains.size:
        raise ValueError(
            f"responses must have the shape (packets, subcarriers, {antennas}, {sources}), for "
            f"num_antennas={antennas} and the format's {sources} sources, not {gains.shape}"
        )
    if not (is_finite := np.isfinite(gains).all(axis=(1, 2, 3))).all():
        raise ValueError(
            f"packet {is_finite.argmin()} of the responses holds NaN or infinity; leave it out, "
            "or set unused subcarriers to 0"
        )
    if not len(heard := np.flatnonzero(gains.any(axis=(0, 2, 3)))):
        raise ValueError("the responses are all zeros")
    # A longer run of zeros inside the band stays, as a notch.
    runs = (np.arange(before + 1, after) for before, after in itertools.pairwise(heard))
    notches = [run for run in runs if len(run) > _LONGEST_NULL]
    return Responses(gains, np.sort(np.concatenate([heard, *notches])))


def _fitted(h: np.ndarray) -> np.ndarray:
    """Weighted least squares, so that a fade keeps its depth."""
    gains = np.moveaxis(h, 0, -1)
    power = np.abs(gains) ** 2
    weights = 1 / (power / (power.mean(axis=-1, keepdims=True) + 1e-300) + _FADE_FLOOR)
    weighted = _PHASORS.conj().T * weights[..., None, :]
    ridge = _RIDGE * len(SUBCARRIERS) * np.eye(len(RECORDED_DELAYS))
    return np.linalg.solve(weighted @ _PHASORS + ridge, weighted @ gains[..., None])[..., 0]
