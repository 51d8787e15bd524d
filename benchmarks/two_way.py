"""The two-way relay over the test channel: whole files, and goodput beside the baselines."""

import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from gnuradio import cfqpr
from gnuradio.cfqpr.studies.air import Air, Channel
from goodput import sweep
from harness import CFQPR, table

RUNS, SNR_DB, FILE_BYTES, REPAIR_UP, REPAIR_DOWN = 10, 25, 100_000, 0.15, 0.08
NAMES = {
    "exchange": "Compute-and-forward",
    "network_coding": "Network coding",
    "routing": "Routing",
}


def _hear(sent: Path, sources: int, seed: int, heard: Path) -> int:
    """Gives the number of samples."""
    slots = np.fromfile(sent, np.complex64).reshape(
        -1, cfqpr.OfdmFormat(sources).slot_length, sources
    )
    channel = Channel(Air(SNR_DB), 1, seed)
    samples = [channel.hear(5 * slot.T, number)[0].samples for number, slot in enumerate(slots)]
    np.concatenate(samples).tofile(heard)
    return slots[..., 0].size


def _exchange(seed: int) -> tuple[bool, float]:
    """Whether both files came whole, and the way down's samples over the way up's."""

    def run(words: str) -> int:
        command = [CFQPR, *words.split(), "--sources", "2"]
        return subprocess.run(command, cwd=folder, capture_output=True).returncode

    with tempfile.TemporaryDirectory() as name:
        folder, random, whole = Path(name), np.random.default_rng(seed), []
        for end in (0, 1):
            (folder / f"{end}.bin").write_bytes(random.bytes(FILE_BYTES))
        run(f"transmit 0.bin 1.bin --repair {REPAIR_UP} -o up.cf32")
        up = _hear(folder / "up.cf32", 2, 3 * seed, folder / "relay.cf32")
        run(f"forward relay.cf32 --repair {REPAIR_DOWN} -o down.cf32")
        for end in (0, 1):
            down = _hear(folder / "down.cf32", 1, 3 * seed + 1 + end, folder / "end.cf32")
            status = run(f"receive end.cf32 --forwarded --own {end}={end}.bin -o out")
            sent, came = folder / f"{1 - end}.bin", folder / f"out/source{1 - end}.bin"
            whole.append(status == 0 and sent.read_bytes() == came.read_bytes())
    return all(whole), down / up


def files() -> str:
    with ProcessPoolExecutor() as pool:
        whole, ratios = zip(*pool.map(_exchange, range(RUNS)))
    return (
        f"At {SNR_DB} dB, with a repair of {REPAIR_UP} up and {REPAIR_DOWN} down, two files of "
        f"{FILE_BYTES // 1000} kB are both exchanged whole in {sum(whole)} of {RUNS} runs. The way "
        f"down takes {min(ratios):.2f} to {max(ratios):.2f} times the samples of the way up."
    )


def goodput() -> str:
    rows = sweep("--two-way --sweep 10:35:5 --frames 200", "two_way")
    curves = {key: [float(x["goodput"]) for x in rows if x["method"] == key] for key in NAMES}
    lines = [[NAMES[key], *(f"{x:.2f}" for x in own)] for key, own in curves.items()]
    for key in ("routing", "network_coding"):
        gains = (f"{x / y:.2f}" for x, y in zip(curves["exchange"], curves[key]))
        lines.append([f"Compute-and-forward over {NAMES[key].lower()}", *gains])
    header = ["Bits a sample", *(f"{x['snr_db']} dB" for x in rows if x["method"] == "exchange")]
    return f"![The two-way relay's goodput](images/two_way.png)\n\n{table(header, lines)}"
