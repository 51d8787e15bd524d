"""Turn files into the sources' samples of the OFDM link: one source's, or with a file for each
source, all as the channels of one radio. Frames lie on a fixed grid, so separate sources' samples
line up when they are started together."""

import argparse
import contextlib
from pathlib import Path

from ..coding.ofdm import file_runs
from ..coding.ofdm.packets import file_packer, tiles_for_file
from ..files import check_not_the_input
from ..waveforms.ofdm.format import coder_of
from ..waveforms.ofdm.modulator import Transmitter
from .support import flags, ofdm_options, radio_options, sending, terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", type=Path, nargs="+", help="the bytes to send")
    add("--source", metavar="I", type=flags.at_least(0), help="that of a lone FILE, counted from 0")
    ofdm_options.add_format(parser)
    radio = radio_options.add_rates(parser, "the radio", lambda parse: parse)
    sending.add_arguments(parser, radio, "--dtype")


def run(arguments: argparse.Namespace) -> None:
    form, paths = ofdm_options.format_of(arguments), _paths_by_source(arguments)
    rates = arguments.link_rate, arguments.sample_rate, arguments.frequency_offset
    sender = sending.Sender(arguments, form, len(paths), *rates)
    tile_bytes = coder_of(form).content_bytes
    with contextlib.ExitStack() as stack:
        packers, channels = [], []
        for source, path in paths.items():
            file = stack.enter_context(sending.open_to_send(path))
            for output in sender.outputs:
                check_not_the_input(output, path)
            packers.append(packer := file_packer(tile_bytes, file, file_runs.run_of(file)))
            tiles = tiles_for_file(tile_bytes, packer.waiting_bytes)
            transmitter = Transmitter(form, source, packer)
            channels.append(sending.frames_of(transmitter, tiles, arguments.repair))
        total = sum(packer.waiting_bytes for packer in packers)
        bar = stack.enter_context(terminal.progress_bar(total, "bytes"))

        def show_progress() -> None:
            bar.update(total - sum(packer.waiting_bytes for packer in packers) - bar.n)

        whose = f"source {min(paths)}" if len(paths) == 1 else "every source"
        written = sender.write(channels, whose, f"{total:,} bytes", show_progress)
    print(written, file=sender.terminal)


def _paths_by_source(arguments: argparse.Namespace) -> dict[int, Path]:
    paths, source, sources = arguments.files, arguments.source, arguments.sources
    if len(paths) != (sources if source is None else 1):
        raise ValueError(
            f"give one FILE with --source, or one for each of the {sources} sources without it"
        )
    if source is not None and source >= sources:
        raise ValueError(f"--source counts from 0, so it must be below {sources}")
    return dict(enumerate(paths, source or 0))
