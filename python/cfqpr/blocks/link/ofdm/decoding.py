"""`equation_decoder` on the OFDM waveform."""

import functools
import itertools
import secrets

import numpy as np

from ....coding.ofdm.window import Headers
from ....diagnosis.formats import FormatAdviser
from ....selection.result import Selection, Status
from ....waveforms.ofdm import equations, layout
from ....waveforms.ofdm.format import OfdmFormat, code_of
from ...runtime.pmts import BadMessage, Pmt
from ..numpy_lock import numpy_lock
from ..outputs import BlockOutputs
from ..pdus import frame_pdu, report
from . import pdus
from .pdus import BurstId, Payload

_SKIPS = ("bad_estimate", "zero_in_field", "low_rate", "undecoded")
_POINTS_SHOWN = 1024


class OfdmDecoding:
    COUNTERS: tuple[str, ...] = ("equations", "first", "first_mixed", *_SKIPS, "unpaired")
    MOST_WAITING = 256  # a payload is over 100 kB
    MOST_AT_ONCE = 24  # frames, which fill the decoder's SIMD lanes

    def __init__(self, form: OfdmFormat, least_rate: float, outputs: BlockOutputs) -> None:
        self._format, self._least_rate, self._outputs = form, least_rate, outputs
        code_of(form)  # it takes a tenth of a second, for which the first frame should not wait
        self._relay = secrets.randbits(63)  # lets a destination tell the relays apart
        self.adviser = FormatAdviser(form, functools.partial(outputs.warn, "format"))

    def read_payload(self, message: Pmt) -> tuple[BurstId, Payload]:
        return pdus.read_burst_pdu(message, self._format.num_sources)

    def read_coefficients(self, message: Pmt) -> tuple[BurstId, Selection]:
        """Each tile's first vector stands for it."""
        burst, best = pdus.read_coefficients(message)
        _, vectors, count, sources = best.coefficients.shape
        if vectors % layout.TILES or not count <= sources == self._format.num_sources:
            raise BadMessage(
                f"a frame must have {layout.TILES} groups of vectors of "
                f"{self._format.num_sources} sources, not {vectors} vectors of {sources}"
            )
        if not np.all(np.abs(best.coefficients) < 2**24):
            raise BadMessage("the coefficients must be Gaussian integers")
        leading = (field[0, :: vectors // layout.TILES] for field in best)
        return burst, Selection(*leading)

    def decode_all(self, frames: list[tuple[BurstId, Payload, Selection]]) -> None:
        for _, alike in itertools.groupby(frames, lambda x: (x[1].kind, x[2].rate.shape)):
            bursts, payloads, selections = zip(*alike)
            status = np.concatenate([best.status for best in selections])
            is_bad = (status == Status.NOT_FINITE) | (status == Status.SNR_TOO_HIGH)
            a = np.concatenate([best.coefficients for best in selections]) * ~is_bad[..., None]
            bad_counts = is_bad.reshape(len(bursts), -1).sum(axis=1).tolist()
            received, gains = pdus.received_and_gains(payloads)
            rates = np.concatenate([best.rate for best in selections])
            decoded = equations.decode(self._format, received, gains, a, self._least_rate, rates)
            with numpy_lock:
                for place, (found, outcomes) in enumerate(decoded):
                    tiles = slice(place * layout.TILES, (place + 1) * layout.TILES)
                    outcomes["bad_estimate"] = bad_counts[place]
                    outcomes["zero_in_field"] -= bad_counts[place]
                    frame, headers = bursts[place].frame, payloads[place].headers
                    self._publish(frame, headers, found, outcomes)
                    if self._outputs.is_subscribed("constellation"):
                        self._show(frame, received[tiles], gains[tiles], a[tiles, 0])
                    heard = frozenset(run.source for run in headers)
                    self.adviser.note(frame, heard, gains[tiles], a[tiles])

    def _publish(
        self, frame: int, headers: Headers, found: equations.Equations, outcomes: dict[str, int]
    ) -> None:
        """A PDU goes out even if empty, so that a destination need not wait for this relay."""
        outputs = self._outputs
        sent = equations.BurstEquations(frame, self._relay, headers, self._format.field, found)
        outputs.publish("equations", pdus.burst_equations_pdu(sent))
        for name, count in outcomes.items():
            outputs.counts[name] += count
            if count and name in _SKIPS and outputs.is_subscribed("skipped"):
                outputs.publish("skipped", report(frame, name))

    def _show(self, frame: int, received: np.ndarray, gains: np.ndarray, a: np.ndarray) -> None:
        step = layout.TILES * layout.TILE_LENGTH // _POINTS_SHOWN
        points = equations.constellation(self._format, received[..., ::step], gains[..., ::step], a)
        self._outputs.publish("constellation", frame_pdu(points, np.complex64, frame))

    def skip(self, burst: BurstId, reason: str) -> None:
        self._outputs.counts[reason] += 1
        self._outputs.publish("skipped", report(burst.frame, reason))
