"""The single-carrier link's speed, the margin that its code needs, and its rank failures."""

import contextlib
import re
import threading
from collections import Counter
from pathlib import Path

import numpy as np
from gnuradio import cfqpr
from gnuradio.cfqpr.blocks.link.single_carrier.simulation import Link, Setup, run_link
from gnuradio.cfqpr.coding.field import FIELDS
from gnuradio.cfqpr.waveforms.single_carrier import lattice, pilots
from harness import rayleigh, seconds, table

MARGINS = (0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0, 2.5)
FRAMES_PER_MARGIN = 2000


def speed() -> str:
    """Linux counts each thread's time on the CPU, and GNU Radio names a thread after its block."""
    setup = Setup(cfqpr.FrameFormat(2), relays=3, snr_db=30, frames=2000)
    link, busy, finished = Link(setup), {}, threading.Event()

    def watch() -> None:
        while not finished.wait(0.1):
            for task in Path("/proc/self/task").iterdir():
                with contextlib.suppress(OSError):
                    name = re.sub(r"\d*\s*$", "", (task / "comm").read_text())
                    busy[task] = name, int((task / "schedstat").read_text().split()[0])

    threading.Thread(target=watch).start()
    elapsed = seconds(link.run)
    finished.set()
    by_block: Counter[str] = Counter()
    for name, nanoseconds in busy.values():
        by_block[next((block for block in dir(cfqpr) if block.startswith(name)), "")] += nanoseconds
    by_block.pop("", None)
    [(slowest, spent)] = by_block.most_common(1)
    pace = setup.frames / elapsed
    return (
        f"The link carries {pace * setup.form.frame_length:,.0f} symbols a second "
        f"({pace:.0f} frames), each heard by all three relays.\nIts slowest block "
        f"is `{slowest}`, with {spent / by_block.total():.0%} of the blocks' CPU time."
    )


def _error_rate(form: cfqpr.FrameFormat, margin: float, is_estimated: bool) -> float:
    """Over channels whose best rate is that far above the code's, whatever an estimate says."""
    random, field = np.random.default_rng(1), FIELDS[form.field]
    h = rayleigh(400_000, 2) * 2 ** ((form.code_rate + margin + 2.5) / 2)
    near = abs(cfqpr.select(h, 0, "optimal").rate - form.code_rate - margin) < 0.025
    wrong = []
    for frame, gains in enumerate(h[near][:FRAMES_PER_MARGIN]):
        sent = random.integers(form.field, size=(2, form.message_symbols))
        payloads = [lattice.modulate(form, sent[source], source, frame) for source in (0, 1)]
        noise = random.standard_normal(2 * form.frame_length).view(complex) / np.sqrt(2)
        preamble, y = np.split(
            gains @ np.hstack([pilots.pilots(form), payloads]) + noise, [form.pilot_length]
        )
        a, alpha, *_ = cfqpr.select(
            *(pilots.estimate(form, preamble) if is_estimated else (gains, 0)), "optimal"
        )
        decoded = lattice.decode(form, lattice.scale_and_undither(form, y, a, alpha, frame))
        wrong.append(not np.array_equal(decoded, field.element(a) @ sent % form.field))
    if len(wrong) < FRAMES_PER_MARGIN:
        raise RuntimeError(f"only {len(wrong)} channels have a margin of {margin}")
    return float(np.mean(wrong))


def margin() -> str:
    rows = [
        [order, "estimated" if is_estimated else "known"]
        + [f"{_error_rate(cfqpr.FrameFormat(2, order), m, is_estimated):.1%}" for m in MARGINS]
        for order in FIELDS
        for is_estimated in (False, True)
    ]
    return table(["Field", "Channel", *(f"+{margin:g}" for margin in MARGINS)], rows)


def delivery() -> str:
    rows = []
    for order, relays, equations in (
        (5, 2, 1),
        (5, 2, 2),
        (5, 3, 1),
        (5, 3, 2),
        (13, 2, 1),
        (13, 3, 1),
    ):
        result = run_link(
            Setup(cfqpr.FrameFormat(2, order), relays, 33, 2000, "optimal", equations, seed=1)
        )
        shares = (count / 2000 for count in (result["delivered"], result["failures"]["rank"]))
        rows.append(
            [order, relays, equations, *(f"{share:.2%}" for share in shares), result["wrong"]]
        )
    return table(["Field", "Relays", "Equations each", "Delivered", "Rank failure", "Wrong"], rows)


if __name__ == "__main__":
    print(speed(), margin(), delivery(), sep="\n\n")
