"""From what was found in the recordings to the cause, and the flags that cure it."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ...diagnosis.survey import Sighting
from ...waveforms.ofdm.format import OfdmFormat
from ...waveforms.ofdm.layout import FFT
from ...waveforms.ofdm.tuning import Tuning
from .diagnosis import Finding
from .radio_files import Settings
from .radio_options import in_hertz

# What the relays bear: an SFO, and a CFO in subcarrier spacings.
_MOST_SFO, _MOST_CFO = 250e-6, 8
# What a rate and a centre may be rounded by.
_RATE_SLACK, _CENTRE_SLACK = 100e-6, 1
_NOMINAL_LINK_RATE = 1e6

FormatFlags = Callable[[OfdmFormat], str]  # the flags with which a command reads a format


class Case(NamedTuple):
    """A recording as it was read, and what it holds if it gave nothing."""

    settings: Settings
    finding: Finding | None
    tuning: Tuning = Tuning()
    channels: int = 1
    stated_rate: float | None = None

    @property
    def sample_rate(self) -> float | None:
        return self.settings.sample_rate or self.stated_rate

    @property
    def sighting(self) -> Sighting | None:
        return self.finding.sighting if self.finding else None

    @property
    def true_ratio(self) -> float | None:
        """If it is not that with which the recording was read."""
        seen = self.sighting
        is_off = seen and abs(seen.tuning.ratio / self.tuning.ratio - 1) > _MOST_SFO
        return seen.tuning.ratio if seen and is_off else None

    @property
    def true_centre(self) -> float | None:
        if not (seen := self.sighting):
            return None
        off = math.remainder(seen.tuning.centre - self.tuning.centre, 1) * seen.tuning.ratio * FFT
        return seen.tuning.centre if abs(off) > _MOST_CFO else None


def cause(case: Case, form: OfdmFormat) -> str | None:
    """None if the link is there, just as it was looked for."""
    if not (case.finding and (seen := case.sighting)):
        return f"it holds {case.finding.content}" if case.finding else None
    causes = []
    if case.finding.dtype:
        causes.append(f"its samples are of the type {case.finding.dtype}")
    if seen.channels != case.channels:
        count = seen.channels
        causes.append(f"it interleaves {count} channels" if count > 1 else "it has one channel")
    if seen.tuning.is_mirrored != case.tuning.is_mirrored:
        causes.append(f"its I and Q are {'' if seen.tuning.is_mirrored else 'not '}swapped")
    if ratio := case.true_ratio:
        causes.append(
            f"its sample rate is {_rounded(ratio, ratio * _RATE_SLACK):g} times the link's"
        )
    if (centre := case.true_centre) is not None:
        causes.append(f"the link lies {centre:+.3f} of the sample rate from its centre")
    if seen.form != form:
        causes.append(f"a source sends {seen.form}")
    return ", and ".join(causes) or None


def cure(
    cases: Sequence[Case], link_rate: float | None, form: OfdmFormat, format_flags: FormatFlags
) -> str | None:
    """The flags to add or change, for the whole command."""
    cases = [_like_its_kind(case, cases) for case in cases]
    flags = _per_recording(
        cases,
        dtype=[case.finding and case.finding.dtype for case in cases],
        channels=[
            x.sighting.channels if _has_other_channels(x) and x.sighting else None for x in cases
        ],
    )
    rates, note = _rate_flags(cases, link_rate)
    swaps, unswap = _swap_flags(cases)
    flags += rates + swaps
    for other in [x.sighting.form for x in cases if x.sighting and x.sighting.form != form][:1]:
        flags += [format_flags(other)]
    steps = [unswap] * bool(unswap) + [f"give {' '.join(flags)}{note}"] * bool(flags)
    return ", and ".join(steps) or None


def _like_its_kind(case: Case, cases: Sequence[Case]) -> Case:
    """A recording in which the link was not seen is taken to be like another of its kind."""
    if not case.finding or case.sighting:
        return case
    kind = case.settings.path.suffix, case.stated_rate
    alike = (x for x in cases if x.sighting and (x.settings.path.suffix, x.stated_rate) == kind)
    return case._replace(finding=next(alike, case).finding)


def _has_other_channels(case: Case) -> bool:
    return bool(case.sighting and case.sighting.channels != case.channels)


def _rate_flags(cases: Sequence[Case], given_link_rate: float | None) -> tuple[list[str], str]:
    if all(case.true_ratio is None and case.true_centre is None for case in cases):
        return [], ""
    known = _link_rate(cases, given_link_rate)
    link_rate = known or _NOMINAL_LINK_RATE
    rates: list[float | None] = []
    offsets: list[float | None] = []
    for case in cases:
        rate = link_rate * (case.true_ratio or case.tuning.ratio)
        if abs((case.sample_rate or link_rate) / rate - 1) > _MOST_SFO:
            rates.append(rate := _rounded(rate, rate * _RATE_SLACK))
        else:
            rates.append(None)
        # An offset in hertz means another centre at another rate.
        is_moved = case.true_centre is not None or (rates[-1] and case.tuning.centre)
        centre = case.sighting.tuning.centre if case.sighting else case.tuning.centre
        slack = link_rate / FFT * _CENTRE_SLACK
        same = (x for x in offsets if x is not None and abs(x - centre * rate) < 2 * slack)
        offset = next(same, _rounded(centre * rate, slack))
        offsets.append(min(max(offset, -rate / 2), rate / 2) if is_moved else None)
    flags = [f"--link-rate {in_hertz(link_rate)}"] if link_rate != given_link_rate else []
    flags += _per_recording(cases, sample_rate=rates, frequency_offset=offsets)
    if not known:
        return flags, " (or the true figures, in the same proportions)"
    # The samples show only the ratio, so of two rates that were given either may be wrong.
    others = {x.true_ratio and x.settings.sample_rate and _link_rate([x], None) for x in cases}
    other = given_link_rate and len(others) == 1 and others.pop()
    return (
        flags,
        f" (or, if the sample rate is right, --link-rate {in_hertz(other)})" if other else "",
    )


def _link_rate(cases: Sequence[Case], given: float | None) -> float | None:
    """A rate that works is trusted most, then one that a file states, and then the flags."""
    working = [x for x in cases if not x.finding or (x.sighting and not x.true_ratio)]
    if given and working:
        return given
    stated = [x for x in cases if x.sighting and x.stated_rate and not x.settings.sample_rate]
    for case in [*working, *stated, *([] if given else cases)]:
        if case.sample_rate and (case.sighting or not case.finding):
            rate = case.sample_rate / (case.true_ratio or case.tuning.ratio)
            return _rounded(rate, rate * _RATE_SLACK) if case.true_ratio else rate
    return given


def _swap_flags(cases: Sequence[Case]) -> tuple[list[str], str]:
    """Also what must be left out."""
    had = [case.tuning.is_mirrored for case in cases]
    wanted = [(case.sighting or case).tuning.is_mirrored for case in cases]
    if wanted == had:
        return [], ""
    if all(wanted):
        return ["--swap-iq"], ""
    places = ",".join(str(place) for place, is_wanted in enumerate(wanted) if is_wanted)
    unswap = "leave out the flag that swaps I and Q" if any(had) else ""
    return [f"--swap-iq-of {places}"] * bool(places), unswap


def _per_recording(cases: Sequence[Case], **changes: Sequence[Any]) -> list[str]:
    """A flag for each setting of which some value is not None. The others keep theirs."""
    flags = []
    for name, values in changes.items():
        if any(value is not None for value in values):
            each = [getattr(x.settings, name) if y is None else y for x, y in zip(cases, values)]
            words = [in_hertz(x) if isinstance(x, float) else str(x or "") for x in each]
            listed = words[0] if len(set(words)) == 1 else ",".join(words)
            flags.append(f"--{name.replace('_', '-')} {listed}")
    return flags


def _rounded(value: float, slack: float) -> float:
    """The roundest number that is so near."""
    tries = (round(value, digits) + 0.0 for digits in range(-15, 15))
    return next((each for each in tries if abs(each - value) <= slack), value)
