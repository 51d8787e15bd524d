"""Quick and careful conversions between PMTs and Python."""

import re
import struct
from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import Any

import numpy as np
import pmt

Pmt = Any
Metadata = dict[str, Pmt]

DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))

# For each dtype: PMT's constructors from one value and from a list, and its serial format's code.
_VECTOR_TYPES: dict[type, tuple[Any, Any, int]] = {
    np.uint8: (pmt.make_u8vector, pmt.init_u8vector, 0x00),
    np.float32: (pmt.make_f32vector, pmt.init_f32vector, 0x08),
    np.complex64: (pmt.make_c32vector, pmt.init_c32vector, 0x0A),
}
_SERIAL_VECTOR = 0x0A
# From this many values on, deserialising bytes is quicker than converting lists.
_MANY_VALUES = 128
_MOST_REASONS = 1000

_reasons: set[str] = set()


class BadMessage(ValueError):
    """An input that a block cannot use. Its text becomes the `reason` on the `errors` port."""


def vectors(rows: np.ndarray, dtype: type) -> Iterator[Pmt]:
    """A PMT vector of `dtype` for each of `rows`."""
    from_value, from_list, code = _VECTOR_TYPES[dtype]
    length = rows.size // len(rows)
    if length == 1:
        return map(from_value, repeat(1), rows.ravel().tolist())
    rows = rows.reshape(-1, length)
    if rows.size < _MANY_VALUES:
        return map(from_list, repeat(length), rows.tolist())

    header = struct.pack(">BBIBB", _SERIAL_VECTOR, code, length, 1, 0)  # one byte of padding
    element: np.dtype = np.dtype(dtype).newbyteorder(">")
    records = np.empty(len(rows), [("header", "V8"), ("values", element, (length,))])
    records["header"] = header
    with np.errstate(over="ignore"):
        records["values"] = rows
    return map(pmt.deserialize_str, records.view(f"V{records.itemsize}").tolist())


def vector(values: np.ndarray, dtype: type) -> Pmt:
    return next(vectors(values[None], dtype))


def complex_array(value: Pmt, name: str) -> np.ndarray:
    if pmt.is_c32vector(value):
        return np.array(pmt.c32vector_elements(value), np.complex128)
    if pmt.is_c64vector(value):
        return np.array(pmt.c64vector_elements(value), np.complex128)
    raise BadMessage(f"{name} must be a c32vector or a c64vector, not {brief(value)}")


def real_array(value: Pmt, name: str) -> np.ndarray:
    if pmt.is_f32vector(value):
        return np.array(pmt.f32vector_elements(value), np.float64)
    raise BadMessage(f"{name} must be an f32vector, not {brief(value)}")


def byte_array(value: Pmt, name: str) -> np.ndarray:
    if pmt.is_u8vector(value):
        return np.array(pmt.u8vector_elements(value), np.uint8)
    raise BadMessage(f"{name} must be a u8vector, not {brief(value)}")


def number(value: Pmt, name: str) -> float:
    """Any real PMT number. An integer stays an int."""
    if pmt.is_uint64(value):
        return pmt.to_uint64(value)
    if pmt.is_integer(value):
        return pmt.to_long(value)
    if pmt.is_real(value):
        return pmt.to_double(value)
    raise BadMessage(f"{name} must be a real number, not {brief(value)}")


def count(value: Pmt, name: str) -> int:
    found = number(value, name)
    if not 0 <= found < 1 << 64 or found != int(found):
        raise BadMessage(f"{name} must be a whole number from 0 up, not {found}")
    return int(found)


def reason_symbol(words: str) -> Pmt:
    """PMT never frees a symbol, so after many different reasons their numbers are left out."""
    words = words.encode(errors="replace").decode()[:500]
    if len(_reasons) < _MOST_REASONS:
        _reasons.add(words)
    return pmt.intern(words if words in _reasons else re.sub(r"-?\d[\d.e+-]*", "N", words))


def read_dict(value: Pmt, name: str) -> Metadata:
    """The values stay PMTs: a round trip through Python would change their types."""
    if not pmt.is_dict(value):
        raise BadMessage(f"{name} must be a dict, not {brief(value)}")
    entries: Metadata = {}
    while pmt.is_pair(value):
        entry, value = pmt.car(value), pmt.cdr(value)
        if not pmt.is_pair(entry):
            raise BadMessage(f"{name} must be a dict, but holds {brief(entry)}")
        entries.setdefault(key_name(pmt.car(entry)), pmt.cdr(entry))
    return entries


class _OddKey(str):
    """A key that is no symbol, or is not UTF-8. It keeps its PMT, to be carried over as it is."""

    original: Pmt


def key_name(key: Pmt) -> str:
    try:
        if pmt.is_symbol(key):
            return pmt.symbol_to_string(key)
    except UnicodeDecodeError:
        pass
    name = _OddKey(pmt.serialize_str(key).hex())
    name.original = key
    return name


def key_pmt(name: str) -> Pmt:
    return name.original if isinstance(name, _OddKey) else pmt.intern(name)


def make_dict(entries: Metadata, base: Pmt = pmt.PMT_NIL) -> Pmt:
    """`base` with more entries, whose keys must be new to it."""
    for key, value in entries.items():
        base = pmt.acons(key_pmt(key), value, base)
    return base


def make_dicts(columns: dict[str, Iterable[Pmt]], bases: Iterable[Pmt]) -> Iterable[Pmt]:
    """As `make_dict` for many at once. Chained maps keep the interpreter out of the loop."""
    for key, values in columns.items():
        bases = map(pmt.acons, repeat(pmt.intern(key)), values, bases)
    return bases


def read_pdu(message: Pmt) -> tuple[Metadata, Pmt]:
    # A dict with entries passes for a pair too.
    if not pmt.is_pair(message) or pmt.is_dict(message):
        raise BadMessage(f"expected a PDU, pmt.cons(dict, vector), not {brief(message)}")
    return read_dict(pmt.car(message), "a PDU's metadata"), pmt.cdr(message)


def required(metadata: Metadata, key: str) -> Pmt:
    if key not in metadata:
        raise BadMessage(f"the key {key!r} is missing; found {sorted(metadata)}")
    return metadata[key]


def brief(value: Pmt) -> str:
    """A short description for an error."""
    if pmt.is_uniform_vector(value):
        kinds = ("u8", "s8", "u16", "s16", "u32", "s32", "u64", "s64", "f32", "f64", "c32", "c64")
        kind = next(kind for kind in kinds if getattr(pmt, f"is_{kind}vector")(value))
        return f"{kind}vector[{pmt.length(value)}]"
    if pmt.is_pair(value):
        return "a dict" if pmt.is_dict(value) else "a pair"
    try:
        return repr(pmt.write_string(value)[:40])
    except UnicodeDecodeError:
        return "text that is not UTF-8"
