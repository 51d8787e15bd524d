"""The paper's experiments with its own settings, and their extensions."""

import dataclasses
import functools
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ..selection.methods import METHODS, PAPER_K
from ..selection.result import Selection
from ..selection.select import select
from . import paper_figures as figures
from . import receivers
from .plotting import PAPER_QPR, Row

_SIZES = (2, 4, 8, 16)
_PAPER_SNRS = range(0, 21, 2)
_TIMED_IN_PAPER = ("sahraei_gastpar", "branch_and_bound", "lll", PAPER_QPR)
_RATED_IN_PAPER = (*_TIMED_IN_PAPER, "quantized_search", "rounding")


@dataclasses.dataclass(frozen=True)
class Experiment:
    """Every method sees the same seeded channels."""

    channels: int
    seed: int

    @functools.lru_cache(maxsize=1)  # noqa: B019
    def _draw(self, kind: str, sources: int) -> np.ndarray:
        random = np.random.default_rng([self.seed, sources])
        if kind == "real":
            return random.standard_normal((self.channels, sources))
        return random.standard_normal((self.channels, 2 * sources)).view(complex) / np.sqrt(2)

    def _select(self, kind: str, sources: int, snr_db: float, method: str) -> Selection:
        options = ("qpr", "paper") if method == PAPER_QPR else (method, None)
        return select(self._draw(kind, sources), snr_db, *options)

    def rate(self, kind: str, sources: int, snr_db: float, method: str) -> Row:
        rate = float(self._select(kind, sources, snr_db, method).rate.mean())
        return {"sources": sources, "snr_db": snr_db, "method": method, "rate": rate}

    def rate_and_time(self, kind: str, sources: int, snr_db: float, method: str) -> Row:
        times = []
        for _ in range(3):
            start = time.perf_counter()
            row = self.rate(kind, sources, snr_db, method)
            times.append(time.perf_counter() - start)
        return row | {"microseconds": min(times) / self.channels * 1e6}

    def _mean_over_matrices(self, rates: Callable, sources: int, snr_db: float, method: str) -> Row:
        """With as many antennas or relays as sources."""
        h = self._draw("complex", sources * sources).reshape(-1, sources, sources)
        rate = float(rates(method, h, snr_db).mean())
        return {"sources": sources, "snr_db": snr_db, "method": method, "rate": rate}

    def receiver_rate(self, *point: Any) -> Row:
        return self._mean_over_matrices(receivers.receiver_rates, *point)

    def least_rate(self, *point: Any) -> Row:
        return self._mean_over_matrices(receivers.least_rates, *point)

    def rate_with_k(self, sources: int, snr_db: float, k: int) -> Row:
        rate = float(select(self._draw("real", sources), snr_db, k_max=k).rate.mean())
        return {"sources": sources, "snr_db": snr_db, "k": k, "rate": rate}

    def k_by_99_percent_rule(self, sources: int) -> Row:
        """The least K whose mean rate at 20 dB is above 99% of that with K + 1."""
        rates = (self.rate_with_k(sources, 20, k)["rate"] for k in itertools.count(1))
        steps = enumerate(itertools.pairwise(rates), start=1)
        found = next(k for k, (rate, next_rate) in steps if rate > 0.99 * next_rate)
        return {"sources": sources, "k_found": found, "k_published": PAPER_K[sources]}


@dataclasses.dataclass(frozen=True)
class Study:
    """A table with a row for each combination of `grid`, and its figure."""

    name: str
    measure: Callable[..., Row]
    grid: Sequence[Sequence[Any]]
    draw: Callable[[list[Row]], Any]

    def rows(self, experiment: Experiment) -> Iterator[Row]:
        return (self.measure(experiment, *point) for point in itertools.product(*self.grid))

    def __len__(self) -> int:
        return len(list(itertools.product(*self.grid)))


STUDIES = (
    Study(
        "rate_vs_k", Experiment.rate_with_k, [[4], range(0, 21, 5), range(1, 11)], figures.rate_vs_k
    ),
    Study("k_table", Experiment.k_by_99_percent_rule, [list(PAPER_K)], figures.k_table),
    Study(
        "rate_vs_snr",
        Experiment.rate,
        [["real"], _SIZES, _PAPER_SNRS, (*_RATED_IN_PAPER, "qpr", "optimal")],
        functools.partial(figures.rate_vs_snr, "Simulated real channels, N(0,1)"),
    ),
    Study(
        "time_vs_sources",
        Experiment.rate_and_time,
        [["real"], range(2, 17), (0, 10, 20), (*_TIMED_IN_PAPER, "optimal")],
        figures.time_vs_sources,
    ),
    Study(
        "complex_rate_vs_snr",
        Experiment.rate,
        [["complex"], _SIZES, range(0, 41, 5), list(METHODS)],
        functools.partial(figures.rate_vs_snr, "Simulated complex channels, CN(0,1)"),
    ),
    Study(
        "complex_rate_vs_time",
        Experiment.rate_and_time,
        [["complex"], (2, 4, 8), (20, 30), list(METHODS)],
        figures.rate_vs_time,
    ),
    Study(
        "integer_forcing",
        Experiment.receiver_rate,
        [(2, 4), range(0, 41, 5), receivers.RECEIVERS],
        functools.partial(
            figures.rate_vs_snr, "Rate per source with L antennas: simulated CN(0,1) channels"
        ),
    ),
    Study(
        "joint_choice",
        Experiment.least_rate,
        [(2, 4), range(0, 41, 5), receivers.CHOICES],
        functools.partial(
            figures.rate_vs_snr, "Least rate of L relays, field of 5: simulated CN(0,1) channels"
        ),
    ),
)
