"""What makes a vector fit for a decoder's field: one with no common factor is zero in none."""

import numpy as np


def without_common_factor(a: np.ndarray, h: np.ndarray) -> np.ndarray:
    """Dividing a factor out lowers the noise. The zero vector gives way to the strongest source."""
    factor = a[:, 0].copy()
    for entries in a.T[1:]:  # Euclid's algorithm
        rest = entries.copy()
        while len(left := np.flatnonzero(rest)):
            x, y = factor[left], rest[left]
            factor[left], rest[left] = y, x - np.round(x / y) * y
    is_zero = factor == 0
    a = np.round(a / _in_first_quadrant(factor + is_zero)[:, None])
    a[is_zero, np.abs(h[is_zero]).argmax(axis=1)] = 1
    return a


def _in_first_quadrant(x: np.ndarray) -> np.ndarray:
    """Its multiple by a unit whose real part is above 0, and whose imaginary part is not below."""
    if not np.iscomplexobj(x):
        return np.abs(x)
    real, imag = np.abs(x.real), np.abs(x.imag)
    return np.where((x.real * x.imag < 0) | (real == 0), imag + 1j * real, real + 1j * imag)
