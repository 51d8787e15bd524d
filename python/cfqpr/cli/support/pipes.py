"""Samples from a pipe are saved first. They are read several times over: for their type, for each
channel, and for the cause if nothing is decoded."""

import contextlib
import os
import signal
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ...files import STANDARD_STREAM, naming_a_full_disk
from . import terminal

_BYTES_AT_ONCE = 1 << 20


@contextlib.contextmanager
def saved(paths: list[Path], near: Path) -> Iterator[dict[Path, Path]]:
    """Gives the file that stands for each pipe. It is on the disk of `near`, as /tmp may be RAM."""
    pipes = [path for path in paths if path == STANDARD_STREAM or path.is_fifo()]
    if not pipes:
        yield {}
        return
    if len(pipes) > 1:
        raise ValueError("only one recording can be a pipe; save the others to files first")
    [pipe], parents = pipes, (near.resolve(), *near.resolve().parents)
    if pipe == STANDARD_STREAM and sys.stdin.isatty():
        raise ValueError("- is standard input, which is a terminal; pipe the samples in")
    place = next((x for x in parents if x.is_dir() and os.access(x, os.W_OK)), None)
    with tempfile.TemporaryDirectory(prefix=".cfqpr", dir=place) as folder:
        with naming_a_full_disk(Path(folder).parent):
            _copy(pipe, file := Path(folder, f"pipe{pipe.suffix}"))
        yield {pipe: file}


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
