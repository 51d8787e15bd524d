"""Studies of several antennas and of several relays, on simulated CN(0,1) channels."""

import itertools

import numpy as np

from ..coding.field import FIELDS
from ..selection.joint import select_jointly
from ..selection.select import best_equations

_FIELD = FIELDS[5]

RECEIVERS = ("joint maximum likelihood", "integer forcing", "linear MMSE")
CHOICES = ("alone, two equations each", "jointly", "alone")


def receiver_rates(receiver: str, h: np.ndarray, snr_db: float) -> np.ndarray:
    """The rate at which all sources can send. `h` is (draws, antennas, L)."""
    antennas, sources = h.shape[1:]
    if receiver == "integer forcing":
        return best_equations(h, snr_db, sources, num_antennas=antennas).rate[:, 0, -1]
    information = np.eye(sources) + 10 ** (snr_db / 10) * h.swapaxes(1, 2) @ h.conj()
    if receiver == "linear MMSE":
        return -np.log2(np.linalg.inv(information).diagonal(0, 1, 2).real.max(axis=1))
    # The capacity region has a bound for each subset of the sources.
    bounds = [
        np.log2(np.linalg.det(information[:, subset][:, :, subset]).real) / size
        for size in range(1, sources + 1)
        for subset in itertools.combinations(range(sources), size)
    ]
    return np.min(bounds, axis=0)


def least_rates(choice: str, h: np.ndarray, snr_db: float) -> np.ndarray:
    """The least rate among the best equations of full rank, or 0. `h` is (draws, relays, L)."""
    if choice == "jointly":
        best = select_jointly(h, snr_db, _FIELD.prime)
    else:
        best = best_equations(h, snr_db, 1 if choice == "alone" else 2, prime=_FIELD.prime)
    draws, sources = len(h), h.shape[-1]
    rates, a = best.rate.reshape(draws, -1), best.coefficients.reshape(draws, -1, sources)
    in_field = _FIELD.element(a)
    least = np.zeros(draws)
    for rows in itertools.combinations(range(rates.shape[1]), sources):
        has_full_rank = np.linalg.det(in_field[:, rows]).round() % _FIELD.order != 0
        least = np.maximum(least, rates[:, rows].min(axis=1) * has_full_rank)
    return least
