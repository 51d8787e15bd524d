"""From frames of estimates to their coefficients' PDUs, under settings that may change."""

import dataclasses
import itertools
import math
import threading
import time
from typing import Any

import numpy as np

from ...selection.batch import run_on_frames
from ...selection.methods import ignored_options
from ...selection.result import Selection, count_statuses, describe_statuses
from ..runtime import pdu
from ..runtime.batches import Batch
from ..runtime.bridge import bridge
from ..runtime.log import Log
from .first_frames import FirstFrames
from .settings import CHANGEABLE, Settings, regrouped

COEFFICIENTS = "coefficients"
STATUS_COUNTERS = ("not_finite", "snr_too_high", "budget_spent")

# A block can be stopped, and seen to move, only between batches.
_SECONDS_PER_BATCH = 0.1
_GROWTH = 8  # from one batch to the next, at most


class FrameProcessor:
    """Apart from the block, whose attributes Python looks up slowly: GNU Radio hooks them."""

    def __init__(self, settings: Settings, alias: str, counts: dict[str, int], log: Log) -> None:
        self.settings = settings
        self.batch_size = 1  # frames in the next batch, judged from the last one's time
        self._batch_settings = settings  # those that `batch_size` was measured under
        self.next_number = 0  # for a frame that has none of its own
        self.first_frames = FirstFrames(log, settings.real)
        self._alias, self._counts, self._log = alias, counts, log
        self._settings_lock = threading.Lock()
        self._warn_of_ignored_options()

    def change(self, changes: dict[str, Any]) -> None:
        if unknown := sorted(set(changes) - set(CHANGEABLE)):
            raise ValueError(f"{unknown[0]!r} is not one of {', '.join(CHANGEABLE)}")
        with self._settings_lock:
            self.settings = dataclasses.replace(self.settings, **changes)
        self._warn_of_ignored_options()

    def begin_batch(self) -> int:
        """Fixes the settings for the next batch, and gives the most frames that it may have.

        Only the block's own thread does this, so a setter cannot come between the two.
        """
        if (settings := self.settings) is not self._batch_settings:
            self._batch_settings, self.batch_size = settings, 1
        return self.batch_size

    def read(self, batch: Batch) -> pdu.Channels:
        settings = self.settings
        return pdu.read_channel_pdus(batch, settings.num_sources, settings.grouping, settings.real)

    def process(self, channels: pdu.Channels, publishes: bool = True) -> list[Selection]:
        """Gives a selection for each run of frames that are grouped alike."""
        settings, frames = self._batch_settings, len(channels.h)
        numbers, snr_db = channels.numbers_and_snr(self.next_number, settings.snr_db)
        self.next_number += frames
        parts, start, seconds = [], 0, 0.0
        for grouping, alike in itertools.groupby(
            channels.groupings or [settings.grouping] * frames
        ):
            run = slice(start, start := start + len(list(alike)))
            own = settings if grouping == settings.grouping else regrouped(settings, grouping)
            own_snr_db = snr_db[run] if isinstance(snr_db, list) else snr_db
            began = time.perf_counter()
            best, statuses = run_on_frames(own.plan, channels.h[run], own_snr_db)
            seconds += time.perf_counter() - began
            parts.append(best)
            if statuses:
                note_statuses(best.status[..., 0], self._counts, self._log)
            self._counts["frames"] += len(best.rate)
            self._counts["vectors"] += best.rate[..., 0].size
            if publishes:
                about = own.method, own.grouping, own.field, channels.carried[run]
                pdus = pdu.coefficient_pdus(best, numbers[run], own_snr_db, *about)
                bridge.publish(self._alias, COEFFICIENTS, *pdus)
        if self.first_frames.is_watching:
            self.first_frames.add(channels.h, snr_db)
        fitting = int(frames * _SECONDS_PER_BATCH / max(seconds, 1e-6))
        self.batch_size = max(min(fitting, max(_GROWTH * frames, self.batch_size)), 1)
        return parts

    def _warn_of_ignored_options(self) -> None:
        settings = self.settings
        for sentence in ignored_options(settings.method, settings.plan):
            self._log.warn(sentence, sentence, math.inf)


def note_statuses(status: np.ndarray, totals: dict[str, int], log: Log) -> None:
    """Counts and logs those of (frames, vectors) that are about to be added to `totals`."""
    counts = count_statuses(status)
    for name, count in zip(STATUS_COUNTERS, counts[1:]):
        totals[name] += int(count)
    first, last = totals["frames"], totals["frames"] + len(status) - 1
    where = f"input frames {first} to {last}" if last > first else f"input frame {first}"
    log.warn(f"status {counts[1:] > 0}", f"{where}: {'; '.join(describe_statuses(counts))}")
