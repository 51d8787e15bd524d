"""Takes channel estimates from the metadata of a receiver's PDUs."""

from collections.abc import Mapping
from typing import Any

import pmt

from ..runtime import pmts
from ..runtime.pmts import Pmt
from .extractor import Extractor


class pdu_estimate_extractor(Extractor):
    """Sends a PDU on `channel` for each PDU or dict on `pdus` that holds a channel estimate.

    The input's other keys are carried over. The arguments are those of `estimate_extractor`, but
    they name keys of the metadata in place of tags.

    Args:
        key: The key that holds the estimate. An input without it goes to `errors`.
        received_snr_key: The key that holds the received SNR in dB, such as gr-ieee802-11's "snr".
        phase_key: The key that holds a phase to put back, such as gr-ieee802-11's "beta".
        only: A dict of keys and values. An input that differs from it is passed over.

    Here an estimate of two subcarriers is scaled to a received SNR of 20 dB:

    >>> import numpy as np, pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> graph, sink = gr.top_block(), blocks.message_debug()
    >>> extractor = cfqpr.pdu_estimate_extractor("csi", received_snr_key="snr")
    >>> graph.msg_connect(extractor, "channel", sink, "store")
    >>> extractor._post(pmt.intern("pdus"), pmt.to_pmt({"csi": np.complex64([2, 2j]), "snr": 20.0}))
    >>> extractor._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    >>> graph.run()
    >>> keys, estimate = pmt.to_python(sink.get_message(0))
    >>> keys["snr_db"], estimate.tolist()
    (0.0, [(10+0j), 10j])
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
