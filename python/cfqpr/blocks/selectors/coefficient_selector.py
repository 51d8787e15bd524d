"""Channel estimates on a stream in, coefficient PDUs out."""

import math
from collections.abc import Sequence

import numpy as np
from gnuradio import gr

from ...checks import whole_number
from ...selection.methods import DEFAULT_PHASES, KMax
from ..runtime import pdu
from ..runtime.base import Buffers
from ..runtime.pmts import BadMessage, Metadata
from .selector import Selector, Settings

# Keeps a burst of PDUs short of what would count as an overload downstream.
_MOST_PDUS_PER_CALL = 1024
_ENTRIES_PER_CALL = 1 << 16


class coefficient_selector(Selector):
    """Chooses the coefficients for each frame of channel estimates.

    An input item is a frame: `vectors_per_frame` vectors of `num_sources` complex64 entries, the
    source varying fastest. Each gives one PDU on `coefficients`. The optional stream outputs are
    the coefficients, alpha and the rate.

    With `num_equations` above 1 each vector gets that many answers, as from `best_equations`. The
    other arguments are those of `select`.
    """

    def __init__(
        self,
        num_sources: int,
        snr_db: float,
        method: str = "qpr",
        k_max: KMax = None,
        vectors_per_frame: int = 1,
        *,
        phases: int = DEFAULT_PHASES,
        budget: int | None = None,
        num_equations: int = 1,
    ) -> None:
        settings = Settings(num_sources, snr_db, method, k_max, phases, budget, num_equations)
        vectors = whole_number("vectors_per_frame", vectors_per_frame, 1, (1 << 24) // num_sources)
        answers = vectors * settings.plan.equations
        outputs = [
            (np.complex64, (answers * num_sources,)),
            (np.complex64, (answers,)),
            (np.float32, (answers,)),
        ]
        frame = (np.complex64, (vectors * num_sources,))
        super().__init__(settings, [frame], gr.py_io_signature(0, len(outputs), outputs))
        self._ask_for_buffers(
            min(_MOST_PDUS_PER_CALL, _ENTRIES_PER_CALL // (vectors * num_sources))
        )

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        settings = self._settings
        count = min(self._affordable, *(len(buffer) for buffer in (*inputs, *outputs)))
        subscribed = self._is_subscribed(self._coefficients)
        if subscribed:
            if not self._downstream.has_room():
                return 0
            count = min(count, _MOST_PDUS_PER_CALL)

        tags = self._tags_by_item(count)
        frames, snr_db = self._numbers_and_snr(count, tags, settings.snr_db)
        h = inputs[0][:count].reshape(count, -1, settings.num_sources)
        best = self._select(h, snr_db, settings.plan)

        for output, field in zip(outputs, best):
            output[:count] = field.reshape(count, -1)
        if subscribed:
            pdus = pdu.coefficient_pdus(best, frames, snr_db, settings.method, tags)
            self._publish_all(self._coefficients, pdus)
        self.gateway.consume_each(count)
        return count

    def _numbers_and_snr(
        self, count: int, tags: dict[int, Metadata], snr_db: float
    ) -> tuple[Sequence[int], float | np.ndarray]:
        """A bad tag is reported, but its frame still gets a PDU."""
        counted = range(self._counts["frames"], self._counts["frames"] + count)
        if not tags:
            return counted, snr_db
        frames, snrs = list(counted), np.full(count, snr_db)
        for index, metadata in tags.items():
            try:
                frames[index] = pdu.frame_of(metadata, counted[index])
            except BadMessage as error:
                self._reject_tags(metadata, error)
            try:
                snrs[index] = pdu.snr_db_of(metadata, snr_db)
            except BadMessage as error:
                snrs[index] = math.nan
                self._reject_tags(metadata, error)
        return frames, snrs
