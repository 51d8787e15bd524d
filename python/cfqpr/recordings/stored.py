"""What a format's reader is given, and what it gives back."""

import dataclasses
import re
import shlex
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..checks import finite_number, positive_number, whole_number
from ..selection.methods import MAX_SOURCES

_PAIRING = re.compile("none|adjacent|halves|axis[0-9]{1,2}")
# For formats that cannot be read in pieces.
MAX_LOADED_BYTES = 1 << 30
MAX_TEXT_BYTES = 64 << 20

Index = tuple[slice, ...]


# Messages name options as `--noise-power X`, and are respelled for whoever reads them.
_OPTION = re.compile(r"`--([a-z-]+) ([^`]+)`")
_PLACEHOLDERS = ("L", "N", "X", "A,B", "NAME", "REAL+IMAG", "TYPE")


def for_python(text: str) -> str:
    def keyword(match: re.Match[str]) -> str:
        is_bare = match[2] in _PLACEHOLDERS or match[1] in ("sources", "axis", "antenna-axis")
        return f"{match[1].replace('-', '_')}={match[2] if is_bare else repr(match[2])}"

    return _OPTION.sub(keyword, text)


def for_shell(text: str) -> str:
    return _OPTION.sub(lambda match: f"--{match[1]} {shlex.quote(match[2])}", text).replace("`", "")


class RecordingError(ValueError):
    """A file that is damaged, or that is ambiguous without an option."""

    def __str__(self) -> str:
        return for_python(self.args[0])


@dataclasses.dataclass(frozen=True)
class Options:
    """See `read_channels`."""

    sources: int | None = None
    axis: int | None = None
    variable: str | None = None
    columns: Sequence[str | int] | None = None
    pairs: str | None = None
    dtype: str | None = None
    scale: float | None = None
    noise_power: float | None = None
    antenna_axis: int | None = None

    def __post_init__(self) -> None:
        if self.sources is not None:
            whole_number("sources", self.sources, 1, MAX_SOURCES)
        for name in ("axis", "antenna_axis"):
            if getattr(self, name) is not None:
                whole_number(name, getattr(self, name), -32, 31)
        if self.pairs is not None and not _PAIRING.fullmatch(str(self.pairs)):
            raise ValueError(
                f"pairs must be one of none, adjacent, halves, axisN, not {self.pairs!r}"
            )
        if isinstance(self.columns, str):
            object.__setattr__(self, "columns", self.columns.split(","))
        for name in ("scale", "noise_power"):
            if getattr(self, name) is not None:
                positive_number(name, getattr(self, name))
        finite_number("scale over the root of noise_power", self.factor)

    @property
    def parts_axis(self) -> int | None:
        return int(self.pairs[4:]) if self.pairs and self.pairs.startswith("axis") else None

    @property
    def columns_per_vector(self) -> int | None:
        return self.sources and self.sources * (2 if self.pairs in ("adjacent", "halves") else 1)

    @property
    def factor(self) -> float:
        return float((self.scale or 1) / (self.noise_power or 1) ** 0.5)


@dataclasses.dataclass(frozen=True)
class LazyArray:
    """An array that is read as it is sliced. An index has a bounded slice for every axis."""

    shape: tuple[int, ...]
    dtype: np.dtype
    read: Callable[[Index], np.ndarray]

    def __getitem__(self, index: Index) -> np.ndarray:
        return self.read(index)


# A NumPy array, an HDF5 dataset or a LazyArray.
Array = Any


class Stated(NamedTuple):
    """What a file of a radio's samples says of itself, in hertz."""

    sample_rate: float | None = None
    frequency: float | None = None  # to which the radio was tuned
    link_rate: float | None = None
    frequency_offset: float | None = None  # of the link's centre


def stated_hertz(value: Any, least: float = 0) -> float | None:
    """None unless it is a number above `least`."""
    return float(value) if type(value) in (int, float) and least < value < 1e15 else None


@dataclasses.dataclass
class Stored:
    """The numbers as the file holds them, before anything is made of their axes."""

    values: Array
    description: str
    notes: list[str] = dataclasses.field(default_factory=list)
    warnings: list[str] = dataclasses.field(default_factory=list)
    # For a flat stream of samples: the sources that the file states, the size of a sample in the
    # file, and any bytes after the last.
    sources: int | None = None
    sample_bytes: int = 0
    stray_bytes: int = 0
    # The format has no complex type, so real columns may be pairs.
    untyped: bool = False
    stated: Stated = dataclasses.field(default_factory=Stated)
    # Warnings about columns or axes. If the array then has no reading, they may be the cause.
    doubts: list[str] = dataclasses.field(default_factory=list)


def whole(array: Array) -> np.ndarray:
    return np.asarray(array[tuple(slice(0, length) for length in array.shape)])


def complex_from_parts(shape: tuple[int, ...], part: np.dtype, read: Callable) -> LazyArray:
    """`read(index)` gives the real parts and the imaginary parts."""
    dtype = np.result_type(part, np.complex64)

    def read_complex(index: Index) -> np.ndarray:
        real, imag = read(index)
        values = np.empty(real.shape, dtype)
        values.real, values.imag = real, imag  # real + 1j * imag would make NaN of infinity
        return values

    return LazyArray(shape, dtype, read_complex)


def check_size(size: float, what: str, limit: int = MAX_LOADED_BYTES) -> None:
    if size > limit:
        raise RecordingError(
            f"{what} must be loaded whole, and at {size / 2**20:,.0f} MiB it is over the limit of "
            f"{limit >> 20:,} MiB; save it as .npy, HDF5, SigMF or raw complex64, which have none"
        )


def shape_text(shape: Sequence[int]) -> str:
    return "x".join(map(str, shape)) or "a scalar"
