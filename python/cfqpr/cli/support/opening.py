"""Opens the recordings of `cfqpr receive` and `forward`, or says how they can be read."""

import argparse
import contextlib
import dataclasses
from collections.abc import Sequence

from ...recordings.formats.gnuradio_files import RAW_TYPES
from ...recordings.reader import Recording
from ...recordings.sample_types import sample_type
from ...recordings.stored import Stated
from ...waveforms.ofdm.format import OfdmFormat
from . import advice, radio_files, trials
from .advice import Case
from .radio_files import RadioFile, open_recording
from .radio_settings import Settings, is_sigmf
from .search import TYPES, Search


def open_all(
    every: Sequence[Settings],
    arguments: argparse.Namespace,
    form: OfdmFormat,
    format_flags: advice.FormatFlags,
) -> list[RadioFile]:
    """A file whose bytes are not of its type is searched as the other types."""
    radios: list[RadioFile] = []
    cases, refusals, search = [], [], Search(arguments, form)
    for settings in every:
        try:
            recording = open_recording(settings, arguments)
        except radio_files.WrongType as error:
            tuning = radio_files.tuning_of(settings, Stated())
            case = search.examined(Case(settings, None, tuning, settings.channels or 1), None)
            if not (dtype := _own_type(case)):
                cases.append(case)
                refusals.append(_refusal(case, form, error))
                continue
            settings = dataclasses.replace(settings, dtype=dtype)
            recording = open_recording(settings, arguments)
        first = next((x.recording for x in radios if x.settings.place == settings.place), recording)
        radios.append(_tuned(settings, recording, first, form))
        cases.append(case_of(radios[-1]))
    if refusals:
        for radio in radios:  # so that the flags are right for these too
            if not trials.decode(radio, form, max(arguments.antennas)).equations:
                case = search.examined(case_of(radio), radio.recording)
                cases[cases.index(case_of(radio))] = case
        raise ValueError("; ".join(filter(None, [*refusals, search.cure(cases, format_flags)])))
    return radios


def case_of(radio: RadioFile) -> Case:
    return Case(radio.settings, None, radio.tuning, radio.recording.sources, radio.stated)


def _own_type(case: Case) -> str | None:
    """That which the file was taken for, if the link is found so, odd though its bytes are."""
    path, dtype = case.settings.path, case.finding and case.finding.dtype
    named = RAW_TYPES.get(path.suffix.lower(), RAW_TYPES[".cf32"])
    return dtype if dtype and not is_sigmf(path) and sample_type(dtype).dtype == named else None


def _refusal(case: Case, form: OfdmFormat, error: ValueError) -> str:
    if case.sighting:
        return f"{case.settings}: {advice.cause(case, form)}"
    return (
        f"{str(error).partition(';')[0]}; it was searched as {', '.join(TYPES)}, and nothing of "
        "this link was found"
    )


def _tuned(
    settings: Settings, recording: Recording, first: Recording, form: OfdmFormat
) -> RadioFile:
    """Version 1.2.0 heeded neither file_meta_sink's rate nor the frequencies in a collection, whose
    `first` stream this has. So a file in which those are wrong must still be read."""
    rate = recording.stated.sample_rate or first.stated.sample_rate
    stated = plain_stated = recording.stated._replace(sample_rate=rate)
    tuned, label = settings, "its header's rx_rate"
    if recording.how_read.startswith("GNU Radio"):
        plain_stated = Stated()
    elif settings.shares_offset and first.stated.frequency and stated.frequency:
        offset = (settings.frequency_offset or 0) + first.stated.frequency - stated.frequency
        if first.stated.frequency != stated.frequency:
            tuned = dataclasses.replace(settings, frequency_offset=offset)
        label = "its core:frequency"
    radio = plain = None
    with contextlib.suppress(ValueError):
        radio = RadioFile(tuned, recording, stated)
    with contextlib.suppress(ValueError):
        plain = RadioFile(settings, recording, plain_stated)
    if plain and (radio is None or _decodes_more(plain, radio, form)):
        plain.warnings.append(f"{settings}: {label} does not fit the link, and is ignored")
        return plain
    return radio or RadioFile(tuned, recording, stated)


def _decodes_more(one: RadioFile, other: RadioFile, form: OfdmFormat) -> bool:
    found = 0 if one.tuning == other.tuning else trials.decode(one, form).equations
    return found > 0 and found > trials.decode(other, form).equations
