"""What `prime` and `require` add to the time of `select`, and what they do to the rate."""

from functools import partial

import numpy as np
from gnuradio import cfqpr
from harness import rayleigh, side_by_side, table, warm_cpu_seconds

VECTORS = 100_000


def row(h: np.ndarray, snr_db: float) -> list[object]:
    is_complex = np.iscomplexobj(h)
    free = partial(cfqpr.select, h, snr_db)
    with_prime = partial(free, prime=1 + 1j if is_complex else 2)
    best = partial(free, "optimal")
    required = partial(with_prime, "optimal", require=(0, 1))
    timed = (partial(warm_cpu_seconds, work) for work in (free, with_prime))
    before, after = side_by_side(*timed, rounds=31)
    rates = [f"{x().rate.mean():.2f}" for x in (free, with_prime, best, required)]
    return [
        f"{h.shape[1]}, {'complex' if is_complex else 'real'}, {snr_db} dB",
        f"**{after / before:.2f}**",
        *rates,
        f"{warm_cpu_seconds(required) / VECTORS * 1e6:.1f} µs",
    ]


def measure() -> str:
    cases = [(rayleigh(VECTORS, n).astype("c8"), db) for n in (2, 4, 8) for db in (20, 30)]
    cases += [(np.random.default_rng(n).standard_normal((VECTORS, n)), 20) for n in (2, 4)]
    header = [
        "Sources",
        "Time of `qpr` with `prime`, over that without",
        "`qpr`, bits",
        "With `prime`",
        "`optimal`, bits",
        "With `require`",
        "Time with `require`",
    ]
    return table(header, [row(*case) for case in cases])


if __name__ == "__main__":
    print(measure())
