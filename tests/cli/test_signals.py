"""A command ends cleanly on a signal, whenever that comes, and needs no standard streams."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from commands import CFQPR

TRANSMIT = "transmit a.bin --sources 1 --link-rate 250e3 --sample-rate 1e6 -o out.cf32"

# Each sends the signal at one moment of a resampling `transmit`.
SENDS = """
import os, signal, sys, time
from gnuradio.cfqpr.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)

def send():
    os.kill(os.getpid(), int(sys.argv[1]))
    time.sleep(0.01)

class Finder:
    def __init__(self, action):
        self.action = action

    def find_spec(self, name, *_):
        if name == "gnuradio.gr":
            sys.meta_path.remove(self)
            self.action()
"""
MOMENTS = {
    "in an import that gives another error": """
def disguise():
    try:
        send()
    except BaseException:
        raise ImportError("initialization failed") from None
sys.meta_path.insert(0, Finder(disguise))
""",
    "in a destructor": """
class Dying:
    def __del__(self):
        send()
sys.meta_path.insert(0, Finder(lambda: Dying() and None))
""",
    "as the flowgraph starts": """
from gnuradio import cfqpr, gr
cfqpr.coefficient_selector
start = gr.top_block.start
gr.top_block.start = lambda self: (start(self), send())
""",
}


@pytest.fixture(autouse=True)
def a_long_file():
    Path("a.bin").write_bytes(bytes(2_000_000))


@pytest.mark.parametrize(
    "number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP], ids=lambda x: x.name
)
@pytest.mark.parametrize("moment", MOMENTS.values(), ids=MOMENTS)
def test_a_signal_ends_it_in_silence_and_leaves_no_file(moment, number):
    program = f"{SENDS}{moment}sys.exit(main({TRANSMIT.split()}))"
    command = [sys.executable, "-c", program, str(number.value)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout, done.stderr) == (128 + number, "", "")
    assert [path.name for path in Path().iterdir()] == ["a.bin"]


def test_under_nohup_a_hang_up_is_ignored():
    Path("a.bin").write_bytes(b"short")
    ignores = (
        "signal.signal(signal.SIGHUP, signal.SIG_IGN)\nsys.meta_path.insert(0, Finder(send))\n"
    )
    program = f"{SENDS}{ignores}sys.exit(main({TRANSMIT.split()}))"
    subprocess.run([sys.executable, "-c", program, str(signal.SIGHUP.value)], check=True)
    assert Path("out.cf32").exists()


@pytest.mark.parametrize("closed", [(1,), (2,), (0, 1, 2)])
def test_closed_standard_streams_change_nothing(closed):
    Path("a.bin").write_bytes(b"short")
    subprocess.run([CFQPR, *TRANSMIT.split()], check=True, capture_output=True)
    expected = Path("out.cf32").read_bytes()
    Path("out.cf32").unlink()
    done = subprocess.run(
        [CFQPR, *TRANSMIT.split()],
        capture_output=True,
        preexec_fn=lambda: list(map(os.close, closed)),
    )
    assert (done.returncode, done.stderr) == (0, b"") and Path("out.cf32").read_bytes() == expected
