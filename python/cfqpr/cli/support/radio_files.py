"""The recordings of `cfqpr receive` and `forward`: where the link lies in each, and its samples."""

import argparse
import itertools
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...recordings.reader import Recording
from ...recordings.stored import RecordingError, Stated, for_shell
from ...waveforms.ofdm.tuning import Tuning
from . import radio_options, reading
from .radio_settings import Settings, is_sigmf

# A radio gives the nearest rate that it can, which may be a little below the link's.
_LEAST_RATIO = 0.99
_ZEROS_AT_ONCE = 1 << 18
_CLIP_CHECK_SAMPLES, _MOST_CLIPPED, _FEWEST_LEVELS = 4096, 0.003, 16
_FEWEST_CLIPPED = 12


def tuning_of(settings: Settings, stated: Stated) -> Tuning:
    """A flag outranks what the file states."""
    offset = (
        stated.frequency_offset if settings.frequency_offset is None else settings.frequency_offset
    )
    rates = settings.link_rate or stated.link_rate, settings.sample_rate or stated.sample_rate
    try:
        found = radio_options.tuning_of(*rates, offset, _LEAST_RATIO)
    except ValueError as error:
        raise ValueError(f"{settings}: {error}") from None
    return found._replace(is_mirrored=settings.swap_iq)


class WrongType(ValueError):
    """A file's bytes are not samples of the type that its name or its metadata gives."""


class RadioFile:
    def __init__(self, settings: Settings, recording: Recording, stated: Stated) -> None:
        """`stated` is as much of the recording's own as is believed."""
        self.settings, self.recording, self.stated = settings, recording, stated
        self.warnings = [_reworded(warning, settings) for warning in recording.warnings]
        self.tuning = tuning_of(settings, stated)
        self.sample_rate = settings.sample_rate or stated.sample_rate
        self.link_rate = settings.link_rate or stated.link_rate or self.sample_rate
        # A filter hides clipping from the relay, so it is looked for here. By channel.
        self.clipped_blocks = [0] * self.recording.sources

    @property
    def link_samples(self) -> float:
        return self.recording.vectors / self.tuning.ratio

    def samples(self, channel: int, link_samples: float = 0) -> Iterator[np.ndarray]:
        """Ready to be tuned to the link. Zeros follow, if it is to last longer than it does."""
        yield from self.recorded(channel)
        missing = round((link_samples - self.link_samples) * self.tuning.ratio)
        for left in range(missing, 0, -_ZEROS_AT_ONCE):
            yield np.zeros(min(left, _ZEROS_AT_ONCE), np.complex64)

    def recorded(
        self, channel: int, start: int = 0, stop: int = sys.maxsize
    ) -> Iterator[np.ndarray]:
        """Doubles may lie beyond single precision's range, so the first signal sets a scale."""
        scale, dc, length = 0.0, None, 0
        for block in self.recording.blocks(start, stop):
            samples = block[:, channel]
            if self.tuning.ratio != 1 or self.tuning.centre:
                # Closer samples are so alike that any peak would be flat.
                apart = samples[:: max(int(self.tuning.ratio), 1)]
                self.clipped_blocks[channel] += _is_clipped(apart[:_CLIP_CHECK_SAMPLES])
            if samples.dtype != np.complex64:
                scale = scale or float(np.abs(samples[np.isfinite(samples)]).max(initial=0))
                samples = samples / (scale or 1)
            # Tuning would make a tone of the DC spike. A short last block's mean is too rough.
            if self.tuning.centre:
                dc = _mean(samples) if dc is None or len(samples) >= length else dc
                samples, length = _minus(samples, dc), len(samples)
            yield samples.conj() if self.tuning.is_mirrored else samples


class Antenna(NamedTuple):
    radio: RadioFile
    channel: int


def antennas_of_each(channels: int, counts: list[int]) -> list[int] | None:
    """`counts` has one for all the relays, or one for each. None if they do not fit."""
    each = counts * max(channels // counts[0], 1) if len(counts) == 1 else counts
    return each if sum(each) == channels else None


def antennas_of(radios: list[RadioFile], counts: list[int]) -> list[list[Antenna]]:
    """Each relay's."""
    every = [Antenna(x, channel) for x in radios for channel in range(x.recording.sources)]
    if (each := antennas_of_each(len(every), counts)) is None:
        raise ValueError(
            f"the recordings have {len(every)} channel{'s' * (len(every) > 1)} in all, which "
            f"--antennas {','.join(map(str, counts))} does not divide into relays; "
            "a raw file of several channels needs --channels"
        )
    return [every[end - count : end] for count, end in zip(each, itertools.accumulate(each))]


def open_recording(settings: Settings, arguments: argparse.Namespace) -> Recording:
    """Its sources are the channels."""
    try:
        channels = settings.channels or (None if is_sigmf(settings.path) else 1)
        own = vars(arguments) | {"sources": channels, "dtype": settings.dtype}
        own |= {"variable": settings.stream.name} if settings.stream else {}
        recording = reading.open_recording(settings.file, argparse.Namespace(**own))
    except RecordingError as error:
        is_of_type = settings.dtype is None and "`--dtype" in error.args[0]
        raise (WrongType if is_of_type else ValueError)(
            _reworded(error.args[0], settings)
        ) from None
    if recording.sources > 1 and recording.how_read.startswith("WAVE"):
        raise ValueError(
            f"{settings}: a WAVE file's two channels are I and Q; leave out --channels"
        )
    if recording.dtype.kind != "c":
        raise ValueError(
            f"{settings.path} holds real values; if they are I and Q, give --pairs adjacent"
        )
    return recording


def _reworded(text: str, settings: Settings) -> str:
    """The reader speaks of sources, as it is made for channel vectors."""
    text = text.replace(f"{settings.file}:", f"{settings}:", 1)
    return for_shell(
        text.replace("`--sources L`", "`--channels N`").replace("--sources", "--channels")
    )


def _mean(samples: np.ndarray) -> Any:
    with np.errstate(all="ignore"):
        mean = samples.mean()
        return mean if np.isfinite(mean) else np.where(np.isfinite(samples), samples, 0).mean()


def _minus(samples: np.ndarray, dc: Any) -> np.ndarray:
    """As real numbers, which NumPy adds with SIMD."""
    rest = np.full(len(samples), -dc, samples.dtype)
    parts = rest.view(samples.real.dtype)
    parts += np.ascontiguousarray(samples).view(parts.dtype)
    return rest


def _is_clipped(samples: np.ndarray) -> bool:
    """A weak signal of a few levels is often at its peak too."""
    sizes = np.abs([samples.real, samples.imag])
    at_peak = np.count_nonzero(sizes == sizes.max())
    is_many = at_peak > max(_MOST_CLIPPED * sizes.size, _FEWEST_CLIPPED)
    return bool(is_many and len(np.unique(sizes)) > _FEWEST_LEVELS)
