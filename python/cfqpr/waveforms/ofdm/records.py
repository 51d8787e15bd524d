"""A frame's equations as compact bytes, for a relay to forward. `docs/waveform.md` has the layout.

What is here has been on air, so another layout needs another version.
"""

import struct
import zlib

import numpy as np

from ...coding.ofdm.window import Run
from .equations import BurstEquations, Equations
from .format import OfdmFormat
from .header import format_code, formats_by_code
from .layout import TILES

_MARK, _VERSION = 0xC, 1  # the halves of the first byte
_HEAD = struct.Struct("<BBH")  # that byte, the format's code and the relay
_SOURCE = struct.Struct("<II")  # the run, or 0 if its header was not read, and the frame's number
_CHECKSUM = struct.Struct("<I")
_NUMERALS = b"0123456789abcdefghijklmnopqrstuvwxyz".ljust(256)
_DIGITS_AT_ONCE = 12  # which fit 63 bits in every field


class BadRecord(ValueError):
    """Bytes that give no equation. The text says why."""


def pack(form: OfdmFormat, sent: BurstEquations) -> bytes:
    heard = {run.source: (run.number, frame) for run, frame in sent.headers.items()}
    parts = [_HEAD.pack(_MARK << 4 | _VERSION, format_code(form), sent.relay % (1 << 16))]
    parts += [_SOURCE.pack(*heard.get(source, (0, 0))) for source in range(form.num_sources)]
    tiles, coefficients, symbols = sent.equations
    for tile, digits in zip(tiles.tolist(), np.hstack([coefficients, symbols]).astype(np.uint8)):
        number = int(digits[::-1].tobytes().translate(_NUMERALS), form.field)
        parts.append((tile + TILES * number).to_bytes(_equation_bytes(form), "little"))
    content = b"".join(parts)
    return content + _CHECKSUM.pack(zlib.crc32(content))


def unpack(form: OfdmFormat, record: bytes) -> BurstEquations:
    content = _verified(record)
    _, code, relay = _HEAD.unpack_from(content)
    if code != format_code(form):
        other = formats_by_code().get(code, ["a format of a later release"])[0]
        raise BadRecord(f"the forwarded equations are for {other}, not {form}")
    first, size = _HEAD.size + _SOURCE.size * form.num_sources, _equation_bytes(form)
    if len(content) < first or (len(content) - first) % size:
        raise BadRecord(f"{len(record):,} forwarded bytes are no whole number of equations")
    sources = enumerate(_SOURCE.iter_unpack(content[_HEAD.size : first]))
    if not (headers := {Run(source, run): frame for source, (run, frame) in sources if run}):
        raise BadRecord("the forwarded equations name no source")
    pieces = (content[at : at + size] for at in range(first, len(content), size))
    found = _equations(form, [int.from_bytes(piece, "little") for piece in pieces])
    return BurstEquations(next(iter(headers.values())), relay, headers, form.field, found)


def format_of(start: bytes) -> OfdmFormat | None:
    """The sources', if a packet that starts so seems to be a record."""
    is_record = len(start) > 1 and start[0] == _MARK << 4 | _VERSION
    return formats_by_code().get(start[1], [None])[0] if is_record else None


def _verified(record: bytes) -> bytes:
    """Without its checksum."""
    if not record or record[0] >> 4 != _MARK:
        raise BadRecord("the bytes do not begin as forwarded equations do")
    content, checksum = record[: -_CHECKSUM.size], record[-_CHECKSUM.size :]
    if len(content) < _HEAD.size or checksum != _CHECKSUM.pack(zlib.crc32(content)):
        raise BadRecord(
            f"{len(record):,} forwarded bytes fail their checksum: they are damaged, cut or joined"
        )
    if (version := record[0] & 0xF) != _VERSION:
        raise BadRecord(f"the forwarded bytes are of version {version}; upgrade gr-cfqpr here")
    return content


def _equations(form: OfdmFormat, numbers: list[int]) -> Equations:
    order, length = form.field, form.num_sources + form.message_symbols
    if max(numbers, default=0) >= TILES * order**length:
        raise BadRecord(f"the forwarded equations hold values outside the field of {order}")
    base, groups = order**_DIGITS_AT_ONCE, -(-length // _DIGITS_AT_ONCE)
    tiles, values = [], []
    for number in numbers:
        rest, tile = divmod(number, TILES)
        tiles.append(tile)
        for _ in range(groups):
            rest, value = divmod(rest, base)
            values.append(value)
    digits = np.array(values, np.int64)[:, None] // order ** np.arange(_DIGITS_AT_ONCE) % order
    rows = digits.astype(np.uint8).reshape(-1, groups * _DIGITS_AT_ONCE)[:, :length]
    return Equations(np.array(tiles, np.uint8), *np.hsplit(rows, [form.num_sources]))


def _equation_bytes(form: OfdmFormat) -> int:
    return -(-(TILES * form.field ** (form.num_sources + form.message_symbols)).bit_length() // 8)
