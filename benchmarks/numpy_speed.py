"""The slow path in plain NumPy, beside the paper's pseudocode in scalar C++."""

from functools import partial

import numpy as np
from gnuradio import cfqpr
from harness import cpu_seconds, rayleigh, side_by_side, table
from native import compiled
from qpr_speed import scalar_qpr, use

VECTORS, SOURCES = 100_000, 4


def measure() -> str:
    baseline, rows = compiled("scalar_qpr"), []
    use(cfqpr, "numpy")
    real = np.random.default_rng(0).standard_normal((VECTORS, SOURCES))
    for h in (real, rayleigh(VECTORS, SOURCES).astype(np.complex64)):  # the baseline's types
        best = cfqpr.select(h, 20, "qpr", "paper")
        a, rate = np.zeros_like(best.coefficients), np.zeros(VECTORS)
        calls = [
            partial(scalar_qpr, baseline, h, a, rate),
            partial(cfqpr.select, h, 20, "qpr", "paper"),
            partial(cfqpr.select, h, 20, "optimal"),
        ]
        scalar, qpr, optimal = side_by_side(
            *(partial(cpu_seconds, call) for call in calls), rounds=5
        )
        np.testing.assert_array_equal(best.coefficients, a)
        times = [f"{1e6 * seconds / VECTORS:.2f} µs" for seconds in (scalar, qpr, optimal)]
        rows.append([h.dtype, times[0], f"{times[1]}, **{qpr / scalar:.1f} times**", times[2]])
    return table(["`h`", "Scalar C++", "`qpr` in NumPy", "`optimal` in NumPy"], rows)
