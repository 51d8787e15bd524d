"""What each method gives on one recording."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..selection.groups import Grouping
from ..selection.notation import written
from ..selection.rates import received_snr_db
from ..selection.result import Status
from .growth import Growth, select_stretches
from .plotting import new_figure, style

COMPARED = ("strongest", "qpr", "qpr_phase", "optimal")
_VECTORS_SHOWN = 8
_LONGEST_LABEL = 44


class Report:
    """Vectors that have no answer (status 1 or 2) count as rate 0."""

    def __init__(
        self,
        stretches: Sequence[np.ndarray],
        snr_db: float,
        method: str,
        grouping: Grouping,
        growth: Growth,
    ) -> None:
        """`method` is the one whose coefficient vectors are counted."""
        self.h = np.concatenate([h.reshape(-1, h.shape[-1]) for h in stretches])
        self._snr = received_snr_db(self.h, snr_db)
        self._method, self._growth = method, growth
        self.selections = {
            name: select_stretches(stretches, snr_db, name, grouping)
            for name in dict.fromkeys((*COMPARED, method))
        }

    @cached_property
    def commonest(self) -> list[tuple[str, float]]:
        """Coefficient vectors and their shares. Multiples by a unit count as one."""
        best = self.selections[self._method]
        a = best.coefficients[best.coefficients.any(axis=1)].astype(np.complex64)
        leading = a[np.arange(len(a)), (a != 0).argmax(axis=1)]
        quadrant = np.floor(np.angle(leading.astype(complex) + 0) / (np.pi / 2) + 1e-9).astype(int)
        a *= np.array([1, -1j, -1, 1j])[quadrant % 4, None]
        counts = Counter(tuple(row) for row in a).most_common(_VECTORS_SHOWN)
        return [(written(vector), count / len(best.rate)) for vector, count in counts]

    def table(self) -> list[str]:
        optimum = self.selections["optimal"].rate.mean()
        width = max(17, len(self._method) + 1)
        lines = [f"{'method':<{width}}mean rate  of optimal  median  10% outage"]
        for name, best in self.selections.items():
            mean, (outage, median) = best.rate.mean(), np.quantile(best.rate, [0.1, 0.5])
            share = f"{mean / optimum:.0%}" if optimum else "-"
            lines.append(f"{name:<{width}}{mean:9.2f}{share:>12}{median:8.2f}{outage:12.2f}")
        lines.append("(bits per channel use)")
        if unfinished := np.sum(self.selections["optimal"].status == Status.BUDGET_SPENT):
            lines.append(
                f"optimal ran out of budget on {unfinished:,} vectors, so it may fall short"
            )
        lines += ["", *self._growth.table()]
        lines += ["", f"commonest coefficients from {self._method}, up to a unit:"]
        return lines + [f"{share:7.1%}  {vector}" for vector, share in self.commonest[:5]]

    def figure(self, title: str) -> Any:
        figure, panels = new_figure(title, 2, 4)
        snr, spread, outage, means, commonest, gain, growth, last = panels
        growth.set_subplotspec(growth.get_gridspec()[1, 2:])
        last.remove()
        self._growth.draw(growth)
        snr.hist(self._snr[np.isfinite(self._snr)], 40, color="#888888")
        snr.set(title="Received SNR", xlabel="P‖h‖² (dB)", ylabel="Vectors")

        rates = {name: best.rate for name, best in self.selections.items()}
        targets = np.linspace(0, max(rates["optimal"].max(), 0.1) * 1.02, 201)
        for name, rate in rates.items():
            line = style(name) | {"marker": None}
            spread.hist(rate, targets[::5], histtype="step", color=line["color"], linewidth=1.5)
            outage.plot(targets, np.searchsorted(np.sort(rate), targets) / len(rate), **line)
            means.bar_label(
                means.barh(name, rate.mean(), color=line["color"]), fmt="%.2f", padding=3
            )
        spread.set(title="Distribution of rates", xlabel="Rate (bits)", ylabel="Vectors")
        outage.set(title="Outage", xlabel="Target rate (bits)", ylabel="Share of vectors below it")
        outage.legend()
        means.set(title="Mean rate", xlabel="Bits per channel use")
        means.margins(x=0.15)

        common = self.commonest[::-1]
        labels = [
            text if len(text) <= _LONGEST_LABEL else text[:_LONGEST_LABEL] + "…"
            for text, _ in common
        ]
        commonest.barh(
            range(len(common)),
            [100 * share for _, share in common],
            color=style(self._method)["color"],
        )
        commonest.set_yticks(range(len(common)), labels, fontsize="small")
        commonest.set(title=f"Commonest from {self._method}", xlabel="Vectors (%)")

        gain.hist(rates["optimal"] - rates["qpr"], 40, color="#888888")
        gain.set(
            title="What optimal gains over qpr", xlabel="Bits per channel use", ylabel="Vectors"
        )
        return figure
