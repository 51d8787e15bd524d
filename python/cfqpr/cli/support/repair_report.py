"""What `cfqpr receive` tells of the erasure code: how much repair the channels needed."""

import math
from collections.abc import Iterable
from typing import Any

from ...coding.ofdm.generations import MOST_REPAIR, has_repair
from ...coding.ofdm.window import Run

Result = dict[str, Any]


def result(heard: Iterable[Run], needed: float | None, is_whole: bool) -> Result:
    """`advised` leaves room for other fades."""
    advised = None
    if needed and not is_whole:
        advised = min(math.ceil(100 * (1.2 * needed + 0.04)) / 100, MOST_REPAIR)
    is_used = any(has_repair(run.number) for run in heard)
    return {"used": is_used, "needed": needed, "advised": advised}


def in_words(repair: Result) -> list[str]:
    if repair["needed"] == 0 and repair["used"]:
        return ["no repair was needed in the frames that came"]
    if not repair["needed"]:
        return []
    verb = "was needed" if repair["used"] else "would have sufficed"
    return ["; ".join([f"a repair of about {repair['needed']:.2f} {verb}", *advice(repair)])]


def advice(repair: Result) -> list[str]:
    if not repair["advised"]:
        return []
    return [
        f"transmit every source with at least --repair {repair['advised']:g}, and record it all"
    ]
