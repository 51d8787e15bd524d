"""What a selection returns."""

import warnings
from enum import IntEnum
from typing import NamedTuple

import numpy as np


class Status(IntEnum):
    """The outcome for one channel vector, as a `Selection` holds it in `status`.

    Attributes:
        OK: The method ran to its end.
        NOT_FINITE: The vector or its SNR holds NaN or infinity. The coefficients are zeros.
        SNR_TOO_HIGH: The received SNR is above 100 dB, so the vector is probably not scaled to the
            noise. The coefficients are zeros.
        BUDGET_SPENT: The search ran out of budget, and gave the best answer that it had found.

    >>> from gnuradio import cfqpr
    >>> h = [0.9 + 0.4j, -0.3 + 1.2j, 0.5 - 0.7j, 1.1 + 0.2j]
    >>> for budget in (None, 1):
    ...     print(cfqpr.Status(cfqpr.select(h, 20, "optimal", budget=budget).status).name)
    OK
    BUDGET_SPENT
    """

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
    """The answer for channel vectors of shape (..., L). It is a named tuple of four arrays.

    Args:
        coefficients: The chosen vectors, with shape (..., L). They are Gaussian integers as
            complex64, or for a real channel int32.
        alpha: The MMSE scaling of the received signal, with shape (...). It is complex128, or for a
            real channel float64.
        rate: The computation rate in bits per channel use, as float64 with shape (...).
        status: The value of each vector's `Status`, as uint8 with shape (...).

    >>> from gnuradio import cfqpr
    >>> coefficients, alpha, rate, status = cfqpr.select([[1.0, 2.1], [1.0, 0.1]], snr_db=20)
    >>> coefficients.tolist(), rate.round(2).tolist(), status.tolist()
    ([[1, 2], [1, 0]], [3.25, 2.84], [0, 0])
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
