"""What an end of a two-way relay sent itself, as equations that it can add to a relay's."""

import functools
import os
from collections import OrderedDict
from collections.abc import Collection, Sequence
from typing import BinaryIO, Protocol

import numpy as np

from ...coding.ofdm import file_runs
from ...coding.ofdm.generations import FILE_LENGTH, generation_of
from ...coding.ofdm.packets import file_packer, tiles_for_file
from ...coding.ofdm.window import Run
from .equations import Equations
from .format import OfdmFormat, coder_of
from .layout import TILES
from .modulator import Transmitter


class OwnPart(Protocol):
    @property
    def sources(self) -> Collection[int]: ...

    def equations(self, run: Run, frame: int) -> Equations | None:
        """None if that is not a frame of ours."""


def of_one_source(form: OfdmFormat, source: int, messages: np.ndarray) -> Equations:
    """A frame's messages, each with a unit vector."""
    unit_vectors = np.eye(form.num_sources, dtype=np.uint8)[[source] * TILES]
    return Equations(np.arange(TILES), unit_vectors, messages)


class OwnFrames:
    """The latest that an encoder has told of."""

    def __init__(self, most: int) -> None:
        self.sources: set[int] = set()
        self._most = most
        self._frames: OrderedDict[tuple[Run, int], Equations] = OrderedDict()

    def add(self, run: Run, frame: int, equations: Equations) -> None:
        self.sources.add(run.source)
        self._frames[run, frame] = equations
        if len(self._frames) > self._most * len(self.sources):
            self._frames.popitem(last=False)

    def equations(self, run: Run, frame: int) -> Equations | None:
        return self._frames.get((run, frame))


class OwnFiles:
    """Makes again what `cfqpr transmit` made. A run's number tells its file and its repair."""

    def __init__(self, form: OfdmFormat, files: Sequence[tuple[int, BinaryIO]]) -> None:
        """Each file comes with its source."""
        self._format, self._files = form, files
        self.sources = {source for source, _ in files}
        self.file_of: dict[Run, BinaryIO | None] = {}  # for each run that was asked for
        self._stretch = functools.lru_cache(2 * len(self.sources))(self._make_stretch)

    def equations(self, run: Run, frame: int) -> Equations | None:
        if run not in self.file_of:
            own = (file for source, file in self._files if source == run.source)
            self.file_of[run] = next((x for x in own if file_runs.matches(x, run.number)), None)
        if (file := self.file_of[run]) is None:
            return None
        number, position = divmod(frame, FILE_LENGTH)
        return of_one_source(self._format, run.source, self._stretch(file, run, number)[position])

    def _make_stretch(self, file: BinaryIO, run: Run, number: int) -> list[np.ndarray]:
        """The messages of a generation's frames, or without repair of as many."""
        generation, tile_bytes = generation_of(run.number), coder_of(self._format).content_bytes
        before = number * (generation.data if generation else FILE_LENGTH)  # frames of data
        if generation and generation.is_last:
            tiles = tiles_for_file(tile_bytes, file.seek(0, os.SEEK_END))
            before = -(-tiles // TILES) - generation.data
        packer = file_packer(tile_bytes, file, run.number, TILES * before)
        transmitter, first = Transmitter(self._format, run.source, packer), number * FILE_LENGTH
        frames = range(first, first + FILE_LENGTH)
        return [transmitter.next_content(frame, generation).messages for frame in frames]
