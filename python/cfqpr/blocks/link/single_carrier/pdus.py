"""The layout of the messages between the single-carrier link's blocks."""

import numpy as np
import pmt

from ....coding.single_carrier.solver import Equation
from ...runtime import pmts
from ...runtime.pdu import NUM_SOURCES, frame_of
from ...runtime.pmts import Pmt
from ..pdus import frame_pdu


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
    return frame_of(metadata), equation, pmts.required_count(metadata, "field")


def messages_pdu(frame: int, messages: list[bytes]) -> Pmt:
    content = np.frombuffer(b"".join(messages), np.uint8)
    return frame_pdu(content, np.uint8, frame, **{NUM_SOURCES: pmt.from_long(len(messages))})
