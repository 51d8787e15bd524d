"""Takes channel estimates from a stream's tags."""

import numpy as np

from ...checks import whole_number
from ..runtime.base import Buffers
from ..runtime.pmts import BadMessage
from ..runtime.stream_to_pdus import StreamToPdus
from .extractor import Extractor


class estimate_extractor(Extractor, StreamToPdus):
    """Sends a PDU on `channel` for each tag named `key`, on a stream of `item_size`-byte items.

    The item's other tags become metadata. If `received_snr_key` names a tag with the received SNR
    in dB, the estimate is scaled to the noise and `snr_db` is set to 0.
    """

    def __init__(self, key: str, item_size: int, received_snr_key: str | None = None) -> None:
        item = (np.uint8, (whole_number("item_size", item_size, 1),))
        super().__init__(key, received_snr_key, item)

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        count = len(inputs[0])
        found = [entry for entry in self._tags_by_item(count).items() if self._key in entry[1]]
        most = self._downstream.room or 1
        if len(found) > most:
            count = found[most][0]
        for _, tags in found[:most]:
            try:
                self._extract(tags)
            except BadMessage as error:
                self._reject_tags(tags, error)
        return count
