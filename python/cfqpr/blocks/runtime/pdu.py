"""The layout of the channel and coefficient PDUs. No other module knows it."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt

from ...coding.field import Field
from ...selection.groups import Grouping, make_grouping
from ...selection.result import Selection
from . import batches, pmts
from .batches import Batch, Pdus
from .pmts import BadMessage, Metadata, Pmt

FRAME = "frame"
SNR_DB = "snr_db"
NUM_SOURCES = "num_sources"
FIELD = "field"
FIELD_COEFFICIENTS = "field_coefficients"
REAL = "real"
_NUM_EQUATIONS = "num_equations"
_OWN_KEYS = (FRAME, SNR_DB, NUM_SOURCES, _NUM_EQUATIONS, "method", "rate", "alpha", "status")
# In the order of a Grouping. Only a selector sets these, so the other blocks carry them over.
_GROUP_KEYS = ("num_antennas", "group_size")
_SELECTOR_KEYS = (*_OWN_KEYS, *_GROUP_KEYS)

_TAG_NUMBERS = {FRAME: pmts.count, SNR_DB: pmts.number, **dict.fromkeys(_GROUP_KEYS, pmts.count)}
_CHANNEL_NUMBERS = {**_TAG_NUMBERS, NUM_SOURCES: pmts.count}
_COEFFICIENT_NUMBERS = dict.fromkeys((FRAME, NUM_SOURCES, _NUM_EQUATIONS), pmts.count)

NOT_REAL = "the frame has an imaginary part, but the block has real=True"

SnrDb = float | list[float]  # one value for all the frames, or one each


@dataclasses.dataclass(slots=True)
class Channels:
    """Frames of channel estimates, with what their tags or metadata say, by index."""

    h: np.ndarray  # (frames, vectors, L)
    stated: dict[str, dict[int, Any]]
    carried: Batch
    groupings: list[Grouping] | None = None  # one each, if any frame states its own

    def numbers_and_snr(self, first: int, snr_db: float) -> tuple[Sequence[int], SnrDb]:
        """A frame that states none is counted from `first`, and gets `snr_db`."""
        count = len(self.h)
        numbers: Sequence[int] = range(first, first + count)
        if FRAME in self.stated:
            numbers = list(map(self.stated[FRAME].get, range(count), numbers))
        if SNR_DB not in self.stated:
            return numbers, snr_db
        each = [float(self.stated[SNR_DB].get(index, snr_db)) for index in range(count)]
        return numbers, each[0] if each.count(each[0]) == count else each


def frame_of(metadata: Metadata, default: int | None = None) -> int:
    if default is not None and FRAME not in metadata:
        return default
    return pmts.required_count(metadata, FRAME)


def snr_db_of(metadata: Metadata, default: float | None) -> float | None:
    return float(pmts.number(metadata[SNR_DB], SNR_DB)) if SNR_DB in metadata else default


def channel_pdu(h: np.ndarray, frame: int, snr_db: float | None, carried: Metadata) -> Pmt:
    """`h` is (vectors, L), or flat if it is not known how many sources it is for."""
    metadata = {key: value for key, value in carried.items() if key not in _OWN_KEYS}
    metadata[FRAME] = pmt.from_uint64(frame)
    if h.ndim == 2:
        metadata[NUM_SOURCES] = pmt.from_long(h.shape[1])
    if snr_db is not None:
        metadata[SNR_DB] = pmt.from_double(snr_db)
    return pmt.cons(pmts.make_dict(metadata), pmts.vector(h, np.complex64))


def group_keys(grouping: Grouping) -> dict[str, int]:
    return {key: value for key, value in zip(_GROUP_KEYS, grouping) if value > 1}


def channel_pdus(h: np.ndarray, first: int, more: dict[str, int]) -> Pdus:
    """`h` is (frames, vectors, L), numbered from `first`."""
    return h, {NUM_SOURCES: h.shape[2], **more, FRAME: range(first, first + len(h))}, [], ()


def read_channel_pdus(
    batch: Batch, sources: int, grouping: Grouping | None = None, real: bool = False
) -> Channels:
    """With the block's `grouping`, each frame's own is read and checked too."""
    h = batches.rows(batch, None, "cf" if real else "c")
    if real:
        if frames_not_real(h):
            raise BadMessage(NOT_REAL)
        h = np.ascontiguousarray(h.real)
    stated = batches.numbers(batch, _CHANNEL_NUMBERS)
    for number in stated[NUM_SOURCES].values() if NUM_SOURCES in stated else ():
        if number != sources:
            raise BadMessage(f"the PDU is for {number} sources, but num_sources is {sources}")
    frames, length = h.shape
    if length == 0 or length % sources:
        raise BadMessage(
            f"the payload's {length} values are not a whole number of vectors of {sources} sources"
        )
    channels = Channels(h.reshape(frames, -1, sources), stated, batch)
    if grouping and stated.keys() & _GROUP_KEYS:
        channels.groupings = [_grouping_at(channels, index, grouping) for index in range(frames)]
    elif grouping and grouping.antennas > 1:
        _checked(*grouping, length // sources)
    return channels


def frames_not_real(h: np.ndarray) -> list[int]:
    """A missing estimate, which is NaN in both parts, is left to get its status."""
    has_other_part = (h.imag != 0) & ~np.isnan(h.real)
    return list(map(int, np.flatnonzero(has_other_part.reshape(len(h), -1).any(axis=1))))


def read_tagged_channels(
    h: np.ndarray, tags: Batch, grouping: Grouping, on_bad: Callable[[Metadata, BadMessage], None]
) -> Channels:
    """A frame with a bad tag still gives a PDU: by its count, or with status 1 through its SNR."""
    invalid = []

    def note(index: int, key: str, error: BadMessage) -> None:
        on_bad(batches.metadata_of(tags[index]), error)
        if key != FRAME:
            invalid.append(index)

    stated = batches.numbers(tags, _TAG_NUMBERS, note) if tags else {}
    channels = Channels(h, stated, tags)
    if stated.keys() & _GROUP_KEYS:
        channels.groupings = each = [grouping] * len(h)
        for index in range(len(h)):
            try:
                each[index] = _grouping_at(channels, index, grouping)
            except BadMessage as error:
                note(index, _GROUP_KEYS[0], error)
    for index in invalid:
        stated.setdefault(SNR_DB, {})[index] = math.nan
    return channels


def _grouping_at(channels: Channels, index: int, default: Grouping) -> Grouping:
    own = (channels.stated.get(key, {}).get(index, x) for key, x in zip(_GROUP_KEYS, default))
    return _checked(*own, channels.h.shape[1])


@functools.lru_cache(maxsize=64)
def _checked(antennas: int, size: int, vectors: int) -> Grouping:
    try:
        grouping = make_grouping(antennas, size)
        grouping.check_frame(vectors)
    except ValueError as error:
        raise BadMessage(str(error)) from None
    return grouping


def coefficient_pdus(
    best: Selection,
    frames: Sequence[int],
    snr_db: SnrDb,
    method: str,
    grouping: Grouping,
    field: Field | None,
    carried: Batch,
) -> Pdus:
    """One PDU per frame. The rates have shape (frames, vectors, equations)."""
    _, _, equations, sources = best.coefficients.shape
    # What frames are likeliest to have in common comes first, so that their PDUs can share it.
    entries = {
        NUM_SOURCES: sources,
        "method": method,
        **group_keys(grouping),
        "status": best.status,
        SNR_DB: snr_db,
        "alpha": best.alpha.astype(np.complex64),
        "rate": best.rate.astype(np.float32),
        FRAME: frames,
    }
    if equations > 1:
        entries[_NUM_EQUATIONS] = equations
    if best.alpha.dtype.kind == "f":
        entries[REAL] = 1
    if field:
        entries[FIELD] = field.order
        elements = field.element(best.coefficients)
        entries[FIELD_COEFFICIENTS] = elements.astype(np.uint8 if field.order < 256 else np.uint32)
    coefficients = best.coefficients.astype(np.complex64, copy=False)
    return coefficients, entries, carried, tuple({*_SELECTOR_KEYS, *entries})


def grouping_of(metadata: Metadata, vectors: int) -> Grouping:
    """That of a selector's PDU."""
    stated = (pmts.count(metadata[key], key) if key in metadata else 1 for key in _GROUP_KEYS)
    return _checked(*stated, vectors)


def foreign_keys(metadata: Metadata) -> Metadata:
    """Those of a selector's PDU that it has only carried over."""
    own = (*_SELECTOR_KEYS, FIELD, FIELD_COEFFICIENTS, REAL)
    return {key: value for key, value in metadata.items() if key not in own}


def read_coefficient_pdus(batch: Batch) -> tuple[list[int], Selection]:
    """The frames' numbers, and their selection with rates of shape (frames, vectors, equations)."""
    coefficients = batches.rows(batch, None, "c")
    stated = batches.numbers(batch, _COEFFICIENT_NUMBERS)
    sources = batches.required(batch, stated, NUM_SOURCES, alike=True)[0]
    stated.setdefault(_NUM_EQUATIONS, dict.fromkeys(range(len(batch)), 1))
    equations = batches.required(batch, stated, _NUM_EQUATIONS, alike=True)[0]
    alpha = batches.rows(batch, "alpha", "c").astype(np.complex128)
    rate = batches.rows(batch, "rate", "f").astype(np.float64)
    status = batches.rows(batch, "status", "u")
    entries, alphas, rows, statuses = (x.shape[1] for x in (coefficients, alpha, rate, status))
    lengths_agree = rows * sources == entries > 0 and alphas == statuses == rows
    if not lengths_agree or not equations or rows % equations:
        raise BadMessage(
            f"the sizes disagree: {entries} coefficients for {sources} sources and "
            f"{equations} equations, with {alphas} alphas, {rows} rates, {statuses} statuses"
        )
    best = Selection(
        coefficients.astype(np.complex64).reshape(len(batch), -1, equations, sources),
        *(field.reshape(len(batch), -1, equations) for field in (alpha, rate, status)),
    )
    return batches.required(batch, stated, FRAME, alike=False), best
