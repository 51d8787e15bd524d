"""What `select` costs beyond its kernel: memory, one vector alone, and a second thread."""

import functools
import timeit

import numpy as np
from gnuradio import cfqpr
from harness import memory_mb, rayleigh, seconds, side_by_side, table


def extra_memory_mb() -> float:
    h = np.ones((10_000_000, 4), np.complex64)
    before = memory_mb("VmRSS")
    best = cfqpr.select(h, 20)
    return memory_mb("VmHWM") - before - sum(field.nbytes for field in best) / 1e6


def second_thread(method: str, vectors: int) -> float:
    run = functools.partial(cfqpr.select, rayleigh(vectors, 4).astype(np.complex64), 20, method)
    one, two = side_by_side(
        lambda: seconds(run), lambda: seconds(lambda: run(threads=2)), rounds=21
    )
    return one / two


def one_vector() -> str:
    h = rayleigh(1, 4)[0]
    ours, norm = side_by_side(
        lambda: timeit.timeit(lambda: cfqpr.select(h, 20), number=2000) / 2000,
        lambda: timeit.timeit(lambda: np.linalg.norm(h), number=2000) / 2000,
        rounds=51,
    )
    return f"{ours * 1e6:.1f} µs, {ours / norm:.2f} times `numpy.linalg.norm` on it"


def measure() -> str:
    rows = [
        ("Peak memory beyond input and output, 10,000,000 vectors", f"{extra_memory_mb():.1f} MB"),
        ("One call on a single vector", one_vector()),
        (
            "Two threads against one: `qpr`, 2,000,000 vectors",
            f"{second_thread('qpr', 2_000_000):.2f}x",
        ),
        (
            "Two threads against one: `optimal`, 200,000 vectors",
            f"{second_thread('optimal', 200_000):.2f}x",
        ),
    ]
    return table(["`select`, L = 4, 20 dB", "Figure"], rows)


if __name__ == "__main__":
    print(measure())
