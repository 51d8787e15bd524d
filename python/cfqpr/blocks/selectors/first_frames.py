"""Tells once what a selector's first frames look like, since a wrong setting gives no error."""

import math

import numpy as np

from ...selection.rates import received_snr_db
from ..runtime.log import Log
from ..runtime.pdu import SnrDb

_FRAMES = 100
_MOST_VECTORS = 100_000  # of very long frames, fewer will do


class FirstFrames:
    def __init__(self, log: Log, expects_real: bool) -> None:
        self.is_watching = True
        self._log, self._seem_real = log, not expects_real
        self._frames = 0
        self._snrs_db: np.ndarray = np.empty(0)

    def add(self, h: np.ndarray, snr_db: SnrDb) -> None:
        """`h` is (frames, vectors, L). Vectors that are zero or not finite tell nothing."""
        h = h[: _FRAMES - self._frames, :_MOST_VECTORS]
        each = received_snr_db(h, 0) + np.reshape(snr_db, (-1, 1))[: len(h)]
        is_usable = np.isfinite(each)
        self._seem_real = self._seem_real and not h[is_usable].imag.any()
        self._snrs_db = np.append(self._snrs_db, each[is_usable])
        self._frames += int(is_usable.any(axis=1).sum())
        if self._frames >= _FRAMES or len(self._snrs_db) >= _MOST_VECTORS:
            self.tell()

    def tell(self) -> None:
        """Also for the end of a run that was shorter."""
        if not (self.is_watching and self._frames):
            return
        self.is_watching = False
        first = f"the first {self._frames} frames" if self._frames > 1 else "the first frame"
        self._log.warn(
            "received_snr",
            f"the median received SNR of {first} is {np.median(self._snrs_db):.1f} dB; "
            "if the true one is far from that, check snr_db",
            math.inf,
        )
        if self._seem_real:
            self._log.warn(
                "real",
                f"every gain of {first} is real; if the channel is, give real=True, "
                "or the rates are twice the true ones",
                math.inf,
            )
