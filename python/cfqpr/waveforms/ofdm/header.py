"""Each source's header: its frame's number, its run and its format.

A source has every fourth subcarrier to itself, since a common header could cancel in the air. The
places do not depend on the format, so a relay can tell that it has been given the wrong one.
"""

import functools
import itertools
import zlib
from typing import NamedTuple

import numpy as np

from ...coding.formats import LINK_FIELDS, RATE_CODES
from ...coding.ofdm.generations import generation_of
from . import layout
from .format import OfdmFormat

LEAST_SNR = 3  # above this, noise does not explain an unread header

# The frame's number and the run share seven bytes. Then come the format's code and the checksum.
_FRAME_BITS, _FRAME_BITS_WITH_REPAIR = 32, 26
_BITS = 8 * (7 + 1 + 4)
# The checksum serves as the code: it picks among all changes to so many of the weakest bits.
_DOUBTFUL_BITS = 10
# A notch erases two bits on each of its subcarriers. So many leave only 8 bits of the checksum as a
# check, so the others must be clean: their sizes' spread, over their mean, must be below this.
_ERASED_BITS, _CLEAN_SPREAD = 24, 0.3
_SIGNS = np.array([1.0, -1.0])


class Header(NamedTuple):
    frame: int
    run: int  # from 1 up, and new each time that a source starts
    form: OfdmFormat


def wrapped(frame: int) -> int:
    """The number as the header holds it."""
    return frame % (1 << _FRAME_BITS)


def wrapped_with_repair(frame: int) -> int:
    """The number as the header of a run with repair holds it."""
    return frame % (1 << _FRAME_BITS_WITH_REPAIR)


def modulate(header: Header, source: int) -> np.ndarray:
    """(HEADER_SYMBOLS, subcarriers), of unit mean power."""
    return modulate_all([{source: header}], source + 1)[0, source]


def modulate_all(frames: list[dict[int, Header]], sources: int) -> np.ndarray:
    """(frames, L, HEADER_SYMBOLS, subcarriers), with zeros for a source that has none."""
    signs = np.zeros((len(frames), sources, 1, _BITS))
    for own, headers in zip(signs, frames):
        for source, header in headers.items():
            fields = _packed(header)
            sealed = fields + _checksum(fields, source).to_bytes(4, "little")
            own[source] = _SIGNS.take(np.unpackbits(np.frombuffer(sealed, np.uint8)))
    return signs.view(complex) * _carriers()[:sources]


def demodulate(symbols: np.ndarray, weights: np.ndarray, source: int) -> Header | None:
    """By maximum-ratio combining. `symbols` is (antennas, HEADER_SYMBOLS, subcarriers), and
    `weights`, which broadcast to that, are the source's gains over each antenna's noise."""
    soft = (symbols * (weights * _carriers()[source]).conj()).sum(axis=(0, 1)).view(float)
    sealed = np.packbits(bits := soft < 0).tobytes()
    if syndrome := _syndrome(sealed, source):
        powers = (
            (np.abs(weights * _carriers()[source]) ** 2).reshape(-1, len(soft) // 2).sum(axis=0)
        )
        if (flips := _flips(syndrome, _doubtful(soft, powers.repeat(2)))) is None:
            return None
        bits[flips] ^= True
        sealed = np.packbits(bits).tobytes()
    return _unpacked(sealed)


def _doubtful(soft: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """The bits that may be changed, by their soft values and their subcarriers' power gains."""
    weakest_first = np.argsort(np.abs(soft))
    rest = weakest_first[_ERASED_BITS:]
    sizes = np.abs(soft[rest]) / np.maximum(powers[rest], np.finfo(float).tiny)
    is_clean = sizes.std() < _CLEAN_SPREAD * sizes.mean()
    return weakest_first[: _ERASED_BITS if is_clean else _DOUBTFUL_BITS]


def _flips(syndrome: int, doubtful: np.ndarray) -> list[int] | None:
    """Those of the bits whose change mends the checksum, by Gaussian elimination modulo 2."""
    pivots: dict[int, tuple[int, int]] = {}  # by its top bit: a change, and the bits that make it

    def reduced(change: int, made_by: int) -> tuple[int, int]:
        while (pivot := pivots.get(change.bit_length())) is not None:
            change, made_by = change ^ pivot[0], made_by ^ pivot[1]
        return change, made_by

    for bit in doubtful.tolist():
        change, made_by = reduced(_syndrome_changes()[bit], 1 << bit)
        if change:
            pivots[change.bit_length()] = change, made_by
    left, made_by = reduced(syndrome, 0)
    return None if left else [bit for bit in range(_BITS) if made_by >> bit & 1]


def _packed(header: Header) -> bytes:
    has_repair = bool(generation_of(header.run))
    bits = _FRAME_BITS_WITH_REPAIR if has_repair else _FRAME_BITS
    numbers = header.frame % (1 << bits) | header.run << bits
    return numbers.to_bytes(7, "little") + bytes([format_code(header.form, has_repair)])


def _unpacked(fields: bytes) -> Header | None:
    if fields[7] not in formats_by_code():
        return None
    form, has_repair = formats_by_code()[fields[7]]
    bits = _FRAME_BITS_WITH_REPAIR if has_repair else _FRAME_BITS
    run, frame = divmod(int.from_bytes(fields[:7], "little"), 1 << bits)
    return Header(frame, run, form) if run and bool(generation_of(run)) == has_repair else None


def format_code(form: OfdmFormat, has_repair: bool = False) -> int:
    field = LINK_FIELDS[form.field]
    own = field.repair_code if has_repair else field.header_code
    return own + RATE_CODES[form.rate] + form.num_sources - 1


@functools.cache
def formats_by_code() -> dict[int, tuple[OfdmFormat, bool]]:
    """Each with whether it has repair."""
    every = itertools.product(range(1, layout.MAX_SOURCES + 1), LINK_FIELDS, RATE_CODES)
    kinds = itertools.product(itertools.starmap(OfdmFormat, every), (False, True))
    return {format_code(*kind): kind for kind in kinds}


@functools.cache
def _places(source: int) -> tuple[np.ndarray, np.ndarray]:
    """Each subcarrier once, in one of the symbols."""
    subcarriers = np.arange(len(layout.SUBCARRIERS))
    return (source - subcarriers) % layout.HEADER_SYMBOLS, subcarriers


@functools.cache
def _scrambler() -> np.ndarray:
    return layout.qpsk("header", len(layout.SUBCARRIERS))


@functools.cache
def _carriers() -> np.ndarray:
    """(MAX_SOURCES, HEADER_SYMBOLS, subcarriers): the scrambler, in each source's places."""
    carriers = np.zeros((layout.MAX_SOURCES, layout.HEADER_SYMBOLS, len(_scrambler())), complex)
    for source, own in enumerate(carriers):
        own[_places(source)] = np.sqrt(2) * _scrambler()
    return carriers


def _checksum(fields: bytes, source: int) -> int:
    return zlib.crc32(bytes([source]) + fields)


def _syndrome(sealed: bytes, source: int) -> int:
    return _checksum(sealed[:-4], source) ^ int.from_bytes(sealed[-4:], "little")


@functools.cache
def _syndrome_changes() -> list[int]:
    """What flipping each bit does. A CRC is linear."""
    unchanged = _syndrome(bytes(_BITS // 8), 0)
    each_alone = np.packbits(np.eye(_BITS, dtype=bool), axis=1)
    return [_syndrome(bit.tobytes(), 0) ^ unchanged for bit in each_alone]
