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
from gnuradio import qtgui
qtgui.time_sink_f = lambda *_: sys.exit("QWidget: Must construct a QApplication before a QWidget")
"""


@pytest.mark.parametrize(
    ("variable", "value", "status", "line"),
    [
        ("CFQPR_SIMD", "mmx", 1, "cure: unset CFQPR_SIMD"),
        ("CFQPR_SIMD", "numpy", 0, "warn SIMD kernels: none, so this is the slow path"),
        ("CFQPR_BRIDGE", "", 0, "ok   Bridge: native"),
        ("CFQPR_BRIDGE", "plain", 0, "warn Bridge: plain"),
        ("CFQPR_BRIDGE", "fast", 1, "cure: unset CFQPR_BRIDGE"),
    ],
)
def test_the_environment(variable, value, status, line):
    done = run(CFQPR, "doctor", env=os.environ | {variable: value})
    assert done.returncode == status and line in done.stdout


@pytest.mark.parametrize(
    ("fault", "status", "line"),
    [
        (SWAPS_LATE_FRAMES, 1, "FAIL Flowgraph: 2,000 frames did not all"),
        (SERIALISES_AS_3_10_4, 0, "warn ZeroMQ: other hosts must have GNU Radio 3.10.4 or earlier"),
        (QWT_IS_FOR_QT_6, 0, "warn Qt: a stock Qt sink aborts, because qwt was built for Qt 6"),
    ],
    ids=["large batches", "serial format", "qwt"],
)
def test_a_fault_of_the_installation(tmp_path, fault, status, line):
    (tmp_path / "sitecustomize.py").write_text(fault)
    done = run(CFQPR, "doctor", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert done.returncode == status and line in done.stdout


def test_a_closed_pipe_does_not_hide_a_fault():
    done = into_a_closed_pipe("doctor", env=os.environ | {"CFQPR_SIMD": "mmx"})
    assert (done.returncode, done.stderr) == (1, "")
