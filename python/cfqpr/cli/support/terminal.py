"""What a command shows while it runs, and where."""

import contextlib
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TextIO


def open_closed_streams() -> None:
    """As after `>&-`. The first file to be opened would otherwise get what is printed."""
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:  # in this order, each gets its own number
            setattr(sys, name, Path(os.devnull).open("r+"))  # noqa: SIM115


def discard(stream: TextIO) -> None:
    """Once its reader has gone, as after `| head`. Python would complain again on exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def tell(text: str, stream: TextIO) -> None:
    """Prints for a command whose exit status is a verdict, which must come though nobody reads."""
    try:
        print(text, file=stream, flush=True)
    except BrokenPipeError:
        discard(stream)


def silence_warnings() -> None:
    """The blocks' warnings, for a command whose report says it all once."""
    logging.getLogger("gnuradio.cfqpr").setLevel(logging.ERROR)


@contextlib.contextmanager
def output_sent_to_stderr() -> Iterator[None]:
    """GNU Radio logs to standard output, where it would spoil the JSON."""
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


@contextlib.contextmanager
def blocks_kept_quiet() -> Iterator[None]:
    silence_warnings()
    with output_sent_to_stderr():
        yield


class _NoBar:
    n = 0

    def update(self, steps: float = 1) -> None:
        pass

    def set_description(self, text: str) -> None:
        pass


def progress_bar(total: float, unit: str, wanted: bool = True) -> Any:
    """A context that gives a tqdm bar on a terminal, and a silent stand-in elsewhere."""
    if wanted and sys.stderr.isatty():
        with contextlib.suppress(ImportError):  # a CMake install does not bring tqdm
            from tqdm import tqdm

            return tqdm(total=total, unit=f" {unit}", unit_scale=total >= 10_000, leave=False)
    return contextlib.nullcontext(_NoBar())


def counted(items: Iterable[Any], total: int, unit: str) -> Iterator[Any]:
    """For work that takes minutes: a bar on a terminal, and elsewhere a line for each tenth."""
    with progress_bar(total, unit) as bar:
        for done, item in enumerate(items, start=1):
            bar.update()
            if isinstance(bar, _NoBar) and 10 * done // total > 10 * (done - 1) // total:
                tell(f"{done} of {total} {unit} done", sys.stderr)
            yield item
