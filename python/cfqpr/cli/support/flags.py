"""The types of the flags' values, and flags that several subcommands have."""

import argparse
import contextlib
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ...selection.methods import METHODS, checked_method

Value = TypeVar("Value")


def finite(text: str) -> float:
    try:
        if math.isfinite(float(text)):
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a finite number, not {text!r}")


def positive(text: str) -> float:
    with contextlib.suppress(argparse.ArgumentTypeError):
        if finite(text) > 0:
            return float(text)
    raise argparse.ArgumentTypeError(f"expected a number above 0, such as 2e6, not {text!r}")


def at_least(low: int, high: float = math.inf) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isascii() and text.isdigit() and low <= int(text) <= high):
            span = f"from {low} up" if high == math.inf else f"from {low} to {high:,}"
            raise argparse.ArgumentTypeError(f"expected a whole number {span}, not {text!r}")
        return int(text)

    return parse


def listed(parse: Callable[[str], Value]) -> Callable[[str], list[Value | None]]:
    """Values between commas. An empty one is None."""
    return lambda text: [parse(each) if each else None for each in map(str.strip, text.split(","))]


def add_file_and_snr(parser: argparse.ArgumentParser, default_snr_db: float | None = None) -> None:
    parser.add_argument(
        "file", metavar="FILE", type=Path, help="NumPy, MATLAB, HDF5, SigMF, GNU Radio or text"
    )
    parser.add_argument(
        "--snr-db",
        metavar="X",
        type=finite,
        required=default_snr_db is None,
        default=default_snr_db,
        help="each source's power over the noise power; 0 if the estimates are scaled to the noise"
        + ("" if default_snr_db is None else f" (default: {default_snr_db:g})"),
    )


def method(text: str) -> str:
    if ":" in text and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # where `python` would look, but a command does not
    try:
        return checked_method(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error).replace("a function or ", "or ")) from None


def add_method(parser: argparse.ArgumentParser, role: str, default: str | None = "qpr") -> None:
    parser.add_argument(
        "--method",
        metavar="M",
        type=method,
        default=default,
        help=f"the method {role}: {', '.join(METHODS)}, or module:function for your own"
        + (f" (default: {default})" if default else ""),
    )
