"""What GNU Radio's file_sink and file_meta_sink write. Reading them needs no GNU Radio."""

import re
import struct
from pathlib import Path
from typing import Any

import numpy as np

from ..sample_check import check_bytes, check_no_header
from ..sample_types import SampleType, as_values, midpoint_of, sample_type
from ..samples import parts_dtype, samples_in
from ..stored import Options, RecordingError, Stated, Stored, stated_hertz

# The types that raw files' usual extensions stand for. Any other is taken for complex64.
RAW_TYPES: dict[str, np.dtype] = {
    **dict.fromkeys((".c64", ".cf32", ".fc32", ".cfile", ".complex64"), np.dtype("<c8")),
    **dict.fromkeys((".c128", ".cf64", ".fc64", ".complex128"), np.dtype("<c16")),
    **dict.fromkeys((".ci16", ".cs16", ".sc16"), parts_dtype(np.dtype("<i2"))),
    **dict.fromkeys((".ci8", ".cs8", ".sc8"), parts_dtype(np.dtype("i1"))),
    ".cu8": parts_dtype(np.dtype("u1")),
    ".f32": np.dtype("<f4"),
    ".f64": np.dtype("<f8"),
}

_HEADER_BYTES = 149
_UNSET_RATE = 1  # the sink's default
# PMT's serial format: an entry of a dict (a plain pair before 3.9), a pair, then a symbol.
_ENTRY_STARTS = (b"\x09\x07\x02\x00", b"\x07\x07\x02\x00")
_HEADER_KEYS = (b"version", b"rx_rate", b"rx_time", b"size", b"type", b"cplx", b"strt", b"bytes")
_SCALARS = {0x03: ">i", 0x04: ">d", 0x0B: ">Q", 0x0D: ">q"}
_TRUE, _FALSE, _TUPLE = 0x00, 0x01, 0x0C
# By gr_file_types, in which char is an alias of byte, and GNU Radio takes a long for an int.
_META_TYPES = ("<i1", "<i2", "<i4", "<i4", "<i8", "<f4", "<f8")


def read_raw(path: Path, options: Options) -> Stored:
    suffix = path.suffix.lower()
    if options.dtype is not None:
        kind = sample_type(options.dtype)
    elif suffix not in RAW_TYPES and re.fullmatch(r"\.c?[isu](8|16|32)", suffix):
        raise RecordingError(
            f"{suffix} is an unknown type of integer; give `--dtype TYPE`, such as ci32_le for "
            "pairs of I and Q, or int16 for real samples"
        )
    else:
        kind = _named(RAW_TYPES.get(suffix, np.dtype("<c8")))
    count, stray = divmod(path.stat().st_size, kind.dtype.itemsize)
    samples = samples_in(path, kind.dtype, [(0, count)])
    if options.dtype is None and suffix in RAW_TYPES:
        check_bytes(samples, f"its name says raw {kind.name}")
    elif options.dtype is None:
        check_bytes(samples, f"it is in no known format, and would be read as raw {kind.name}")
        check_no_header(samples)
    if options.sources is None:
        raise RecordingError(
            f"it is taken for raw {kind.name} samples, which do not say how many sources there "
            "are; give `--sources L`"
        )
    stored = Stored(None, f"raw {kind.name}", sample_bytes=kind.dtype.itemsize, stray_bytes=stray)
    stored.values = as_values(samples, kind, stored.notes)
    return stored


def _named(dtype: np.dtype) -> SampleType:
    if dtype.names:
        return SampleType(f"complex {dtype[0].name}", dtype, midpoint_of(dtype[0]))
    return SampleType(dtype.name, dtype)


def is_header(start: bytes) -> bool:
    return start[:4] in _ENTRY_STARTS and start[5:].startswith(_HEADER_KEYS)


def detached_header(path: Path) -> Path:
    return path.with_name(f"{path.name}.hdr")


def read_meta(path: Path, options: Options) -> Stored:
    if path.suffix.lower() == ".hdr":
        path = path.with_suffix("")
    with path.open("rb") as file:
        inline = is_header(file.read(_HEADER_BYTES))
    headers, stretches, warnings = _walk(path if inline else detached_header(path), path, inline)

    forms = {(header["type"], header["cplx"], header["size"]) for header in headers}
    if len(forms) != 1:
        raise RecordingError("its headers disagree on the type of the items")
    [(code, is_complex, item_bytes)] = forms
    if code >= len(_META_TYPES):
        raise RecordingError(f"its header gives the unknown type {code}")
    dtype = parts_dtype(np.dtype(_META_TYPES[code])) if is_complex else np.dtype(_META_TYPES[code])
    kind = _named(dtype) if options.dtype is None else sample_type(options.dtype)
    dtype = kind.dtype
    length, misfit = divmod(item_bytes, dtype.itemsize)
    if length < 1 or misfit:
        raise RecordingError(f"its items of {item_bytes} bytes do not fit its type, {kind.name}")
    if any(size % dtype.itemsize for _, size in stretches[:-1]):
        raise RecordingError("a header gives a length that is not a whole number of samples")

    samples = samples_in(path, dtype, [(at, size // dtype.itemsize) for at, size in stretches])
    if options.dtype is None:
        check_bytes(samples, f"its headers say {kind.name}")
    if length > 1 and options.sources and length % options.sources:
        raise RecordingError(
            f"its items hold {length} values, which `--sources {options.sources}` does not divide"
        )
    description = f"GNU Radio file_meta_sink, {'inline' if inline else 'detached'} headers"
    notes: list[str] = []
    values, stray = as_values(samples, kind, notes), stretches[-1][1] % dtype.itemsize
    stated = Stated(stated_hertz(headers[0].get("rx_rate"), _UNSET_RATE))
    return Stored(
        values, description, notes, warnings, length, dtype.itemsize, stray, stated=stated
    )


def _walk(
    header_path: Path, data_path: Path, inline: bool
) -> tuple[list[dict[str, Any]], list[tuple[int, int]], list[str]]:
    """The headers, the (first byte, size) of each one's data, and any warnings."""
    headers: list[dict[str, Any]] = []
    stretches = []
    header_end, data_end = header_path.stat().st_size, data_path.stat().st_size
    header_at = data_at = 0
    with header_path.open("rb") as file:
        while header_at < header_end:
            file.seek(header_at)
            raw = file.read(_HEADER_BYTES)
            if inline and headers and headers[-1]["bytes"] == 0 and not is_header(raw):
                break
            headers.append(header := _parse_header(raw, header_at))
            header_at += header["strt"]
            if inline:
                data_at = header_at
                header_at += header["bytes"]
            stretches.append((data_at, header["bytes"]))
            data_at += header["bytes"]
    if not headers:
        raise RecordingError(f"{header_path.name} holds no header")
    if data_at > data_end:
        raise RecordingError(
            f"it is truncated: its headers reach byte {data_at:,}, but it ends at byte {data_end:,}"
        )
    if data_at == data_end:
        return headers, stretches, []
    # The sink fills in a header's length only as it closes that segment.
    unlisted = f"no header counts the bytes from {data_at:,} on, as when the sink was killed"
    return headers, [*stretches, (data_at, data_end - data_at)], [f"{unlisted}; they are read too"]


def _parse_header(raw: bytes, offset: int) -> dict[str, Any]:
    header: dict[str, Any] = {}
    at = 0
    try:
        while raw[at : at + 4] in _ENTRY_STARTS:
            key_end = at + 5 + raw[at + 4]
            key = raw[at + 5 : key_end].decode("latin-1")
            header[key], at = _parse_value(raw, key_end)
        least = {"size": 0, "type": 0, "strt": at + 1, "bytes": 0}
        is_sound = all(isinstance(header[key], int) and header[key] >= least[key] for key in least)
        if is_sound and header["cplx"] in (True, False):
            return header
    except (IndexError, KeyError, struct.error):
        pass
    raise RecordingError(f"the file_meta_sink header at byte {offset:,} is damaged or cut short")


def _parse_value(raw: bytes, at: int) -> tuple[Any, int]:
    """The value, and where it ends."""
    kind, at = raw[at], at + 1
    if kind in (_TRUE, _FALSE):
        return kind == _TRUE, at
    if kind == _TUPLE:  # the time, which is not needed
        (count,), at = struct.unpack_from(">I", raw, at), at + 4
        for _ in range(count):
            _, at = _parse_value(raw, at)
        return None, at
    return struct.unpack_from(_SCALARS[kind], raw, at)[0], at + struct.calcsize(_SCALARS[kind])
