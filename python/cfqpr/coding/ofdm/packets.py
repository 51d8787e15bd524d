"""How packets lie in tiles. Each tile says where its bytes belong, so losing one costs no other.

A tile starts with the number of its first packet, and the offset in that packet. Then, for each
packet in turn, come its length plus one and as many of its bytes as fit. Numbers are LEB128. Zeros
pad the tile, and one with no packet tells the next packet's number.
"""

import io
import secrets
from collections import deque
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

MAX_PACKET_BYTES = 65_535
# A whole file is one packet of any length, with this number. Other packets count from 1.
FILE = 0
MAX_FILE_BYTES = 1 << 34
# Around a packet that has a tile to itself: its number, the offset and its length.
MOST_FRAMING_BYTES = 5 + 1 + 2

_RUNS = (1 << 24) - 1
# Less room than this is not worth exposing another packet to the tile's loss.
_LEAST_ROOM = 8
_LONGEST_NUMBER = 8  # bytes

Position = tuple[int, int]  # a packet's number, and an offset in it


class Fragment(NamedTuple):
    packet: int
    offset: int
    length: int  # of the whole packet
    content: bytes


class Tile(NamedTuple):
    fragments: list[Fragment]
    end: Position  # where the next tile goes on


def run_number(seed: int | None = None) -> int:
    """Tells one start of a source from another. It is never 0."""
    return 1 + (secrets.randbelow(_RUNS) if seed is None else seed % _RUNS)


class Packer:
    """A queue of packets, from which tiles are filled."""

    def __init__(
        self, tile_bytes: int, run: int, first_packet: int = FILE + 1, offset: int = 0
    ) -> None:
        self.run, self.waiting_bytes = run, -offset
        self._tile_bytes, self._packet, self._offset = tile_bytes, first_packet, offset
        self._queue: deque[tuple[BinaryIO, int]] = deque()

    def __len__(self) -> int:
        return len(self._queue)

    def add(self, packet: bytes) -> None:
        self.add_file(io.BytesIO(packet), len(packet))

    def add_file(self, file: BinaryIO, length: int) -> None:
        self._queue.append((file, length))
        self.waiting_bytes += length

    def next_tile(self) -> bytes:
        """Not yet padded."""
        tile = _number(self._packet) + _number(self._offset)
        while self._queue and self._tile_bytes - len(tile) >= _LEAST_ROOM:
            file, length = self._queue[0]
            tile += _number(length + 1)
            count = min(length - self._offset, self._tile_bytes - len(tile))
            if len(content := file.read(count)) < count:
                raise ValueError("the file shrank while it was being read")
            tile += content
            self._offset += count
            self.waiting_bytes -= count
            if self._offset == length:
                self._queue.popleft()
                self._packet, self._offset = self._packet + 1, 0
        return tile


class DrawingPacker(Packer):
    """Draws its packets only as it needs them. It is empty only once they are all sent."""

    def __init__(self, tile_bytes: int, run: int, packets: Iterator[bytes]) -> None:
        super().__init__(tile_bytes, run)
        self._packets = packets
        self._draw()

    def next_tile(self) -> bytes:
        tile = super().next_tile()
        self._draw()
        return tile

    def _draw(self) -> None:
        while self.waiting_bytes < self._tile_bytes and (packet := next(self._packets, None)):
            self.add(packet)


def file_packer(tile_bytes: int, file: BinaryIO, run: int, first_tile: int = 0) -> Packer:
    """One that has a whole file, and has filled the tiles before `first_tile`."""
    length, offset = file.seek(0, io.SEEK_END), 0
    if first_tile >= tiles_for_file(tile_bytes, length):
        return Packer(tile_bytes, run)
    for tiles, room in _stretches(tile_bytes, length):
        offset += min(tiles, first_tile) * room
        first_tile = max(first_tile - tiles, 0)
    packer = Packer(tile_bytes, run, FILE, file.seek(offset))
    packer.add_file(file, length)
    return packer


def tiles_for_file(tile_bytes: int, length: int) -> int:
    """How many a Packer fills."""
    return max(sum(tiles for tiles, _ in _stretches(tile_bytes, length)), 1)


def _stretches(tile_bytes: int, length: int) -> Iterator[tuple[int, int]]:
    """So many of a file's tiles, of so many bytes. They hold less as the offset takes more."""
    offset = 0
    while offset < length:
        room = tile_bytes - len(_number(FILE) + _number(offset) + _number(length + 1))
        tiles = -((offset - min(length, 128 ** len(_number(offset)))) // room)
        yield tiles, room
        offset += tiles * room


def unpack(content: bytes) -> Tile:
    """Raises ValueError for a tile that no Packer makes."""
    packet, at = _read_number(content, 0)
    offset, at = _read_number(content, at)
    fragments = []
    while at < len(content):
        stated, at = _read_number(content, at)
        if (length := stated - 1) < 0:
            break
        if not offset <= length <= (MAX_FILE_BYTES if packet == FILE else MAX_PACKET_BYTES):
            raise ValueError(
                f"packet {packet} claims {length:,} bytes, and an offset of {offset:,}"
            )
        part = content[at : at + length - offset]
        fragments.append(Fragment(packet, offset, length, part))
        at, offset = at + len(part), offset + len(part)
        if offset == length:
            packet, offset = packet + 1, 0
    return Tile(fragments, (packet, offset))


def _number(value: int) -> bytes:
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _number(value >> 7)


def _read_number(content: bytes, at: int) -> tuple[int, int]:
    """Also gives the place after it. Beyond the tile's end there are zeros."""
    value = shift = 0
    for byte in content[at : at + _LONGEST_NUMBER]:
        value |= (byte & 127) << shift
        shift, at = shift + 7, at + 1
        if byte < 128:
            return value, at
    if shift == 7 * _LONGEST_NUMBER:
        raise ValueError("a number in it is too long")
    return value, at
