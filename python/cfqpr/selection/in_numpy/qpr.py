"""Quadratic programming relaxation (QPR), to be read beside the paper.

Zhou, Wen and Mow, "A quadratic programming relaxation approach to compute-and-forward network
coding design". For each value k of the largest coefficient, QPR minimises the effective noise

    f(a) = |a|^2 - (g . a)^2 / (1 + |g|^2),   with g = sqrt(P) h,

over real values of the other coefficients. It rounds those in turn, and keeps the best k.

The formulas are the paper's, rearranged so that nothing cancels at high SNR. With m the largest
gain, the relaxed solution is k m g / (1 + m^2), and its noise is k^2 / (1 + m^2). No vector whose
largest entry is k or more has less, which replaces the paper's bisection for K.
"""

import numpy as np

# Quantised estimates give exact ties. This much slack settles them as exact arithmetic would.
TIE = 1e-12
# When few vectors are left, each tries several k at once, up to about so many tries in all.
_TRIES_AT_ONCE = 2048


def qpr(h: np.ndarray, amplitude: np.ndarray, k_max: int) -> np.ndarray:
    """The coefficients for each row of `h`, whose sqrt(P) is in `amplitude`."""
    if np.iscomplexobj(h):  # its real equivalent
        real, imag = np.hsplit(qpr(np.hstack([h.real, -h.imag]), amplitude, k_max), 2)
        return real - 1j * imag
    # The paper's preprocessing: the gains are made positive, and sorted with the weakest first.
    order = np.argsort(np.abs(h), axis=1, kind="stable")
    sorted_h = np.take_along_axis(h, order, axis=1)
    sizes = _for_sorted_gains(np.ascontiguousarray(np.abs(sorted_h).T) * amplitude, k_max).T
    a = np.empty_like(h)
    np.put_along_axis(a, order, np.where(sorted_h < 0, -sizes, sizes), axis=1)
    return a


def _for_sorted_gains(g: np.ndarray, k_max: int) -> np.ndarray:
    """`g` is (L, vectors), and so is the answer."""
    total, head = 1 + np.sum(g * g, axis=0), 1 + g[-1] ** 2
    # The strongest source alone is the one to beat, and stands as a k of 0.
    best_k, to_beat = np.zeros(len(total)), (1 + np.sum(g[:-1] ** 2, axis=0)) / total * (1 - TIE)
    k, left = 1, np.arange(len(total))
    while k <= k_max and len(left := left[k * k / head[left] < to_beat[left]]):
        ks = np.arange(k, min(k + 1 + min(k, _TRIES_AT_ONCE // len(left)), k_max + 1), dtype=float)
        noises, _ = _rounded(ks[:, None], g[:, left], total[left])
        least = noises.min(axis=0)
        first = np.argmax(noises * (1 - TIE) <= least, axis=0)  # of those that tie
        is_better = least < to_beat[left]
        best_k[left[is_better]] = ks[first[is_better]]
        to_beat[left[is_better]] = least[is_better] * (1 - TIE)
        k += len(ks)
    _, others = _rounded(best_k, g, total)
    return np.array([*others, np.maximum(best_k, 1)])


def _rounded(
    k: np.ndarray, g: np.ndarray, total: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The paper's successive quantisation: the noise, and the coefficients but for the last, k.

    With e the rounding errors, the noise is that of the relaxed solution, plus
    |e|^2 - (g . e)^2 / total. Each entry is rounded whichever way adds less to it.
    """
    head = 1 + g[-1] ** 2
    slope = k * (g[-1] / head * (1 + TIE / 256))  # so that a whole number is not floored by 1
    noise = k * k / head
    drift, coefficients = np.zeros_like(noise), []  # g . e, over the entries so far
    for gain in g[:-1]:
        relaxed = slope * gain
        rounded = np.floor(relaxed)
        rounded += drift * gain < (relaxed - rounded - (0.5 + TIE)) * (total - gain * gain)
        error = relaxed - rounded
        drift += error * gain
        noise += error * error
        coefficients.append(rounded)
    return noise - drift * drift / total, coefficients
