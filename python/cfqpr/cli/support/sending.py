"""From packers to a file of samples for a radio, for `cfqpr transmit` and `forward`."""

import argparse
import itertools
import stat
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...coding.ofdm.generations import FILE_LENGTH, generation_for, plan_file
from ...coding.ofdm.packets import MAX_FILE_BYTES
from ...files import is_standard_output
from ...recordings.sample_writer import TYPES, SampleFile
from ...waveforms.ofdm.format import OfdmFormat
from ...waveforms.ofdm.layout import TILES
from ...waveforms.ofdm.modulator import Transmitter
from ...waveforms.ofdm.tuning import HALF_BAND, Tuning
from . import flags, ofdm_options, radio_options, terminal

_RMS = 0.2  # 14 dB below a DAC's full scale, which the peaks then do not reach
_MOST_PAD, _ZEROS_AT_ONCE = 10**9, 1 << 18

Write = Callable[[np.ndarray], None]


def add_arguments(parser: argparse.ArgumentParser, radio: Any, dtype_flag: str) -> None:
    """`radio` is the group that has the rates."""
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        type=Path,
        required=True,
        help="raw samples (.cf32, .sc16, .cs8 or .cu8), .wav, SigMF (.sigmf-meta or .sigmf), "
        "a pipe, or - for standard output",
    )
    ofdm_options.add_repair(parser)
    radio.add_argument(
        dtype_flag,
        dest="output_dtype",
        choices=list(TYPES),
        help="of OUT's samples, where its name does not say (default: complex64)",
    )
    radio.add_argument(
        "--full-scale",
        metavar="N",
        type=flags.at_least(1),
        help="the integer that stands for 1, such as 2047 for a bladeRF (default: the type's)",
    )
    radio.add_argument(
        "--pad",
        metavar="N",
        type=flags.at_least(0, _MOST_PAD),
        default=0,
        help="so many zeros before the first frame and after the last, for a radio to settle",
    )


def open_to_send(path: Path) -> BinaryIO:
    about = path.stat()
    if not stat.S_ISREG(about.st_mode) or about.st_size > MAX_FILE_BYTES:
        raise ValueError(f"{path} must be an ordinary file of up to {MAX_FILE_BYTES >> 30} GiB")
    return path.open("rb")


def frames_of(transmitter: Transmitter, tiles: int, repair: float) -> Iterator[np.ndarray]:
    """Those that carry so many tiles of data, in a file's generations."""
    frames, full = -(-tiles // TILES), generation_for(repair, FILE_LENGTH)
    plan = full and plan_file(frames, full)
    for number in range(plan.frames if plan else frames):
        yield transmitter.next_frame(number, plan.generation(number) if plan else None)


class Sender:
    """Checks the flags when it is made, so that they fail before the work."""

    def __init__(
        self,
        arguments: argparse.Namespace,
        form: OfdmFormat,
        channels: int,
        link_rate: float | None,
        sample_rate: float | None,
        offset: float | None,
    ) -> None:
        self._pad, self._format, rate = arguments.pad, form, sample_rate or link_rate
        self._tuning = tuning = radio_options.tuning_of(link_rate, sample_rate, offset)
        if rate and abs(tuning.centre) + HALF_BAND / tuning.ratio > 0.5:
            most = (0.5 - HALF_BAND / tuning.ratio) * rate
            raise ValueError(
                f"the link would pass the edge of the file's band; keep --frequency-offset within "
                f"±{int(most):,} Hz, or raise --sample-rate above --link-rate"
            )
        if is_standard_output(arguments.output) and sys.stdout.isatty():
            raise ValueError("the samples would go to the terminal; pipe them into a radio's tool")
        kind = arguments.output_dtype, arguments.full_scale
        self._file = SampleFile(arguments.output, *kind, channels, rate, link_rate, offset)
        self.outputs = self._file.files()
        # What the command says must not get among the samples.
        self.terminal = sys.stderr if is_standard_output(arguments.output) else sys.stdout

    def write(
        self,
        channels: Sequence[Iterator[np.ndarray]],
        whose: str,
        what: str,
        after_slot: Callable[[], object],
    ) -> str:
        """Each channel has one source's frames. Gives the line that tells what was written."""
        samples, count = 0, len(channels)
        with self._file.open(f"gr-cfqpr, {whose} of {self._format}") as save:

            def write(piece: np.ndarray) -> None:
                nonlocal samples
                save(piece)
                samples += len(piece)

            _write_zeros(self._pad, count, write)
            _write_slots(self._slots(channels, after_slot), count, self._tuning, write)
            _write_zeros(self._pad, count, write)
        frames = round((samples - 2 * self._pad) / self._tuning.ratio / self._format.slot_length)
        each = f" on each of {count} channels" if count > 1 else ""
        kind = self._file.type_name
        names = " and ".join(map(str, self.outputs))
        return f"wrote {names}: {what} in {frames:,} frames, {samples:,} samples{each}, as {kind}"

    def _slots(
        self, channels: Sequence[Iterator[np.ndarray]], after_slot: Callable[[], object]
    ) -> Iterator[np.ndarray]:
        """Each is (samples, channels). A source whose frames have ended is silent."""
        for frames in itertools.zip_longest(*channels):
            slot = np.zeros((self._format.slot_length, len(channels)), np.complex64)
            for channel, frame in zip(slot.T, frames):
                channel[: self._format.frame_length] = 0 if frame is None else _RMS * frame
            after_slot()
            yield slot


def _write_slots(slots: Iterator[np.ndarray], channels: int, tuning: Tuning, write: Write) -> None:
    if tuning == Tuning():
        for slot in slots:
            write(slot)
        return
    from ...blocks.link.ofdm.resampling import write_at_radio_rate  # only this needs GNU Radio

    with terminal.output_sent_to_stderr():
        write_at_radio_rate(slots, channels, tuning, write)


def _write_zeros(count: int, channels: int, write: Write) -> None:
    for left in range(count, 0, -_ZEROS_AT_ONCE):
        write(np.zeros((min(left, _ZEROS_AT_ONCE), channels), np.complex64))
