"""What became of the tiles of a simulated OFDM link, and how sure that figure is."""

import dataclasses
import math
from collections import Counter
from typing import Any

import numpy as np

from ...coding.outcomes import FAILURES

_Z = 1.96  # for 95%


@dataclasses.dataclass
class Tally:
    """A trial is a frame, or with repair a generation: what fails or arrives much as one."""

    tiles_a_trial: int
    delivered: list[int] = dataclasses.field(default_factory=list)  # in each trial
    counts: Counter[str] = dataclasses.field(default_factory=Counter)
    frames_a_trial: int = 1

    @property
    def share(self) -> float:
        return sum(self.delivered) / (len(self.delivered) * self.tiles_a_trial)

    def interval(self) -> tuple[float, float]:
        """A trial's tiles fade together, so they count for fewer than they are."""
        trials, share = len(self.delivered), self.share
        spread = float(np.var(self.delivered)) / self.tiles_a_trial**2
        each = min(share * (1 - share) / spread, self.tiles_a_trial) if spread else 1
        return wilson_interval(share, trials * each)

    def outcome(self) -> dict[str, Any]:
        frames, tiles = (len(self.delivered) * x for x in (self.frames_a_trial, self.tiles_a_trial))
        return outcome(frames, tiles, sum(self.delivered), self.counts)


def outcome(frames: int, tiles: int, delivered: int, counts: Counter[str]) -> dict[str, Any]:
    """As `cfqpr link --json` prints it. `counts` has the relays' and the destination's."""
    failures = {cause: counts[cause] for cause in FAILURES}
    unheard = tiles - delivered - counts["wrong"] - sum(failures.values())
    return {
        "frames": frames,
        "tiles": tiles,
        "delivered": delivered,
        "wrong": counts["wrong"],
        "failures": failures | {"no_frame": unheard},
        "equations_forwarded": counts["equations"],
        "equations_skipped": {k: counts[k] for k in ("low_rate", "zero_in_field", "undecoded")},
        "mixed": counts["first_mixed"] / max(counts["first"], 1),
    }


def wilson_interval(share: float, trials: float) -> tuple[float, float]:
    """The 95% score interval of a proportion, which holds near 0 and 1 too."""
    weight = _Z**2 / trials
    reach = math.sqrt(weight * share * (1 - share) + weight**2 / 4)
    low, high = ((share + weight / 2 + sign * reach) / (1 + weight) for sign in (-1, 1))
    return min(max(low, 0.0), share), max(min(high, 1.0), share)
