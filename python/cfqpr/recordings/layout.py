"""Works out which of a stored array's numbers form a channel vector, or says why it cannot."""

import math
from typing import NamedTuple

import numpy as np

from ..selection.groups import MAX_ANTENNAS
from ..selection.methods import MAX_SOURCES
from .stored import (
    Array,
    Index,
    LazyArray,
    Options,
    RecordingError,
    Stored,
    complex_from_parts,
    shape_text,
)

# More entries than this along the last axis, beside a shorter one, looks like a transposed array.
_FEW_SOURCES = 8
# A lone row or flat array up to this long is one channel vector.
ONE_VECTOR = 16


class Arranged(NamedTuple):
    values: Array
    order: list[int]  # of their axes: the sources' is last, after the antennas' if that is named
    numbers: list[int]  # of the same axes, as the file counts them


def arrange(stored: Stored, options: Options) -> Arranged:
    """Adds what it decides to `stored`'s notes."""
    values, axis, shape = stored.values, options.axis, shape_text(stored.values.shape)
    if not values.shape or min(values.shape) < 1:
        raise RecordingError(f"it holds no channel vector: the array is {shape}")
    paired = options.pairs not in (None, "none")
    if paired and values.dtype.kind == "c":
        raise RecordingError(f"its values are already complex; leave out `--pairs {options.pairs}`")
    if len(values.shape) > 1 and axis not in (None, *range(-len(values.shape), len(values.shape))):
        raise RecordingError(f"the array is {shape}, so it has no `--axis {axis}`")
    antennas = _checked_antenna_axis(values.shape, options)
    if antennas is not None and antennas == _axis_of_parts(values.shape, options):
        raise RecordingError(f"`--antenna-axis {antennas}` holds the real and imaginary parts")

    # Options count the axes as the file has them, with any that holds the parts.
    numbers = list(range(max(len(values.shape), 2)))
    if options.parts_axis is not None:
        values, paired = _paired_across(values, options.parts_axis, axis), False
        del numbers[options.parts_axis]
        axis = None if axis is None else numbers.index(axis % (len(numbers) + 1))
        stored.notes.append(f"real and imaginary parts lie along axis {options.parts_axis}")
    if len(values.shape) == 1:
        length = options.columns_per_vector or _row_length(stored, paired)
        values, axis = _in_rows(values, length, stored), -1
    if paired:
        values = _paired(values, axis, str(options.pairs))
        stored.notes.append(f"real and imaginary parts are paired as {options.pairs}")
    elif values.dtype.kind != "c":
        _check_not_pairs(values.shape, axis, stored, options)
        stored.notes.append("the values are real, so it is a real channel")

    if axis is None:
        flat = len(values.shape) == 2 and 1 in values.shape
        if flat and antennas is None and options.sources and options.sources not in values.shape:
            values = _in_rows(_flattened(values), options.sources, stored)
        axis = _axis_beside(antennas, values.shape, options.sources, numbers, stored.warnings)
    axis %= len(values.shape)
    _check_sources(values.shape, axis, options)
    if values.shape[axis] == 1 and options.sources is None:
        stored.notes.append("there is one source; if several are interleaved, give `--sources L`")
    elif axis != len(values.shape) - 1 or len(values.shape) > 2:
        stored.notes.append(f"the sources are axis {numbers[axis]} of {shape}")
    if antennas == numbers[min(axis, len(numbers) - 1)]:
        raise RecordingError(
            f"`--antenna-axis {antennas}` is taken for the sources; name theirs with `--axis N`"
        )
    last = [axis] if antennas is None else [numbers.index(antennas), axis]
    order = [each for each in range(len(values.shape)) if each not in last] + last
    is_reshaped = len(numbers) < len(order)
    return Arranged(values, order, order if is_reshaped else [numbers[each] for each in order])


def _checked_antenna_axis(shape: tuple[int, ...], options: Options) -> int | None:
    """Counted from the front."""
    if (given := options.antenna_axis) is None:
        return None
    flag, found = f"`--antenna-axis {given}`", f"the array is {shape_text(shape)}"
    if len(shape) < 2 or not -len(shape) <= given < len(shape):
        raise RecordingError(f"{found}, so it has no {flag} beside the sources")
    axis = given % len(shape)
    if options.axis is not None and options.axis % len(shape) == axis:
        raise RecordingError(f"`--axis {options.axis}` and {flag} name the same axis; {found}")
    if shape[axis] > MAX_ANTENNAS:
        raise RecordingError(f"{found}, so {flag} is over the limit of {MAX_ANTENNAS} antennas")
    return axis


def _axis_of_parts(shape: tuple[int, ...], options: Options) -> int | None:
    """The one that pairing takes away, if any."""
    is_last = options.pairs in ("adjacent", "halves") and len(shape) > 2 and shape[-1] == 2
    return len(shape) - 1 if is_last else options.parts_axis


def _axis_beside(
    antennas: int | None,
    shape: tuple[int, ...],
    sources: int | None,
    numbers: list[int],
    warnings: list[str],
) -> int:
    """The sources'. Where they are as many as the antennas, the one that is not named."""
    fitting = [n for n, size in enumerate(shape) if size == sources and numbers[n] != antennas]
    if antennas is not None and len(fitting) == 1:
        return fitting[0]
    return _axis_of_sources(shape, sources, numbers, warnings)


def _row_length(stored: Stored, paired: bool) -> int:
    count = stored.values.shape[0]
    if stored.sources:
        return 2 if paired and stored.sources == 1 else stored.sources
    if count > ONE_VECTOR:
        raise RecordingError(
            f"its {count:,} values are in one flat run; give `--sources L` to cut it into vectors"
        )
    return count


def _in_rows(flat: Array, length: int, stored: Stored) -> LazyArray:
    rows, spare = divmod(flat.shape[0], length)
    if rows == 0:
        raise RecordingError(f"its {flat.shape[0]} values do not make one vector of {length}")
    if spare or stored.stray_bytes:
        left = f"{spare} value{'s' * (spare != 1)}"
        if size := stored.sample_bytes:
            left = f"{spare * size + stored.stray_bytes} bytes"
        stored.warnings.append(
            f"{left} left over after vector {rows:,} cannot make a whole one; either the file is "
            "truncated or `--sources L` is wrong"
        )

    def read(index: Index) -> np.ndarray:
        run = flat[(slice(index[0].start * length, index[0].stop * length),)]
        return run.reshape(-1, length)[:, index[1]]

    return LazyArray((rows, length), flat.dtype, read)


def _flattened(line: Array) -> LazyArray:
    """A single row or column."""

    def read(index: Index) -> np.ndarray:
        return line[tuple(slice(0, 1) if n == 1 else index[0] for n in line.shape)].ravel()

    return LazyArray((math.prod(line.shape),), line.dtype, read)


def _paired(values: Array, source_axis: int | None, pairing: str) -> LazyArray:
    """The parts lie along the sources' axis, unless a last axis of two holds them."""
    shape = values.shape
    if len(shape) > 2 and shape[-1] == 2:
        return _paired_across(values, len(shape) - 1, None)
    axis = len(shape) - 1 if source_axis is None else source_axis % len(shape)
    half, odd = divmod(shape[axis], 2)
    if odd:
        own = "".join(f"; for parts along axis {n}, give `--pairs axis{n}`" for n in _twos(shape))
        raise RecordingError(f"{shape[axis]} real columns cannot be paired as {pairing}{own}")

    def read(index: Index) -> list[np.ndarray]:
        block = values[(*index[:axis], slice(0, 2 * half), *index[axis + 1 :])]
        wanted = np.arange(index[axis].start, index[axis].stop)
        parts = (2 * wanted, 2 * wanted + 1) if pairing == "adjacent" else (wanted, half + wanted)
        return [block.take(part, axis) for part in parts]

    return complex_from_parts((*shape[:axis], half, *shape[axis + 1 :]), values.dtype, read)


def _paired_across(values: Array, axis: int, source_axis: int | None) -> LazyArray:
    """The parts have `axis` to themselves."""
    shape = values.shape
    if len(shape) < 2 or axis not in _twos(shape, source_axis):
        raise RecordingError(
            f"the array is {shape_text(shape)}, and `--pairs axis{axis}` needs that axis to have "
            "length 2 and not to hold the sources"
        )

    def read(index: Index) -> list[np.ndarray]:
        return list(np.moveaxis(values[(*index[:axis], slice(0, 2), *index[axis:])], axis, 0))

    return complex_from_parts((*shape[:axis], *shape[axis + 1 :]), values.dtype, read)


def _twos(shape: tuple[int, ...], source_axis: int | None = None) -> list[int]:
    """The axes that could hold real and imaginary parts."""
    taken = None if source_axis is None else source_axis % len(shape)
    return [axis for axis, length in enumerate(shape) if length == 2 and axis != taken]


def _check_not_pairs(
    shape: tuple[int, ...], axis: int | None, stored: Stored, options: Options
) -> None:
    if options.pairs is not None:
        return
    length, twos = shape[-1 if axis is None else axis], _twos(shape, axis)
    if options.antenna_axis is not None:
        twos = [two for two in twos if two != options.antenna_axis % len(shape)]
    if options.sources == 2 and axis is None and len(twos) == 1:
        twos = []
    if len(shape) > 2 and twos:
        ways = [
            f"`--pairs {'adjacent' if two == len(shape) - 1 else f'axis{two}'}` if axis {two} "
            "holds them"
            for two in reversed(twos)
        ]
        # An inner axis of 2 is as likely to be relays or antennas.
        is_settled = options.sources == length or twos[-1] < len(shape) - 1
    elif stored.untyped and length % 2 == 0 and options.sources != length:
        ways = ["`--pairs adjacent` (re, im, re, im)", "`--pairs halves` (re, re, im, im)"]
        is_settled = False
    else:
        return
    doubt = (
        f"its {shape_text(shape)} real values may be real and imaginary parts; give "
        f"{', '.join(ways)}, or `--pairs none` for a real channel"
    )
    if not is_settled:
        raise RecordingError(doubt)
    stored.doubts.append(doubt)


def _axis_of_sources(
    shape: tuple[int, ...], sources: int | None, numbers: list[int], warnings: list[str]
) -> int:
    if sources is not None:
        fitting = [axis for axis, length in enumerate(shape) if length == sources]
        if len(fitting) > 1 and shape[-1] != sources:
            raise RecordingError(
                f"the array is {shape_text(shape)}, and axes {[numbers[n] for n in fitting]} could "
                f"each hold {sources} sources; name one with `--axis N`"
            )
        return fitting[-1] if fitting else -1

    longer = [axis for axis, length in enumerate(shape) if length > 1]
    few = [axis for axis in longer if shape[axis] <= _FEW_SOURCES]
    shorter = sorted((axis for axis in longer if shape[axis] < shape[-1]), key=shape.__getitem__)

    def ways(likely: list[int]) -> str:
        return ", or ".join(
            f"`--axis {numbers[axis]}` for {shape[axis]} source{'s' * (shape[axis] > 1)}"
            for axis in [*likely, len(shape) - 1]
            if shape[axis] <= MAX_SOURCES
        )

    found = f"the array is {shape_text(shape)}"
    if shape[-1] > _FEW_SOURCES and shorter:
        advice = ways(shorter) or "`--axis N`"
        raise RecordingError(f"{found}, which looks transposed; give {advice}")
    if shape[-1] > ONE_VECTOR and len(longer) == 1:
        raise RecordingError(
            f"its {shape[-1]:,} values are in one row; give `--sources L` to cut it into vectors"
        )
    if shape[-1] == 1 and len(longer) > 1 and few:  # such as an axis kept for a single antenna
        warnings.append(f"{found}, so it is read as one source; give {ways(few[::-1])}")
    return -1


def _check_sources(shape: tuple[int, ...], axis: int, options: Options) -> None:
    found = f"axis {axis} of the {shape_text(shape)} array has {shape[axis]:,} entries"
    if options.sources not in (None, shape[axis]):
        raise RecordingError(f"{found}, which does not fit `--sources {options.sources}`")
    if shape[axis] > MAX_SOURCES:
        raise RecordingError(
            f"{found}, over the limit of {MAX_SOURCES} sources; give `--axis N` or `--sources L`"
        )
