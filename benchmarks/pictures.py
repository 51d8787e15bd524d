"""The docs' pictures, made by the commands that users run."""

import csv
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio.cfqpr.studies.plotting import PAPER_QPR
from harness import CFQPR, ROOT, rayleigh, seconds, table

IMAGES = ROOT / "docs/images"
SIZES = (2, 4, 8, 16)

_SCREENSHOT = """
import sys
from PyQt5 import Qt
application = Qt.QApplication([])
from ofdm_link_gui import ofdm_link_gui
window = ofdm_link_gui()
window.resize(1000, 620)
window.start()
if hasattr(window, "flowgraph_started"):  # later releases' probes wait for it
    window.flowgraph_started.set()
window.show()
Qt.QTimer.singleShot(10_000, lambda: (window.grab().save(sys.argv[1]), application.quit()))
application.exec_()
"""


def _run(folder: str, *command: str | Path) -> None:
    environment = os.environ | {"HOME": folder, "QT_QPA_PLATFORM": "offscreen"}
    subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def study() -> str:
    with tempfile.TemporaryDirectory() as folder:
        elapsed = seconds(lambda: _run(folder, CFQPR, "study", "-o", "."))
        for picture in Path(folder).glob("*.png"):
            shutil.copy(picture, IMAGES)
        ks, rates, times = (
            _rows(Path(folder, f"{name}.csv"))
            for name in ("k_table", "rate_vs_snr", "time_vs_sources")
        )

    def at_20_db(rows: list[dict[str, str]], key: str, sources: int, method: str) -> float:
        wanted = str(sources), "20", method
        return next(
            float(r[key]) for r in rows if (r["sources"], r["snr_db"], r["method"]) == wanted
        )

    def ratios(
        rows: list[dict[str, str]], key: str, top: str, bottom: str, style: str
    ) -> list[str]:
        return [
            format(at_20_db(rows, key, n, top) / at_20_db(rows, key, n, bottom), style)
            for n in SIZES
        ]

    rows = [
        [f"Rate of {name} over the optimum's", *ratios(rates, "rate", name, "optimal", ".1%")]
        for name in (PAPER_QPR, "qpr", "lll", "quantized_search", "rounding")
    ]
    rows += [
        [f"Time of {name} over QPR's", *ratios(times, "microseconds", name, PAPER_QPR, ".0f")]
        for name in ("sahraei_gastpar", "branch_and_bound", "lll")
    ]
    gaps = [abs(int(row["k_found"]) - int(row["k_published"])) for row in ks]
    return (
        table(["Real channels at 20 dB", *(f"L = {n}" for n in SIZES)], rows)
        + f"\n\nThe 99% rule gives the published K_u for {gaps.count(0)} of {len(gaps)} sizes, "
        f"and is never more than {max(gaps)} away.\nThe whole study takes {elapsed:.0f} s."
    )


def sweep() -> str:
    with tempfile.TemporaryDirectory() as folder:
        _run(folder, CFQPR, "link", "--sweep")
        shutil.copy(Path(folder, "delivery.png"), IMAGES)
        rows = _rows(Path(folder, "delivery.csv"))
    frames, wrong = (sum(int(row[key]) for row in rows) for key in ("frames", "wrong"))
    picture = "![Delivery against SNR](images/delivery.png)"
    return f"{picture}\n\nOf its {frames:,} frames, {wrong} were handed over wrong."


def report() -> str:
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "simulated.npy"), rayleigh(20_000, 2))
        _run(folder, CFQPR, "report", "simulated.npy", "--snr-db=20", "-o", IMAGES / "report.png")
    return "![The report's figure for simulated Rayleigh channels](images/report.png)"


def screenshot() -> str:
    with tempfile.TemporaryDirectory() as folder:
        _run(folder, CFQPR, "install-grc")
        _run(folder, "grcc", "-o", ".", ROOT / "examples/ofdm_link_gui.grc")
        _run(folder, sys.executable, "-c", _SCREENSHOT, IMAGES / "ofdm_link_gui.png")
    return "![The OFDM link's window, on simulated channels](docs/images/ofdm_link_gui.png)"
