"""The erasure code over the test channel: whole files, live packets, and what decoding costs."""

import itertools
import json
import os
import resource
import subprocess
import tempfile
import time
from collections import deque
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, cfqpr, gr
from gnuradio.cfqpr.coding.ofdm.generations import generation_for
from gnuradio.cfqpr.coding.ofdm.packets import Packer
from gnuradio.cfqpr.studies.air import Air, Channel
from gnuradio.cfqpr.waveforms.ofdm.format import coder_of
from gnuradio.cfqpr.waveforms.ofdm.modulator import Transmitter
from harness import CFQPR, side_by_side, table

FORM = cfqpr.OfdmFormat(2)
MEGABYTE, RUNS, SAMPLE_RATE, LIVE_SECONDS = 1_000_000, 10, 500e3, 30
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

    ratios = []
    with tempfile.TemporaryDirectory() as name:
        for at, network in enumerate((NETWORKS[1], NETWORKS[3])):
            coded = _recorded(Path(name, f"coded{at}"), MEGABYTE, network, network[4])
            size = MEGABYTE * coded[1] // 564  # a file without repair, of as many frames
            plain = _recorded(Path(name, f"plain{at}"), size, network, 0)
            each = (partial(cpu_a_frame, *x, network[2]) for x in (coded, plain))
            with_code, without = side_by_side(*each, rounds=5)
            ratios.append(with_code / without)
    return (
        f"For as many samples, `receive` takes {ratios[0]:.2f} times the CPU time with repair in "
        f"the second row, and {ratios[1]:.2f} times in the last."
    )


def _added(folder: Path, size: int) -> list[Path]:
    """A plain adder's output, with which every generation is solved in full."""
    _transmit(folder, size, 1.2)
    random = np.random.default_rng(1)
    with (path := folder / "added.cf32").open("wb") as file:
        for slot in _slots(folder):
            noise = random.standard_normal(2 * len(slot), np.float32).view(np.complex64)
            (100 * (slot[:, 0] + slot[:, 1]) + noise).tofile(file)
    return [path]


def growth() -> str:
    said = []
    # A child starts with its parent's peak size, so another process makes the samples.
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(1) as pool:
        for size in (MEGABYTE // 2, 5 * MEGABYTE):
            report, usage = _receive(pool.submit(_added, Path(name), size).result(), "qpr")
            assert report["whole"]
            seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024e-6
            said.append(
                f"two of {size / MEGABYTE:g} MB take {seconds:.0f} s and {megabytes:.0f} MB"
            )
    return f"Of files through a plain adder, {said[0]} of memory, and {said[1]}."


class _Arrivals(gr.basic_block):
    """Each packet's delay, from the time in its first bytes."""

    def __init__(self) -> None:
        super().__init__("arrivals", None, None)
        self.delays: list[float] = []
        self.began = 0.0
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.note)

    def note(self, message: object) -> None:
        offered = pmt.to_python(pmt.cdr(message))[:8].view(float)[0]
        self.delays.append(time.monotonic() - self.began - offered)


def _record_live(folder: Path, repair: float, length: int) -> int:
    """Beforehand, since the simulated channels are slower than real time. Gives the packets."""
    slot, generation = FORM.slot_length / SAMPLE_RATE, generation_for(repair, length)
    interval = slot * 1400 / (12 * FORM.tile_bytes) * (1 + repair) / 0.85
    offered = deque(times := np.arange(1.5, 1.5 + LIVE_SECONDS, interval))
    sources = [Transmitter(FORM, i, Packer(coder_of(FORM).content_bytes, 1)) for i in (0, 1)]
    with (folder / "sent.cf32").open("wb") as file:
        for number in range(round((LIVE_SECONDS + 2.5) / slot)):
            while offered and offered[0] <= number * slot:
                packet = np.full(175, offered.popleft()).tobytes()
                for source in sources:
                    source.packer.add(packet)
            frames = np.transpose([source.next_frame(number, generation) for source in sources])
            np.pad(frames / 5, [(0, FORM.slot_length - len(frames)), (0, 0)]).tofile(file)
    return 2 * len(times)


def _live_delays(relays: int, repair: float, length: int) -> np.ndarray:
    """Infinity for a packet that is lost."""
    graph, arrivals, end = gr.top_block(), _Arrivals(), cfqpr.destination(FORM)
    with tempfile.TemporaryDirectory() as name:
        packets = _record_live(Path(name), repair, length)
        for path in _record(Path(name), relays, 15, 0):
            radio = blocks.file_source(8, str(path)), blocks.throttle(8, SAMPLE_RATE)
            graph.connect(*radio, relay := cfqpr.ofdm_relay(FORM))
            graph.msg_connect(relay, "equations", end, "equations")
        for source in (0, 1):
            graph.msg_connect(end, f"source{source}", arrivals, "in")
        arrivals.began = time.monotonic()
        graph.run()
    return np.append(arrivals.delays, [np.inf] * (packets - len(arrivals.delays)))


def live() -> str:
    rows = []
    for relays, (repair, generation) in itertools.product((3, 2), [(0, 18), (0.5, 12), (0.5, 18)]):
        delays = _live_delays(relays, repair, generation)
        came = delays[np.isfinite(delays)]
        shares = (f"{np.mean(delays < limit):.1%}" for limit in (np.inf, 0.5))
        times = (f"{1000 * x:.0f}" for x in (np.median(came), came.max()))
        rows.append([relays, repair or "None", generation if repair else "", *shares, *times])
    header = ["`repair`", "`generation`", "Arrive", "Within 0.5 s", "Median delay, ms", "Longest"]
    return table(["Relays", *header], rows)
