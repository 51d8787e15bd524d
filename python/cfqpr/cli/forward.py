"""Decode one relay's recording, and write the samples with which it sends its equations on, as a
single source. Each tile keeps one equation, which has every source that was decoded in it, as the
ends of a two-way relay need. `cfqpr receive --forwarded` reads them."""

import argparse
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..coding.ofdm import file_runs
from ..coding.ofdm.packets import DrawingPacker
from ..files import is_stream, naming_a_full_disk
from ..waveforms.ofdm import records
from ..waveforms.ofdm.format import OfdmFormat, coder_of
from ..waveforms.ofdm.mixing import one_a_tile
from ..waveforms.ofdm.modulator import Transmitter
from .support import flags, listening, ofdm_options, pipes, reception_report, sending, terminal
from .support.listening import Listener

_LENGTH_BYTES = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    listening.add_arguments(parser)
    parser.add_argument("--all", action="store_true", help="send every equation that is decoded")
    group = ofdm_options.add_way_down(parser, "the way down, which has the same --link-rate")
    add = group.add_argument
    add("--down-sample-rate", metavar="HZ", type=flags.positive, help="(default: the link's)")
    add(
        "--down-frequency-offset",
        metavar="HZ",
        type=flags.finite,
        help="of the link's centre in OUT: positive if the radio is tuned below it",
    )
    sending.add_arguments(parser, group, "--down-dtype")


def run(arguments: argparse.Namespace) -> int:
    return pipes.run_on_saved(arguments.recordings, arguments.output, partial(_forward, arguments))


def _forward(arguments: argparse.Namespace, files: dict[Path, Path]) -> int:
    listener = Listener(arguments, files, ofdm_options.format_of(arguments))
    if len(listener.antennas) > 1:
        count = sum(map(len, listener.antennas))
        raise ValueError(
            f"forward is one relay; run it for each, or if one has {count} antennas, give "
            f"--antennas {count}"
        )
    down = ofdm_options.down_format_of(arguments)
    sender = _sender(arguments, down, listener.radios[0].link_rate)
    for output in sender.outputs:
        listener.check_not_a_recording(output)

    # A file's repair is planned from its length, so the records wait beside the output.
    folder = Path(tempfile.gettempdir()) if is_stream(arguments.output) else arguments.output.parent
    with naming_a_full_disk(folder), tempfile.TemporaryFile(dir=folder) as spool:
        counts = _decode(listener, arguments, spool)
        heard = listener.report()
        terminal.tell("\n".join(reception_report.relays_in_words(heard)), sender.terminal)
        if not counts["equations"]:
            causes = reception_report.why_nothing_came(heard)
            raise ValueError("; ".join(["no equation was decoded, so nothing is written", *causes]))
        share = counts["with_all"] / counts["equations"]
        what = f"{counts['equations']:,} equations ({share:.0%} with every source)"
        with terminal.progress_bar(spool.tell(), "bytes") as bar:
            frames = _frames(down, spool, arguments.repair)
            written = sender.write(
                [frames],
                "a relay's equations, as the source",
                what,
                lambda: bar.update(spool.tell() - bar.n),
            )
    print(written, file=sender.terminal)
    return 0


def _sender(
    arguments: argparse.Namespace, down: OfdmFormat, link_rate: float | None
) -> sending.Sender:
    rates = link_rate, arguments.down_sample_rate, arguments.down_frequency_offset
    try:
        return sending.Sender(arguments, down, 1, *rates)
    except ValueError as error:
        words = re.sub("--(?=sample-rate|frequency-offset|dtype)", "--down-", str(error))
        raise ValueError(words) from None


def _decode(listener: Listener, arguments: argparse.Namespace, spool: BinaryIO) -> Counter[str]:
    form, counts = listener.format, Counter[str]()
    is_lone = arguments.equations == 1 and arguments.method == "optimal" and not arguments.all
    with listener.playing(range(form.num_sources) if is_lone else None) as equations:
        for sent in equations:
            found = sent.equations if arguments.all else one_a_tile(sent.equations, form.field)
            counts["equations"] += len(found.tiles)
            counts["with_all"] += int(found.coefficients.all(axis=1).sum())
            # No random number for the relay, so that the same recording gives the same samples.
            record = records.pack(form, sent._replace(relay=0, equations=found))
            spool.write(len(record).to_bytes(_LENGTH_BYTES, "little") + record)
    return counts


def _frames(form: OfdmFormat, spool: BinaryIO, repair: float) -> Iterator[np.ndarray]:
    tile_bytes, run = coder_of(form).content_bytes, file_runs.run_of(spool)
    trial, tiles = DrawingPacker(tile_bytes, run, _records(spool)), 0
    while trial:
        trial.next_tile()
        tiles += 1
    packer = DrawingPacker(tile_bytes, run, _records(spool))
    return sending.frames_of(Transmitter(form, 0, packer), tiles, repair)


def _records(spool: BinaryIO) -> Iterator[bytes]:
    spool.seek(0)
    while length := int.from_bytes(spool.read(_LENGTH_BYTES), "little"):
        yield spool.read(length)
