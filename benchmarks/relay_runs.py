"""One timed run of a receiver. It uses public names only, so that any release can run it.

Run as a program, it answers each line that names a function here and its arguments, in JSON.
"""

import json
import logging
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, cfqpr, digital, gr
from harness import CFQPR, seconds

FORM, TILES = cfqpr.OfdmFormat(2), 12
SAMPLE_RATE = 500e3
SAMPLES_PER_TRANSFER = 2000  # about a USRP's


def _samples_in(path: str) -> int:
    return Path(path).stat().st_size // 8


def _pace(graph: Any, path: str) -> float:
    """Samples per second of CPU time, summed over all the flowgraph's threads."""
    start = time.process_time()
    graph.run()
    return _samples_in(path) / (time.process_time() - start)


def stock_pace(path: str) -> float:
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.file_source(8, path), digital.ofdm_rx(bps_payload=2), sink)
    pace = _pace(graph, path)
    assert len(sink.data()) > _samples_in(path) / 9, "it must have done its job"
    return pace


def relay_pace(paths: list[str], equations: int = 2, least_per_frame: int = 10) -> float:
    graph = gr.top_block()
    relay = cfqpr.ofdm_relay(FORM, num_equations=equations, num_antennas=len(paths))
    for antenna, path in enumerate(paths):
        graph.connect(blocks.file_source(8, path), (relay, antenna))
    graph.msg_connect(relay, "equations", blocks.message_debug(), "store")
    pace, frames = _pace(graph, paths[0]), _samples_in(paths[0]) // FORM.slot_length
    assert relay.counters()["equations"] >= least_per_frame * frames, "it must have done its job"
    return pace


def receive_paces(paths: list[str], cores: int) -> list[float]:
    """The samples of all the recordings, over the command's CPU time and over its elapsed time."""
    output = f"--output={Path(paths[0]).parent / 'out'}"
    chosen = ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))
    command = ["taskset", "-c", chosen, CFQPR, "receive", *paths, "--sources=2", "--json", output]
    before = os.times()
    files = json.loads(subprocess.run(command, capture_output=True).stdout)["files"]
    *_, user, system, elapsed = np.subtract(os.times(), before)
    assert all(x["lost_bytes"] < x["bytes"] / 20 for x in files), "it must have done its job"
    return [sum(map(_samples_in, paths)) / each for each in (user + system, elapsed)]


class Radio(gr.sync_block):
    """Hands out each transfer as soon as its last sample would have been received."""

    def __init__(self, samples: np.ndarray) -> None:
        super().__init__("radio", None, [np.complex64] * len(samples))
        self.samples, self.started = samples, 0.0
        self.set_output_multiple(SAMPLES_PER_TRANSFER)

    def work(self, inputs: Sequence[np.ndarray], outputs: Sequence[np.ndarray]) -> int:
        self.started, first = self.started or time.perf_counter(), self.nitems_written(0)
        end = min(first + SAMPLES_PER_TRANSFER, self.samples.shape[1])
        time.sleep(max(self.started + end / SAMPLE_RATE - time.perf_counter(), 0))
        for output, own in zip(outputs, self.samples):
            output[: end - first] = own[first:end]
        return end - first or -1


class Arrivals(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("arrivals", None, None)
        self.packets: list[tuple[float, Any]] = []
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, message: Any) -> None:
        self.packets.append((time.perf_counter(), message))


def _flowgraph(network: list[int], antennas: list[Any]) -> tuple[Any, Any]:
    graph, destination, left = gr.top_block(), cfqpr.destination(FORM), iter(antennas)
    for count in network:
        relay = cfqpr.ofdm_relay(FORM, num_antennas=count)
        for port in range(count):
            graph.connect(next(left), (relay, port))
        graph.msg_connect(relay, "equations", destination, "equations")
    return graph, destination


def _read(paths: list[str]) -> np.ndarray:
    return np.array([np.fromfile(path, np.complex64) for path in paths])


def highest_rate(network: list[int], paths: list[str]) -> float:
    """`network` has each relay's antennas."""
    samples = _read(paths)
    graph, destination = _flowgraph(network, list(map(blocks.vector_source_c, samples)))
    elapsed = seconds(graph.run)
    frames = samples.shape[1] // FORM.slot_length
    assert destination.counters()["packets"] > frames * TILES, "it must have done its job"
    return samples.shape[1] / elapsed


def _number_of(packet: Any) -> int:
    return pmt.to_uint64(pmt.dict_ref(pmt.car(packet), pmt.intern("packet"), pmt.PMT_NIL))


def delays_ms(network: list[int], paths: list[str]) -> list[float]:
    radio, arrivals = Radio(_read(paths[: sum(network)])), Arrivals()
    graph, destination = _flowgraph(network, [(radio, port) for port in range(sum(network))])
    graph.msg_connect(destination, "source1", arrivals, "in")
    graph.run()
    times, messages = zip(*arrivals.packets)
    frames = (np.array([_number_of(x) for x in messages]) - 1) // TILES
    # Each frame starts a little way into its slot, so this errs on the long side.
    ends = radio.started + (frames * FORM.slot_length + FORM.frame_length) / SAMPLE_RATE
    # In its first second a destination waits for relays that it has not heard yet.
    return (1e3 * (times - ends)[ends > radio.started + 1.5]).tolist()


if __name__ == "__main__":
    gr.logging().set_default_level(gr.log_levels.off)
    logging.getLogger("gnuradio.cfqpr").setLevel(logging.ERROR)
    for name, *arguments in map(json.loads, sys.stdin):
        print(json.dumps(globals()[name](*arguments)), flush=True)
