"""The erasure code over the test channel: whole files, live packets, and what decoding costs."""

import json
import os
import resource
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, cfqpr, gr
from gnuradio.cfqpr.studies.air import Air, Channel
from harness import CFQPR, side_by_side, table

FORM = cfqpr.OfdmFormat(2)
MEGABYTE, RUNS, SAMPLE_RATE = 1_000_000, 10, 500e3
# The relays in words, their number, their method, the SNR and the repair.
NETWORKS = [
    ("Two, with two equations each", 2, "optimal", 20, 0.08),
    ("The same", 2, "optimal", 15, 0.36),
    ("Two, with one `qpr` equation each", 2, "qpr", 20, 0.27),
    ("One, with one `qpr` equation", 1, "qpr", 25, 1.25),
]


def _transmit(folder: Path, size: int, repair: float) -> int:
    """Gives the number of frames."""
    for source in range(2):
        (folder / f"{source}.bin").write_bytes(np.random.default_rng(source).bytes(size))
    words = f"transmit 0.bin 1.bin --sources 2 --repair {repair} -o sent.cf32"
    subprocess.run([CFQPR, *words.split()], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return len(_slots(folder))


def _slots(folder: Path) -> np.ndarray:
    return np.memmap(folder / "sent.cf32", np.complex64, "r").reshape(-1, FORM.slot_length, 2)


def _record(folder: Path, relays: int, snr_db: float, seed: int) -> list[Path]:
    paths = [folder / f"{seed}-{relay}.cf32" for relay in range(relays)]
    for relay, path in enumerate(paths):
        channel = Channel(Air(snr_db), 1, relays * seed + relay)
        with path.open("wb") as file:
            for number, slot in enumerate(_slots(folder)):
                channel.hear(5 * np.array(slot.T), number)[0].samples.tofile(file)
    return paths


def _receive(recordings: list[Path], method: str) -> tuple[dict, resource.struct_rusage]:
    """Its report, and what it used. A file that is called whole must be right."""
    folder = recordings[0].with_suffix("")
    flags = f"--sources 2 --json --method {method}".split()
    command = [CFQPR, "receive", *map(str, recordings), *flags, "-o", str(folder)]
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        output.seek(0)
        report = json.load(output)
    for source in range(2 * report["whole"]):
        sent, came = folder.parent / f"{source}.bin", folder / f"source{source}.bin"
        assert sent.read_bytes() == came.read_bytes()
    return report, usage


def _one_run(folder: Path, relays: int, method: str, snr_db: float, seed: int) -> dict:
    report, _ = _receive(recordings := _record(folder, relays, snr_db, seed), method)
    for path in recordings:
        path.unlink()
    return report


def files() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor() as pool:
        one_pass = _transmit(folder := Path(name), MEGABYTE, 0)
        for words, relays, method, snr_db, repair in NETWORKS:
            air_time = _transmit(folder, MEGABYTE, repair) / one_pass
            runs = [pool.submit(_one_run, folder, relays, method, snr_db, n) for n in range(RUNS)]
            reports = [run.result() for run in runs]
            whole = f"{sum(report['whole'] for report in reports)} of {RUNS}"
            needs = [report["repair"]["needed"] for report in reports]
            need = f"{min(needs):.2f} to {max(needs):.2f}"
            rows.append([words, snr_db, repair, f"{air_time:.2f}", whole, need])
    header = ["Relays", "SNR, dB", "`--repair`", "Air time over one pass's", "Both whole"]
    return table([*header, "Repair that `receive` says was needed"], rows)


def _recorded(folder: Path, size: int, network: tuple, repair: float) -> tuple[list[Path], int]:
    folder.mkdir()
    frames = _transmit(folder, size, repair)
    return _record(folder, network[1], network[3], 0), frames


def cost() -> str:
    def cpu_a_frame(recordings: list[Path], frames: int, method: str) -> float:
        usage = _receive(recordings, method)[1]
        return (usage.ru_utime + usage.ru_stime) / frames

    ratios, sizes = [], []
    with tempfile.TemporaryDirectory() as name:
        for at, network in enumerate((NETWORKS[1], NETWORKS[3])):
            coded = _recorded(Path(name, f"coded{at}"), MEGABYTE, network, network[4])
            size = MEGABYTE * coded[1] // 564  # a file without repair, of as many frames
            plain = _recorded(Path(name, f"plain{at}"), size, network, 0)
            each = (partial(cpu_a_frame, *x, network[2]) for x in (coded, plain))
            with_code, without = side_by_side(*each, rounds=3)
            ratios.append(with_code / without)
        for size in (MEGABYTE, 10 * MEGABYTE):
            recordings, _ = _recorded(Path(name, str(size)), size, NETWORKS[3], 1.3)
            usage = _receive(recordings, "qpr")[1]
            sizes.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024e-6))
    (short, small), (long, large) = sizes
    return (
        f"For as many samples, `receive` takes {ratios[0]:.2f} times the CPU time with repair in "
        f"the second row, and {ratios[1]:.2f} times in the last. There files of 1 MB take "
        f"{short:.0f} s and {small:.0f} MB, and files of 10 MB {long:.0f} s and {large:.0f} MB."
    )


class _Arrivals(gr.basic_block):
    """Each packet's delay, from the time in its first bytes."""

    def __init__(self) -> None:
        super().__init__("arrivals", None, None)
        self.delays: list[float] = []
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.note)

    def note(self, message: object) -> None:
        sent = pmt.to_python(pmt.cdr(message))[:8].view(float)[0]
        self.delays.append(time.monotonic() - sent)


def _live_delays(repair: float, generation: int, seconds: float) -> np.ndarray:
    """Infinity for a packet that is lost. The sources offer 85% of what the link can send."""
    graph, arrivals, end = gr.top_block(), _Arrivals(), cfqpr.destination(FORM)
    encoders = [cfqpr.ofdm_encoder(FORM, i, repair=repair, generation=generation) for i in (0, 1)]
    air = [cfqpr.multipath_channel(FORM, 15, seed) for seed in (0, 1)]
    for source, encoder in enumerate(encoders):
        graph.connect(encoder, throttle := blocks.throttle(gr.sizeof_gr_complex, SAMPLE_RATE))
        for channel in air:
            graph.connect(throttle, (channel, source))
        graph.msg_connect(end, f"source{source}", arrivals, "in")
    for channel in air:
        graph.connect(channel, relay := cfqpr.ofdm_relay(FORM))
        graph.msg_connect(relay, "equations", end, "equations")
    graph.start()
    interval = 1400 / (12 * FORM.tile_bytes) * FORM.slot_length / SAMPLE_RATE * (1 + repair) / 0.85
    for due in (times := time.monotonic() + 2 + np.arange(0, seconds, interval)):
        time.sleep(max(due - time.monotonic(), 0))
        content = pmt.to_pmt(np.full(175, time.monotonic()).view(np.uint8))
        for encoder in encoders:
            encoder._post(pmt.intern("packets"), pmt.cons(pmt.PMT_NIL, content))
    time.sleep(2)
    graph.stop()
    graph.wait()
    return np.append(arrivals.delays, [np.inf] * (2 * len(times) - len(arrivals.delays)))


def live() -> str:
    rows = []
    for repair, generation in [(0, 18), (0.5, 12), (0.5, 18), (0.5, 24)]:
        delays = _live_delays(repair, generation, 40)
        came = delays[np.isfinite(delays)]
        shares = (f"{np.mean(delays < limit):.1%}" for limit in (np.inf, 0.5))
        times = (f"{1000 * x:.0f}" for x in (np.median(came), came.max()))
        rows.append([repair or "None", generation if repair else "", *shares, *times])
    header = ["`repair`", "`generation`", "Arrive", "Within 0.5 s", "Median delay, ms", "Longest"]
    return table(header, rows)
