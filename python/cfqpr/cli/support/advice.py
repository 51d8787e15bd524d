"""From what was found in the recordings to the cause, and the flags that cure it."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ...diagnosis.survey import Sighting
from ...recordings.stored import Stated
from ...waveforms.ofdm.format import OfdmFormat
from ...waveforms.ofdm.layout import FFT
from ...waveforms.ofdm.tuning import Tuning
from .radio_options import in_hertz
from .radio_settings import Settings
from .trials import Trial

# What the relays bear: an SFO, and a CFO in subcarrier spacings.
_MOST_SFO, _MOST_CFO = 250e-6, 8
# What a rate and a centre may be rounded by.
_RATE_SLACK, _CENTRE_SLACK = 100e-6, 1
_UNPROVEN_RATE_SLACK = 0.002
_NOMINAL_LINK_RATE = 1e6

FormatFlags = Callable[[OfdmFormat], str]  # the flags with which a command reads a format


class Finding(NamedTuple):
    sighting: Sighting | None
    dtype: str | None = None  # if the link was seen in another type than the recording was read as
    trial: Trial = Trial()  # of decoding it as it was seen
    content: str = ""  # what it holds, where the link was not seen


class Proposal(NamedTuple):
    """How to read each recording, in figures that are rounded as the flags will give them."""

    settings: list[Settings]
    form: OfdmFormat
    note: str


class Case(NamedTuple):
    """A recording as it was read, and what it holds if it gave nothing."""

    settings: Settings
    finding: Finding | None
    tuning: Tuning = Tuning()
    channels: int = 1
    stated: Stated | None = None

    @property
    def decodes(self) -> bool:
        """As it was read, or as it was seen."""
        return not self.finding or self.finding.trial.equations > 0

    def unseen(self) -> "Case":
        return self._replace(finding=Finding(None))

    @property
    def stated_rate(self) -> float | None:
        return self.stated and self.stated.sample_rate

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
    """None if the link is there, just as it was looked for. Only a decoding makes it a fact."""
    if not (case.finding and (seen := case.sighting)):
        return f"it holds {case.finding.content}" if case.finding else None
    if not (differences := ", and ".join(_differences(case, seen, form))) or case.decodes:
        return differences or None
    why = case.finding.trial.first_error or f"its SNR is {seen.snr_db:.0f} dB"
    return f"{why}, so nothing could be decoded; a header was read as if {differences}"


def _differences(case: Case, seen: Sighting, form: OfdmFormat) -> Iterator[str]:
    if case.finding and case.finding.dtype:
        yield f"its samples are of the type {case.finding.dtype}"
    if (count := seen.channels) != case.channels:
        yield f"it interleaves {count} channels" if count > 1 else "it has one channel"
    if seen.tuning.is_mirrored != case.tuning.is_mirrored:
        yield f"its I and Q are {'' if seen.tuning.is_mirrored else 'not '}swapped"
    if ratio := case.true_ratio:
        about, slack = ("", _RATE_SLACK) if case.decodes else ("about ", _UNPROVEN_RATE_SLACK)
        yield f"its sample rate is {about}{_rounded(ratio, ratio * slack):g} times the link's"
    if (centre := case.true_centre) is not None:
        yield f"the link lies {centre:+.3f} of the sample rate from its centre"
    if seen.form != form:
        yield f"a source sends {seen.form}"


def propose(cases: Sequence[Case], form: OfdmFormat) -> Proposal:
    cases = [_like_its_kind(case, cases) for case in cases]
    every, note = _with_rates(cases)
    for at, (case, settings) in enumerate(zip(cases, every)):
        if case.finding and (seen := case.sighting):
            every[at] = dataclasses.replace(
                settings,
                dtype=case.finding.dtype or settings.dtype,
                channels=settings.channels if seen.channels == case.channels else seen.channels,
                swap_iq=seen.tuning.is_mirrored,
            )
    forms = (case.sighting.form for case in cases if case.sighting)
    return Proposal(every, next((other for other in forms if other != form), form), note)


def in_flags(
    cases: Sequence[Case],
    proposal: Proposal,
    form: OfdmFormat,
    format_flags: FormatFlags,
    splits_relays: bool,
) -> str | None:
    """Those to add or change, for the whole command."""
    had, wanted = [case.settings for case in cases], proposal.settings
    flags = []
    for name in ("dtype", "channels", "link_rate", "sample_rate", "frequency_offset"):
        if (values := [getattr(x, name) for x in wanted]) != [getattr(x, name) for x in had]:
            words = [in_hertz(x) if isinstance(x, float) else str(x or "") for x in values]
            # One offset for a whole collection would be its first stream's.
            is_listed = name == "frequency_offset" and any(x.stream for x in had)
            listed = ",".join(words) if is_listed or len(set(words)) > 1 else words[0]
            flags.append(f"--{name.replace('_', '-')} {listed}")
    if len({(x.place, x.swap_iq) for x in wanted}) > len({x.place for x in wanted}):
        return "name each stream's .sigmf-meta in place of the collection, as only some are swapped"
    swaps, unswap = _swap_flags(had, wanted)
    flags += swaps + [format_flags(proposal.form)] * (proposal.form != form)
    flags += ["--antennas 1"] * bool(flags and splits_relays)
    steps = [unswap] * bool(unswap) + [f"give {' '.join(flags)}{proposal.note}"] * bool(flags)
    return ", and ".join(steps) or None


def _like_its_kind(case: Case, cases: Sequence[Case]) -> Case:
    """A recording in which the link was not seen is taken to be like another of its kind."""
    if not case.finding or case.sighting:
        return case
    kind = case.settings.path.suffix, case.stated_rate
    alike = (x for x in cases if x.sighting and (x.settings.path.suffix, x.stated_rate) == kind)
    return case._replace(finding=next(alike, case).finding)


def _with_rates(cases: Sequence[Case]) -> tuple[list[Settings], str]:
    """Each recording's settings with the rates and the offset that it needs, and a note on them."""
    if all(case.true_ratio is None and case.true_centre is None for case in cases):
        return [case.settings for case in cases], ""
    known = _link_rate(cases, given := cases[0].settings.link_rate)
    link_rate, every = known or _NOMINAL_LINK_RATE, list[Settings]()
    for case in cases:
        settings = dataclasses.replace(case.settings, link_rate=link_rate)
        rate = link_rate * (case.true_ratio or case.tuning.ratio)
        if case.finding and not case.sighting and (case.sample_rate or 0) >= link_rate:
            rate = case.sample_rate or rate  # nothing is known against it
        if is_changed := abs((case.sample_rate or link_rate) / rate - 1) > _MOST_SFO:
            rate = _rounded(rate, rate * _RATE_SLACK)
            settings = dataclasses.replace(settings, sample_rate=rate)
        # An offset in hertz means another centre at another rate.
        if case.true_centre is not None or (is_changed and case.tuning.centre):
            hertz = (case.sighting or case).tuning.centre * rate
            slack = link_rate / FFT * _CENTRE_SLACK
            others = (x.frequency_offset for x in every if x.frequency_offset is not None)
            offset = next((x for x in others if abs(x - hertz) < 2 * slack), _rounded(hertz, slack))
            offset = min(max(offset, -rate / 2), rate / 2)
            settings = dataclasses.replace(settings, frequency_offset=offset)
        every.append(settings)
    if not known:
        return every, " (or the true figures, in the same proportions)"
    # The samples show only the ratio, so of two rates that were given either may be wrong.
    rates = {x.true_ratio and x.settings.sample_rate and _link_rate([x], None) for x in cases}
    if other := given and len(rates) == 1 and rates.pop():
        return every, f" (or, if the sample rate is right, --link-rate {in_hertz(other)})"
    return every, ""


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


def _swap_flags(had: Sequence[Settings], wanted: Sequence[Settings]) -> tuple[list[str], str]:
    """Also what must be left out."""
    before, after = (sorted({x.place for x in each if x.swap_iq}) for each in (had, wanted))
    if before == after:
        return [], ""
    if all(settings.swap_iq for settings in wanted):
        return ["--swap-iq"], ""
    unswap = "leave out the flag that swaps I and Q" if before else ""
    return [f"--swap-iq-of {','.join(map(str, after))}"] * bool(after), unswap


def _rounded(value: float, slack: float) -> float:
    """The roundest number that is so near."""
    tries = (round(value, digits) + 0.0 for digits in range(-15, 15))
    return next((each for each in tries if abs(each - value) <= slack), value)
