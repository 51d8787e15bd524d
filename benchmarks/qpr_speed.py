"""`select` on one thread against the paper's pseudocode in scalar C++."""

import ctypes
import functools
import os

import numpy as np
from gnuradio import cfqpr
from gnuradio.cfqpr import kernels
from gnuradio.cfqpr.selection.methods import PAPER_K
from harness import rayleigh, seconds, side_by_side, table
from native import compiled

VECTORS = 100_000
# A pass at one size lasts too short a time to see a shared core both busy and idle.
PASSES = 9


def use(variant: str) -> None:
    os.environ["CFQPR_SIMD"] = variant
    kernels.simd_variant.cache_clear()
    kernels.kernels.cache_clear()
    kernels.kernels()


def move_bytes(h: np.ndarray, output: np.ndarray) -> None:
    """Reads `h` and writes `output` once each, by a plain copy as far as both reach."""
    source, shared = h.reshape(-1).view(np.uint8), min(h.nbytes, output.nbytes)
    output[:shared] = source[:shared]
    output[shared:] = 0
    source[shared:].view(np.uint64).max(initial=0)


def nanoseconds(baseline: ctypes.CDLL, h: np.ndarray) -> np.ndarray:
    """Per vector: the baseline's, each variant's, and those of moving the bytes."""
    sources, is_complex = h.shape[1], np.iscomplexobj(h)
    best = cfqpr.select(h, 20, k_max="paper")
    a, rate = np.zeros_like(best.coefficients), np.zeros(VECTORS)
    output = np.zeros(sum(field.nbytes for field in best), np.uint8)
    function = baseline.scalar_complex_qpr if is_complex else baseline.scalar_qpr
    arguments = h.ctypes, *h.shape, ctypes.c_double(100), PAPER_K[sources * (1 + is_complex)]

    def ours(variant: str) -> float:
        use(variant)
        return seconds(lambda: cfqpr.select(h, 20, k_max="paper"))

    times = side_by_side(
        lambda: seconds(lambda: function(*arguments, a.ctypes, rate.ctypes)),
        *(functools.partial(ours, variant) for variant in kernels.runnable_variants()),
        lambda: seconds(lambda: move_bytes(h, output)),
        rounds=15,
    )
    for variant in kernels.runnable_variants():
        use(variant)
        np.testing.assert_array_equal(cfqpr.select(h, 20, k_max="paper").coefficients, a)
    return np.array(times) / VECTORS * 1e9


def row(h: np.ndarray, passes: np.ndarray) -> list[object]:
    ratios = passes[:, :1] / passes
    figures = np.median(passes, axis=0), np.median(ratios, axis=0), ratios.min(axis=0)
    slow, *ours, limit = zip(*figures)
    cells = ["{:.1f} ns, **{:.1f}x** ({:.1f})".format(*each) for each in ours]
    return [h.dtype, h.shape[1], f"{slow[0]:.0f} ns", *cells, "{:.1f} ns, {:.0f}x".format(*limit)]


def measure() -> str:
    baseline = compiled("scalar_qpr")
    channels = [np.random.default_rng(n).standard_normal((VECTORS, n)) for n in (2, 4, 8, 16)]
    channels += [rayleigh(VECTORS, n).astype(np.complex64) for n in (2, 4, 8)]
    variants = [f"`select`, {name}" for name in kernels.runnable_variants()]
    header = ["`h`", "L", "Scalar C++", *variants, "Moving the bytes"]
    passes = np.array([[nanoseconds(baseline, h) for h in channels] for _ in range(PASSES)])
    return table(header, map(row, channels, passes.swapaxes(0, 1)))


if __name__ == "__main__":
    print(measure())
