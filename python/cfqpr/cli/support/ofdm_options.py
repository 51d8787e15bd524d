"""The arguments that say which OFDM frame the sources send."""

import argparse
from typing import Any

from ...coding.field import FIELDS
from ...coding.formats import RATES
from ...coding.ofdm.generations import MOST_REPAIR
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


def add_repair(parser: argparse.ArgumentParser) -> None:
    def share(text: str) -> float:
        if not 0 <= (value := flags.finite(text)) <= MOST_REPAIR:
            raise argparse.ArgumentTypeError(
                f"expected a share from 0 to {MOST_REPAIR}, such as 0.3 for 30% more, not {text!r}"
            )
        return value

    parser.add_argument(
        "--repair",
        metavar="X",
        type=share,
        default=0.0,
        help="add an erasure code, with which 0.3 takes 30%% more air time (default: none)",
    )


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


def flags_for(form: OfdmFormat) -> str:
    return f"--sources {form.num_sources} --field {form.field} --rate {form.rate}"


def add_way_down(parser: argparse.ArgumentParser, title: str) -> Any:
    """Gives the flags' group."""
    group = parser.add_argument_group(title)
    group.add_argument("--down-field", type=int, choices=list(FIELDS), help="(default: --field's)")
    group.add_argument("--down-rate", choices=RATES, help="(default: --rate's)")
    return group


def down_format_of(arguments: argparse.Namespace) -> OfdmFormat:
    """That in which a relay forwards. It is the only source."""
    form = format_of(arguments)
    return OfdmFormat(1, arguments.down_field or form.field, arguments.down_rate or form.rate)


def down_flags_for(form: OfdmFormat) -> str:
    if form.num_sources > 1:
        return f"{flags_for(form)}, without --forwarded"
    return f"--down-field {form.field} --down-rate {form.rate}"
