"""Reading many messages at once. The bridge does the work, and `pmts` names what is wrong."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pmt

from . import pmts
from .bridge import bridge
from .bridge.plain import Handle
from .pmts import BadMessage, Metadata, Pmt

Batch = list[Handle]
# PDUs to be built: payloads, entries, carried and excluded, as `bridge.publish` takes them.
Pdus = tuple[np.ndarray, dict[str, Any], Batch, tuple[str, ...]]

_UNLIKE = "the PDUs are not alike"


def of_one(message: Pmt) -> Batch:
    return [bridge.to_handle(message)]


def handle(
    batch: Batch,
    read: Callable[[Batch], Any],
    use: Callable[[Any], object],
    reject: Callable[[Pmt, str], None],
) -> None:
    """A batch that `read` refuses is halved, until only the bad messages are left."""
    content = None
    try:
        if batch:
            use(content := read(batch))
    except Exception as error:
        if content is None and (half := len(batch) // 2):
            handle(batch[:half], read, use, reject)
            handle(batch[half:], read, use, reject)
        else:
            for message in batch:
                reject(bridge.to_pmt(message), pmts.reason_for(error))


def metadata_of(message: Handle) -> Metadata:
    """Of a dict or a PDU."""
    value = bridge.to_pmt(message)
    return pmts.read_dict(value, "a dict") if pmt.is_dict(value) else pmts.read_pdu(value)[0]


def rows(batch: Batch, key: str | None, kind: str) -> np.ndarray:
    """A row for each PDU's vector under `key`, or for its payload, of one of `pmts.KINDS`."""
    found = bridge.vectors(batch, key)
    if found is not None and found.dtype.kind in kind:
        return found
    metadata, payload = pmts.read_pdu(bridge.to_pmt(batch[0]))
    pmts.array(pmts.required(metadata, key) if key else payload, key or "the payload", kind)
    raise BadMessage(_UNLIKE)


def numbers(
    batch: Batch,
    readers: Mapping[str, Callable[[Pmt, str], float]],
    on_bad: Callable[[int, str, BadMessage], None] | None = None,
) -> dict[str, dict[int, Any]]:
    """For each key that occurs, its values by index, as `pmts.count` or `pmts.number` reads them.

    A bad value raises, or else is left out and given to `on_bad` with its index and key.
    """
    found = bridge.numbers(batch, readers)
    for key, values in found.items():
        takes_any = readers[key] is pmts.number
        for index, value in list(values.items()):
            if value is not None and (takes_any or (type(value) is int and value >= 0)):
                continue
            try:
                values[index] = readers[key](metadata_of(batch[index])[key], key)
            except BadMessage as error:
                if on_bad is None:
                    raise
                del values[index]
                on_bad(index, key, error)
    return found


def required(batch: Batch, stated: dict[str, dict[int, Any]], key: str, alike: bool) -> list[Any]:
    """Every message's value, from what `numbers` found. With `alike`, they must be the same."""
    values = list(stated.get(key, {}).values())
    if len(values) < len(batch) or (alike and len(set(values)) > 1):
        pmts.required(metadata_of(batch[0]), key)
        raise BadMessage(_UNLIKE)
    return values
