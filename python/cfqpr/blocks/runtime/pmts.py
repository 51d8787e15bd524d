"""Careful conversions between single PMTs and Python."""

import functools
import re
from typing import Any

import numpy as np
import pmt

from .bridge import bridge
from .bridge.plain import entries_of, to_number

Pmt = Any
Metadata = dict[str, Pmt]

DONE = pmt.cons(pmt.intern("done"), pmt.from_long(1))

# The vectors that blocks read, by NumPy's letter for their kind.
KINDS = {
    "c": "a c32vector or a c64vector",
    "f": "an f32vector",
    "cf": "a c32vector, a c64vector or an f32vector",
    "u": "a u8vector",
}

_ESCAPE = "\udc80"  # no UTF-8 decodes to this
_MOST_REASONS = 1000
_reasons: set[str] = set()


class BadMessage(ValueError):
    """An input that a block cannot use. Its text becomes the `reason` on the `errors` port."""


def reason_for(error: Exception) -> str:
    return str(error) if isinstance(error, BadMessage) else f"{type(error).__name__}: {error}"


def vector(values: np.ndarray, dtype: type) -> Pmt:
    if values.dtype != dtype:
        with np.errstate(over="ignore"):
            values = values.astype(dtype)
    return bridge.to_vector(np.ascontiguousarray(values))


def array(value: Pmt, name: str, kind: str) -> np.ndarray:
    values = bridge.to_array(value)
    if values is None or values.dtype.kind not in kind:
        raise BadMessage(f"{name} must be {KINDS[kind]}, not {brief(value)}")
    return values


def complex_array(value: Pmt, name: str) -> np.ndarray:
    return array(value, name, "c").astype(np.complex128)


def complex_length(value: Pmt, name: str) -> int:
    """That of `complex_array`, without the copy."""
    return pmt.length(value) if pmt.is_c32vector(value) else len(array(value, name, "c"))


def byte_array(value: Pmt, name: str) -> np.ndarray:
    return array(value, name, "u")


def number(value: Pmt, name: str) -> float:
    """Any real PMT number. An integer stays an int."""
    if (found := to_number(value)) is None:
        raise BadMessage(f"{name} must be a real number, not {brief(value)}")
    return found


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
    for entry in entries_of(value):
        if not pmt.is_pair(entry):
            raise BadMessage(f"{name} must be a dict, but holds {brief(entry)}")
        entries.setdefault(key_name(pmt.car(entry)), pmt.cdr(entry))
    return entries


def key_name(key: Pmt) -> str:
    """A key that is no symbol, or is not UTF-8, is spelt out so that it can be carried over."""
    try:  # which is quicker than contextlib.suppress
        if pmt.is_symbol(key):
            return pmt.symbol_to_string(key)
    except UnicodeDecodeError:
        pass
    return _ESCAPE + pmt.serialize_str(key).hex()


@functools.lru_cache(maxsize=256)
def key_pmt(name: str) -> Pmt:
    return pmt.deserialize_str(bytes.fromhex(name[1:])) if name[:1] == _ESCAPE else pmt.intern(name)


def longs(**values: int) -> Metadata:
    return {key: pmt.from_long(value) for key, value in values.items()}


def make_dict(entries: Metadata) -> Pmt:
    result = pmt.PMT_NIL
    for key, value in entries.items():
        result = pmt.acons(key_pmt(key), value, result)
    return result


def make_pdu(metadata: Metadata, values: np.ndarray, dtype: type) -> Pmt:
    return pmt.cons(make_dict(metadata), vector(values, dtype))


def bytes_pdu(content: bytes, **metadata: Pmt) -> Pmt:
    return make_pdu(metadata, np.frombuffer(content, np.uint8), np.uint8)


def read_pdu(message: Pmt) -> tuple[Metadata, Pmt]:
    # A dict with entries passes for a pair too.
    if not pmt.is_pair(message) or pmt.is_dict(message):
        raise BadMessage(f"expected a PDU, pmt.cons(dict, vector), not {brief(message)}")
    return read_dict(pmt.car(message), "a PDU's metadata"), pmt.cdr(message)


def required(metadata: Metadata, key: str) -> Pmt:
    if key not in metadata:
        raise BadMessage(f"the key {key!r} is missing; found {sorted(metadata)}")
    return metadata[key]


def required_count(metadata: Metadata, key: str) -> int:
    return count(required(metadata, key), key)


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
