"""Relays and their destination on a live stream: the sample rate that they keep up with, and the
delay from a frame's last sample to its packets."""

import tempfile
from pathlib import Path

import numpy as np
import ofdm_signals as signals
from harness import table
from native import relay_runners
from relay_runs import SAMPLE_RATE

FRAMES, ROUNDS = 200, 3
NETWORKS = {"One relay": [1], "Two relays": [1, 1], "One relay with two antennas": [2]}


def measure() -> str:
    with tempfile.TemporaryDirectory() as folder, relay_runners() as runners:
        paths = signals.saved(signals.of_packets(FRAMES, 2), Path(folder, "packets"))
        cases = {
            name + label: (run, network)
            for label, run in runners.items()
            for name, network in NETWORKS.items()
        }
        rates: dict[str, list[float]] = {name: [] for name in cases}
        delays: dict[str, list[float]] = {name: [] for name in cases}
        for name, (run, network) in ROUNDS * list(cases.items()):
            rates[name].append(run("highest_rate", network, paths))
            delays[name] += run("delays_ms", network, paths)
    rows = [
        [name, f"{np.median(rates[name]) / 1e6:.1f}"]
        + [f"{each:.1f}" for each in np.percentile(delays[name], [50, 95])]
        for name in cases
    ]
    delay = f"Median delay at {SAMPLE_RATE / 1e3:.0f} kS/s, ms"
    return table(["With a destination", "Highest rate, MS/s", delay, "95th percentile"], rows)


if __name__ == "__main__":
    print(measure())
