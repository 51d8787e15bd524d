"""`optimal` on one thread beside fpylll's LLL and enumeration, called from Python."""

import runpy

import numpy as np
from gnuradio import cfqpr
from harness import ROOT, rayleigh, seconds, side_by_side, table

# Sources, SNR in dB, and the least speed-up that the project accepts.
CASES = [(2, 20, 500), (4, 20, 200), (8, 20, 50), (8, 30, 10), (16, 30, 5), (16, 40, 1)]

fpylll_optimum = runpy.run_path(str(ROOT / "tests/support/oracles.py"))["fpylll_optimum"]


def compare(sources: int, snr_db: int, target: int) -> list[object]:
    h = rayleigh(400_000 // sources**2, sources)
    few = h[:200]
    theirs, ours = side_by_side(
        lambda: seconds(lambda: [fpylll_optimum(vector, snr_db) for vector in few]) / len(few),
        lambda: seconds(lambda: cfqpr.select(h, snr_db, "optimal")) / len(h),
    )
    np.testing.assert_allclose(
        cfqpr.select(few, snr_db, "optimal").rate,
        cfqpr.computation_rate(few, [fpylll_optimum(vector, snr_db) for vector in few], snr_db),
    )
    times = f"{theirs * 1e6:,.0f}", f"{ours * 1e6:.3g}"
    return [sources, snr_db, *times, f"{theirs / ours:,.0f}", target]


def measure() -> str:
    header = ["L", "SNR, dB", "fpylll, µs", "`optimal`, µs", "Times as fast", "Target"]
    return table(header, [compare(*case) for case in CASES])


if __name__ == "__main__":
    print(measure())
