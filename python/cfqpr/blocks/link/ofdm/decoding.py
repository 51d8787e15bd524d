"""`equation_decoder` on the OFDM waveform."""

import secrets

import numpy as np

from ....selection.result import Selection, Status
from ....waveforms.ofdm import equations, layout
from ....waveforms.ofdm.format import OfdmFormat
from ...runtime import batches, pdu
from ...runtime.pmts import BadMessage, Pmt
from ..outlet import Outlet
from ..pdus import frame_pdu, report
from . import pdus
from .pdus import Burst, BurstEquations, Payload

_SKIPS = ("bad_estimate", "zero_in_field", "low_rate", "undecoded")
_POINTS_SHOWN = 1024


class OfdmDecoding:
    COUNTERS: tuple[str, ...] = ("equations", "first", "first_mixed", *_SKIPS, "unpaired")
    MOST_WAITING = 256  # a payload is over 100 kB

    def __init__(self, form: OfdmFormat, least_rate: float, outlet: Outlet) -> None:
        self._format, self._least_rate, self._outlet = form, least_rate, outlet
        self._relay = secrets.randbits(63)  # lets a destination tell the relays apart

    def read_payload(self, message: Pmt) -> tuple[Burst, Payload]:
        shape = layout.TILES, self._format.num_sources, layout.TILE_LENGTH
        return pdus.read_burst_pdu(message, shape)

    def read_coefficients(self, message: Pmt) -> tuple[Burst, Selection]:
        """Each tile's first vector stands for it."""
        _, best = pdu.read_coefficient_pdus(batches.of_one(message))
        _, vectors, count, sources = best.coefficients.shape
        if vectors % layout.TILES or not count <= sources == self._format.num_sources:
            raise BadMessage(
                f"a frame must have {layout.TILES} groups of vectors of "
                f"{self._format.num_sources} sources, not {vectors} vectors of {sources}"
            )
        if not np.all(np.abs(best.coefficients) < 2**24):
            raise BadMessage("the coefficients must be Gaussian integers")
        leading = (field[0, :: vectors // layout.TILES] for field in best)
        return pdus.read_burst(message), Selection(*leading)

    def decode(self, burst: Burst, payload: Payload, best: Selection) -> None:
        """A PDU goes out even if empty, so that a destination need not wait for this relay."""
        form, outlet = self._format, self._outlet
        is_bad = (best.status == Status.NOT_FINITE) | (best.status == Status.SNR_TOO_HIGH)
        a = best.coefficients * ~is_bad[..., None]
        found, outcomes = equations.decode(
            form, payload.received, payload.gains, a, self._least_rate
        )
        outcomes.update(bad_estimate=(bad := int(is_bad.sum())), zero_in_field=-bad)

        sent = BurstEquations(burst.frame, self._relay, payload.headers, form.field, found)
        outlet.publish("equations", pdus.burst_equations_pdu(sent))
        for name, count in outcomes.items():
            outlet.counts[name] += count
            if count and name in _SKIPS and outlet.is_subscribed("skipped"):
                outlet.publish("skipped", report(burst.frame, name))
        if outlet.is_subscribed("constellation"):
            step = payload.received.size // _POINTS_SHOWN
            received, gains = payload.received[..., ::step], payload.gains[..., ::step]
            points = equations.constellation(form, received, gains, a[:, 0])
            outlet.publish("constellation", frame_pdu(points, np.complex64, burst.frame))

    def skip(self, burst: Burst, reason: str) -> None:
        self._outlet.counts[reason] += 1
        self._outlet.publish("skipped", report(burst.frame, reason))
