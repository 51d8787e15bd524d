"""A tile is one codeword's bytes, with a checksum that only the destination can verify."""

import functools
import struct
import zlib
from collections.abc import Sequence

import numpy as np

from ...kernels import coding_kernels
from ..formats import LINK_FIELDS

CHECKSUM_BYTES = 4


class TileCoder:
    """Bytes to field elements and back. Each group of bits is a number, least digit first."""

    def __init__(self, order: int, symbols: int) -> None:
        self.order, self.symbols = order, symbols
        digits = LINK_FIELDS[order].digits_per_group
        self._groups, bits = -(-symbols // digits), _bits_in(order, digits)
        self._bytes = (symbols // digits * bits + _bits_in(order, symbols % digits)) // 8
        self.content_bytes = self._bytes - CHECKSUM_BYTES
        self._packing = order, digits, bits
        self._digit_values = order ** np.arange(digits, dtype=np.int64)
        self._bit_places = np.arange(bits, dtype=np.int64)

    def to_symbols(self, contents: Sequence[bytes], source: int, run: int) -> np.ndarray:
        """A row for each of a frame's tiles. Short contents are padded with zeros."""
        padded = (content.ljust(self.content_bytes, b"\0") for content in contents)
        return self.to_digits([x + _checksum(x, source, run, at) for at, x in enumerate(padded)])

    def to_content(self, symbols: bytes, source: int, run: int, tile: int) -> bytes | None:
        """None if the checksum fails."""
        sealed = self.to_bytes(symbols, self._bytes)
        content = sealed[:-CHECKSUM_BYTES]
        return content if sealed.endswith(_checksum(content, source, run, tile)) else None

    def to_digits(self, rows: Sequence[bytes]) -> np.ndarray:
        """For rows of one length, with no checksum."""
        given = np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)
        count = self._groups * len(self._bit_places)
        bits = np.unpackbits(given, axis=1, count=count, bitorder="little")
        numbers = bits.reshape(len(rows), self._groups, -1) @ (1 << self._bit_places)
        digits = numbers[..., None] // self._digit_values % self.order
        return digits.reshape(len(rows), -1)[:, : self.symbols].astype(np.uint8)

    def to_bytes(self, digits: bytes, count: int) -> bytes:
        return coding_kernels().pack_digits(*self._packing, digits, count)

    def symbols_for(self, count: int) -> int:
        """The fewest that hold so many bytes."""
        _, digits, bits = self._packing
        groups, rest = divmod(8 * count, bits)
        return groups * digits + next(n for n in range(digits + 1) if self.order**n >> rest)


tile_coder = functools.cache(TileCoder)


def _bits_in(order: int, digits: int) -> int:
    return (order**digits).bit_length() - 1


def _checksum(content: bytes, source: int, run: int, tile: int) -> bytes:
    """It covers the source, its run and the tile, so that right bytes in the wrong place fail."""
    return struct.pack("<I", zlib.crc32(struct.pack("<BIB", source, run, tile) + content))
