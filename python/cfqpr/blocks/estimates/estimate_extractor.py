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
    """Sends a PDU on `channel` for each channel estimate that is tagged on a stream.

    The other tags on the same item become the PDU's metadata.

    Args:
        key: The name of the tag that holds the estimate.
        item_size: The size of the stream's items, in bytes.
        received_snr_key: The name of a tag that holds the received SNR in dB. The estimate is then
            scaled until its occupied subcarriers have that mean power, and the PDU's `snr_db` is
            set to 0. With None the estimate keeps its scale.
        phase_key: The name of a tag that holds a phase, in radians, which the receiver took out of
            the estimate. The block puts that phase back.
        only: A dict of tag names and values, such as one sender's address. An estimate whose tags
            differ from it is left out, and counted as `passed_over`.

    >>> import pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> tag = gr.python_to_tag([1, pmt.intern("h"), pmt.init_c32vector(2, [1, 2j]), pmt.PMT_F])
    >>> graph, sink = gr.top_block(), blocks.message_debug()
    >>> extractor = cfqpr.estimate_extractor("h", gr.sizeof_gr_complex)
    >>> graph.connect(blocks.vector_source_c([0, 0, 0], tags=[tag]), extractor)
    >>> graph.msg_connect(extractor, "channel", sink, "store")
    >>> graph.run()
    >>> keys, estimate = pmt.to_python(sink.get_message(0))
    >>> keys["frame"], estimate.tolist()
    (0, [(1+0j), 2j])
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
