"""The figures of `cfqpr study`, each drawn from its table's rows."""

from typing import Any

from .plotting import RATE_LABEL, Row, new_figure, plot_by_method

_TIME_LABEL = "Time per vector (µs)"


def _groups(rows: list[Row], *keys: str) -> dict[tuple, list[Row]]:
    groups: dict[tuple, list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return dict(sorted(groups.items()))


def _with_legend_below(figure: Any, panel: Any) -> Any:
    entries = panel.get_legend_handles_labels()
    figure.legend(*entries, loc="upper center", bbox_to_anchor=(0.5, 0), ncol=5, frameon=False)
    return figure


def rate_vs_k(rows: list[Row]) -> Any:
    figure, [panel] = new_figure("QPR with at most K candidates: simulated N(0,1) channels, L = 4")
    for (snr_db,), own in _groups(rows, "snr_db").items():
        panel.plot(
            [row["k"] for row in own], [row["rate"] for row in own], "o-", label=f"{snr_db} dB"
        )
    panel.set(xlabel="K", ylabel=RATE_LABEL, xticks=sorted({row["k"] for row in rows}), ylim=0)
    return _with_legend_below(figure, panel)


def k_table(rows: list[Row]) -> Any:
    figure, [panel] = new_figure("$K_u$ by the 99% rule at 20 dB: simulated N(0,1) channels")
    sizes = [row["sources"] for row in rows]
    for shift, key, label in ((-0.2, "k_published", "published"), (0.2, "k_found", "found here")):
        panel.bar([size + shift for size in sizes], [row[key] for row in rows], 0.4, label=label)
    panel.set(xlabel="Sources, L", ylabel="$K_u$", xticks=sizes)
    return _with_legend_below(figure, panel)


def rate_vs_snr(title: str, rows: list[Row]) -> Any:
    by_sources = _groups(rows, "sources")
    figure, panels = new_figure(title, len(by_sources) // 2, 2)
    for panel, ((sources,), own) in zip(panels, by_sources.items()):
        plot_by_method(panel, own, "snr_db", "rate")
        panel.set(title=f"L = {sources}", xlabel="SNR (dB)", ylabel=RATE_LABEL, ylim=0)
        panel.locator_params(axis="x", steps=[1, 5, 10])
    return _with_legend_below(figure, panels[0])


def time_vs_sources(rows: list[Row]) -> Any:
    figure, panels = new_figure("Running time on one thread: simulated N(0,1) channels", 1, 3)
    for panel, ((snr_db,), own) in zip(panels, _groups(rows, "snr_db").items()):
        plot_by_method(panel, own, "sources", "microseconds")
        panel.set(title=f"{snr_db} dB", xlabel="Sources, L", ylabel=_TIME_LABEL, yscale="log")
    for panel in panels[1:]:
        panel.sharey(panels[0])
    panels[0].set_ylim(
        *(f(row["microseconds"] for row in rows) * k for f, k in ((min, 0.7), (max, 1.4)))
    )
    return _with_legend_below(figure, panels[0])


def rate_vs_time(rows: list[Row]) -> Any:
    figure, panels = new_figure("Rate against time on one thread: simulated CN(0,1) channels", 2, 3)
    for panel, ((snr_db, sources), own) in zip(panels, _groups(rows, "snr_db", "sources").items()):
        plot_by_method(panel, own, "microseconds", "rate")
        for line in panel.lines:
            line.set(linestyle="none", markersize=10, markeredgewidth=1.5)
        panel.set(title=f"L = {sources}, {snr_db} dB", xlabel=_TIME_LABEL, ylabel=RATE_LABEL)
        panel.set(xscale="log", ylim=(0, 1.1 * max(row["rate"] for row in own)))
    return _with_legend_below(figure, panels[0])
