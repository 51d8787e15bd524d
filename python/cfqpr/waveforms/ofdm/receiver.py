"""A relay's front end: frames and their channels, out of an endless stream of samples."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...coding.ofdm.window import Headers, Run
from . import channel, detector, layout, synchroniser
from .format import OfdmFormat
from .synchroniser import MARGIN, Lock

# What can go wrong. The first three cost a frame, and the others may.
LOSSES = ("bad_header", "other_format", "cut_short")
TROUBLES = (
    *LOSSES,
    "not_finite",
    "clipped",
    "dc_offset",
    "interference",
    "out_of_step",
    "restarts",
)

_LONGEST_SCAN = 1 << 14
_LEAD = 4 * MARGIN  # of silence before the stream, so that a frame can start with it
_SYNC_AND_HEADER = layout.FIRST_TRAINING * layout.SYMBOL  # a header can pass for sync symbols
_MOST_CLIPPED = 0.003


class Frame(NamedTuple):
    """Scaled so that the noise has power 1 on every carrier."""

    number: int
    sample: int  # where it starts in the stream
    headers: Headers
    received: np.ndarray  # (tiles, TILE_LENGTH)
    gains: np.ndarray  # (tiles, L, TILE_LENGTH)
    snr_db: np.ndarray  # (L), per sample
    delays: np.ndarray  # (L), in samples after `sample`
    carrier_offsets: np.ndarray  # (L), in subcarrier spacings

    def tile_channels(self) -> np.ndarray:
        """(tiles, vectors, L): each tile's carriers, in the middle of each data block."""
        return self.gains[..., layout.BLOCK_SYMBOLS // 2 :: layout.BLOCK_SYMBOLS].swapaxes(1, 2)


class Receiver:
    """`on_trouble` is given one of TROUBLES, and what happened in words."""

    def __init__(self, form: OfdmFormat, on_trouble: Callable[[str, str], None]) -> None:
        self._form, self._on_trouble = form, on_trouble
        self._samples: np.ndarray = np.zeros(_LEAD, np.complex64)
        self._first = -_LEAD  # the place in the stream of the first sample held
        self._scanned = MARGIN  # among those held
        self._lock: Lock | None = None  # on a frame whose end has not come yet
        self._last_headers: dict[int, tuple[int, int]] = {}

    def feed(self, samples: np.ndarray) -> Iterator[Frame]:
        """The frames that these samples complete. How a stream is cut up changes nothing."""
        self._samples = np.concatenate([self._samples, self._finite(samples)])
        while lock := self._lock or self._search():
            # The last FFT ends half a prefix before the frame does.
            end = lock.start + self._form.frame_length - layout.PREFIX // 2
            if end > len(self._samples):
                self._lock = lock
                return
            self._lock = None
            if frame := self._demodulate(lock, self._samples[lock.start : end].astype(complex)):
                yield frame
        passed = self._scanned - MARGIN
        self._samples, self._first = self._samples[passed:], self._first + passed
        self._scanned = MARGIN

    def break_off(self) -> None:
        """The next samples, if any come, do not follow on from the last."""
        end = self._first + len(self._samples)
        self._samples = np.pad(self._samples, (0, synchroniser.PREAMBLE + detector.REACH))
        if lock := self._lock or self._search():
            self._on_trouble("cut_short", f"the samples end inside frame {_number(lock)}")
        self._first = end - _LEAD
        self._samples, self._scanned, self._lock = np.zeros(_LEAD, np.complex64), MARGIN, None

    def _finite(self, samples: np.ndarray) -> np.ndarray:
        if (is_finite := np.isfinite(samples)).all():
            return samples
        self._on_trouble("not_finite", "some samples are NaN or infinite, and count as zeros")
        return np.where(is_finite, samples, np.complex64(0))

    def _search(self) -> Lock | None:
        """The search goes on inside a frame too, since a burst may have been cut short."""
        while True:
            usable = len(self._samples) - synchroniser.PREAMBLE - self._scanned
            count = min(usable, _LONGEST_SCAN) // detector.STEP * detector.STEP
            if count <= detector.REACH:
                return None
            origin = self._scanned
            if (found := detector.find(self._samples[origin : origin + count])) is None:
                self._scanned += count - detector.REACH
                continue
            found = found._replace(start=origin + found.start)
            lock = synchroniser.acquire(self._samples, found, self._form.num_sources)
            self._scanned = found.start + (_SYNC_AND_HEADER if lock else layout.PREFIX)
            if lock and (lock := self._with_usable_headers(lock)):
                return lock

    def _with_usable_headers(self, lock: Lock) -> Lock | None:
        if not lock.headers:
            self._on_trouble("bad_header", "a burst's header is too weak or distorted to read")
            return None
        usable = {source: x for source, x in lock.headers.items() if x.form == self._form}
        for source in sorted(lock.headers.keys() - usable.keys())[:1]:
            theirs = lock.headers[source].form
            words = f"source {source} sends {theirs}, but this relay has {self._form}"
            self._on_trouble("other_format", words)
        return lock._replace(headers=usable) if usable else None

    def _demodulate(self, lock: Lock, samples: np.ndarray) -> Frame | None:
        sources, number = self._form.num_sources, _number(lock)
        self._follow_numbers(lock)
        self._condition(samples, number)
        offset = synchroniser.refined_offset(samples, lock.carrier_offset)
        grid = synchroniser.subcarriers(samples, 0, offset, layout.frame_symbols(sources))
        rough = channel.from_training(grid, sources)
        if _fades_out(rough):
            self._on_trouble("cut_short", f"frame {number} breaks off, or samples were dropped")
            return None

        found = channel.estimate(rough)
        if found.has_interference:
            carrier = layout.CARRIERS[found.noise.argmax()]
            self._on_trouble("interference", f"frame {number} has a tone near carrier {carrier}")
        scale = found.noise**-0.5
        received = (grid[layout.data_places(sources).ravel()] * scale).astype(np.complex64)
        gains = found._replace(response=found.response * scale).gains()
        start = self._first + lock.start
        return Frame(
            number,
            max(start, 0),
            {Run(source, each.run): each.frame for source, each in lock.headers.items()},
            layout.to_tiles(received),
            layout.to_tiles(gains),
            found.snr_db,
            found.delays + min(start, 0),
            found.carrier_offsets + offset,
        )

    def _follow_numbers(self, lock: Lock) -> None:
        numbers = {source: header.frame for source, header in lock.headers.items()}
        if len(set(numbers.values())) > 1:
            self._on_trouble("out_of_step", f"the sources' frame numbers differ: {numbers}")
        restarted = [
            source
            for source, (run, frame) in self._last_headers.items()
            if (now := lock.headers.get(source)) and (now.run != run or now.frame <= frame)
        ]
        if restarted:
            self._on_trouble("restarts", f"sources {restarted} have started again")
        self._last_headers |= {source: (x.run, x.frame) for source, x in lock.headers.items()}

    def _condition(self, samples: np.ndarray, number: int) -> None:
        """Takes out any DC offset, and names what the radio has done to the frame."""
        power = samples.real**2 + samples.imag**2
        if _is_clipped(np.abs(samples.view(float))) or _is_clipped(power):
            self._on_trouble("clipped", f"frame {number} is clipped; lower the gain")
        mean, mean_power = samples.mean(), power.mean()
        # A smaller mean is the signal's own, and taking it out would hurt the middle carriers.
        if abs(mean) ** 2 > 10 * mean_power / len(samples):
            samples -= mean
        if abs(mean) ** 2 > 0.01 * mean_power:
            self._on_trouble("dc_offset", f"frame {number} has a DC offset, which is taken out")


def _number(lock: Lock) -> int:
    return lock.headers[min(lock.headers)].frame


def _is_clipped(sizes: np.ndarray) -> bool:
    return np.count_nonzero(sizes > 0.999 * sizes.max()) > _MOST_CLIPPED * len(sizes)


def _fades_out(rough: np.ndarray) -> bool:
    """Whether the last training block has far less of a channel in it than the first."""
    ends = rough[[0, -1]]
    # Noise, or another frame's data, is as rough as it is smooth.
    energy = 2 * np.sum(np.abs(channel.smoothed(ends)) ** 2, axis=(1, 2))
    first, last = energy - np.sum(np.abs(ends) ** 2, axis=(1, 2))
    return bool(last <= 0.02 * abs(first))
