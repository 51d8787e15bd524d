"""The types of the flags' values, and flags that several subcommands have."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from ...selection.methods import METHODS


def finite(text: str) -> float:
    try:
        if math.isfinite(float(text)):
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a finite number, not {text!r}")


def at_least(low: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isascii() and text.isdigit() and int(text) >= low):
            raise argparse.ArgumentTypeError(f"expected a whole number from {low} up, not {text!r}")
        return int(text)

    return parse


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


def add_method(parser: argparse.ArgumentParser, role: str, default: str | None = "qpr") -> None:
    parser.add_argument(
        "--method",
        metavar="M",
        choices=list(METHODS),
        default=default,
        help=f"the method {role}: {', '.join(METHODS)}"
        + (f" (default: {default})" if default else ""),
    )
