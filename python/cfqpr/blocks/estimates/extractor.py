"""What the two extractor blocks share: from named metadata to a channel PDU."""

from typing import Any

import numpy as np

from ..runtime import pdu, pmts
from ..runtime.base import Block
from ..runtime.pmts import BadMessage, Metadata


class Extractor(Block):
    _COUNTERS = ("frames",)

    def __init__(self, key: str, received_snr_key: str | None, *signature: Any) -> None:
        if not isinstance(key, str) or not key:
            raise ValueError(f"key must be the name of a tag or metadata key, not {key!r}")
        super().__init__(*signature)
        self._key, self._received_snr_key = key, received_snr_key
        self._arrivals = 0
        self._channel = self._output_port("channel")

    def _extract(self, metadata: Metadata) -> None:
        value = pmts.required(metadata, self._key)
        self._arrivals += 1  # a bad estimate keeps its number, so that joined streams stay in step
        estimate = pmts.complex_array(value, self._key)
        if estimate.size == 0:
            raise BadMessage(f"{self._key} is empty")
        frame, snr_db = pdu.frame_of(metadata, self._arrivals - 1), pdu.snr_db_of(metadata, None)
        if key := self._received_snr_key:
            received_snr_db = pmts.number(pmts.required(metadata, key), key)
            estimate, snr_db = _scaled_to_noise(estimate, received_snr_db), 0.0
        carried = {name: entry for name, entry in metadata.items() if name != self._key}
        self._publish(self._channel, pdu.channel_pdu(estimate, frame, snr_db, carried))
        self._counts["frames"] += 1


def _scaled_to_noise(estimate: np.ndarray, received_snr_db: float) -> np.ndarray:
    """Makes the mean power of the carriers in use equal the received SNR."""
    if not estimate.any():
        return estimate
    with np.errstate(all="ignore"):
        power = np.mean(np.abs(estimate[estimate != 0]) ** 2)
        return estimate * np.sqrt(np.power(10.0, received_snr_db / 10) / power)
