"""The docs' pictures. All but the tutorial's first are made by the programs that users run."""

import csv
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio import cfqpr
from gnuradio.cfqpr.coding.field import FIELDS
from gnuradio.cfqpr.studies.plotting import PAPER_QPR
from harness import CFQPR, ROOT, rayleigh, table
from matplotlib.figure import Figure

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

# Opens GRC, and does what its File > Screen Capture does.
_SCREEN_CAPTURE = """
import os, sys, traceback
from gnuradio.grc.main import main
from gi.repository import GLib, Gtk
picture = sys.argv.pop()

def capture():
    from gnuradio.grc.gui.Utils import make_screenshot
    application = Gtk.Application.get_default()
    status = 1
    try:
        flowgraph = application.main_window.current_page.flow_graph
        assert flowgraph.is_valid(), flowgraph.get_error_messages()
        make_screenshot(flowgraph, picture)
        status = 0
    except Exception:
        traceback.print_exc()
    os._exit(status)

GLib.idle_add(capture)
main()
"""


def _run(folder: str, *command: str | Path) -> None:
    environment = os.environ | {"HOME": folder, "QT_QPA_PLATFORM": "offscreen"}
    subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def study() -> str:
    with tempfile.TemporaryDirectory() as folder:
        _run(folder, CFQPR, "study", "-o", ".")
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
        ["", name, *ratios(rates, "rate", name, "optimal", ".1%")]
        for name in (PAPER_QPR, "qpr", "lll", "quantized_search", "rounding")
    ]
    timed = [
        ["", name, *ratios(times, "microseconds", name, PAPER_QPR, ".0f")]
        for name in ("sahraei_gastpar", "branch_and_bound", "lll")
    ]
    rows[0][0], timed[0][0] = "Share of the optimal rate", "Time over QPR's"
    gaps = [abs(int(row["k_found"]) - int(row["k_published"])) for row in ks]
    return (
        table(["Real channels at 20 dB", "Method", *(f"L = {n}" for n in SIZES)], rows + timed)
        + f"\n\nThe paper's 99% rule gives its K_u for {gaps.count(0)} of {len(gaps)} sizes, "
        f"and is never more than {max(gaps)} away."
    )


def sweep() -> str:
    with tempfile.TemporaryDirectory() as folder:
        _run(folder, CFQPR, "link", "--sweep")
        shutil.copy(Path(folder, "delivery.png"), IMAGES)
        rows = _rows(Path(folder, "delivery.csv"))
    frames, wrong = (sum(int(row[key]) for row in rows) for key in ("frames", "wrong"))
    picture = "![Goodput and delivery against SNR](images/delivery.png)"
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


def _draw_flowgraph(name: str) -> None:
    """GRC needs a display, which Xvfb gives it."""
    paths = ROOT / f"examples/{name}.grc", IMAGES / f"{name}.png"
    with tempfile.TemporaryDirectory() as folder:
        _run(folder, CFQPR, "install-grc")
        _run(folder, "xvfb-run", "-a", sys.executable, "-c", _SCREEN_CAPTURE, *paths)


def flowgraph() -> str:
    _draw_flowgraph("select_simulated")
    return "![A noise source feeds a Coefficient Selector, in GRC](images/select_simulated.png)"


def two_way() -> str:
    _draw_flowgraph("two_way_relay")
    return "![Two ends and their relay, in GRC](images/two_way_relay.png)"


def own_decoder() -> str:
    """The example's picture, and how many of its texts arrive."""
    _draw_flowgraph("own_decoder")
    frames, shares = 2000, []
    with tempfile.TemporaryDirectory() as folder:
        _run(folder, CFQPR, "install-grc")
        _run(folder, "grcc", "-o", ".", ROOT / "examples/own_decoder.grc")
        for snr_db in (10, 15, 20):
            command = [sys.executable, "own_decoder.py", f"--frames={frames}", f"--snr-db={snr_db}"]
            printed = subprocess.check_output(command, cwd=folder)
            right = sum(printed.count(b"Hello from source %d\n" % source) for source in (0, 1))
            shares.append(f"{right / (2 * frames):.2%} at {snr_db} dB")
    return (
        "![Two sources, two relays and a destination, in GRC](images/own_decoder.png)\n\n"
        f"Over {frames:,} frames, the share of messages that arrive right is {', '.join(shares)}."
    )


def superposition() -> str:
    """The tutorial's channel, with the field of 5."""
    field, h, snr_db = FIELDS[5], np.array([0.9 + 0.4j, -0.3 + 1.2j]), 14
    best = cfqpr.select(h, snr_db, "optimal")
    symbols = np.random.default_rng(1).integers(field.order, size=(3000, 2))
    x = field.points[symbols]
    y = x @ h + field.rms * 10 ** (-snr_db / 20) * rayleigh(len(x), 1)[:, 0]
    colours = np.array(["#555555", "#0072B2", "#E69F00", "#009E73", "#CC79A7"])

    figure = Figure((11, 4.1), constrained_layout=True)
    apart, heard, scaled = panels = figure.subplots(1, 3)
    apart.set_title("Each source as it arrives\ncoloured by $w_0$ and $w_1$")
    for gain, marker, name in zip(h, "oX", ["$h_0 x_0$", "$h_1 x_1$"]):
        points = gain * field.points
        for z in points:
            apart.plot([0, z.real], [0, z.imag], color="0.85", zorder=0)
        apart.scatter(points.real, points.imag, 130, colours, marker, edgecolors="w", label=name)
    apart.legend(fontsize=12, frameon=False)

    heard.set_title("Their sum, with noise: $y$\ncoloured by $w_0$")
    heard.scatter(y.real, y.imag, 5, colours[symbols[:, 0]], linewidths=0)

    scaled.set_title("Scaled onto the integers: $\\alpha y$\ncoloured by $w_0 + 3 w_1$ mod 5")
    z, combination = best.alpha * y, field.element(x @ best.coefficients)
    scaled.scatter(z.real, z.imag, 5, colours[combination], linewidths=0)
    scaled.grid(color="0.85")

    for panel in panels:
        ticks, edges = range(-2, 3), (-2.6, 2.6)
        panel.set(aspect="equal", xlim=edges, ylim=edges, xticks=ticks, yticks=ticks)
        panel.set_axisbelow(True)
    figure.savefig(IMAGES / "superposition.png", dpi=100, bbox_inches="tight")
    return "![Two constellations, their noisy sum, and that sum scaled](images/superposition.png)"
