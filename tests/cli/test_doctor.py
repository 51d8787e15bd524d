"""`cfqpr doctor` on installations that have something wrong."""

import os

import pytest
from commands import CFQPR, into_a_closed_pipe, run

# What each does to the programs that `doctor` starts.
SWAPS_LATE_FRAMES = """
from gnuradio.cfqpr.blocks.runtime.bridge import bridge
publish = bridge.publish
bridge.publish = lambda alias, port, a, *rest: publish(
    alias, port, 1j * a.conj() if a.size >= 128 else a, *rest)
"""
SERIALISES_AS_3_10_4 = """
import struct, pmt
serialize = pmt.serialize_str
last = lambda x: pmt.c32vector_elements(x)[-1]
pmt.serialize_str = lambda x: serialize(x)[:-8] + struct.pack(">ff", last(x).imag, last(x).real)
"""
QWT_IS_FOR_QT_6 = """
import sys
if "qtgui" in sys.orig_argv[-1]:  # it is slow to import
    from gnuradio import qtgui
    qtgui.time_sink_f = lambda *_: sys.exit("QWidget: Must construct a QApplication first")
"""


@pytest.mark.parametrize(
    ("simd", "bridge", "status", "lines"),
    [
        ("mmx", "fast", 1, ["cure: unset CFQPR_SIMD", "cure: unset CFQPR_BRIDGE"]),
        (
            "numpy",
            "plain",
            0,
            ["warn SIMD kernels: none, so this is the slow", "warn Bridge: plain"],
        ),
    ],
)
def test_the_environment(simd, bridge, status, lines):
    done = run(CFQPR, "doctor", env=os.environ | {"CFQPR_SIMD": simd, "CFQPR_BRIDGE": bridge})
    assert done.returncode == status and all(line in done.stdout for line in lines)


@pytest.mark.parametrize(
    ("fault", "status", "lines"),
    [
        (SWAPS_LATE_FRAMES, 1, ["FAIL Flowgraph: 2,000 frames did not all", "ok   Bridge: native"]),
        (
            SERIALISES_AS_3_10_4 + QWT_IS_FOR_QT_6,
            0,
            [
                "warn ZeroMQ: other hosts must have GNU Radio 3.10.4 or earlier",
                "warn Qt: a stock Qt sink aborts, because qwt was built for Qt 6",
            ],
        ),
    ],
    ids=["large batches", "serial format and qwt"],
)
def test_a_fault_of_the_installation(tmp_path, fault, status, lines):
    (tmp_path / "sitecustomize.py").write_text(fault)
    done = run(CFQPR, "doctor", env=os.environ | {"PYTHONPATH": str(tmp_path), "CFQPR_BRIDGE": ""})
    assert done.returncode == status and all(line in done.stdout for line in lines)


def test_a_closed_pipe_does_not_hide_a_fault():
    done = into_a_closed_pipe("doctor", env=os.environ | {"CFQPR_SIMD": "mmx"})
    assert (done.returncode, done.stderr) == (1, "")
