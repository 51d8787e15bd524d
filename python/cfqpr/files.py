"""Output files that appear whole or not at all."""

import contextlib
import errno
import os
import uuid
from collections.abc import Iterator
from pathlib import Path


def check_writable(path: Path) -> None:
    """Fails now rather than after the work."""
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder; make it first", str(path.parent))
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "Is a folder; name a file", str(path))
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(errno.EACCES, "Cannot write in this folder", str(path.parent))


def check_not_the_input(output: Path, input_path: Path) -> None:
    if output.exists() and output.samefile(input_path):
        raise ValueError(f"{output} is the input; give the output another name")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` if nothing goes wrong."""
    check_writable(path)
    suffix, path = path.suffix.lower(), path.resolve()  # a link stays, and its target changes
    draft = path.with_name(f".{uuid.uuid4().hex[:12]}{suffix}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
