"""What compute-and-forward gains over the baselines. Every figure is `cfqpr link --sweep`'s own."""

import csv
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from harness import CFQPR, ROOT, table

RECORDINGS = ROOT.parent / "shared/data/ordered"
NAMES = {
    "optimal": "Compute-and-forward",
    "jointly": "The same, decoded jointly",
    "unit_vectors": "The same receiver with unit vectors",
    "time_division_equal_energy": "Time division at equal energy",
    "time_division_equal_power": "Time division at equal power",
}

Rows = list[dict[str, str]]


def sweep(flags: str, picture: str | None = None) -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        command = [CFQPR, "link", "--waveform", "ofdm", *flags.split()]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        if picture:
            shutil.copy(Path(folder, "delivery.png"), ROOT / f"docs/images/{picture}.png")
        return list(csv.DictReader(Path(folder, "delivery.csv").read_text().splitlines()))


def _figures(title: str, flags: str, picture: str, more: dict[str, str] | None = None) -> str:
    """`more` has further curves: each one's name, and the flags that it adds."""
    rows = sweep(f"{flags} --best-format", picture)
    curves = {name: [x for x in rows if x["method"] == key] for key, name in NAMES.items()}
    for name, added in (more or {}).items():
        others = sweep(f"{flags} --best-format {added}")
        curves[name] = [row for row in others if row["method"] == others[0]["method"]]
        curves[f"{name}, decoded jointly"] = [row for row in others if row["method"] == "jointly"]
    header = [title, *(f"{row['snr_db']} dB" for row in rows if row["method"] == "optimal")]
    lines = [[name, *(f"{float(x['goodput']):.2f}" for x in own)] for name, own in curves.items()]
    return (
        f"![{title}: goodput against the baselines](images/{picture}.png)\n\n{table(header, lines)}"
    )


def measure() -> str:
    one_each = {"One `qpr` equation a relay": "--method qpr"}
    return "\n\n".join(
        [
            _figures(
                "One relay, two antennas",
                "--sweep 10:30:5 --relays 1 --antennas 2",
                "goodput_antennas",
            ),
            _figures(
                "Two relays, one antenna each",
                "--sweep 10:30:5 --relays 2",
                "goodput_relays",
                one_each,
            ),
        ]
    )


def recorded() -> str:
    if not RECORDINGS.is_dir():
        return ""
    flags = "--sweep=-15:5:5 --relays 2 --recording"
    each = (
        _figures(f"`{x}.npy`", f"{flags} {RECORDINGS / x}.npy", f"goodput_{x}")
        for x in ("wifi", "sdr")
    )
    return "\n\n".join(each)


def seconds() -> str:
    start = time.perf_counter()
    sweep("--sweep 10:30:5")
    return f"`--sweep 10:30:5` with the other defaults takes {time.perf_counter() - start:.0f} s."
