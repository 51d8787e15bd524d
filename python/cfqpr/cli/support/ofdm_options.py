"""The arguments that say which OFDM frame the sources send."""

import argparse

from ...coding.field import FIELDS
from ...waveforms.ofdm.format import RATES, OfdmFormat
from ...waveforms.ofdm.layout import MAX_SOURCES


def add_format(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the format, which must be the same everywhere").add_argument
    add(
        "--sources",
        metavar="L",
        type=int,
        choices=range(1, MAX_SOURCES + 1),
        required=True,
        help=f"how many sources transmit together, up to {MAX_SOURCES}",
    )
    add("--field", type=int, choices=list(FIELDS), help="(default: 13, or 5 above two sources)")
    add("--rate", choices=RATES, help="the code's (default: 2/3, or 1/2 for four sources)")


def format_of(arguments: argparse.Namespace) -> OfdmFormat:
    return OfdmFormat(arguments.sources, arguments.field, arguments.rate)
