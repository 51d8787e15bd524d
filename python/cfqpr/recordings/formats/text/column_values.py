"""What a column's values say that it holds. Each test takes rows, and marks their columns."""

import numpy as np

# So many rows of a pattern are no accident: even steps, one sign, and any rise.
_STEPPING_ROWS, _SIGNED_ROWS, _RISING_ROWS = 4, 6, 8


def has_fractions(values: np.ndarray, share: float = 0) -> bool:
    fractions = np.rint(values) != values
    return bool(np.count_nonzero(fractions & np.isfinite(values)) > share * values.size)


def times_in(rows: np.ndarray) -> np.ndarray:
    """Or frequencies."""
    with np.errstate(all="ignore"):
        return np.array([_is_time(rows, column) for column in range(rows.shape[1])])


def rises(values: np.ndarray) -> bool:
    return len(values) >= _RISING_ROWS and bool(np.all(values[1:] > values[:-1]))


def counts_in(rows: np.ndarray) -> np.ndarray:
    """Whole numbers beside fractions. Quantised gains take both signs, and a reference is fixed."""
    has_fine = np.array([has_fractions(values, 0.5) for values in rows.T]).any()
    return has_fine & _vary_on_one_side(rows) & (np.rint(rows) == rows).all(axis=0)


def users_in(rows: np.ndarray) -> np.ndarray:
    """Counts that repeat in a cycle, or in runs."""
    found = counts_in(rows)
    for column in np.flatnonzero(found):
        values = rows[:, column].real
        count = len(np.unique(values))
        is_regular = np.all(values[count:] == values[:-count]) or np.all(values[1:] >= values[:-1])
        found[column] = is_regular and 2 * count <= len(values)
    return found


def strangers_in(rows: np.ndarray, is_gain: np.ndarray) -> np.ndarray:
    """Those far larger than the known gains, or that keep their sign where the gains do not."""
    if not is_gain.any():
        return is_gain
    sizes, gains = np.nan_to_num(np.abs(rows), posinf=0), rows[:, is_gain]
    is_large = np.median(sizes, axis=0) > max(2 * sizes[:, is_gain].max(), 1)
    return ~is_gain & (is_large | (_vary_on_one_side(rows) & ~_vary_on_one_side(gains).any()))


def _vary_on_one_side(rows: np.ndarray) -> np.ndarray:
    low, high = rows.real.min(axis=0), rows.real.max(axis=0)
    return (len(rows) >= _SIGNED_ROWS) & (low < high) & ((low >= 0) | (high <= 0))


def _is_time(rows: np.ndarray, column: int) -> bool:
    values, others = rows[:, column].real, np.nan_to_num(np.delete(rows, column, 1))
    steps = np.diff(values)
    if len(values) < 2 or not np.all(steps >= 0):
        return False
    if values[0] > 1e6 * max(np.median(np.abs(others).min(axis=1)), 1):
        return True
    # A channel that changes slowly may well rise for a while, but not in equal steps.
    if np.median(np.abs(np.diff(others, axis=0))) <= 0.3 * np.median(np.abs(others)):
        return len(values) >= _RISING_ROWS and steps.min() > 0.9999 * steps.max()
    least = _STEPPING_ROWS - (values[0] == 0 and has_fractions(values))
    is_even = len(values) >= (least if has_fractions(rows) else _SIGNED_ROWS)
    is_even = is_even and steps.min() > 0.9 * steps.max()
    return is_even or np.count_nonzero(steps) >= _RISING_ROWS - 1
