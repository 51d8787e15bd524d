"""A file's run number comes from its content.

So another file is another run, the same file gives the same samples, and a destination can verify
what it has put together.
"""

import hashlib
import zlib
from typing import BinaryIO

from .generations import generation_of, with_repair
from .packets import run_number


def run_of(file: BinaryIO) -> int:
    return run_number(_hashes(file)[0])


def matches(file: BinaryIO, run: int) -> bool:
    """Up to version 1.2.0 the run came from the file's CRC-32."""
    by_sha, by_crc = map(run_number, _hashes(file))
    if generation := generation_of(run):
        return run == with_repair(by_sha, generation)
    return run in (by_sha, by_crc)


def _hashes(file: BinaryIO) -> tuple[int, int]:
    """Its SHA-256 and its CRC-32. The file is left at its start."""
    digest, checksum = hashlib.sha256(), 0
    file.seek(0)
    while piece := file.read(1 << 20):
        digest.update(piece)
        checksum = zlib.crc32(piece, checksum)
    file.seek(0)
    return int.from_bytes(digest.digest(), "big"), checksum
