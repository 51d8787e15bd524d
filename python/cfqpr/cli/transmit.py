"""Turn files into the sources' samples of the OFDM link: one source's, or with a file for each
source, all as the channels of one radio. Frames lie on a fixed grid, so separate sources' samples
line up when they are started together."""

import argparse
import contextlib
import itertools
import stat
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..coding.ofdm import file_runs
from ..coding.ofdm.generations import FILE_LENGTH, generation_for, plan_file
from ..coding.ofdm.packets import FILE, MAX_FILE_BYTES, Packer, tiles_for_file
from ..files import check_not_the_input
from ..recordings.sample_writer import files_for, writing_samples
from ..waveforms.ofdm.format import OfdmFormat, coder_of
from ..waveforms.ofdm.layout import TILES
from ..waveforms.ofdm.modulator import Transmitter
from ..waveforms.ofdm.tuning import HALF_BAND, Tuning
from .support import flags, ofdm_options, radio_options, terminal

_RMS = 0.2  # 14 dB below a DAC's full scale, which the peaks then do not reach
_MOST_PAD, _ZEROS_AT_ONCE = 10**9, 1 << 18


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", type=Path, nargs="+", help="the bytes to send")
    add("--source", metavar="I", type=flags.at_least(0), help="that of a lone FILE, counted from 0")
    add(
        "-o",
        "--output",
        metavar="OUT",
        type=Path,
        required=True,
        help="raw samples (.cf32, .sc16, .cs8 or .cu8), or SigMF (.sigmf-meta or .sigmf)",
    )
    ofdm_options.add_repair(parser)
    ofdm_options.add_format(parser)
    radio_options.add_rates(parser, "the radio", lambda parse: parse).add_argument(
        "--pad",
        metavar="N",
        type=flags.at_least(0, _MOST_PAD),
        default=0,
        help="so many zeros before the first frame and after the last, for a radio to settle",
    )


def run(arguments: argparse.Namespace) -> None:
    form, outputs = ofdm_options.format_of(arguments), files_for(arguments.output)
    paths, tuning = _paths_by_source(arguments), _tuning(arguments)
    sizes = {source: _checked_size(path, outputs) for source, path in paths.items()}
    samples = 0

    with contextlib.ExitStack() as stack:
        packers = {
            source: _packer(form, stack.enter_context(path.open("rb")), sizes[source])
            for source, path in paths.items()
        }
        bar = stack.enter_context(terminal.progress_bar(sum(sizes.values()), "bytes"))
        save = stack.enter_context(writing_samples(arguments.output, _about(arguments, paths)))

        def write(piece: np.ndarray) -> None:
            nonlocal samples
            save(piece)
            samples += len(piece)

        _write_zeros(arguments.pad, len(paths), write)
        _write_slots(_slots(form, packers, arguments.repair, bar), len(paths), tuning, write)
        _write_zeros(arguments.pad, len(paths), write)
    frames = round((samples - 2 * arguments.pad) / tuning.ratio / form.slot_length)
    channels = f" on each of {len(paths)} channels" if len(paths) > 1 else ""
    print(
        f"wrote {' and '.join(map(str, outputs))}: {sum(sizes.values()):,} bytes in "
        f"{frames:,} frames, {samples:,} samples{channels}"
    )


def _paths_by_source(arguments: argparse.Namespace) -> dict[int, Path]:
    paths, source, sources = arguments.files, arguments.source, arguments.sources
    if len(paths) != (sources if source is None else 1):
        raise ValueError(
            f"give one FILE with --source, or one for each of the {sources} sources without it"
        )
    if source is not None and source >= sources:
        raise ValueError(f"--source counts from 0, so it must be below {sources}")
    return dict(enumerate(paths, source or 0))


def _tuning(arguments: argparse.Namespace) -> Tuning:
    rates = arguments.link_rate, arguments.sample_rate, arguments.frequency_offset
    tuning = radio_options.tuning_of(*rates)
    if abs(tuning.centre) + HALF_BAND / tuning.ratio > 0.5:
        most = (0.5 * tuning.ratio - HALF_BAND) * (arguments.link_rate or arguments.sample_rate)
        raise ValueError(
            f"the link would pass the edge of the file's band; keep --frequency-offset within "
            f"±{int(most):,} Hz, or raise --sample-rate above --link-rate"
        )
    return tuning


def _checked_size(path: Path, outputs: list[Path]) -> int:
    about = path.stat()
    if not stat.S_ISREG(about.st_mode) or about.st_size > MAX_FILE_BYTES:
        raise ValueError(f"{path} must be an ordinary file of up to {MAX_FILE_BYTES >> 30} GiB")
    for output in outputs:
        check_not_the_input(output, path)
    return about.st_size


def _about(arguments: argparse.Namespace, paths: dict[int, Path]) -> dict[str, Any]:
    whose = f"source {min(paths)}" if len(paths) == 1 else "every source"
    about: dict[str, Any] = {
        "core:description": f"gr-cfqpr, {whose} of {ofdm_options.format_of(arguments)}"
    }
    if rate := arguments.sample_rate or arguments.link_rate:
        about["core:sample_rate"] = rate
    return about | ({"core:num_channels": len(paths)} if len(paths) > 1 else {})


def _packer(form: OfdmFormat, file: BinaryIO, size: int) -> Packer:
    packer = Packer(coder_of(form).content_bytes, file_runs.run_of(file), FILE)
    packer.add_file(file, size)
    return packer


def _frames(form: OfdmFormat, source: int, packer: Packer, repair: float) -> Iterator[np.ndarray]:
    frames = -(-tiles_for_file(coder_of(form).content_bytes, packer.waiting_bytes) // TILES)
    full, transmitter = generation_for(repair, FILE_LENGTH), Transmitter(form, source, packer)
    plan = full and plan_file(frames, full)
    for number in range(plan.frames if plan else frames):
        yield transmitter.next_frame(number, plan.generation(number) if plan else None)


def _slots(
    form: OfdmFormat, packers: dict[int, Packer], repair: float, bar: Any
) -> Iterator[np.ndarray]:
    """Each is (samples, channels). A source whose file has ended is silent."""
    total = sum(packer.waiting_bytes for packer in packers.values())
    each = (_frames(form, source, packer, repair) for source, packer in packers.items())
    for frames in itertools.zip_longest(*each):
        slot = np.zeros((form.slot_length, len(packers)), np.complex64)
        for channel, frame in zip(slot.T, frames):
            channel[: form.frame_length] = 0 if frame is None else _RMS * frame
        bar.update(total - sum(packer.waiting_bytes for packer in packers.values()) - bar.n)
        yield slot


def _write_slots(
    slots: Iterator[np.ndarray], channels: int, tuning: Tuning, write: Callable[[np.ndarray], None]
) -> None:
    if tuning == Tuning():
        for slot in slots:
            write(slot)
        return
    from ..blocks.link.ofdm.resampling import write_at_radio_rate  # only this needs GNU Radio

    with terminal.output_sent_to_stderr():
        write_at_radio_rate(slots, channels, tuning, write)


def _write_zeros(count: int, channels: int, write: Callable[[np.ndarray], None]) -> None:
    for left in range(count, 0, -_ZEROS_AT_ONCE):
        write(np.zeros((min(left, _ZEROS_AT_ONCE), channels), np.complex64))
