"""Puts into words what a USRP sink reports on `async_msgs`."""

import pmt

from ..runtime import pmts
from ..runtime.base import Block
from ..runtime.pmts import BadMessage, Pmt

# By gr-uhd's name for the event. The only other one is `burst_ack`.
_COUNTER_OF = {
    "time_error": "late",
    "underflow": "underflows",
    "underflow_in_packet": "underflows",
    "seq_error": "sequence_errors",
    "seq_error_in_burst": "sequence_errors",
}
_MEANINGS = {
    "late": "a burst reached the radio after its time, and was dropped. If that goes on, the host "
    "is too slow for the sample rate, or the encoder's start_time is behind the radio's clock",
    "underflows": "the radio ran out of samples; the host is too slow for the sample rate",
    "sequence_errors": "samples were lost between the host and the radio",
}


class usrp_monitor(Block):
    """Counts and logs the faults that a USRP sink reports on `async_msgs`.

    The counters are `late`, `underflows` and `sequence_errors`. Each counts reports, and a radio
    can give several for one burst.

    Here the monitor is given the report that a USRP sink sends for a late burst:

    >>> import pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> graph, monitor = gr.top_block(), cfqpr.usrp_monitor()
    >>> graph.msg_connect(monitor, "errors", blocks.message_debug(), "print")
    >>> events = pmt.list1(pmt.intern("time_error"))
    >>> report = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"), events)
    >>> monitor._post(pmt.intern("async_msgs"), pmt.cons(pmt.intern("uhd_async_msg"), report))
    >>> monitor._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    >>> graph.run()
    >>> monitor.counters()["late"]
    1
    """

    _COUNTERS = tuple(_MEANINGS)

    def __init__(self) -> None:
        super().__init__()
        self._listen("async_msgs", self._on_report)

    def _on_report(self, message: Pmt) -> None:
        for name in {_COUNTER_OF[event] for event in _events(message) if event in _COUNTER_OF}:
            self._counts[name] += 1
            self._log.warn(name, f"{_MEANINGS[name]} ({name}: {self._counts[name]:,})")


def _events(message: Pmt) -> list[str]:
    if not pmt.is_pair(message) or pmts.key_name(pmt.car(message)) != "uhd_async_msg":
        raise BadMessage(f"expected a USRP sink's uhd_async_msg, not {pmts.brief(message)}")
    events = pmts.required(pmts.read_dict(pmt.cdr(message), "a uhd_async_msg"), "event_code")
    return [pmts.key_name(pmt.nth(place, events)) for place in range(pmt.length(events))]
