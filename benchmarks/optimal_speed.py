"""`optimal` on one thread beside NTL and fplll in C++, and fpylll called from Python."""

import ctypes
import functools
import runpy
from collections.abc import Callable

import numpy as np
from gnuradio import cfqpr
from harness import ROOT, rayleigh, seconds, side_by_side, table
from native import compiled

# Sources and SNR in dB.
CASES = [(2, 20), (4, 20), (8, 20), (8, 30), (16, 30), (16, 40)]

# From channel vectors and an SNR to their coefficients.
Peer = Callable[[np.ndarray, int], np.ndarray]

fpylll_optimum = runpy.run_path(str(ROOT / "tests/support/oracles.py"))["fpylll_optimum"]


def by_fpylll(h: np.ndarray, snr_db: int) -> np.ndarray:
    return np.array([fpylll_optimum(vector, snr_db) for vector in h])


def by_library(library: ctypes.CDLL, h: np.ndarray, snr_db: int) -> np.ndarray:
    a = np.empty_like(h)
    library.optimum(h.ctypes, *h.shape, ctypes.c_double(10 ** (snr_db / 10)), a.ctypes)
    return a


def compare(peers: dict[str, Peer], sources: int, snr_db: int) -> list[object]:
    h = rayleigh(400_000 // sources**2, sources)
    few = h[: 1600 // sources]

    def time_of(peer: Peer) -> float:
        return seconds(lambda: peer(few, snr_db)) / len(few)

    *theirs, ours = side_by_side(
        *(functools.partial(time_of, peer) for peer in peers.values()),
        lambda: seconds(lambda: cfqpr.select(h, snr_db, "optimal")) / len(h),
    )
    rates = cfqpr.select(few, snr_db, "optimal").rate
    for name, peer in peers.items():
        found = cfqpr.computation_rate(few, peer(few, snr_db), snr_db)
        np.testing.assert_allclose(found, rates, err_msg=name)
    times = [f"{time * 1e6:,.1f}" for time in theirs]
    return [sources, snr_db, *times, f"{ours * 1e6:.3g}", f"**{min(theirs) / ours:,.0f}**"]


def measure() -> str:
    peers: dict[str, Peer] = {
        "NTL": functools.partial(by_library, compiled("peer_ntl", "ntl", "gmp")),
        "fplll": functools.partial(by_library, compiled("peer_fplll", "fplll", "mpfr", "gmp")),
        "fpylll": by_fpylll,
    }
    times = [f"{name}, µs" for name in (*peers, "`optimal`")]
    header = ["L", "SNR, dB", *times, "Times as fast as the fastest"]
    return table(header, [compare(peers, *case) for case in CASES])


if __name__ == "__main__":
    print(measure())
