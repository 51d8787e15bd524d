"""A relay's front end: frames and their channels, out of an endless stream of samples."""

import itertools
from collections.abc import Iterator

import numpy as np

from . import detector, layout, synchroniser
from .demodulator import Frame, demodulate
from .format import OfdmFormat
from .observer import Burst, Observer
from .sample_buffer import SampleBuffer
from .synchroniser import MARGIN, Lock

_LEAD = 4 * MARGIN  # of silence before the stream, so that a frame can start with it
_SYNC_AND_HEADER = layout.FIRST_TRAINING * layout.SYMBOL  # a header can pass for sync symbols
_MOST_AT_ONCE = 24  # bursts


class Receiver:
    def __init__(
        self, form: OfdmFormat, antennas: int = 1, observer: Observer | None = None
    ) -> None:
        self._form, self._antennas, self._observer = form, antennas, observer or Observer()
        self._start_at(0)

    def _start_at(self, place: int) -> None:
        self._buffer = SampleBuffer(self._antennas)
        self._append_silence(_LEAD)
        self._first = place - _LEAD  # the place in the stream of the first sample held
        self._scanned = MARGIN  # among those held
        self._idle_since = place  # in the stream. The samples from there on are held
        self._lock: Lock | None = None  # on a frame whose end has not come yet

    @property
    def _samples(self) -> np.ndarray:
        return self._buffer.samples

    def _append_silence(self, count: int) -> None:
        self._buffer.append(np.zeros((self._antennas, count), np.complex64))

    def feed(self, samples: np.ndarray) -> Iterator[Frame]:
        """The frames that these samples complete, which are (antennas, samples) or one antenna's.

        How a stream is cut up changes no frame, and nothing that is observed.
        """
        self._buffer.append(self._finite(samples.reshape(self._antennas, -1)))
        whole = self._whole_bursts()
        while bursts := list(itertools.islice(whole, _MOST_AT_ONCE)):
            yield from demodulate(self._form, bursts, self._observer)

    def break_off(self) -> None:
        """The next samples, if any come, do not follow on from the last."""
        end = self._first + self._samples.shape[1]
        self._append_silence(synchroniser.PREAMBLE + detector.REACH)
        if lock := self._lock or self._search():
            burst = self._burst(lock, self._samples.shape[1])
            if lock.headers:
                self._observer.on_samples_end(burst)
            else:
                self._observer.on_bad_header(burst)
        self._start_at(end)

    def _whole_bursts(self) -> Iterator[Burst]:
        while lock := self._lock or self._search():
            # The last FFT ends half a cyclic prefix before the frame does.
            end = lock.start + self._form.frame_length - layout.CYCLIC_PREFIX // 2
            if end > self._samples.shape[1]:
                self._lock = lock
                return
            self._lock = None
            yield self._burst(lock, end)
        passed = min(self._scanned - MARGIN, self._idle_since - self._first)
        self._buffer.drop(passed)
        self._first += passed
        self._scanned -= passed

    def _burst(self, lock: Lock, end: int) -> Burst:
        samples = self._samples[:, lock.start : end]
        return Burst(self._first + lock.start, samples, lock.headers, lock.cfo)

    def _finite(self, samples: np.ndarray) -> np.ndarray:
        if (is_finite := np.isfinite(samples)).all():
            return samples
        for antenna in map(int, np.flatnonzero(~is_finite.all(axis=1))):
            self._observer.on_not_finite(antenna)
        return np.where(is_finite, samples, np.complex64(0))

    def _search(self) -> Lock | None:
        """The search goes on inside a frame too, since a burst may have been cut short."""
        longest = self._form.slot_length + detector.REACH  # which takes in the next frame's start
        while True:
            self._check_idle_slots()
            usable = self._samples.shape[1] - synchroniser.PREAMBLE - self._scanned
            count = min(usable, longest) // detector.STEP * detector.STEP
            if count <= detector.REACH:
                return None
            origin = self._scanned
            if (found := detector.find(self._samples[:, origin : origin + count])) is None:
                self._scanned += count - detector.REACH
                continue
            found = found._replace(start=origin + found.start)
            lock = synchroniser.acquire(self._samples, found, self._form.num_sources)
            self._scanned = found.start + (_SYNC_AND_HEADER if lock else layout.CYCLIC_PREFIX)
            if lock:
                self._idle_since = self._first + lock.start + self._form.slot_length
                if lock := self._of_our_format(lock):
                    return lock

    def _check_idle_slots(self) -> None:
        slot = self._form.slot_length
        while (start := self._idle_since - self._first) + slot <= self._scanned:
            samples = self._samples[:, start : start + slot]
            self._observer.on_idle_slot(self._idle_since, samples)
            self._idle_since += slot

    def _of_our_format(self, lock: Lock) -> Lock | None:
        usable = {source: x for source, x in lock.headers.items() if x.form == self._form}
        for source in sorted(lock.headers.keys() - usable.keys())[:1]:
            self._observer.on_other_format(source, lock.headers[source].form)
        return lock._replace(headers=usable) if usable or not lock.headers else None
