"""A file's run number comes from its content.

So another file is another run, the same file gives the same samples, and a destination can verify
what it has put together.
"""

import hashlib
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from .generations import generation_of, with_repair
from .packets import run_number


def run_of(file: BinaryIO) -> int:
    digest = hashlib.sha256()
    for piece in _pieces(file):
        digest.update(piece)
    return run_number(int.from_bytes(digest.digest(), "big"))


def matches(file: BinaryIO, run: int) -> bool:
    if generation := generation_of(run):
        return run == with_repair(run_of(file), generation)
    return run == run_of(file) or run == _run_up_to_1_2_0(file)


def _run_up_to_1_2_0(file: BinaryIO) -> int:
    checksum = 0
    for piece in _pieces(file):
        checksum = zlib.crc32(piece, checksum)
    return run_number(checksum)


def _pieces(file: BinaryIO) -> Iterator[bytes]:
    """The whole file, which is then left at its start."""
    file.seek(0)
    while piece := file.read(1 << 20):
        yield piece
    file.seek(0)
