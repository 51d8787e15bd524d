"""Turn a file into one source's samples of the OFDM link. Frames lie on a fixed grid, so the
sources' files line up when they are started together."""

import argparse
import stat
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..coding.ofdm.packets import FILE, MAX_FILE_BYTES, Packer, run_number
from ..files import check_not_the_input
from ..recordings.sample_writer import files_for, write_samples
from ..waveforms.ofdm.format import OfdmFormat, coder_of
from ..waveforms.ofdm.layout import GAP
from ..waveforms.ofdm.modulator import next_frame
from .support import flags, ofdm_options, terminal

_RMS = 0.2  # 14 dB below a DAC's full scale, which the peaks then do not reach


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", type=Path, help="the bytes to send")
    add("--source", metavar="I", type=flags.at_least(0), required=True, help="counted from 0")
    add(
        "-o",
        "--output",
        metavar="OUT",
        type=Path,
        required=True,
        help="raw complex64 (.cf32), or SigMF (.sigmf-meta or .sigmf)",
    )
    ofdm_options.add_format(parser)


def run(arguments: argparse.Namespace) -> None:
    form, source, path = ofdm_options.format_of(arguments), arguments.source, arguments.file
    if source >= form.num_sources:
        raise ValueError(f"--source counts from 0, so it must be below {form.num_sources}")
    about, outputs = path.stat(), files_for(arguments.output)
    if not stat.S_ISREG(about.st_mode) or about.st_size > MAX_FILE_BYTES:
        raise ValueError(f"{path} must be an ordinary file of up to {MAX_FILE_BYTES >> 30} GiB")
    for output in outputs:
        check_not_the_input(output, path)

    with path.open("rb") as file, terminal.progress_bar(about.st_size, "bytes") as bar:
        packer = Packer(coder_of(form).content_bytes, run_number(_checksum(file)), FILE)
        packer.add_file(file, about.st_size)
        slots = _slots(form, source, packer, bar)
        samples = write_samples(arguments.output, slots, f"gr-cfqpr, source {source} of {form}")
    print(
        f"wrote {' and '.join(map(str, outputs))}: {about.st_size:,} bytes in "
        f"{samples // form.slot_length:,} frames, {samples:,} samples"
    )


def _checksum(file: BinaryIO) -> int:
    """So that another file is another run, and the same file gives the same samples."""
    checksum = 0
    while piece := file.read(1 << 20):
        checksum = zlib.crc32(piece, checksum)
    file.seek(0)
    return checksum


def _slots(form: OfdmFormat, source: int, packer: Packer, bar: Any) -> Iterator[np.ndarray]:
    number = 0
    while packer:
        before = packer.waiting_bytes
        yield np.pad(_RMS * next_frame(form, source, number, packer), (0, GAP))
        bar.update(before - packer.waiting_bytes)
        number += 1
