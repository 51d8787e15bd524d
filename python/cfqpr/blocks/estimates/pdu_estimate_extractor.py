"""Takes channel estimates from the metadata of a receiver's PDUs."""

from collections.abc import Mapping
from typing import Any

import pmt

from ..runtime import pmts
from ..runtime.pmts import Pmt
from .extractor import Extractor


class pdu_estimate_extractor(Extractor):
    """Sends a PDU on `channel` for each PDU or dict on `pdus` that has the key `key`.

    The other keys are carried over. If `received_snr_key` names one with the received SNR in dB,
    as gr-ieee802-11's "snr" is, the estimate is scaled to the noise and `snr_db` is set to 0.

    `phase_key` names a phase, in radians, that the receiver took out of the estimate, and that is
    put back. Inputs whose metadata differs from the dict `only` are passed over.
    """

    def __init__(
        self,
        key: str,
        received_snr_key: str | None = None,
        *,
        phase_key: str | None = None,
        only: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(key, received_snr_key, phase_key, only)
        self._listen("pdus", self._on_pdu)

    def _on_pdu(self, message: Pmt) -> None:
        is_dict = pmt.is_dict(message)
        self._extract(pmts.read_dict(message, "a dict") if is_dict else pmts.read_pdu(message)[0])
