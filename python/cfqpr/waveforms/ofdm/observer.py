"""What the receiver shows of its work to whoever watches it. It needs no one to."""

from typing import NamedTuple

import numpy as np

from .format import OfdmFormat
from .header import Header
from .levels import Levels


class Burst(NamedTuple):
    start: int  # in the stream
    samples: np.ndarray  # (antennas, samples)
    headers: dict[int, Header]  # those that were read, by source
    cfo: float  # the synchroniser's coarse one

    @property
    def number(self) -> int:
        return self.headers[min(self.headers)].frame


class Measurements(NamedTuple):
    levels: list[Levels]  # by antenna
    headers: dict[int, Header]  # with those that only the channel estimate could read
    lasts: np.ndarray  # (antennas): whether the frame is heard to its end
    is_jammed: np.ndarray  # (antennas)
    noise: np.ndarray  # (antennas, subcarriers)
    snr: np.ndarray  # (antennas, L)
    delays: np.ndarray  # (L)
    cfos: np.ndarray  # (L), beyond the common one
    grid: np.ndarray  # (antennas, symbols, subcarriers)
    training: np.ndarray  # from `channel.least_squares`
    energies: np.ndarray  # as in `channel.Estimate`


class Observer:
    """This one does nothing. `diagnosis.troubles` has one that names what is wrong."""

    def on_not_finite(self, antenna: int) -> None:
        """Some samples are NaN or infinite."""

    def on_idle_slot(self, start: int, samples: np.ndarray) -> None:
        """A slot's samples held no burst."""

    def on_other_format(self, source: int, form: OfdmFormat) -> None:
        """A source's header gives another format than the receiver's."""

    def on_bad_header(self, burst: Burst) -> None:
        """No source's header could be read."""

    def on_samples_end(self, burst: Burst) -> None:
        """The stream ended, or broke off, inside a frame."""

    def on_burst(self, burst: Burst, measured: Measurements) -> None:
        """A whole burst with a header was demodulated."""
