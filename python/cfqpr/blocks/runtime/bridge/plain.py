"""The bridge in plain Python. It is slower, and sees only the blocks registered with it.

A block is named by its alias. A *handle* is a message that stays on GNU Radio's side until
`to_pmt`. A batch is a list of those: PDUs, or dicts of tags with None for an item with none.
"""

import weakref
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pmt

from ....locks import ProcessLock

NAME = "plain"
SEES_EVERY_BLOCK = False

Pmt = Any
Handle = Any

# A block posts this to itself, to be called though nothing has come.
WAKE = pmt.intern("cfqpr_wake")

_READERS = (
    (pmt.is_c32vector, pmt.c32vector_elements, np.complex64),
    (pmt.is_c64vector, pmt.c64vector_elements, np.complex128),
    (pmt.is_f32vector, pmt.f32vector_elements, np.float32),
    (pmt.is_u8vector, pmt.u8vector_elements, np.uint8),
)
# By NumPy's letter for the type.
_MAKERS = {
    "F": pmt.init_c32vector,
    "f": pmt.init_f32vector,
    "B": pmt.init_u8vector,
    "I": pmt.init_u32vector,
}

_lock = ProcessLock()  # a collection may free a block, and come back here
_blocks: weakref.WeakValueDictionary[str, Any] = weakref.WeakValueDictionary()


def register(block: Any) -> None:
    """Makes GNU Radio's own wrapper of a block visible for as long as that lives."""
    with _lock:
        _blocks[block.symbol_name()] = block


def _find(alias: str) -> Any:
    with _lock:
        by_alias = (block for block in _blocks.values() if block.alias() == alias)
        return _blocks.get(alias) or next(by_alias, None)


def can_see(alias: str) -> bool:
    return _find(alias) is not None


def queue_length(alias: str, port: str) -> int:
    """Under `lock()` a neighbour may be gone before our thread has ended."""
    return block.nmsgs(pmt.intern(port)) if (block := _find(alias)) else 0


def has_ended(alias: str) -> bool:
    return bool(block := _find(alias)) and (block.finished() or block.detail().done())


def unsubscribe(alias: str, port: str, receiver: str, queue: str) -> bool:
    """False if the sender cannot be seen."""
    if block := _find(alias):
        block.message_port_unsub(pmt.intern(port), pmt.cons(*map(pmt.intern, (receiver, queue))))
    return bool(block)


def to_handle(message: Pmt) -> Handle:
    return message


to_pmt = to_handle  # both sides are Python here


def take(alias: str, port: str) -> list[Handle]:
    """The messages that wait at a port now, less any WAKE. It is for the block's own thread."""
    block, queue = _find(alias), pmt.intern(port)
    taken = [block.delete_head_nowait(queue) for _ in range(block.nmsgs(queue))]
    return [message for message in taken if not pmt.eq(message, WAKE)]


def tags(alias: str, skip: int, items: int) -> list[Handle]:
    """A dict for each of `items` items on input 0, after `skip`, or [] if none has a tag."""
    block = _find(alias)
    first = block.nitems_read(0) + skip
    found = block.get_tags_in_range(0, first, first + items)
    dicts = [None] * items if found else []
    for tag in found:
        earlier = dicts[tag.offset - first] or pmt.PMT_NIL
        dicts[tag.offset - first] = pmt.acons(tag.key, tag.value, _without(earlier, {tag.key}))
    return dicts


def numbers(batch: list[Handle], keys: Iterable[str]) -> dict[str, dict[int, float | None]]:
    """For each of `keys` that occurs, its values by index. None is a value that is no number."""
    found: dict[str, dict[int, float | None]] = {}
    names = {pmt.intern(key): key for key in keys}
    for index, message in enumerate(batch):
        for entry in entries_of(_metadata(message)):
            if name := names.get(pmt.car(entry)):
                found.setdefault(name, {}).setdefault(index, to_number(pmt.cdr(entry)))
    return found


def vectors(batch: list[Handle], key: str | None) -> np.ndarray | None:
    """A row for each PDU's vector under `key`, or for its payload.

    None unless all are well-formed PDUs, and their vectors have one type and one length.
    """
    if not all(map(_is_well_formed, batch)):
        return None
    values = [pmt.cdr(pdu) for pdu in batch]
    if key is not None:
        values = [pmt.dict_ref(pmt.car(pdu), pmt.intern(key), pmt.PMT_NIL) for pdu in batch]
    rows = list(map(to_array, values))
    kinds = {None if row is None else (row.dtype, row.shape) for row in rows}
    return np.array(rows) if len(kinds) == 1 and None not in kinds else None


def publish(
    alias: str,
    port: str,
    payloads: np.ndarray,
    entries: dict[str, Any],
    carried: list[Handle],
    excluded: tuple[str, ...],
) -> None:
    """Sends a PDU for each of `payloads`, along its first axis. Arrays must be contiguous.

    An int, float or str in `entries` is the same in every PDU. An array gives each PDU a vector,
    and a list or range a uint64 or a double. Unless `carried` is empty, each PDU also gets the
    metadata at its index there, less the keys in `excluded`.
    """
    count, unwanted = len(payloads), set(map(pmt.intern, excluded))
    dicts = [_without(_metadata(message), unwanted) for message in carried] or [pmt.PMT_NIL] * count
    for key, values in entries.items():
        dicts = list(map(pmt.acons, [pmt.intern(key)] * count, _column(values, count), dicts))
    block, src_port = _find(alias), pmt.intern(port)
    for message in list(map(pmt.cons, dicts, _column(payloads, count))):
        block.message_port_pub(src_port, message)


def to_array(value: Pmt) -> np.ndarray | None:
    """None if `value` is no c32vector, c64vector, f32vector or u8vector."""
    for is_of_type, elements, dtype in _READERS:
        if is_of_type(value):
            return np.array(elements(value), dtype)
    return None


def to_vector(values: np.ndarray) -> Pmt:
    """A c32vector, f32vector, u8vector or u32vector, by the array's type."""
    return _MAKERS[values.dtype.char](values.size, values.ravel().tolist())


def to_number(value: Pmt) -> float | None:
    """An integer stays an int."""
    if pmt.is_uint64(value):
        return pmt.to_uint64(value)
    if pmt.is_integer(value):
        return pmt.to_long(value)
    return pmt.to_double(value) if pmt.is_real(value) else None


def _column(values: Any, count: int) -> Sequence[Pmt]:
    if isinstance(values, int | float | str):
        return [pmt.to_pmt(values)] * count
    if isinstance(values, np.ndarray):
        make, length = _MAKERS[values.dtype.char], values.size // count
        return [make(length, row) for row in values.reshape(count, length).tolist()]
    return list(map(pmt.from_double if isinstance(values[0], float) else pmt.from_uint64, values))


def _is_well_formed(message: Pmt) -> bool:
    is_pdu = pmt.is_pair(message) and not pmt.is_dict(message) and pmt.is_dict(pmt.car(message))
    return is_pdu and all(map(pmt.is_pair, entries_of(pmt.car(message))))


def _metadata(message: Handle) -> Pmt:
    if message is None:
        return pmt.PMT_NIL
    return message if pmt.is_dict(message) else pmt.car(message)


def entries_of(metadata: Pmt) -> Iterator[Pmt]:
    while pmt.is_pair(metadata):
        yield pmt.car(metadata)
        metadata = pmt.cdr(metadata)


def _without(metadata: Pmt, keys: set[Pmt]) -> Pmt:
    rest = pmt.PMT_NIL
    for entry in reversed(list(entries_of(metadata))):
        if pmt.car(entry) not in keys:
            rest = pmt.acons(pmt.car(entry), pmt.cdr(entry), rest)
    return rest
