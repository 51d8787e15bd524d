"""Channel estimates as PDUs in, coefficient PDUs out."""

import time

import pmt

from ...checks import whole_number
from ...selection.groups import make_grouping
from ...selection.methods import DEFAULT_PHASES, KMax, Require
from ..runtime import batches
from ..runtime.backpressure import high_water_for
from ..runtime.base import CONFIG, SYSTEM
from ..runtime.bridge import bridge
from ..runtime.pmts import BadMessage, Pmt
from .selector import Selector
from .settings import Settings

_CHANNEL = "channel"
_BATCH = 1024

# GNU Radio looks for a stop only between its passes over a block's ports, and stays at a port until
# that is empty. So every so often the block moves the queue into a list of its own, and returns. To
# go on, it posts this to `system`, where the next pass begins, and from there to `config`.
_RESUME = pmt.intern("cfqpr_resume")
_SECONDS_PER_PASS = 0.2


class pdu_coefficient_selector(Selector):
    """Chooses the coefficients for each PDU of channel estimates.

    A PDU on `channel` holds a whole number of vectors of `num_sources` entries, and gives one PDU
    on `coefficients`. Anything else goes to `errors`. So does a frame that arrives while more than
    `max_backlog` messages wait here or downstream.

    With `num_equations` above 1 each vector gets that many answers, as from `best_equations`. With
    `real=True` the block chooses for a real channel, and refuses a frame that has an imaginary
    part. The other arguments are those of `select`.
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
        num_antennas: int = 1,
        group_size: int = 1,
        prime: complex | None = None,
        require: Require = None,
        real: bool = False,
    ) -> None:
        grouping = make_grouping(num_antennas, group_size)
        options = k_max, phases, budget, num_equations, prime, require, real
        super().__init__(Settings(num_sources, snr_db, method, grouping, *options))
        self._batch = _BATCH
        if max_backlog is not None:
            self._info.max_backlog = whole_number("max_backlog", max_backlog, 1)
            self._batch = min(_BATCH, high_water_for(max_backlog) or 1)
        self._frames: batches.Batch = []  # taken from the queue, and not yet handled
        self._info.buffered = lambda port: len(self._frames) if port == _CHANNEL else 0
        self._is_paused, self._pause_due = False, 0.0
        self._deferred_dones: list[Pmt] = []  # they wait for the frames that were sent before them
        self._listen(_CHANNEL, self._on_channel)

    def start(self) -> bool:
        super().start()
        self._pause_due = time.monotonic() + _SECONDS_PER_PASS
        if self._wiring.messages_in:
            self._deferred_dones.clear()  # finished senders will say so again
        if self._is_paused:
            self.gateway._post(pmt.intern(CONFIG), _RESUME)
        return True

    def _on_channel(self, message: Pmt) -> None:
        self._frames.append(bridge.to_handle(message))
        if self._is_paused:
            self._frames += bridge.take(self._name, _CHANNEL, _BATCH)
        else:
            self._handle_batch()
            self._handle_frames()

    def _on_config(self, message: Pmt) -> None:
        if not pmt.eq(message, _RESUME):
            super()._on_config(message)
        elif self._is_paused:
            self._is_paused, self._pause_due = False, time.monotonic() + _SECONDS_PER_PASS
            self._handle_frames()

    def _on_sender_done(self, message: Pmt) -> None:
        if pmt.eq(message, _RESUME):
            self.gateway._post(pmt.intern(CONFIG), _RESUME)
        elif self._has_frames():
            self._deferred_dones.append(message)
        else:
            super()._on_sender_done(message)

    def _finish(self) -> None:
        while self._frames:
            self._handle_batch()

    def _has_frames(self) -> bool:
        return bool(self._frames or bridge.queue_length(self._name, _CHANNEL))

    def _backlog(self, port: str) -> int:
        waiting = bridge.queue_length(self._name, port) + self._info.buffered(port)
        return max(waiting, self._downstream.backlog())

    def _is_overloaded(self) -> bool:
        limit = self._info.max_backlog
        return limit is not None and self._backlog(_CHANNEL) > limit

    def _handle_frames(self) -> None:
        while (has_time := time.monotonic() < self._pause_due) and self._frames:
            self._handle_batch()
        if not has_time:
            self._is_paused = True
            self.gateway._post(SYSTEM, _RESUME)
            return
        while self._deferred_dones and not self._has_frames():
            self.gateway._post(SYSTEM, self._deferred_dones.pop())

    def _handle_batch(self) -> None:
        processor = self._processor
        if bridge.queue_length(self._name, CONFIG):
            self._drain(CONFIG)  # the scheduler would get to it only once this port is empty
        batch = [self._frames.pop(0)]
        if self._is_overloaded():
            batches.handle(batch, processor.read, self._drop, self._reject)
            return
        # They are taken first, so that a frame sent after a change never gets the old settings.
        if (more := min(self._batch, processor.batch_size) - 1 - len(self._frames)) > 0:
            self._frames += bridge.take(self._name, _CHANNEL, more)
        others = slice(min(self._batch, processor.begin_batch()) - 1)
        batch += self._frames[others]
        del self._frames[others]
        batches.handle(batch, processor.read, processor.process, self._reject)
        if len(batch) > 1:
            self._check_load(_CHANNEL)

    def _drop(self, frame: object) -> None:
        """Only a well-formed frame has a number."""
        self._processor.next_number += 1
        self._counts["overloads"] += 1
        limit = self._info.max_backlog
        raise BadMessage(f"overloaded: more than {limit} messages are waiting")
