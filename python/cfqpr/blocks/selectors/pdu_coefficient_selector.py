"""Channel estimates as PDUs in, coefficient PDUs out."""

from ...checks import whole_number
from ...selection.groups import make_grouping
from ...selection.methods import DEFAULT_PHASES, KMax, Method, Require
from ..runtime import batches
from ..runtime.backpressure import high_water_for
from ..runtime.base import CONFIG
from ..runtime.pmts import BadMessage
from .selector import Selector
from .settings import Settings

_CHANNEL = "channel"
_BATCH = 1024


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
        method: Method = "qpr",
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
        self._listen(_CHANNEL)

    def _take_turn(self, most: int = _BATCH) -> None:
        inbox, processor = self._inbox, self._processor
        self._handle_all(CONFIG)
        if excess := self._excess():
            for message in inbox.take(_CHANNEL, min(excess, most)):
                batches.handle([message], processor.read, self._drop, self._reject)
            return
        batch = inbox.take(_CHANNEL, min(self._batch, processor.begin_batch()))
        batches.handle(batch, processor.read, processor.process, self._reject)

    def _excess(self) -> int:
        """How many of the waiting frames have more than `max_backlog` behind or ahead of them."""
        if (limit := self._info.max_backlog) is None:
            return 0
        waiting = self._inbox.length(_CHANNEL)
        return waiting if self._downstream.backlog() > limit else max(waiting - 1 - limit, 0)

    def _drop(self, frame: object) -> None:
        """Only a well-formed frame has a number."""
        self._processor.next_number += 1
        self._counts["overloads"] += 1
        limit = self._info.max_backlog
        raise BadMessage(f"overloaded: more than {limit} messages are waiting")
