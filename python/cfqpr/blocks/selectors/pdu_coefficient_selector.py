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
    on `coefficients`. Any other message goes to `errors`. A PDU's keys `snr_db`, `num_antennas` and
    `group_size` take the place of the arguments with those names. A dict on `config` changes the
    settings as `configure` does.

    Args:
        num_sources: How many sources the relay hears, up to 256.
        snr_db: Each source's power over the noise power, in dB.
        method: The method that chooses the coefficients, as for `select`.
        k_max: The largest coefficient that QPR tries, as for `select`.
        phases: How many rotations the method "qpr_phase" tries, as for `select`.
        budget: How many steps a search may take for each vector, as for `select`.
        num_equations: How many independent answers each vector gets, as for `coefficient_selector`.
        max_backlog: While more than this many messages wait here or downstream, the block drops
            frames and sends them to `errors`. With None it drops none.
        num_antennas: How many consecutive vectors are one relay's antennas, as for `select`.
        group_size: How many subcarriers share one codeword, as for `select`.
        prime: The prime that the decoder works modulo, as for `select`.
        require: The sources whose coefficients must not be zero, as for `select`.
        real: If True, the block chooses ordinary integers for a real channel. A frame that has an
            imaginary part then goes to `errors`.

    >>> import numpy as np, pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> np.save("example.npy", [[0.9 + 0.4j, -0.3 + 1.2j]])
    >>> graph, sink = gr.top_block(), blocks.message_debug()
    >>> source = cfqpr.channel_source("example.npy", output="pdu")
    >>> selector = cfqpr.pdu_coefficient_selector(2, snr_db=20, method="optimal", num_equations=2)
    >>> graph.msg_connect(source, "channel", selector, "channel")
    >>> graph.msg_connect(selector, "coefficients", sink, "store")
    >>> graph.run()
    >>> keys, coefficients = pmt.to_python(sink.get_message(0))
    >>> [round(float(rate), 2) for rate in keys["rate"]]
    [4.39, 3.51]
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
