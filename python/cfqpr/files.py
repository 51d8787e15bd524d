"""Output files that appear whole or not at all. A pipe or a device is written into as it is."""

import contextlib
import errno
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

STANDARD_STREAM = Path("-")

_ERRNOS_OF_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_stream(path: Path) -> bool:
    """Standard output, a pipe or a device."""
    return path == STANDARD_STREAM or _is_special(path)


def is_standard_output(path: Path) -> bool:
    with contextlib.suppress(OSError):
        return path == STANDARD_STREAM or os.path.samestat(path.stat(), os.fstat(1))
    return False


def check_writable(path: Path) -> None:
    """Fails now rather than after the work."""
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder; make it first", str(path.parent))
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "Is a folder; name a file", str(path))
    if not _is_special(path) and not os.access(path.parent, os.W_OK):
        raise PermissionError(errno.EACCES, "Cannot write in this folder", str(path.parent))


def check_not_the_input(output: Path, input_path: Path) -> None:
    if output.exists() and output.samefile(input_path):
        raise ValueError(f"{output} is the input; give the output another name")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` if nothing goes wrong."""
    check_writable(path)
    with naming_a_full_disk(path):
        if _is_special(path):
            yield path
            return
        suffix, path = path.suffix.lower(), path.resolve()  # a link stays, and its target changes
        draft = path.with_name(f".{uuid.uuid4().hex[:12]}{suffix}")
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[BinaryIO]:
    """As `replacing`, but an open file, and `-` is standard output."""
    if is_standard_output(path):
        with naming_a_full_disk(path), os.fdopen(os.dup(1), "wb") as file:
            yield file
        return
    try:
        with replacing(path) as draft, draft.open("wb") as file:
            yield file
    except BrokenPipeError:
        raise OSError(f"{path}: its reader left before all was written") from None


@contextlib.contextmanager
def naming_a_full_disk(path: Path) -> Iterator[None]:
    """A write that fails does not say to what."""
    try:
        yield
    except OSError as error:
        if error.errno in _ERRNOS_OF_NO_ROOM and ";" not in str(error.strerror):
            error.strerror = f"{error.strerror}; make room, or write elsewhere"
            error.filename = str(path)
        raise


def _is_special(path: Path) -> bool:
    return path.exists() and not (path.is_file() or path.is_dir())
