"""Looks into a bounded part of a recording that gave nothing, for the link or for any signal."""

import argparse
import contextlib
import dataclasses
from typing import NamedTuple

import numpy as np

from ...diagnosis import spectrum, survey
from ...diagnosis.survey import Sighting
from ...recordings.reader import Recording
from .radio_files import Settings, open_recording

# What radios and their tools write.
_TYPES = ("complex64", "ci16_le", "ci8", "cu8", "complex128", "ci16_be")
# A wrong type of integer can pass for a weak, distorted signal, but never for a clear one.
_CLEAR_SNR_DB = 10
_PROBES, _PROBE_SAMPLES = 512, 1024


class Finding(NamedTuple):
    sighting: Sighting | None
    dtype: str | None = None  # if the link was seen in another type than the recording was read as
    content: str = ""  # what it holds, where the link was not seen


def examine(
    settings: Settings, recording: Recording | None, arguments: argparse.Namespace
) -> Finding:
    """`recording` is None if its bytes could not be of the type that it was to be read as."""
    samples = _excerpt(recording) if recording else np.zeros(0)
    best = Finding(survey.find_link(samples), content=_content(samples))
    is_raw = not recording or recording.how_read.startswith("raw")
    for dtype in _TYPES if is_raw or settings.dtype else ():
        if best.sighting and best.sighting.snr_db > _CLEAR_SNR_DB:
            break
        with contextlib.suppress(ValueError):
            other = _excerpt(open_recording(dataclasses.replace(settings, dtype=dtype), arguments))
            seen = None if np.array_equal(other, samples) else survey.find_link(other)
            if seen and (not best.sighting or seen.snr_db > best.sighting.snr_db + 3):
                best = Finding(seen, dtype)
    return best


def _excerpt(recording: Recording) -> np.ndarray:
    """The loudest stretch, with its channels interleaved, finite and of a moderate size."""
    rows, count = recording.vectors, survey.MOST_SAMPLES // recording.sources
    start = 0
    if rows > count:
        starts = np.linspace(0, rows - _PROBE_SAMPLES, _PROBES).astype(int)
        powers = [_finite_part(recording, at, _PROBE_SAMPLES).var() for at in starts]
        width = max(count * _PROBES // rows, 1)
        first = np.convolve(powers, np.ones(width), "valid").argmax()
        start = np.clip((starts[first] + starts[first + width - 1] - count) // 2, 0, rows - count)
    samples = _finite_part(recording, start, count).ravel()
    return (samples / (np.abs(samples.view(float)).max() or 1)).astype(np.complex64)


def _finite_part(recording: Recording, start: int, count: int) -> np.ndarray:
    samples = np.concatenate(list(recording.blocks(start, start + count)))
    with np.errstate(all="ignore"):
        return np.where(np.abs(samples) < 1e100, samples, 0).astype(complex)


def _content(samples: np.ndarray) -> str:
    if np.all(samples == samples[:1]):
        return "no signal at all, as every sample is the same; check that the radio was running"
    if spectrum.is_level(samples):
        return (
            "no signal, only noise; check that the sources were sending, and the frequency, "
            "the antenna or cable, and the gain"
        )
    return (
        "nothing of this link at any sample rate, centre or type that was tried; "
        "check that the sources were sending, and the frequency and the gain"
    )
