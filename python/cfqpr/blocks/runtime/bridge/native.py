"""The bridge on the extension in lib/bridge. plain.py says what each function does."""

import importlib

import numpy as np
import pmt
from gnuradio import gr

from ....locks import ProcessLock
from .plain import Handle, Pmt

NAME = "native"
SEES_EVERY_BLOCK = True

_extension = importlib.import_module("gnuradio.cfqpr._bridge")
can_see = _extension.can_see
queue_length = _extension.queue_length
has_ended = _extension.has_ended
unsubscribe = _extension.unsubscribe
take = _extension.take
tags = _extension.tags
numbers = _extension.numbers
vectors = _extension.vectors
publish = _extension.publish


def _share_slot() -> Pmt:
    """Posts the extension a one-element vector, through which single PMTs then cross.

    Raises RuntimeError if the extension has loaded another GNU Radio than Python's.
    """
    slot, port = pmt.make_vector(1, pmt.PMT_NIL), pmt.intern("slot")
    receiver = gr.basic_block("cfqpr_bridge", None, None)
    receiver.message_port_register_in(port)
    receiver.insert_tail(port, slot)
    _extension.take_slot(receiver.alias(), "slot")
    return slot


_slot, _slot_lock = _share_slot(), ProcessLock()


def to_handle(message: Pmt) -> Handle:
    with _slot_lock:
        pmt.vector_set(_slot, 0, message)
        return _extension.from_slot()


def to_pmt(message: Handle) -> Pmt:
    with _slot_lock:
        _extension.to_slot(message)
        return pmt.vector_ref(_slot, 0)


def to_array(value: Pmt) -> np.ndarray | None:
    rows = _extension.to_array(to_handle(value))
    return None if rows is None else rows[0]


def to_vector(values: np.ndarray) -> Pmt:
    return to_pmt(_extension.to_vector(values))
