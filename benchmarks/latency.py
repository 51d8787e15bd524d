"""The delay from an estimate to its PDU, beside Python blocks that do nothing."""

import threading
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, cfqpr, gr, pdu
from harness import rayleigh, table

FRAMES = 3000
IN, OUT = pmt.intern("channel"), pmt.intern("coefficients")
ESTIMATE = pmt.cons(pmt.PMT_NIL, pmt.init_c32vector(4, rayleigh(1, 4)[0].tolist()))


class IdleStreamBlock(gr.sync_block):
    def __init__(self) -> None:
        super().__init__("idle", [(np.complex64, 4)], None)
        self.message_port_register_out(OUT)

    def work(self, inputs: Sequence[np.ndarray], outputs: Sequence[np.ndarray]) -> int:
        for _ in inputs[0]:
            self.message_port_pub(OUT, ESTIMATE)
        return len(inputs[0])


class MessageBlock(gr.basic_block):
    """Passes each message on, and notes when it came."""

    def __init__(self) -> None:
        super().__init__("message", None, None)
        self.arrived, self.time = threading.Event(), 0.0
        self.message_port_register_out(OUT)
        self.message_port_register_in(IN)
        self.set_msg_handler(IN, self.take)

    def take(self, message: Any) -> None:
        self.time = time.perf_counter()
        self.message_port_pub(OUT, message)
        self.arrived.set()


class Path:
    """One block in a running flowgraph of its own, which is idle between frames."""

    def __init__(self, block: Any, is_stream: bool) -> None:
        self.graph, self.sink, self.block = gr.top_block(), MessageBlock(), block
        self.entry, self.port = block, IN
        if is_stream:
            self.entry = pdu.pdu_to_tagged_stream(gr.types.complex_t, "length")
            self.port = pmt.intern("pdus")
            self.graph.connect(self.entry, blocks.stream_to_vector(gr.sizeof_gr_complex, 4), block)
        self.graph.msg_connect(block, OUT, self.sink, IN)
        self.graph.start()

    def delay(self) -> float:
        time.sleep(0.001)
        self.sink.arrived.clear()
        start = time.perf_counter()
        self.entry._post(self.port, ESTIMATE)
        self.sink.arrived.wait()
        return self.sink.time - start


def compare(names: tuple[str, str], idle: Any, ours: Any, is_stream: bool) -> list[list[str]]:
    """The two take turns, frame by frame."""
    paths = Path(idle, is_stream), Path(ours, is_stream)
    delays = [[path.delay() for path in paths] for _ in range(FRAMES)]
    for path in paths:
        path.graph.stop()
        path.graph.wait()
    medians, tails = np.quantile(delays, [0.5, 0.99], axis=0) * 1e6
    return [
        [name, f"{median:.0f}", f"{median / medians[0]:.2f}", f"{tail:.0f}"]
        for name, median, tail in zip(names, medians, tails)
    ]


def measure() -> str:
    stream = "A Python stream block that does nothing", "`coefficient_selector`"
    message = "A Python message block that does nothing", "`pdu_coefficient_selector`"
    return table(
        ["Block", "Median, µs", "Times the idle block's", "99th percentile, µs"],
        [
            *compare(stream, IdleStreamBlock(), cfqpr.coefficient_selector(4, 20), True),
            *compare(message, MessageBlock(), cfqpr.pdu_coefficient_selector(4, 20), False),
        ],
    )


if __name__ == "__main__":
    print(measure())
