"""The layout of every PDU that our blocks send or take. No other module knows it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import TypeVar

import numpy as np
import pmt

from ...coding.solver import Equation
from ...selection.result import Selection
from . import pmts
from .pmts import BadMessage, Metadata, Pmt

FRAME = "frame"
SNR_DB = "snr_db"
_NUM_SOURCES = "num_sources"
_NUM_EQUATIONS = "num_equations"
_OWN_KEYS = {FRAME, SNR_DB, _NUM_SOURCES, _NUM_EQUATIONS, "method", "rate", "alpha", "status"}

_Default = TypeVar("_Default")


def frame_of(metadata: Metadata, default: int | None = None) -> int:
    if default is not None and FRAME not in metadata:
        return default
    return pmts.count(pmts.required(metadata, FRAME), FRAME)


def snr_db_of(metadata: Metadata, default: _Default) -> float | _Default:
    return float(pmts.number(metadata[SNR_DB], SNR_DB)) if SNR_DB in metadata else default


def foreign(metadata: Metadata) -> Metadata:
    """The entries that are carried over untouched."""
    return {key: value for key, value in metadata.items() if key not in _OWN_KEYS}


def channel_pdu(h: np.ndarray, frame: int, snr_db: float | None, carried: Metadata) -> Pmt:
    """`h` is (vectors, L), or flat if it is not known how many sources it is for."""
    metadata = foreign(carried) | {FRAME: pmt.from_uint64(frame)}
    if h.ndim == 2:
        metadata[_NUM_SOURCES] = pmt.from_long(h.shape[1])
    if snr_db is not None:
        metadata[SNR_DB] = pmt.from_double(snr_db)
    return pmt.cons(pmts.make_dict(metadata), pmts.vector(h, np.complex64))


def read_channel_pdu(message: Pmt, sources: int) -> tuple[Metadata, np.ndarray]:
    """The metadata, and the channel vectors with shape (vectors, sources)."""
    metadata, payload = pmts.read_pdu(message)
    h = pmts.complex_array(payload, "the payload")
    if _NUM_SOURCES in metadata:
        stated = pmts.count(metadata[_NUM_SOURCES], _NUM_SOURCES)
        if stated != sources:
            raise BadMessage(f"the PDU is for {stated} sources, but num_sources is {sources}")
    if h.size == 0 or h.size % sources:
        raise BadMessage(
            f"the payload's {h.size} values are not a whole number of vectors of {sources} sources"
        )
    return metadata, h.reshape(-1, sources)


def coefficient_pdus(
    best: Selection,
    frames: Sequence[int],
    snr_db: float | np.ndarray,
    method: str,
    carried: Mapping[int, Metadata],
) -> Iterator[Pmt]:
    """One PDU per frame.

    The rates have shape (frames, vectors, equations). `snr_db` is one value or one per frame, and
    `carried` holds the input's metadata by place in `frames`. What the frames share is built once.
    """
    *_, equations, sources = best.coefficients.shape
    shared = {_NUM_SOURCES: pmt.from_long(sources), "method": pmt.intern(method)}
    columns: dict[str, Iterable[Pmt]] = {
        "alpha": pmts.vectors(best.alpha, np.complex64),
        "rate": pmts.vectors(best.rate, np.float32),
        FRAME: map(pmt.from_uint64, frames),
    }
    if equations > 1:
        shared[_NUM_EQUATIONS] = pmt.from_long(equations)
    if isinstance(snr_db, np.ndarray):
        columns[SNR_DB] = map(pmt.from_double, snr_db.tolist())
    else:
        shared[SNR_DB] = pmt.from_double(snr_db)
    if np.count_nonzero(best.status):
        columns["status"] = pmts.vectors(best.status, np.uint8)
    else:
        shared["status"] = pmt.make_u8vector(best.status.size // len(frames), 0)

    base = pmts.make_dict(shared)
    bases: Iterable[Pmt] = repeat(base)
    if carried:
        bases = (pmts.make_dict(foreign(carried.get(i, {})), base) for i in range(len(frames)))
    payloads = pmts.vectors(best.coefficients, np.complex64)
    return map(pmt.cons, pmts.make_dicts(columns, bases), payloads)


def read_coefficient_pdu(message: Pmt) -> tuple[int, Selection]:
    """The frame's number, and its selection with rates of shape (vectors, equations)."""
    metadata, payload = pmts.read_pdu(message)
    sources = pmts.count(pmts.required(metadata, _NUM_SOURCES), _NUM_SOURCES)
    equations = pmts.count(metadata.get(_NUM_EQUATIONS, pmt.from_long(1)), _NUM_EQUATIONS)
    coefficients = pmts.complex_array(payload, "the payload")
    alpha = pmts.complex_array(pmts.required(metadata, "alpha"), "alpha")
    rate = pmts.real_array(pmts.required(metadata, "rate"), "rate")
    status = pmts.byte_array(pmts.required(metadata, "status"), "status")
    rows = len(rate)
    if not (
        rows * sources == coefficients.size > 0
        and len(alpha) == len(status) == rows
        and equations
        and rows % equations == 0
    ):
        raise BadMessage(
            f"the sizes disagree: {coefficients.size} coefficients for {sources} sources and "
            f"{equations} equations, with {len(alpha)} alphas, {rows} rates, {len(status)} statuses"
        )
    best = Selection(
        coefficients.astype(np.complex64).reshape(-1, equations, sources),
        *(field.reshape(-1, equations) for field in (alpha, rate, status)),
    )
    return frame_of(metadata), best


def frame_pdu(values: np.ndarray, dtype: type, frame: int, **more: Pmt) -> Pmt:
    metadata = pmts.make_dict({FRAME: pmt.from_uint64(frame), **more})
    return pmt.cons(metadata, pmts.vector(values, dtype))


def read_payload_pdu(message: Pmt) -> tuple[int, np.ndarray]:
    metadata, payload = pmts.read_pdu(message)
    return frame_of(metadata), pmts.complex_array(payload, "the payload")


def equation_pdu(frame: int, equation: Equation, field: int) -> Pmt:
    coefficients = pmts.vector(equation.coefficients, np.uint8)
    more = {"field": pmt.from_long(field), "rate": pmt.from_double(equation.rate)}
    return frame_pdu(equation.symbols, np.uint8, frame, coefficients=coefficients, **more)


def read_equation_pdu(message: Pmt) -> tuple[int, Equation, int]:
    """The frame, the equation, and the order of its field."""
    metadata, payload = pmts.read_pdu(message)
    equation = Equation(
        pmts.byte_array(pmts.required(metadata, "coefficients"), "coefficients"),
        pmts.byte_array(payload, "the payload"),
        pmts.number(metadata.get("rate", pmt.from_double(0)), "rate"),
    )
    return frame_of(metadata), equation, pmts.count(pmts.required(metadata, "field"), "field")


def messages_pdu(frame: int, messages: list[bytes]) -> Pmt:
    content = np.frombuffer(b"".join(messages), np.uint8)
    return frame_pdu(content, np.uint8, frame, **{_NUM_SOURCES: pmt.from_long(len(messages))})


def report(frame: int, reason: str) -> Pmt:
    """Why a frame gave no equation, or was not delivered."""
    return pmts.make_dict({FRAME: pmt.from_uint64(frame), "reason": pmt.intern(reason)})
