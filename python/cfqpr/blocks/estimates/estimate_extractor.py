"""Takes channel estimates from a stream's tags."""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...checks import whole_number
from ..runtime.base import Buffers
from ..runtime.pmts import BadMessage, Metadata
from ..runtime.stream_to_pdus import StreamToPdus
from .extractor import Extractor

_NO_KEY_WARNING_SECONDS = 3.0
_MOST_TAGS_NAMED = 12


class estimate_extractor(Extractor, StreamToPdus):
    """Sends a PDU on `channel` for each tag named `key`, on a stream of `item_size`-byte items.

    The item's other tags become metadata. If `received_snr_key` names a tag with the received SNR
    in dB, the estimate is scaled to the noise and `snr_db` is set to 0.

    `phase_key` names a phase, in radians, that the receiver took out of the estimate, and that is
    put back. Inputs whose tags differ from the dict `only` are passed over.
    """

    def __init__(
        self,
        key: str,
        item_size: int,
        received_snr_key: str | None = None,
        *,
        phase_key: str | None = None,
        only: Mapping[str, Any] | None = None,
    ) -> None:
        item = (np.uint8, (whole_number("item_size", item_size, 1),))
        super().__init__(key, received_snr_key, phase_key, only, item)
        self._has_seen_key, self._items = False, 0
        self._other_tags: set[str] = set()
        self._warning_due = math.inf

    def _stop(self) -> None:
        if self._items and not self._has_seen_key:
            self._warn_of_no_key()
        super()._stop()

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        count = len(inputs[0])
        tagged = self._tags_by_item(count)
        found = [entry for entry in tagged.items() if self._key in entry[1]]
        self._has_seen_key = self._has_seen_key or bool(found)
        if not self._has_seen_key:
            self._note_other_tags(count, tagged)
        most = self._downstream.high_water or 1
        if len(found) > most:
            count = found[most][0]
        for _, tags in found[:most]:
            try:
                self._extract(tags)
            except BadMessage as error:
                self._reject_tags(tags, error)
        return count

    def _note_other_tags(self, items: int, tagged: dict[int, Metadata]) -> None:
        self._items += items
        if len(self._other_tags) < _MOST_TAGS_NAMED:
            self._other_tags.update(*tagged.values())
        self._warning_due = min(self._warning_due, time.monotonic() + _NO_KEY_WARNING_SECONDS)
        if time.monotonic() >= self._warning_due:
            self._warn_of_no_key()

    def _warn_of_no_key(self) -> None:
        others = ", ".join(sorted(self._other_tags)[:_MOST_TAGS_NAMED]) or "none"
        text = f"no tag {self._key!r} in {self._items:,} items; the tags seen are: {others}"
        self._log.warn("no key", text)
