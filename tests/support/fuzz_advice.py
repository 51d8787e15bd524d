"""Draws simulated recordings that `receive` cannot read as they are, and follows its advice.

.venv/bin/python tests/support/fuzz_advice.py CASES [FIRST_SEED]
"""

import contextlib
import json
import os
import re
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from bursts import GAINS, mixed
from commands import in_process
from gnuradio import cfqpr
from radios import recorded, resampled, save, shifted

TYPES = ("cf32", "cf64", "sc16", "sc16_be", "sc32", "cs8", "cu8")
RATIOS = (1, 1, 2, 2.5, 4, 4.096, 6.4, 8, 80 / 3)


def record(rng):
    """Gives the recording's name, its sources' files, and what was drawn."""
    sources = int(rng.integers(1, 3))
    contents = [rng.bytes(rng.integers(1000, 5000)) for _ in range(sources)]
    for source, content in enumerate(contents):
        Path(f"{source}.bin").write_bytes(content)
    in_process(
        f"transmit {' '.join(map('{}.bin'.format, range(sources)))} --sources {sources} -o x.cf32"
    )
    length = cfqpr.OfdmFormat(sources).slot_length
    slots = 5 * np.fromfile("x.cf32", "<c8").reshape(-1, length, sources).swapaxes(1, 2)

    ratio = rng.choice(RATIOS) if rng.random() < 0.7 else rng.uniform(1.1, 12)
    drawn = {
        "type": str(rng.choice(TYPES)),
        "ratio": float(ratio),
        "centre": rng.uniform(-1, 1) * (0.5 - 0.5 / ratio) * (rng.random() < 0.7),
        "channels": int(rng.choice([1, 1, 1, 2, 2, 3, 4])),
        "is_swapped": rng.random() < 0.4,
        "is_upsampled": rng.random() < 0.25,  # and so without noise beside the link
        "rms": rng.choice([0.06, 0.12, 0.2]),
        "dc": rng.choice([0, 0.3]),
    }
    channels, lead = [], rng.integers(5000)
    for channel in range(drawn["channels"]):
        gains = GAINS[channel % 2, :sources] * 1.5 * np.exp(2j * np.pi * rng.random())
        samples = mixed(rng, np.pad(slots, [(0, 1), (0, 0), (0, 0)]), gains)
        samples = np.roll(samples, lead)
        if drawn["is_upsampled"]:
            samples = shifted(resampled(samples, ratio), drawn["centre"])
        else:
            dc = drawn["dc"] * (abs(drawn["centre"]) * ratio > 0.5)
            samples = recorded(rng, samples, ratio, drawn["centre"], dc=dc)
        channels.append(1j * samples.conj() if drawn["is_swapped"] else samples)
    name = "x." + rng.choice(["bin", "iq", "cf32", "sc16", "cs8", "cu8"])
    save(name, *channels, dtype=drawn["type"], rms=drawn["rms"])
    return name, contents, drawn


def outcome(seed):
    """One of "at once", "advised", "no advice" and "wrong advice", and the story. It works here."""
    name, contents, drawn = record(np.random.default_rng(seed))

    def receive(flags):
        done = in_process(
            f"receive {name} --sources {len(contents)} {flags} -o out{len(flags)}", False
        )
        files = sorted(Path(f"out{len(flags)}").glob("*.bin"))
        return done, done.returncode == 0 and [file.read_bytes() for file in files] == contents

    done, is_whole = receive("")
    story = f"seed {seed}, {name}, {json.dumps(drawn, default=float)}: {done.stderr}"
    if is_whole or not (advised := re.search(r"give (--[^(;\n]*)", done.stderr)):
        return "at once" if is_whole else "no advice", story
    return "advised" if receive(advised[1])[1] else "wrong advice", story


def _in_a_new_folder(seed):
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        stack.callback(os.chdir, Path.cwd())
        os.chdir(folder)
        return outcome(seed)


if __name__ == "__main__":
    first, counts = int(sys.argv[2]) if sys.argv[2:] else 0, Counter()
    with ProcessPoolExecutor() as pool:
        for kind, story in pool.map(_in_a_new_folder, range(first, first + int(sys.argv[1]))):
            counts[kind] += 1
            if kind.endswith("advice"):
                print(f"{kind}: {story}", file=sys.stderr, flush=True)
    print(json.dumps(counts))
    sys.exit(counts["wrong advice"] > 0)
