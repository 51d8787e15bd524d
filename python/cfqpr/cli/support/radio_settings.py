"""The flags that each recording of `cfqpr receive` and `forward` has to itself."""

import argparse
import dataclasses
import re
from pathlib import Path
from typing import Any, NamedTuple

from ...recordings.formats import sigmf_files, wave_files
from . import flags, radio_options

MOST_CHANNELS = 64


def add_arguments(parser: argparse.ArgumentParser) -> None:
    title = "the radios; all but --link-rate take one value, or one for each recording as A,B"
    add = radio_options.add_rates(parser, title, flags.listed).add_argument
    add(
        "--channels",
        metavar="N",
        type=flags.listed(flags.at_least(1, MOST_CHANNELS)),
        help="in a raw file, interleaved; each is a relay or an antenna. SigMF says so itself",
    )
    add("--swap-iq", action="store_true", help="I and Q are exchanged, or the spectrum inverted")
    add(
        "--swap-iq-of",
        metavar="I,J",
        type=flags.listed(flags.at_least(0)),
        help="the same for these recordings only, counted from 0",
    )


class Stream(NamedTuple):
    """One of a SigMF collection."""

    place: int
    name: str


@dataclasses.dataclass(frozen=True)
class Settings:
    """One recording's. Those from `dtype` on are named as the flags are."""

    path: Path  # as it was given
    place: int  # among those
    file: Path  # which is another for a pipe
    stream: Stream | None
    dtype: str | None
    channels: int | None
    sample_rate: float | None
    frequency_offset: float | None
    link_rate: float | None
    swap_iq: bool
    # The offset is that in the collection's first stream, whose radio may be tuned elsewhere.
    shares_offset: bool = False

    def __str__(self) -> str:
        return f"{self.path}, stream {self.stream.name}" if self.stream else str(self.path)


def settings_of(arguments: argparse.Namespace, files: dict[Path, Path]) -> list[Settings]:
    """Each stream of a collection is a recording. `files` has the one that stands for a pipe."""
    paths, swapped = arguments.recordings, set(arguments.swap_iq_of or []) - {None}
    if max(swapped, default=0) >= len(paths):
        raise ValueError(f"--swap-iq-of counts the recordings from 0 to {len(paths) - 1}")
    found = [(at, x) for at, path in enumerate(paths) for x in _streams(path, arguments.variable)]

    def each(flag: str, values: list[Any] | None) -> list[Any]:
        if len(values := values or [None]) == len(found):
            return values
        if len(values) not in (1, len(paths)):
            raise ValueError(
                f"{flag} has {len(values)} values; give one, or one for each recording, "
                f"of which there {'is 1' if len(found) == 1 else f'are {len(found)}'}"
            )
        return [values[place % len(values)] for place, _ in found]

    columns = zip(
        each("--dtype", flags.listed(str)(arguments.dtype or "")),
        each("--channels", arguments.channels),
        each("--sample-rate", arguments.sample_rate),
        each("--frequency-offset", arguments.frequency_offset),
    )
    is_for_raw_files = len(arguments.channels or []) == 1 and not all(map(_states_channels, paths))
    shares_offset, every = len(arguments.frequency_offset or []) != len(found), []
    for (place, stream), (dtype, channels, rate, offset) in zip(found, columns):
        path, is_swapped = paths[place], arguments.swap_iq or place in swapped
        if stream or (is_for_raw_files and _states_channels(path)):
            channels = None
        if _is_wave(path) and "," not in (arguments.dtype or "") and not all(map(_is_wave, paths)):
            dtype = None  # it is for the others
        own = dtype, channels, rate, offset, arguments.link_rate, is_swapped, shares_offset
        every.append(Settings(path, place, files.get(path, path), stream, *own))
    return every


def is_sigmf(path: Path) -> bool:
    is_named = any(suffix.lower().startswith(sigmf_files.ARCHIVE) for suffix in path.suffixes)
    metas = Path(f"{path}{sigmf_files.META}"), path.parent / f"{path.stem}{sigmf_files.META}"
    return is_named or (
        any(map(Path.is_file, metas))
        and (not path.exists() or bool(sigmf_files.metadata_beside(path)))
    )


def _states_channels(path: Path) -> bool:
    return is_sigmf(path) or _is_wave(path)


def _is_wave(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return bool(re.match(wave_files.SIGNATURE, file.read(12), re.S))


def _streams(path: Path, chosen: str | None) -> list[Stream | None]:
    names = [] if chosen or not path.is_file() else sigmf_files.stream_names(path)
    return [Stream(*each) for each in enumerate(names)] if len(names) > 1 else [None]
