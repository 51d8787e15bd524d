"""What the messages around a user's decoder have in common."""

import numpy as np
import pmt

from ....coding.field import Field
from ...runtime import pdu, pmts
from ...runtime.pmts import BadMessage, Metadata

GROUP = "group"


def codeword_keys(frame: int, group: int) -> Metadata:
    return {pdu.FRAME: pmt.from_uint64(frame), GROUP: pmt.from_uint64(group)}


def check_elements(field: Field, values: np.ndarray, name: str) -> None:
    if not len(values):
        raise BadMessage(f"{name} is empty")
    if values.max() >= field.order:
        raise BadMessage(
            f"{name} holds {values.max()}, which is outside the field of {field.order}; "
            "check the prime, and give one element in each byte, not packed"
        )


def check_field(field: Field, metadata: Metadata) -> None:
    """The key is optional."""
    if pdu.FIELD in metadata and (order := pmts.count(metadata[pdu.FIELD], "field")) != field.order:
        raise BadMessage(
            f"the PDU is for the field of {order}, but this block's prime gives that of "
            f"{field.order}; give every block the same prime"
        )
