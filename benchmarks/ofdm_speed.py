"""The CPU time of OFDM relays and of `cfqpr receive`, beside that of the stock `ofdm_rx`."""

import argparse
import collections
import functools
import logging
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import ofdm_signals as signals
import pmt
from gnuradio import blocks, cfqpr, gr, pdu
from gnuradio.cfqpr.blocks.link.ofdm.playback import Faults, Player
from gnuradio.cfqpr.blocks.link.ofdm.resampling import down_to_the_link
from gnuradio.cfqpr.blocks.runtime.running import run_to_the_end
from gnuradio.cfqpr.cli.support import listening
from gnuradio.cfqpr.cli.support.radio_files import RadioFile, open_recording
from gnuradio.cfqpr.cli.support.radio_settings import settings_of
from gnuradio.cfqpr.waveforms.ofdm.tuning import Tuning
from harness import memory_mb, side_by_side, table
from native import relay_runners
from ofdm_signals import FORM, saved
from relay_runs import relay_pace

FRAMES, FILE_BYTES, ROUNDS = 300, 1_000_000, 7
_STOCK = "Stock `digital.ofdm_rx`"


def measure() -> str:
    count = FRAMES * FORM.slot_length
    with tempfile.TemporaryDirectory() as folder, relay_runners() as runners:
        [stock] = saved(signals.of_stock_sender(count)[None], Path(folder, "stock"))
        packets = saved(signals.of_packets(FRAMES, 2), Path(folder, "packets"))
        files = saved(signals.of_files(FILE_BYTES, 2), Path(folder, "files"))
        noise = saved(signals.of_noise(4 * count)[None], Path(folder, "noise"))
        calls = {
            "`ofdm_relay`, one equation": ("relay_pace", packets[:1], 1),
            "`ofdm_relay`, two equations": ("relay_pace", packets[:1]),
            "The same with two antennas, each one's samples": ("relay_pace", packets),
            "One antenna on an idle band": ("relay_pace", noise, 2, 0),
        }
        paces: dict[str, list[float]] = collections.defaultdict(list)
        gains: dict[str, list[float]] = collections.defaultdict(list)
        for label, run in ROUNDS * list(runners.items()):
            for name, call in calls.items():
                # The stock receiver's time varies the most, so it gets the most turns.
                paces[_STOCK].append(run("stock_pace", stock))
                paces[name + label].append(run(*call))
            (_, alone), (pace, on_two) = (run("receive_paces", files, cores) for cores in (1, 2))
            paces[f"`cfqpr receive`, two recordings of 1 MB a source{label}"].append(pace)
            gains[label].append(on_two / alone)
    medians = {name: statistics.median(each) for name, each in paces.items()}
    rows = [[name, f"{x / 1e6:.2f}", f"{x / medians[_STOCK]:.2f}"] for name, x in medians.items()]
    lines = (
        f"On two cores `receive` is {statistics.median(each):.2f} times as quick as on one{label}."
        for label, each in gains.items()
    )
    header = ["Receiver", "Million samples per CPU second", "Times the stock one"]
    return "\n\n".join([table(header, rows), *lines])


def _tuning_seconds(path: Path, tuning: Tuning) -> float:
    """What `cfqpr receive` does to a recording before its relay, reading it included."""
    graph, faults = gr.top_block(), Faults()
    listening.add_arguments(parser := argparse.ArgumentParser())
    rates = f"--sample-rate={tuning.ratio * 1e5}", "--link-rate=1e5"
    offset = f"--frequency-offset={tuning.centre * tuning.ratio * 1e5}"
    arguments = parser.parse_args([str(path), "--sources=2", *rates, offset])
    [settings] = settings_of(arguments, {})
    start = time.process_time()
    recording = open_recording(settings, arguments)
    radio = RadioFile(settings, recording, recording.stated)
    pieces = (piece[:, None] for piece in radio.samples(0))
    graph.connect(Player(pieces, 1, faults), *down_to_the_link(tuning), blocks.null_sink(8))
    graph.run()
    faults.raise_first()
    return time.process_time() - start


def resampling() -> str:
    logging.getLogger("gnuradio.cfqpr").setLevel(logging.ERROR)
    cases = {"1.92 MS/s to 300 kS/s": 6.4, "8 MS/s to 500 kS/s": 16, "8 MS/s to 300 kS/s": 80 / 3}
    count = FRAMES * FORM.slot_length
    with tempfile.TemporaryDirectory() as folder:
        packets = saved(signals.of_packets(FRAMES), Path(folder, "packets"))
        for ratio in cases.values():
            noise = 12 * signals.of_noise(int(ratio * count)).view(np.float32)
            noise.astype(np.int8).tofile(Path(folder, f"{ratio}.cs8"))
        relay, *costs = side_by_side(
            lambda: count / relay_pace(packets),
            *(
                functools.partial(_tuning_seconds, Path(folder, f"{x}.cs8"), Tuning(x, 0.1))
                for x in cases.values()
            ),
            rounds=5,
        )
    rows = [[name, f"{cost / relay:.2f}"] for name, cost in zip(cases, costs)]
    return table(["Reading 8 bits, tuning and resampling", "CPU time over the relay's"], rows)


def endurance(samples: int = 300_000_000) -> str:
    logging.getLogger("gnuradio.cfqpr").setLevel(logging.ERROR)  # each repeat is a restart
    graph, relay, sizes = gr.top_block(), cfqpr.ofdm_relay(FORM), []
    source = blocks.vector_source_c(signals.of_packets(50)[0], True)
    graph.connect(source, blocks.head(8, samples), relay)
    graph.msg_connect(relay, "equations", pdu.pdu_remove(pmt.intern("none")), "pdus")
    run_to_the_end(graph, lambda: sizes.append(memory_mb("VmRSS")))
    # The heap grows in steps until it has held the largest batches.
    tenth, half, whole = (max(sizes[: len(sizes) // parts]) for parts in (10, 2, 1))
    return (
        f"In {samples:,} samples a relay found {relay.counters()['frames']:,} of "
        f"{samples // FORM.slot_length:,} frames. The process's peak size was {tenth:.0f} MB in "
        f"the first tenth, {half:.0f} MB in the first half, and {whole:.0f} MB in all."
    )


if __name__ == "__main__":
    print(measure(), resampling(), endurance(), sep="\n\n")
