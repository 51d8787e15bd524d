"""The layout of the messages between the single-carrier link's blocks."""

import numpy as np
import pmt

from ...runtime import pmts
from ...runtime.pdu import NUM_SOURCES, frame_of
from ...runtime.pmts import Pmt
from ..pdus import frame_pdu


def read_payload_pdu(message: Pmt) -> tuple[int, np.ndarray]:
    metadata, payload = pmts.read_pdu(message)
    return frame_of(metadata), pmts.complex_array(payload, "the payload")


def messages_pdu(frame: int, messages: list[bytes]) -> Pmt:
    content = np.frombuffer(b"".join(messages), np.uint8)
    return frame_pdu(content, np.uint8, frame, **{NUM_SOURCES: pmt.from_long(len(messages))})
