"""A source's bytes as field elements, with a checksum that only the destination can verify."""

import struct
import zlib

import numpy as np

from .frame_format import CHECKSUM_BYTES, FrameFormat


def _checksum(message: bytes, source: int, frame: int) -> bytes:
    """It covers the source and the frame, so that a right message in the wrong place fails."""
    return struct.pack("<I", zlib.crc32(struct.pack("<BQ", source, frame) + message))


def to_symbols(form: FrameFormat, message: bytes, source: int, frame: int) -> np.ndarray:
    """The digits, in base p, of the message and its checksum."""
    number, digits = int.from_bytes(message + _checksum(message, source, frame), "little"), []
    for _ in range(form.message_symbols):
        number, digit = divmod(number, int(form.field))
        digits.append(digit)
    return np.array(digits)


def from_symbols(form: FrameFormat, symbols: np.ndarray, source: int, frame: int) -> bytes | None:
    """The message, or None if its checksum fails."""
    number, length = 0, int(form.message_bytes) + CHECKSUM_BYTES
    for digit in reversed(symbols.tolist()):
        number = number * int(form.field) + digit
    if number >> 8 * length:
        return None
    content = number.to_bytes(length, "little")
    message = content[:-CHECKSUM_BYTES]
    return message if content.endswith(_checksum(message, source, frame)) else None
