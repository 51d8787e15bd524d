"""What a selection returns."""

import warnings
from enum import IntEnum
from typing import NamedTuple

import numpy as np


class Status(IntEnum):
    """The outcome for one channel vector."""

    OK = 0
    NOT_FINITE = 1
    SNR_TOO_HIGH = 2
    BUDGET_SPENT = 3


STATUS_MEANINGS = {
    Status.NOT_FINITE: "NaN or infinity in the estimate or its SNR",
    Status.SNR_TOO_HIGH: "received SNR above 100 dB, so probably not scaled to the noise",
    Status.BUDGET_SPENT: "the search ran out of budget and gave the best it had found",
}


class Selection(NamedTuple):
    """The answer for channel vectors of shape (..., L).

    Attributes:
        coefficients: (..., L) Gaussian integers as complex64, or int32 for a real channel.
        alpha: (...) the MMSE scaling of the received signal, complex128 or float64.
        rate: (...) the computation rate in bits per channel use, float64.
        status: (...) a `Status` value, uint8.
    """

    coefficients: np.ndarray
    alpha: np.ndarray
    rate: np.ndarray
    status: np.ndarray


def describe_statuses(counts: np.ndarray) -> list[str]:
    """A phrase for each status other than OK, from the number of vectors that have each."""
    return [
        f"{counts[status]:,} of {counts.sum():,} vectors have status {status.value} ({meaning})"
        for status, meaning in STATUS_MEANINGS.items()
        if counts[status]
    ]


def warn_of_no_answer(status: np.ndarray, stacklevel: int) -> None:
    """One RuntimeWarning, if any vector has status 1 or 2."""
    counts = count_statuses(status)
    if counts[Status.NOT_FINITE] or counts[Status.SNR_TOO_HIGH]:
        warnings.warn("; ".join(describe_statuses(counts)), RuntimeWarning, stacklevel=stacklevel)


def count_statuses(status: np.ndarray) -> np.ndarray:
    """How many vectors have each status. Works in pieces, to need little memory."""
    flat, piece = status.reshape(-1), 1 << 18
    counts = np.zeros(len(Status), np.int64)
    for start in range(0, flat.size, piece):
        counts += np.bincount(flat[start : start + piece], minlength=len(Status))
    return counts
