"""Writes samples for a radio to play: raw floats or integers, WAVE, or SigMF."""

import contextlib
import dataclasses
import json
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..files import STANDARD_STREAM, check_writable, is_stream, replacing, writing
from .formats import wave_files
from .formats.gnuradio_files import RAW_TYPES
from .formats.sigmf_files import ARCHIVE, DATA, META, link_fields
from .sample_types import midpoint_of

WAVE = ".wav"
# By the names that a reader's dtype takes.
TYPES = {
    "complex64": RAW_TYPES[".cf32"],
    "ci16_le": RAW_TYPES[".sc16"],
    "ci8": RAW_TYPES[".cs8"],
    "cu8": RAW_TYPES[".cu8"],
    "complex128": RAW_TYPES[".cf64"],
}

_BY_SUFFIX = {x: name for name, dtype in TYPES.items() for x in RAW_TYPES if RAW_TYPES[x] == dtype}
_BY_SUFFIX[WAVE] = "ci16_le"
_UNTYPED = (".dat", ".bin", ".raw", ".iq")
_SIGMF = (META, DATA, ARCHIVE)
_SIGMF_NAMES = {"complex64": "cf32_le", "complex128": "cf64_le"}
_MOST_WAVE_RATE = (1 << 30) - 1

Write = Callable[[np.ndarray], Any]


@dataclasses.dataclass
class SampleFile:
    """One that is yet to be written. What is wrong with it fails now, not after the work."""

    path: Path
    dtype: str | None = None  # one of TYPES. By default the name's, or else complex64
    full_scale: int | None = None  # the integer that stands for 1
    channels: int = 1
    sample_rate: float | None = None
    link_rate: float | None = None
    frequency_offset: float | None = None

    def __post_init__(self) -> None:
        path, suffix = self.path, self.path.suffix.lower()
        named = _BY_SUFFIX.get(suffix)
        if not (named or self.dtype or suffix in _UNTYPED or self._is_sigmf or is_stream(path)):
            raise ValueError(
                f"{path}: the name must end in .cf32, .sc16, .cs8 or .cu8 (raw), {WAVE}, {META} or "
                f"{ARCHIVE}"
            )
        if named and self.dtype not in (None, named):
            raise ValueError(f"{path}: its name says {named}, but --dtype says {self.dtype}")
        self.type_name = self.dtype or named or "complex64"
        self._check_full_scale()
        if suffix == WAVE:
            self._check_wave()
        if path != STANDARD_STREAM:
            check_writable(path)

    def files(self) -> list[Path]:
        is_pair = self.path.suffix in (META, DATA)
        return [self.path.with_suffix(x) for x in (META, DATA)] if is_pair else [self.path]

    @contextlib.contextmanager
    def open(self, description: str) -> Iterator[Write]:
        """Gives a function that takes (samples, channels)."""
        if self.path.suffix == ARCHIVE:
            with self._archiving(description) as write:
                yield write
            return
        *metas, data = self.files()
        with writing(data) as file, self._behind_any_header(file):
            yield lambda piece: file.write(self._as_type(piece).tobytes())
        for meta in metas:
            with replacing(meta) as draft:
                draft.write_text(json.dumps(self._metadata(description), indent=2) + "\n")

    @property
    def _is_sigmf(self) -> bool:
        return self.path.suffix in _SIGMF

    def _check_full_scale(self) -> None:
        if self.full_scale is None:
            return
        if not (dtype := TYPES[self.type_name]).names:
            raise ValueError(
                f"--full-scale is for integers, but {self.path} would hold {self.type_name}; "
                "end its name in .sc16, or give --dtype ci16_le"
            )
        if self.full_scale > (most := 2 ** (8 * dtype[0].itemsize - 1)):
            raise ValueError(f"--full-scale must be at most {most:,} for {self.type_name}")

    def _check_wave(self) -> None:
        if self.channels > 1:
            raise ValueError("a WAVE file holds one source's I and Q; write each with --source")
        if not (rate := self.sample_rate) or rate % 1 or rate > _MOST_WAVE_RATE:
            raise ValueError(
                "a WAVE file states its rate, as a whole number of hertz below 1e9; "
                "give such a --sample-rate"
            )

    @contextlib.contextmanager
    def _archiving(self, description: str) -> Iterator[Write]:
        with (
            writing(self.path) as file,
            tempfile.TemporaryDirectory(dir=self.path.parent) as folder,
        ):
            pair = dataclasses.replace(self, path=Path(folder, f"{self.path.stem}{META}"))
            try:
                with pair.open(description) as write:
                    yield write
            except OSError as error:
                if str(error.filename).startswith(str(pair.path.parent)):
                    error.filename = str(self.path)
                raise
            with tarfile.open(None, "w|", file, format=tarfile.PAX_FORMAT) as archive:
                archive.add(folder, self.path.stem, filter=_for_everyone)

    @contextlib.contextmanager
    def _behind_any_header(self, file: BinaryIO) -> Iterator[None]:
        if self.path.suffix.lower() != WAVE:
            yield
            return
        start = file.write(wave_files.header(rate := int(self.sample_rate or 0), None))
        yield
        if not is_stream(self.path):
            size = file.tell() - start
            file.seek(0)
            file.write(wave_files.header(rate, size))

    def _metadata(self, description: str) -> dict[str, Any]:
        about: dict[str, Any] = {
            "core:datatype": _SIGMF_NAMES.get(self.type_name, self.type_name),
            "core:version": "1.0.0",
            "core:description": description,
        }
        if self.sample_rate:
            about["core:sample_rate"] = self.sample_rate
        if self.channels > 1:
            about["core:num_channels"] = self.channels
        if self.sample_rate and (
            self.frequency_offset or self.link_rate not in (None, self.sample_rate)
        ):
            about |= link_fields(self.link_rate or self.sample_rate, self.frequency_offset or 0.0)
        return {"global": about, "captures": [{"core:sample_start": 0}], "annotations": []}

    def _as_type(self, samples: np.ndarray) -> np.ndarray:
        if not (dtype := TYPES[self.type_name]).names:
            return samples.astype(dtype, copy=False)
        most = 2 ** (8 * dtype[0].itemsize - 1)
        full = self.full_scale or most
        parts = np.rint(np.ascontiguousarray(samples, np.complex64).view(np.float32) * full)
        return (np.clip(parts, -full, min(full, most - 1)) + midpoint_of(dtype[0])).astype(dtype[0])


def _for_everyone(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.mode = 0o755 if member.isdir() else 0o644  # a temporary folder is its owner's alone
    return member
