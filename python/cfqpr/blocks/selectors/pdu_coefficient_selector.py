"""Channel estimates as PDUs in, coefficient PDUs out."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...checks import whole_number
from ...selection.methods import DEFAULT_PHASES, KMax
from ..runtime import pdu
from ..runtime.base import CONFIG
from ..runtime.pmts import BadMessage, Metadata, Pmt
from .selector import Selector, Settings

_BATCH = 256


class _Frame(NamedTuple):
    message: Pmt
    h: np.ndarray
    number: int
    snr_db: float
    carried: Metadata


class pdu_coefficient_selector(Selector):
    """Chooses the coefficients for each PDU of channel estimates.

    A PDU on `channel` holds a whole number of vectors of `num_sources` entries, and gives one PDU
    on `coefficients`. Anything else goes to `errors`. So does a frame that arrives while more than
    `max_backlog` messages wait here or downstream.

    With `num_equations` above 1 each vector gets that many answers, as from `best_equations`. The
    other arguments are those of `select`.
    """

    def __init__(
        self,
        num_sources: int,
        snr_db: float,
        method: str = "qpr",
        k_max: KMax = None,
        *,
        phases: int = DEFAULT_PHASES,
        budget: int | None = None,
        num_equations: int = 1,
        max_backlog: int | None = None,
    ) -> None:
        super().__init__(
            Settings(num_sources, snr_db, method, k_max, phases, budget, num_equations)
        )
        self._max_backlog = (
            None if max_backlog is None else whole_number("max_backlog", max_backlog, 1)
        )
        self._arrivals = 0
        self._channel = self._listen("channel", self._on_channel)

    def _on_channel(self, message: Pmt) -> None:
        self._drain(CONFIG)  # the scheduler would get to it only once this port is empty
        settings = self._settings
        for _, group in groupby(self._take_frames(message, settings), lambda frame: len(frame.h)):
            alike = list(group)
            try:
                self._serve(alike, settings)
            except Exception as error:  # the guard would return only the first of them
                for frame in alike:
                    self._reject(frame.message, f"{type(error).__name__}: {error}")

    def _serve(self, frames: list[_Frame], settings: Settings) -> None:
        _, h, numbers, snrs, metadata = zip(*frames)
        snr_db = snrs[0] if len(set(snrs)) == 1 else np.array(snrs)
        best = self._select(np.array(h), snr_db, settings.plan)
        carried = {index: entries for index, entries in enumerate(metadata) if entries}
        pdus = pdu.coefficient_pdus(best, numbers, snr_db, settings.method, carried)
        self._publish_all(self._coefficients, pdus)

    def _take_frames(self, message: Pmt, settings: Settings) -> list[_Frame]:
        """This frame and those that already wait: serving them together is far cheaper."""
        frames: list[_Frame] = []
        room = min(_BATCH, self._affordable, self._max_backlog or _BATCH)
        while message is not None:
            try:
                frames.append(self._read(message, settings))
            except Exception as error:  # it must not cost the others in the batch
                self._reject(message, str(error))
            if len(frames) == room:
                self._check_load(self._channel)
                break
            message = self.gateway.delete_head_nowait(self._channel)
        return frames

    def _read(self, message: Pmt, settings: Settings) -> _Frame:
        metadata, h = pdu.read_channel_pdu(message, settings.num_sources)
        number = pdu.frame_of(metadata, self._arrivals)
        snr_db = pdu.snr_db_of(metadata, settings.snr_db)
        self._arrivals += 1
        if self._max_backlog and self._backlog(self._channel) > self._max_backlog:
            self._counts["overloads"] += 1
            raise BadMessage(f"overloaded: more than {self._max_backlog} messages are waiting")
        return _Frame(message, h, number, snr_db, pdu.foreign(metadata))
