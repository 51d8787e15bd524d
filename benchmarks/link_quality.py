"""The margin that the single-carrier link's code needs, and the link's rank failures."""

import numpy as np
from gnuradio import cfqpr
from gnuradio.cfqpr.blocks.link.single_carrier.simulation import Setup, run_link
from gnuradio.cfqpr.coding.field import FIELDS
from gnuradio.cfqpr.waveforms.single_carrier import lattice, pilots
from harness import rayleigh, table

MARGINS = (0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0, 2.5)
FRAMES_PER_MARGIN = 2000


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
        decoded = lattice.decode(form, lattice.lattice_of(form).reduce(alpha * y, a, frame))
        wrong.append(not np.array_equal(decoded, field.element(a) @ sent % form.field))
    if len(wrong) < FRAMES_PER_MARGIN:
        raise RuntimeError(f"only {len(wrong)} channels have a margin of {margin}")
    return float(np.mean(wrong))


def margin() -> str:
    def least(order: int, is_estimated: bool) -> float:
        form = cfqpr.FrameFormat(2, order)
        return next(m for m in MARGINS if _error_rate(form, m, is_estimated) < 0.01)

    rows = [[order, least(order, False), least(order, True)] for order in (5, 13)]
    return table(["Field", "Known channel", "Estimated channel"], rows)


def delivery() -> str:
    rows = []
    for order, relays, equations in ((5, 2, 1), (5, 2, 2), (5, 3, 1), (13, 2, 1), (13, 3, 1)):
        result = run_link(
            Setup(cfqpr.FrameFormat(2, order), relays, 33, 2000, "optimal", equations, seed=1)
        )
        shares = (count / 2000 for count in (result["delivered"], result["failures"]["rank"]))
        rows.append(
            [order, relays, equations, *(f"{share:.2%}" for share in shares), result["wrong"]]
        )
    return table(["Field", "Relays", "Equations each", "Delivered", "Rank failure", "Wrong"], rows)


if __name__ == "__main__":
    print(margin(), delivery(), sep="\n\n")
