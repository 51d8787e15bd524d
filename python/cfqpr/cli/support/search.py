"""Searches recordings that gave nothing for a way of reading them that decodes."""

import argparse
import contextlib
import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from ...diagnosis import survey
from ...diagnosis.spectrum import MOST_CHANNELS
from ...recordings.reader import Recording
from ...recordings.sample_check import could_be
from ...recordings.sample_types import sample_type
from ...waveforms.ofdm.format import OfdmFormat
from . import advice, excerpts, trials
from .advice import Case, Finding
from .radio_files import RadioFile, antennas_of_each, open_recording
from .radio_settings import Settings, is_sigmf
from .trials import Trial

# What radios and their tools write.
TYPES = ("complex64", "complex128", "ci16_le", "ci8", "cu8", "ci32_le", "ci16_be")
_MOST_TRIALS = 3  # for each recording


class Search:
    def __init__(self, arguments: argparse.Namespace, form: OfdmFormat) -> None:
        self._arguments, self._format = arguments, form
        self._trials: dict[tuple, Trial] = {}

    def examined(self, case: Case, recording: Recording | None) -> Case:
        """With the clearest sighting that decodes, or else the clearest.

        `recording` is None if its bytes could not be of the type that it was to be read as.
        """
        samples = excerpts.excerpt(recording) if recording else None
        seen = sorted(self._sightings(case.settings, recording, samples), key=_snr_db, reverse=True)
        tried = []
        for finding in seen[:_MOST_TRIALS]:
            proposal = advice.propose([case._replace(finding=finding)], self._format)
            trial = self._trial(case, proposal.settings[0], proposal.form)
            tried.append(case._replace(finding=finding._replace(trial=trial)))
            if trial.equations:
                return tried[-1]
        content = "" if samples is None else excerpts.in_words(samples)
        return tried[0] if tried else case._replace(finding=Finding(None, content=content))

    def cure(self, cases: Sequence[Case], format_flags: advice.FormatFlags) -> str | None:
        """Flags for the whole command, if every recording that can be decoded is so with them."""
        cases = [case if case.decodes else case.unseen() for case in cases]
        proposal = advice.propose(cases, self._format)
        for case, settings in zip(cases, proposal.settings):
            is_changed = (settings, proposal.form) != (case.settings, self._format)
            if (
                case.decodes
                and is_changed
                and not self._trial(case, settings, proposal.form).equations
            ):
                return None
        # The trials took each channel alone, if the antennas did not fit.
        channels = sum((case.sighting or case).channels for case in cases)
        splits_relays = antennas_of_each(channels, self._arguments.antennas) is None
        return advice.in_flags(cases, proposal, self._format, format_flags, splits_relays)

    def _sightings(
        self, settings: Settings, recording: Recording | None, samples: np.ndarray | None
    ) -> Iterator[Finding]:
        if samples is not None:
            yield from map(Finding, _survey(settings, samples))
        if recording and not (recording.how_read.startswith("raw") or settings.dtype):
            return
        for dtype in TYPES:
            with contextlib.suppress(ValueError):
                if _is_worth_trying(settings, dtype):
                    typed = dataclasses.replace(settings, dtype=dtype)
                    other = excerpts.excerpt(open_recording(typed, self._arguments))
                    if samples is None or not np.array_equal(other, samples):
                        yield from (Finding(seen, dtype) for seen in _survey(settings, other))

    def _trial(self, case: Case, settings: Settings, form: OfdmFormat) -> Trial:
        try:
            recording = open_recording(settings, self._arguments)
            radio = RadioFile(settings, recording, case.stated or recording.stated)
        except ValueError as error:  # as for a rate below the link's
            return Trial(first_error=str(error).removeprefix(f"{settings}: ").partition(";")[0])
        key = settings.place, settings.stream, settings.dtype, settings.channels, radio.tuning, form
        if key not in self._trials:
            self._trials[key] = trials.decode(radio, form, max(self._arguments.antennas))
        return self._trials[key]


def _is_worth_trying(settings: Settings, dtype: str) -> bool:
    """The check of the bytes may refuse odd floats, so complex64 is always tried."""
    return (
        dtype == "complex64"
        or is_sigmf(settings.path)
        or could_be(settings.file, sample_type(dtype).dtype)
    )


def _survey(settings: Settings, samples: np.ndarray) -> list[survey.Sighting]:
    """SigMF states its channels, but a raw file may interleave any number."""
    if is_sigmf(settings.path) and samples.shape[1] > 1:
        seen = survey.find_link(max(samples.T, key=np.var), most_channels=1)
        return [seen._replace(channels=samples.shape[1])] if seen else []
    most = 1 if settings.stream or settings.path.suffix.lower() == ".wav" else MOST_CHANNELS
    return list(filter(None, [survey.find_link(samples.ravel(), most)]))


def _snr_db(finding: Finding) -> float:
    return finding.sighting.snr_db if finding.sighting else -np.inf
