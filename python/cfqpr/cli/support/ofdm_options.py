"""The arguments that say which OFDM frame the sources send."""

import argparse

from ...coding.field import FIELDS
from ...coding.formats import RATES
from ...waveforms.ofdm.format import OfdmFormat
from ...waveforms.ofdm.layout import MAX_ANTENNAS, MAX_SOURCES
from . import flags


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


def add_antennas(parser: argparse.ArgumentParser, meaning: str) -> None:
    count = flags.at_least(1, MAX_ANTENNAS)
    parser.add_argument(
        "--antennas",
        metavar="N",
        type=lambda text: [count(each) for each in text.split(",")],
        default=[1],
        help=f"{meaning}, up to {MAX_ANTENNAS}; A,B gives each relay its own number (default: 1)",
    )


def format_of(arguments: argparse.Namespace) -> OfdmFormat:
    return OfdmFormat(arguments.sources, arguments.field, arguments.rate)
