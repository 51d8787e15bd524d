"""Rates and SNRs of given vectors."""

import numpy as np
from numpy.typing import ArrayLike

from ..checks import number_array
from .batch import channel_array, snr_array
from .groups import Grouping, make_grouping


def computation_rate(
    h: ArrayLike, a: ArrayLike, snr_db: ArrayLike, *, num_antennas: int = 1, group_size: int = 1
) -> np.ndarray:
    """The rate, in bits per channel use, at which a relay can decode the combination `a`.

    With P = 10^(snr_db/10) and the MMSE scaling alpha = P h^H a / (1 + P |h|^2), it is max(0,
    -log2(|alpha|^2 / P + |alpha h - a|^2)), and half of that if `h` and `a` are both real: Nazer
    and Gastpar, "Compute-and-Forward: Harnessing Interference Through Structured Codes", IEEE
    Trans. Inf. Theory 57(10), 2011. The zero vector has rate 0.

    Args:
        h: The channel vectors, with shape (..., L) for L sources.
        a: The coefficient vectors, of integers or Gaussian integers, with shape (..., L). The
            leading axes of `h` and `a` broadcast against each other.
        snr_db: Each source's power over the noise power, in dB, as for `select`.
        num_antennas: How many consecutive vectors are one relay's antennas, as for `select`.
        group_size: How many subcarriers share one codeword, as for `select`. All the rows of a
            group must have the same `a`. They all get the same rate, which comes from the effective
            noise averaged over the group's subcarriers.

    >>> from gnuradio import cfqpr
    >>> rate = cfqpr.computation_rate([0.9 + 0.4j, -0.3 + 1.2j], [-1j, 1], snr_db=20)
    >>> round(float(rate), 4)
    4.3866
    """
    h, a = channel_array(h), number_array("a", a)
    if a.shape[-1:] != h.shape[-1:]:
        raise ValueError(f"a must have shape (..., {h.shape[-1]}) to match h, not {a.shape}")
    if not np.all(np.isfinite(a) & (a == np.round(a))):
        raise ValueError("a must hold integers or Gaussian integers")
    try:
        shape = np.broadcast_shapes(h.shape, a.shape)[:-1]
    except ValueError:
        raise ValueError(f"h, shape {h.shape}, and a, shape {a.shape}, do not broadcast") from None

    grouping, rows = make_grouping(num_antennas, group_size), h.shape[-2] if h.ndim > 1 else 1
    grouping.check_frame(rows)

    with np.errstate(all="ignore"):
        gain = _gain(h, snr_array(snr_db, shape))
        if grouping.rows > 1 and rows > 1:
            gain, a = np.broadcast_arrays(gain, a)
            noise = _group_noise(gain, a, grouping)
        else:
            noise = _one_antenna_noise(gain, a)
        bits = np.where(a.any(axis=-1), 0 - np.log2(np.minimum(noise, 1)), 0)
    return bits * (1.0 if np.iscomplexobj(h) or np.iscomplexobj(a) else 0.5)


def _one_antenna_noise(gain: np.ndarray, a: np.ndarray) -> np.ndarray:
    alpha = np.sum(gain.conj() * a, axis=-1) / (1 + _energy(gain))
    return np.abs(alpha) ** 2 + _energy(alpha[..., None] * gain - a)


def _group_noise(gain: np.ndarray, a: np.ndarray, grouping: Grouping) -> np.ndarray:
    """For each row, the mean noise of its group's members that are in use."""
    *outer, rows, sources = gain.shape
    group_of_row = np.arange(rows) // grouping.rows
    leaders = a[..., :: grouping.rows, :]
    if np.any(a != leaders[..., group_of_row, :]):
        raise ValueError("a must be the same for all the rows of a group")

    members = gain.reshape(*outer, rows // grouping.antennas, grouping.antennas, sources)
    is_used = members.any(axis=(-2, -1))
    noise = _member_noise(members, a[..., :: grouping.antennas, :]) * is_used
    starts = np.arange(0, is_used.shape[-1], grouping.size)
    used = np.add.reduceat(is_used, starts, axis=-1, dtype=int)
    return np.where(used, np.add.reduceat(noise, starts, axis=-1) / used, 1)[..., group_of_row]


def _member_noise(gains: np.ndarray, a: np.ndarray) -> np.ndarray:
    """Along each singular direction the antennas are as one. What is outside them is all noise."""
    if gains.shape[-2] == 1:
        return _one_antenna_noise(gains[..., 0, :], a)
    is_finite = np.isfinite(gains).all(axis=(-2, -1))
    _, sizes, directions = np.linalg.svd(
        np.where(is_finite[..., None, None], gains, 0), full_matrices=False
    )
    along = np.einsum("...kl,...l", directions.conj(), a)
    outside = a - np.einsum("...k,...kl", along, directions)
    return np.where(is_finite, _energy(along / np.hypot(1, sizes)) + _energy(outside), np.nan)


def received_snr_db(h: np.ndarray, snr_db: float) -> np.ndarray:
    """10 log10(P |h|^2) of each vector: minus infinity where h = 0."""
    with np.errstate(all="ignore"):
        return 10 * np.log10(_energy(h)) + snr_db


def _gain(h: np.ndarray, snr_db: np.ndarray) -> np.ndarray:
    """sqrt(P) h in double precision."""
    amplitude = np.asarray(10 ** (snr_db.astype(np.float64) / 20))
    return h.astype(np.result_type(h, np.float64)) * amplitude[..., None]


def _energy(x: np.ndarray) -> np.ndarray:
    if np.iscomplexobj(x):
        return _energy(x.real) + _energy(x.imag)
    return np.einsum("...l,...l", x, x, dtype=np.float64, casting="same_kind")
