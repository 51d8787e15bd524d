"""Orthogonal pilots, and the least-squares estimate from them."""

import functools

import numpy as np

from ...coding.single_carrier.frame_format import FrameFormat

# A noiseless simulation would otherwise pass the selector's limit of 100 dB.
_MAX_RECEIVED_SNR = 1e8


@functools.cache
def pilots(form: FrameFormat) -> np.ndarray:
    """A row of unit-power symbols per source: one chirp, shifted by a DFT bin for each."""
    time, source = np.arange(form.pilot_length), np.arange(form.num_sources)[:, None]
    return np.exp(1j * np.pi * time * (time + 2 * source) / form.pilot_length)


def estimate(form: FrameFormat, received: np.ndarray) -> tuple[np.ndarray, float]:
    """The channel vector and the `snr_db` that goes with it, from a frame's received pilots."""
    with np.errstate(all="ignore"):  # a NaN goes on to the selector, which gives it a status
        h = pilots(form).conj() @ received / form.pilot_length
        residual = received - h @ pilots(form)
        noise = np.vdot(residual, residual).real / (form.pilot_length - form.num_sources)
        noise = np.maximum(noise, np.vdot(h, h).real / _MAX_RECEIVED_SNR)
        return h, float(-10 * np.log10(noise)) if noise else 0.0
