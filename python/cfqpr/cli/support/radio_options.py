"""The flags that say where the link lies in a radio's samples."""

import argparse
from collections.abc import Callable
from typing import Any

from ...waveforms.ofdm.tuning import Tuning
from . import flags

MOST_RATIO = 1000


def add_rates(parser: argparse.ArgumentParser, title: str, each: Callable[[Any], Any]) -> Any:
    """Gives the flags' group. `each` wraps the types of those that a file has to itself."""
    group = parser.add_argument_group(title)
    add, rate = group.add_argument, flags.positive
    add("--link-rate", metavar="HZ", type=rate, help="the waveform's own (default: the file's)")
    add(
        "--sample-rate",
        metavar="HZ",
        type=each(rate),
        help="the file's, such as 2e6 (default: what the file states, or else the link's)",
    )
    add(
        "--frequency-offset",
        metavar="HZ",
        type=each(flags.finite),
        help="of the link's centre in the file: positive if the radio is tuned below it",
    )
    return group


def tuning_of(
    link_rate: float | None, sample_rate: float | None, offset: float | None, least_ratio: float = 1
) -> Tuning:
    """Where only one of the rates is known, the other is the same."""
    if not (rate := sample_rate or link_rate):
        if offset:
            raise ValueError("--frequency-offset needs --sample-rate, to be measured against")
        return Tuning()
    ratio = rate / (link_rate or rate)
    if not least_ratio <= ratio <= MOST_RATIO:
        raise ValueError(
            f"the sample rate, {in_hertz(rate)}, must be from 1 to {MOST_RATIO:,} times "
            f"--link-rate, which is {in_hertz(link_rate or rate)}"
        )
    if abs(offset or 0) > rate / 2:
        raise ValueError(
            f"--frequency-offset must be within half the sample rate, ±{in_hertz(rate / 2)}; "
            "it is the link's frequency less the radio's"
            + ("" if sample_rate else ". If the file's rate is not the link's, give --sample-rate")
        )
    return Tuning(ratio, (offset or 0) / rate)


def in_hertz(value: float) -> str:
    """As a flag takes it."""
    power = next((power for power in (9, 6, 3) if abs(value) >= 10**power), 0)
    return f"{value / 10**power:.10g}e{power}".removesuffix("e0")
