"""Samples from a pipe are saved first. They are read several times over: for their type, for each
channel, and for the cause if nothing is decoded."""

import contextlib
import os
import signal
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

from ...files import STANDARD_STREAM, is_stream, naming_a_full_disk
from . import terminal

_BYTES_AT_ONCE = 1 << 20


def run_on_saved(paths: list[Path], near: Path, command: Callable[[dict[Path, Path]], int]) -> int:
    """The command is given the file that stands for any pipe, and its exit status is returned.

    That file is on the disk of `near`, as /tmp may be in memory. It is kept if the command fails,
    since what a radio heard cannot be had again.
    """
    pipes = [path for path in paths if path == STANDARD_STREAM or path.is_fifo()]
    if not pipes:
        return command({})
    if len(pipes) > 1:
        raise ValueError("only one recording can be a pipe; save the others to files first")
    [pipe], parents = pipes, (near.absolute(), *near.absolute().parents)
    if pipe == STANDARD_STREAM and sys.stdin.isatty():
        raise ValueError("- is standard input, which is a terminal; pipe the samples in")
    folders = (x for x in parents if x.is_dir() and os.access(x, os.W_OK) and not is_stream(near))
    folder = next(folders, Path(tempfile.gettempdir()))
    file, is_kept = folder / f"piped-{uuid.uuid4().hex[:6]}{pipe.suffix}", False
    try:
        with naming_a_full_disk(file):
            _copy(pipe, file)
        is_kept = file.stat().st_size > 0
        status = command({pipe: file})
        is_kept &= status != 0
        return status
    finally:
        if is_kept:
            terminal.tell(f"the pipe's samples are kept as {file}", sys.stderr)
        else:
            file.unlink(missing_ok=True)


def _copy(pipe: Path, file: Path) -> None:
    with (
        os.fdopen(os.dup(0), "rb", 0) if pipe == STANDARD_STREAM else pipe.open("rb", 0) as source,
        file.open("wb") as copy,
        _first_ctrl_c_ignored(),
    ):
        while piece := source.read(_BYTES_AT_ONCE):
            copy.write(piece)


@contextlib.contextmanager
def _first_ctrl_c_ignored() -> Iterator[None]:
    """It ends the recorder that writes into the pipe, and what came must still be decoded."""

    def on_ctrl_c(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        terminal.tell("decoding what came once the pipe ends; Ctrl-C again gives up", sys.stderr)

    if callable(usual := signal.getsignal(signal.SIGINT)):
        signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
