"""Run sources, relays and a destination, and count what arrives. The OFDM link runs over simulated
radios, and the single-carrier one over simulated block fading. Either can take its channels from a
recording."""

import argparse
import dataclasses
import json
from pathlib import Path
from typing import Any

import numpy as np

from ..coding.field import FIELDS
from ..coding.formats import RATES
from ..coding.ofdm.generations import FILE_LENGTH
from ..coding.single_carrier.frame_format import FIELD_ORDERS, FrameFormat
from ..recordings.stored import Options
from ..studies import plotting
from ..studies.air import Air
from ..studies.link.scenario import Scenario
from ..studies.report import COMPARED
from ..waveforms.ofdm.format import OfdmFormat
from .support import flags, link_recording, ofdm_options, reading, sweep, terminal, two_way_link

_WAVEFORMS = ("single_carrier", "ofdm")
_MOST_POINTS = 200
_MOST_FRAMES, _MOST_OFDM_FRAMES = 1_000_000, 20_000  # all the packets are queued at the start
_USUAL_FRAMES, _USUAL_OFDM_SWEEP_FRAMES = 300, 100
_MOST_RELAYS = 64


def _snr_range(text: str) -> list[float]:
    try:
        first, last, step = map(flags.finite, text.split(":"))
        if step > 0 and 0 <= (last - first) / step < _MOST_POINTS:
            return np.arange(first, last + step / 1000, step).round(6).tolist()
    except (ValueError, argparse.ArgumentTypeError):
        pass
    raise argparse.ArgumentTypeError(f"expected FIRST:LAST:STEP such as 6:36:3, not {text!r}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, count = parser.add_argument, flags.at_least(1)
    add("--waveform", choices=_WAVEFORMS, default=_WAVEFORMS[0], help="(default: %(default)s)")
    add("--sources", metavar="L", type=count, help="(default: 2, or the recording's)")
    add("--relays", metavar="N", type=count, help="(default: 3, or 1 with --two-way)")
    ofdm_options.add_antennas(parser, "of each OFDM relay")
    snr = parser.add_mutually_exclusive_group(required=True).add_argument
    snr("--snr-db", metavar="X", type=flags.finite, help="each source's power over the noise power")
    snr(
        "--sweep",
        metavar="FIRST:LAST:STEP",
        type=_snr_range,
        nargs="?",
        const="6:36:3",
        help=f"plot goodput and delivery against SNR, for --method or else {', '.join(COMPARED)}, "
        "and with OFDM the baselines (default: 6:36:3)",
    )
    add(
        "--two-way",
        action="store_true",
        help="two OFDM ends exchange through one relay, beside routing and network coding",
    )
    add("--best-format", action="store_true", help="in an OFDM sweep, the best for each SNR")
    add(
        "--frames",
        metavar="N",
        type=count,
        help="(default: 300, or 100 in an OFDM sweep or two ways)",
    )
    flags.add_method(parser, "of each relay, by default qpr, or optimal for OFDM", None)
    add(
        "--equations",
        metavar="N",
        type=count,
        help="per relay; above 1 needs --method optimal (default: 1, or for OFDM as in receive)",
    )
    add("--field", type=int, choices=list(FIELDS), help="(default: 5, or the OFDM format's own)")
    add("--rate", choices=RATES, help="the OFDM code's (default: the format's own)")
    ofdm_options.add_repair(parser)
    add("--known-channels", action="store_true", help="use the true channels, not the pilots")
    add("--recording", metavar="FILE", type=Path, help="take the channels from this file")
    add("--seed", metavar="N", type=flags.at_least(0), default=1, help="(default: 1)")
    add("--json", action="store_true", help="print the result as JSON")
    add(
        "-o",
        "--output",
        metavar="OUT",
        type=Path,
        help="the sweep's figure (default: delivery.png), with a .csv beside it",
    )
    reading.add_arguments(parser, with_sources=False)


def run(arguments: argparse.Namespace) -> None:
    is_ofdm = arguments.waveform == "ofdm"
    compares = not (arguments.method or arguments.best_format or (arguments.equations or 1) > 1)
    arguments.method = arguments.method or ("optimal" if is_ofdm else "qpr")
    arguments.relays = arguments.relays or (1 if arguments.two_way else 3)
    runs_many = is_ofdm and (arguments.sweep or arguments.two_way)
    usual_frames = _USUAL_OFDM_SWEEP_FRAMES if runs_many else _USUAL_FRAMES
    arguments.frames = (given := arguments.frames) or usual_frames
    if arguments.repair:  # whole generations
        arguments.frames = -(-(given or 1) // FILE_LENGTH) * FILE_LENGTH
    _check(arguments)
    output = arguments.output or Path("delivery.png")
    if arguments.sweep:
        plotting.check_figure_path(output)
    snr_db = arguments.sweep[-1] if arguments.sweep else arguments.snr_db
    link = (_ofdm if is_ofdm else _single_carrier)(arguments, snr_db)
    if arguments.two_way:
        two_way_link.run(link, arguments, _settings(link, arguments), output)
    elif arguments.sweep:
        _sweep(link, arguments, COMPARED if compares else [arguments.method], output)
    else:
        result = _network(link, arguments) | {"snr_db": snr_db, "method": link.method} | _run(link)
        print(json.dumps(result) if arguments.json else _in_words(result))


def _check(arguments: argparse.Namespace) -> None:
    if arguments.two_way:
        two_way_link.check(arguments)
    if arguments.output and not arguments.sweep:
        raise ValueError("-o names the sweep's figure; add --sweep, or leave it out")
    if arguments.best_format and not (arguments.sweep and arguments.waveform == "ofdm"):
        raise ValueError("--best-format needs --sweep and --waveform ofdm")
    if arguments.best_format and (arguments.field or arguments.rate):
        raise ValueError(
            "--best-format chooses the field and the rate; leave out --field and --rate"
        )
    if arguments.repair and arguments.waveform != "ofdm":
        raise ValueError("--repair is for --waveform ofdm")
    if arguments.repair and arguments.best_format:
        raise ValueError("--best-format counts on an ideal erasure code; leave out --repair")
    if (arguments.equations or 1) > 1 and arguments.method != "optimal":
        raise ValueError("--equations above 1 needs --method optimal")
    for field in dataclasses.fields(Options):
        if (
            field.name != "sources"
            and getattr(arguments, field.name) is not None
            and not arguments.recording
        ):
            raise ValueError(f"--{field.name.replace('_', '-')} needs --recording")
    if arguments.frames > _MOST_FRAMES or arguments.relays > _MOST_RELAYS:
        raise ValueError(f"the limits are {_MOST_FRAMES:,} --frames and {_MOST_RELAYS} --relays")


def _ofdm(arguments: argparse.Namespace, snr_db: float) -> Scenario:
    if arguments.known_channels:
        raise ValueError("--known-channels is for --waveform single_carrier")
    if arguments.frames > _MOST_OFDM_FRAMES or max(map(abs, arguments.sweep or [snr_db])) > 300:
        raise ValueError(f"the limits for OFDM are {_MOST_OFDM_FRAMES:,} --frames and 300 dB")
    if len(arguments.antennas) not in (1, arguments.relays):
        raise ValueError(
            f"--antennas takes one value, or one for each of {arguments.relays} relays"
        )
    antennas = (*arguments.antennas,) * (arguments.relays // len(arguments.antennas))
    air, responses, sources = Air(snr_db), None, arguments.sources or 2
    if arguments.recording:  # which has the sources' relative delays in it
        responses = link_recording.responses(arguments, sum(antennas), snr_db)
        air, sources = Air(snr_db, relative_delay=0), responses.shape[-1]
    form = OfdmFormat(sources, arguments.field, arguments.rate)
    _check_equations(arguments, sources)
    options = arguments.method, arguments.equations, responses, arguments.repair
    scenario = Scenario(form, antennas, air, arguments.frames, arguments.seed, *options)
    scenario.channels()  # a relay's own antennas may have nothing but zeros
    return scenario


def _single_carrier(arguments: argparse.Namespace, snr_db: float) -> Any:
    from ..blocks.link.single_carrier.simulation import Setup  # --help needs no GNU Radio

    if arguments.rate or arguments.antennas != [1] or arguments.field not in (None, *FIELD_ORDERS):
        raise ValueError(
            f"--rate, --antennas and a --field above {max(FIELD_ORDERS)} are for --waveform ofdm"
        )
    channels, sources = None, arguments.sources or 2
    if arguments.recording:
        channels = link_recording.vectors(arguments, snr_db)
        sources = channels.shape[-1]
    form = FrameFormat(sources, arguments.field or 5, seed=arguments.seed)
    _check_equations(arguments, sources)
    options = arguments.method, arguments.equations or 1, arguments.seed, arguments.known_channels
    return Setup(form, arguments.relays, snr_db, arguments.frames, *options, channels)


def _check_equations(arguments: argparse.Namespace, sources: int) -> None:
    if (arguments.equations or 1) > sources:
        raise ValueError(f"--equations must be at most the number of sources, which is {sources}")


def _network(link: Any, arguments: argparse.Namespace) -> dict[str, Any]:
    network = {"sources": link.form.num_sources, "relays": arguments.relays}
    network |= {"repair": arguments.repair} if arguments.repair else {}
    return network | ({"antennas": arguments.antennas} if max(arguments.antennas) > 1 else {})


def _run(link: Any) -> dict[str, Any]:
    from ..blocks.link.ofdm import simulation as ofdm
    from ..blocks.link.single_carrier import simulation as single_carrier

    with terminal.output_sent_to_stderr():
        if not isinstance(link, Scenario):
            return single_carrier.run_link(link)
        terminal.silence_warnings()
        return ofdm.run_link(link)


def _in_words(result: dict[str, Any]) -> str:
    def by_cause(counts: dict[str, int]) -> str:
        causes = ", ".join(f"{cause} {count}" for cause, count in counts.items() if count)
        return f"{sum(counts.values())} ({causes})" if causes else "0"

    unit, delivered = _unit(result), result["delivered"]
    each = "".join(f"{',' if at else ' of '}{n}" for at, n in enumerate(result.get("antennas", [])))
    network = "{sources} sources, {relays} relays".format(**result) + (each and f"{each} antennas")
    repair = f", repair {result['repair']:g}" if "repair" in result else ""
    lines = [
        f"{network}, {result['snr_db']:g} dB, {result['method']}{repair}",
        f"delivered: {delivered} of {result[unit]} {unit} ({delivered / result[unit]:.1%})",
        f"wrong: {result['wrong']}",
        f"failed: {by_cause(result['failures'])}",
        f"equations forwarded: {result['equations_forwarded']}, "
        f"skipped: {by_cause(result['equations_skipped'])}",
    ]
    if "mixed" in result:
        lines.append(f"first equations that mix sources: {result['mixed']:.0%}")
    return "\n".join(lines)


def _unit(result: dict[str, Any]) -> str:
    """What is delivered or lost as one."""
    return "tiles" if "tiles" in result else "frames"


def _sweep(link: Any, arguments: argparse.Namespace, methods: Any, output: Path) -> None:
    if isinstance(link, Scenario):
        points = sweep.of_ofdm(link, arguments.sweep, methods, arguments.best_format)
    else:
        points = sweep.of_single_carrier(link, arguments.sweep, methods)
    unit, settings = _unit(points[0]), _settings(link, arguments)
    sweep.save(points, settings, unit, output)
    if arguments.json:
        shared = {key: value for key, value in settings.items() if key != "antennas"}
        print(json.dumps([shared | _network(link, arguments) | point for point in points]))
    else:
        wrong = sum(point["wrong"] for point in points)
        print(f"wrote {output} and {output.with_suffix('.csv')}; wrong {unit} in all: {wrong}")


def _settings(link: Any, arguments: argparse.Namespace) -> dict[str, Any]:
    """Those that every point of a sweep has."""
    is_ofdm = isinstance(link, Scenario)
    channels = "the simulated test channel" if is_ofdm else "simulated Rayleigh fading"
    meaning = "each source's mean on each antenna"
    if arguments.recording:
        given = {each.name: getattr(arguments, each.name) for each in dataclasses.fields(Options)}
        options = "".join(
            f" --{k.replace('_', '-')} {x}" for k, x in given.items() if x is not None
        )
        channels = f"{arguments.recording.name}{options}, with simulated "
        channels += "radios" if is_ofdm else "noise"
        meaning = "added to that of the recording's gains"
    return {
        "waveform": arguments.waveform,
        "sources": link.form.num_sources,
        "relays": arguments.relays,
        "antennas": list(link.antennas) if is_ofdm else [1] * arguments.relays,
        "format": "best" if arguments.best_format else "fixed",
        "repair": arguments.repair,
        "estimates": "known" if arguments.known_channels else "estimated",
        "channels": channels,
        "snr_meaning": meaning,
        "frames": arguments.frames,
        "seed": arguments.seed,
    }
