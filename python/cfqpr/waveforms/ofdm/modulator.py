"""From one source's tiles to a frame of samples."""

import functools
from typing import NamedTuple

import numpy as np

from ...coding.field import FIELDS
from ...coding.ofdm.erasure_encoder import ErasureEncoder
from ...coding.ofdm.generations import Generation, with_repair
from ...coding.ofdm.packets import Packer
from . import header, layout
from .format import OfdmFormat, code_of, coder_of


class Content(NamedTuple):
    """What one source sends in one frame."""

    header: header.Header
    messages: np.ndarray  # (tiles, message symbols)


class Transmitter:
    """One source's frames, which carry its packer's bytes, with or without repair."""

    def __init__(self, form: OfdmFormat, source: int, packer: Packer) -> None:
        self._format, self.source, self.packer = form, source, packer

    def next_frame(self, number: int, generation: Generation | None) -> np.ndarray:
        return modulate(self.next_content(number, generation), self.source)

    def next_content(self, number: int, generation: Generation | None) -> Content:
        form, packer = self._format, self.packer
        if generation is None:
            contents = [packer.next_tile() for _ in range(layout.TILES)]
            messages = coder_of(form).to_symbols(contents, self.source, packer.run)
            return Content(header.Header(header.wrapped(number), packer.run, form), messages)
        about = header.Header(
            header.wrapped_with_repair(number), with_repair(packer.run, generation), form
        )
        return Content(about, self._erasures.next_messages(generation, about.frame, packer))

    @functools.cached_property
    def _erasures(self) -> ErasureEncoder:
        return ErasureEncoder(coder_of(self._format), self.source)


def next_frame(form: OfdmFormat, source: int, number: int, packer: Packer) -> np.ndarray:
    """Without repair."""
    return Transmitter(form, source, packer).next_frame(number, None)


def modulate(content: Content, source: int) -> np.ndarray:
    """`frame_length` samples of unit mean power."""
    about, messages = content
    form, sources = about.form, about.form.num_sources
    words = code_of(form).encode(messages)
    sent = (words + layout.dithers(form.field, sources)[:, source]) % form.field
    return frame_with(about, source, FIELDS[form.field].constellation[sent])


def frame_with(about: header.Header, source: int, points: np.ndarray) -> np.ndarray:
    """The frame whose data symbols are `points`, (tiles, TILE_LENGTH)."""
    sources = about.form.num_sources
    grid = np.empty((layout.frame_symbols(sources), len(layout.SUBCARRIERS)), complex)
    grid[: layout.SYNC_SYMBOLS] = layout.sync_symbols()[source]
    grid[layout.SYNC_SYMBOLS : layout.FIRST_TRAINING] = header.modulate(about, source)
    grid[layout.training_places(sources)] = layout.training_symbols(sources)[source]
    grid[layout.data_places(sources).ravel()] = layout.from_tiles(points)
    return to_samples(grid)


def to_samples(grid: np.ndarray) -> np.ndarray:
    """From (symbols, subcarriers), with each symbol's cyclic prefix."""
    bins = np.zeros((len(grid), layout.FFT), complex)
    bins[:, layout.SUBCARRIERS] = grid * layout.SAMPLE_GAIN
    symbols = np.fft.ifft(bins)
    return np.hstack([symbols[:, -layout.CYCLIC_PREFIX :], symbols]).astype(np.complex64).ravel()
