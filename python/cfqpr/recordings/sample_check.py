"""Whether a binary file's bytes look like samples of a type, and which type they do fit."""

from pathlib import Path

import numpy as np

from .sample_types import midpoint_of
from .samples import samples_in
from .stored import Array, RecordingError

# What may be suggested, by the type of a part. Integers go from narrow to wide.
_FLOATS = {"<f4": "complex64", "<f8": "complex128", ">f4": ">c8", ">f8": ">c16"}
_INTEGERS = {"i1": "ci8", "u1": "cu8", "<i2": "ci16_le", ">i2": "ci16_be", "<i4": "ci32_le"}
_WINDOWS, _WINDOW_SAMPLES = 32, 512
# Other bytes, taken for floats, scatter over the whole range of exponents. Samples at any scale
# do not lie both above this and below its inverse.
_HUGE = 2.0**40


def check_bytes(samples: Array, stated: str) -> None:
    """Refuses `samples` that cannot be of their type, which `stated` gives the reason for.

    It must let through silence, noise, a tone, clipping and NaN, at any scale.
    """
    if not _fits(raw := _some_bytes(samples), samples.dtype):
        raise RecordingError(
            f"{stated}, but its bytes do not look like such samples; {advise_type(raw)}"
        )


def could_be(path: Path, dtype: np.dtype) -> bool:
    """Whether a raw file may hold such samples. Floats are not integers, nor the reverse."""
    samples = samples_in(path, dtype, [(0, path.stat().st_size // dtype.itemsize)])
    return _fits(_some_bytes(samples), dtype)


def _fits(raw: bytes, dtype: np.dtype) -> bool:
    part = dtype[0] if dtype.names else np.empty(0, dtype).real.dtype
    return not (_other_than_floats(raw, part) if part.kind == "f" else _other_than_integers(raw))


def advise_type(raw: bytes) -> str:
    if fitting := _fitting_type(raw):
        return f"as complex samples the bytes fit `--dtype {fitting}`"
    return "no usual type fits the bytes, but if they are samples, give `--dtype TYPE`"


def check_no_header(samples: Array) -> None:
    """An unknown format may hold good floats between a header and a trailer of its own."""
    values = _view(_some_bytes(samples), "<f4")
    if len(values) < 64:
        return
    first, rest = _sizes(values[:8]), _sizes(values[min(64, len(values) // 2) : -8])
    smallest = np.finfo("f4").tiny
    if (
        len(first)
        and len(rest)
        and (first.min() < smallest < rest.min() / _HUGE or first.max() > rest.max() * _HUGE)
    ):
        raise RecordingError(
            "its first bytes look like the header of an unknown format, not like samples; "
            "convert it to .npy, or if it has no header, give `--dtype TYPE`"
        )


def _some_bytes(samples: Array) -> bytes:
    [count] = samples.shape
    step = max(count // _WINDOWS // _WINDOW_SAMPLES, 1) * _WINDOW_SAMPLES
    windows = (slice(at, min(at + _WINDOW_SAMPLES, count)) for at in range(0, count, step))
    return b"".join(samples[(window,)].tobytes() for window in windows)


def _view(raw: bytes, part: np.dtype | str) -> np.ndarray:
    return np.frombuffer(raw, part, len(raw) // np.dtype(part).itemsize)


def _sizes(values: np.ndarray) -> np.ndarray:
    """Zeros, NaN and infinity say nothing about the type."""
    sizes = np.abs(values[np.isfinite(values)].astype(float))
    return sizes[sizes > 0]


def _other_than_floats(raw: bytes, part: np.dtype) -> bool:
    values = _view(raw, part)
    sizes, distinct = _sizes(values), np.unique(_sizes(values))
    # Arithmetic makes one or two kinds of NaN, but small negative integers make many.
    nans = values[np.isnan(values)].view(f"u{part.itemsize}")
    huge = np.count_nonzero(sizes > _HUGE) + len(nans) * (len(np.unique(nans)) > 2)
    if min(huge, np.count_nonzero(sizes < 1 / _HUGE)) > max(0.03 * len(sizes), 1):
        return True
    if np.sum(distinct < np.finfo(part).tiny) > 0.4 * len(distinct):  # small positive integers
        return True
    order = part.str[0]
    if part.itemsize == 8:
        return _holds_singles(raw, order)
    # Whole numbers in double precision leave every other single zero.
    doubles = np.unique(_sizes(_view(raw, f"{order}f8")))
    return bool(len(doubles) > 5 and doubles[-1] < 2**20 and not np.any(doubles % 1))


def _holds_singles(raw: bytes, order: str) -> bool:
    """A double's lower half is noise. If the halves are alike in size, they are two singles."""
    doubles = np.unique(_view(raw, f"{order}u8"))
    doubles = doubles[doubles % (1 << 29) != 0]  # those widened from singles have no noise
    upper, lower = (
        (doubles >> np.uint64(shift)).astype(np.uint8).astype(int) for shift in (55, 23)
    )
    return len(doubles) >= 6 and bool(np.mean(np.abs(upper - lower) <= 8) > 0.8)


def _other_than_integers(raw: bytes) -> bool:
    """Any bytes are integers, but only floats have a narrow exponent beside an even mantissa."""
    for part in filter(lambda part: _fits_floats(raw, part), _FLOATS):
        mantissas = _view(raw, part.replace("f", "u")).astype(np.uint16)  # their last 16 bits
        counts = np.bincount(mantissas[mantissas > 0] >> 13, minlength=8)
        if counts.sum() >= 20 and np.sum(counts > 0.04 * counts.sum()) >= 7:
            return True
    return False


def _fits_floats(raw: bytes, part: str) -> bool:
    sizes = _sizes(_view(raw, part))
    if len(sizes) < 4 or _other_than_floats(raw, np.dtype(part)):
        return False
    low, high = np.quantile(np.log2(sizes), [0.1, 0.9])
    return bool(high - low < 20 and low > -60 and high < 60)


def _fitting_type(raw: bytes) -> str | None:
    for part, name in _FLOATS.items():
        if _fits_floats(raw, part):
            return name
    # Integers of the right type lie on both sides of zero, and leave most of their range unused.
    fitting, most = None, 0.7
    for part, name in _INTEGERS.items():
        values = _view(raw, part).astype(float) - midpoint_of(np.dtype(part))
        values = values[values != 0] / 2 ** (8 * np.dtype(part).itemsize - 1)
        is_centred = len(values) >= 16 and 0.25 < np.mean(values > 0) < 0.75
        if is_centred and (fill := np.quantile(np.abs(values), 0.98)) < most:
            fitting, most = name, fill / 2
    return fitting
