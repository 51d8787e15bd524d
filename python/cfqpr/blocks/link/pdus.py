"""The layout of the messages and tags that both links have."""

import math
from fractions import Fraction

import numpy as np
import pmt

from ...coding.solver import Equation
from ..runtime import pmts
from ..runtime.pdu import FIELD, FRAME, frame_of
from ..runtime.pmts import BadMessage, Metadata, Pmt


def frame_pdu(values: np.ndarray, dtype: type, frame: int, **more: Pmt) -> Pmt:
    return pmts.make_pdu({FRAME: pmt.from_uint64(frame), **more}, values, dtype)


def equation_keys(coefficients: np.ndarray, rate: float, order: int) -> Metadata:
    return {
        "coefficients": pmts.vector(coefficients, np.uint8),
        FIELD: pmt.from_long(order),
        "rate": pmt.from_double(rate),
    }


def equation_pdu(frame: int, equation: Equation, order: int) -> Pmt:
    keys = equation_keys(equation.coefficients, equation.rate, order)
    return frame_pdu(equation.symbols, np.uint8, frame, **keys)


def read_equation(metadata: Metadata, payload: Pmt) -> tuple[int, Equation]:
    """Also gives its frame."""
    equation = Equation(
        pmts.byte_array(pmts.required(metadata, "coefficients"), "coefficients"),
        pmts.byte_array(payload, "the payload"),
        pmts.number(metadata.get("rate", pmt.from_double(0)), "rate"),
    )
    return frame_of(metadata), equation


def report(frame: int, reason: str, **more: int) -> Pmt:
    """Why a frame gave no equation, or was not delivered."""
    entries = {FRAME: pmt.from_uint64(frame), "reason": pmt.intern(reason)}
    return pmts.make_dict(entries | pmts.longs(**more))


def burst_tags(frame: int, length: int, due: Fraction | None = None) -> Metadata:
    """For a frame's first sample, as a UHD sink reads them."""
    tags = {FRAME: pmt.from_uint64(frame), "packet_len": pmt.from_long(length)}
    return tags if due is None else tags | {"tx_time": time_pmt(due)}


def time_pmt(seconds: Fraction) -> Pmt:
    whole, part = divmod(max(seconds, Fraction(0)), 1)
    return pmt.make_tuple(pmt.from_uint64(whole % (1 << 64)), pmt.from_double(float(part)))


def read_time(value: Pmt) -> Fraction:
    if pmt.is_tuple(value) and pmt.length(value) == 2:
        parts = [pmts.number(pmt.tuple_ref(value, place), "a time") for place in range(2)]
        if all(map(math.isfinite, parts)):
            return sum(map(Fraction, parts), Fraction(0))
    raise BadMessage(f"a time must be whole seconds and a fraction, not {pmts.brief(value)}")
