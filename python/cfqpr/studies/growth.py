"""What a recording's rate becomes as more members share one coefficient vector."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..selection.batch import run_plan
from ..selection.groups import MAX_GROUP_ROWS, Grouping
from ..selection.methods import make_plan
from ..selection.result import Selection
from .plotting import RATE_LABEL, style

_LARGEST_SIZE = 256
_WORK = 1 << 20  # vectors times L squared, which keeps a report to seconds


def select_stretches(
    stretches: Sequence[np.ndarray], snr_db: float, method: str, grouping: Grouping
) -> Selection:
    """One row per vector. A stretch is (frames, vectors, L), and no group leaves its frame."""
    plan = make_plan(
        stretches[0].shape[-1], np.iscomplexobj(stretches[0]), method, grouping=grouping
    )
    parts = [run_plan(plan, h, np.asarray(snr_db), (h[..., 0].size,))[0] for h in stretches]
    return Selection(*map(np.concatenate, zip(*parts)))


class Growth:
    def __init__(
        self, stretches: Sequence[np.ndarray], snr_db: float, method: str, grouping: Grouping
    ) -> None:
        self._antennas = antennas = grouping.antennas
        stretches = _thinned(stretches, grouping)
        members = max(h.shape[1] for h in stretches) // antennas
        largest = min(members, _LARGEST_SIZE, MAX_GROUP_ROWS // antennas)
        doublings = (1 << power for power in range(largest.bit_length()))
        self.sizes = sorted({*doublings, largest, min(grouping.size, members)})
        self.rates = {
            name: [
                select_stretches(stretches, snr_db, name, Grouping(antennas, size)).rate.mean()
                for size in self.sizes
            ]
            for name in dict.fromkeys((method, "optimal"))
        }

    @property
    def _title(self) -> str:
        return "mean rate by group size" + f", {self._antennas} antennas" * (self._antennas > 1)

    def table(self) -> list[str]:
        lines = [f"{self._title}:", f"  {'size':<17}" + "".join(f"{size:7}" for size in self.sizes)]
        for name, rates in self.rates.items():
            lines.append(f"  {name:<17}" + "".join(f"{rate:7.2f}" for rate in rates))
        return lines

    def draw(self, panel: Any) -> None:
        for name, rates in self.rates.items():
            panel.plot(self.sizes, rates, **style(name))
        panel.set_xscale("log", base=2)
        panel.set_xticks(self.sizes, map(str, self.sizes))
        panel.set(title=self._title.capitalize(), xlabel="Group size", ylabel=RATE_LABEL)
        panel.set_ylim(0, 1.1 * max(*self.rates["optimal"], 0.1))
        panel.legend()


def _thinned(stretches: Sequence[np.ndarray], grouping: Grouping) -> list[np.ndarray]:
    """Evenly spaced frames, of bounded length."""
    sources = stretches[0].shape[-1]
    affordable = _WORK // sources**2
    longest = max(affordable // grouping.rows, 1) * grouping.rows
    step = -(-sum(h[..., 0].size for h in stretches) // affordable)
    if len(stretches) >= step:
        return [h[: max(longest // h.shape[1], 1), :longest] for h in stretches[::step]]
    return [h[::step, :longest] for h in stretches]
