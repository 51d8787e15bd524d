"""Runs a plan as the compiled kernels do, with the functions that `lib/selection/module.cc` has."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..groups import pieces
from ..methods import UNLIMITED_K, Plan
from ..own_method import OwnMethod
from ..result import Selection, Status
from .common_factor import without_common_factor
from .fit import Groups, energy, fit
from .optimal import optimal
from .qpr import qpr

_MOST_POWER = 1e10 * (1 + 1e-12)  # 100 dB, with room for rounding
_NUMBERS_AT_ONCE = 1 << 15  # which stay in the cache


def select(
    plan: Plan, frame_rows: int, h: np.ndarray, snr_db: float | np.ndarray, *outputs: np.ndarray
) -> int:
    """Fills a `Selection`'s arrays, and gives the set of its statuses other than OK, a bit each."""
    h, statuses = h.reshape(-1, h.shape[-1]), 0
    for rows, found in _selections(plan, frame_rows, h, np.broadcast_to(snr_db, len(h))):
        for output, field in zip(outputs, found):
            output.reshape(len(h), -1)[rows] = field.reshape(len(field), -1)
        for status in np.unique(found.status[found.status != Status.OK]):
            statuses |= 1 << int(status)
    return statuses


def select_one(
    plan: Plan, h: np.ndarray, snr_db: float, a: np.ndarray
) -> tuple[complex, float, int]:
    [(_, found)] = _selections(plan, 1, h[None], np.array([snr_db], float))
    a[:] = found.coefficients[0]
    return found.alpha[0], found.rate[0], int(found.status[0])


def _selections(
    plan: Plan, frame_rows: int, h: np.ndarray, snr_db: np.ndarray
) -> Iterator[tuple[slice, Selection]]:
    sources, is_alone = h.shape[1], plan.grouping.rows == 1
    step = max(_NUMBERS_AT_ONCE // (sources if is_alone else sources**2), 1)
    for start, stop, frame in pieces(len(h), frame_rows, plan.grouping, step):
        checked = _checked(h[start:stop], snr_db[start:stop])
        found = _for_vectors(plan, *checked) if is_alone else _for_groups(plan, frame, *checked)
        yield slice(start, stop), found


def _checked(h: np.ndarray, snr_db: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`h` in double precision, sqrt(P) and the status. A bad estimate becomes zeros."""
    with np.errstate(all="ignore"):
        h = h.astype(np.result_type(h, np.float64))
        is_one_snr = np.all(snr_db == snr_db[0])
        amplitude = np.minimum(
            10 ** (snr_db[: 1 if is_one_snr else None] / 20), np.finfo(float).max
        )
        amplitude = np.where(np.isfinite(snr_db), amplitude, np.nan)
        bad = np.flatnonzero(~(energy(h * amplitude[:, None]) < _MOST_POWER))
    status = np.zeros(len(h), np.uint8)
    is_finite = np.isfinite(h[bad]).all(axis=1) & np.isfinite(amplitude[bad])
    status[bad] = np.where(is_finite, Status.SNR_TOO_HIGH, Status.NOT_FINITE)
    h[bad] = amplitude[bad] = 0
    return h, amplitude, status


def _for_vectors(plan: Plan, h: np.ndarray, amplitude: np.ndarray, status: np.ndarray) -> Selection:
    is_bad = status != Status.OK
    a = _choose(plan, h, amplitude, status)
    if plan.prime:
        a = without_common_factor(a, h)
    a[is_bad] = 0
    alpha, noise = fit(h * amplitude[:, None], a)
    return Selection(a + 0, alpha * amplitude + 0, _rate(noise, h), status)  # adding 0 mends -0


def _for_groups(
    plan: Plan, frame: int, h: np.ndarray, amplitude: np.ndarray, status: np.ndarray
) -> Selection:
    """The best of a group's rows' own answers wins. A frame's last group may be short."""
    rows, sources = min(plan.grouping.rows, frame), h.shape[1]
    padding = -frame % rows

    def by_group(values: Any) -> np.ndarray:
        frames = values.reshape(-1, frame, values[0].size)
        return np.pad(frames, [(0, 0), (0, padding), (0, 0)]).reshape(-1, rows, *values.shape[1:])

    def by_row(values: np.ndarray) -> np.ndarray:
        frames = values.reshape(-1, frame + padding, *values.shape[2:])
        return frames[:, :frame].reshape(len(h), *values.shape[2:])

    gains, is_used = by_group(h * amplitude[:, None]), by_group(h.any(axis=1))
    shape = len(gains), -1, plan.antennas
    groups = Groups(gains.reshape(*shape, sources), np.asarray(is_used.reshape(shape).any(axis=2)))
    a = groups.best_of(by_group(_choose(plan, h, amplitude, status)), is_used)
    if plan.prime:
        a = without_common_factor(a, gains[np.arange(len(a)), is_used.argmax(axis=1)])
    has_not_finite = np.any((status := by_group(status)) == Status.NOT_FINITE, axis=1)
    status = np.where(has_not_finite, Status.NOT_FINITE, status.max(axis=1))
    a[status != Status.OK] = 0

    shared = a + 0, _rate(groups.noise(a[:, None])[:, 0], h), status
    alpha = by_row(groups.alpha(a).reshape(-1, rows)) * amplitude + 0
    a, rate, status = (by_row(np.repeat(field[:, None], rows, axis=1)) for field in shared)
    return Selection(a, alpha, rate, status)


def _choose(plan: Plan, h: np.ndarray, amplitude: np.ndarray, status: np.ndarray) -> np.ndarray:
    """Each row's own coefficients. A search that does not finish changes the row's status."""
    if plan.kernel == "qpr":
        return qpr(h, amplitude, plan.k_max)
    gains = h * amplitude[:, None]
    if isinstance(plan.kernel, OwnMethod):
        a, has_gain = np.zeros_like(h), gains.any(axis=1)
        a[~has_gain, 0] = 1  # as the other methods have it. The rate is 0 whatever it is
        if has_gain.any():
            a[has_gain] = plan.kernel.choose(gains[has_gain])
        return a
    a, is_unfinished = optimal(gains, plan.budget)
    if len(rows := np.flatnonzero(is_unfinished & (status == Status.OK))):
        other = qpr(h[rows], amplitude[rows], UNLIMITED_K)
        is_better = fit(gains[rows], other)[1] < fit(gains[rows], a[rows])[1]
        a[rows[is_better]], status[rows] = other[is_better], Status.BUDGET_SPENT
    return a


def _rate(noise: np.ndarray, h: np.ndarray) -> np.ndarray:
    """Only the zero vector has no noise, and it carries nothing."""
    bits = 0 - np.log2(np.where(noise > 0, np.minimum(noise, 1), 1))
    return bits if np.iscomplexobj(h) else bits / 2
