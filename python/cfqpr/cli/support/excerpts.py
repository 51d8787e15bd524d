"""The bounded part of a recording in which the link is looked for, and what it holds."""

import numpy as np

from ...diagnosis import spectrum, survey
from ...recordings.reader import Recording
from ...waveforms.ofdm.format import OfdmFormat

_PROBES, _PROBE_SAMPLES = 512, 1024
_OUTLIERS = 64  # samples, as from a header of an unknown format


def loudest_rows(recording: Recording) -> range:
    rows, count = recording.vectors, survey.MOST_SAMPLES // recording.sources
    if rows <= count:
        return range(rows)
    starts = np.linspace(0, rows - _PROBE_SAMPLES, _PROBES).astype(int)
    powers = [_tamed(recording, range(at, at + _PROBE_SAMPLES)).var() for at in starts]
    width = max(count * _PROBES // rows, 1)
    first = np.convolve(powers, np.ones(width), "valid").argmax()
    start = np.clip((starts[first] + starts[first + width - 1] - count) // 2, 0, rows - count)
    return range(start, start + count)


def excerpt(recording: Recording) -> np.ndarray:
    """The loudest stretch, as (samples, channels), finite and of a moderate size."""
    samples = _tamed(recording, loudest_rows(recording))
    return (samples / (np.abs(samples.view(float)).max() or 1)).astype(np.complex64)


def in_words(samples: np.ndarray) -> str:
    """What an excerpt holds, where the link was not seen in it."""
    if np.all(samples == samples[:1]):
        return "no signal at all, as every sample is the same; check that the radio was running"
    if spectrum.is_level(samples.ravel()):
        return (
            "no signal, only noise; check that the sources were sending, and the frequency, "
            "the antenna or cable, and the gain"
        )
    if len(samples) < OfdmFormat(1).frame_length:
        return f"only {len(samples):,} samples, which are fewer than a frame has; record for longer"
    return (
        "nothing of this link at any sample rate, centre or type that was tried; "
        "check that the sources were sending, and the frequency and the gain"
    )


def _tamed(recording: Recording, rows: range) -> np.ndarray:
    """With zeros for what is not finite, or far above nearly all the rest."""
    samples = np.concatenate(list(recording.blocks(rows.start, rows.stop)))
    with np.errstate(all="ignore"):
        sizes = np.nan_to_num(np.abs(samples), nan=np.inf)
    finite = sizes[sizes < 1e100]
    high = np.partition(finite, -_OUTLIERS)[-_OUTLIERS] if len(finite) > _OUTLIERS else 1e99
    return np.where(sizes <= 10 * float(high), samples, 0).astype(complex)
