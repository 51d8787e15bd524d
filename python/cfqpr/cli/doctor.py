"""Check the installation from the interpreter to GNU Radio Companion, and give the cure for each
fault. The exit status is 1 if the blocks cannot run."""

import argparse
import importlib.util
import platform
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .. import __version__
from ..kernels import (
    NUMPY,
    coding_kernels,
    how_to_get_compiled_kernels,
    runnable_variants,
    simd_variant,
    was_built_without_a_compiler,
)
from ..optional import install_command
from ..selection.select import select
from .support.companion import PACKAGE, find_companion
from .support.terminal import tell

_OPTIONAL = {
    "scipy": "MATLAB files",
    "h5py": "HDF5 and MATLAB files",
    "sigmf": "SigMF files",
    "openpyxl": ".xlsx files",
    "matplotlib": "plots",
    "tqdm": "progress bars",
}

# Each runs in a process of its own, since a broken GNU Radio may crash or hang rather than raise.
_GNU_RADIO = "from gnuradio import gr; print(gr.version())"
_NUMPY = """
import numpy
from gnuradio import blocks
blocks.vector_source_c(numpy.ones(2, numpy.complex64))
"""
_BRIDGE = """
from gnuradio.cfqpr.blocks.runtime.bridge import why_plain
print(why_plain)
"""
# A large batch, since the blocks move many frames otherwise than they move one.
_MANY_FRAMES = """
import numpy as np, pmt
from gnuradio import blocks, cfqpr, gr
h = np.random.default_rng(0).standard_normal((2000, 4), np.float32).view(np.complex64)
h[0] = 0.9 + 0.4j, -0.3 + 1.2j
graph, sink, selector = gr.top_block(), blocks.message_debug(), cfqpr.coefficient_selector(2, 20)
graph.connect(blocks.vector_source_c(h.ravel(), vlen=2), selector)
graph.msg_connect(selector, "coefficients", sink, "store")
graph.run()
a = [pmt.c32vector_elements(pmt.cdr(sink.get_message(i))) for i in range(sink.num_messages())]
print(a[:1] == [[2 + 1j, -1 + 3j]] and a == cfqpr.select(h, 20).coefficients.tolist())
"""
_REAL_PART_FIRST = """
import pmt, struct
print(pmt.serialize_str(pmt.make_c32vector(1, 1 + 2j)).endswith(struct.pack(">ff", 1, 2)))
"""
_QT_SINK = """
import os
os.environ["QT_QPA_PLATFORM"] = "offscreen"
try:
    from PyQt5 import Qt
    from gnuradio import qtgui
except ModuleNotFoundError:
    print("it is not installed, and only the examples with windows need it")
else:
    application = Qt.QApplication([])
    sink = qtgui.time_sink_f(8, 1, "", 1, None)
    print("a stock Qt sink opens", flush=True)
    os._exit(0)
"""


class Finding(NamedTuple):
    text: str
    cure: str = ""
    is_bearable: bool = False  # the blocks run all the same


class _Failed(Exception):
    pass


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def _in_own_process(code: str) -> str:
    find_package = f"import sys; sys.path.append({str(PACKAGE.parents[1])!r})\n"
    try:
        done = subprocess.run(
            [sys.executable, "-c", find_package + code], capture_output=True, text=True, timeout=60
        )
    except subprocess.TimeoutExpired:
        raise _Failed("it hangs") from None
    if done.returncode != 0:
        raise _Failed(done.stderr.strip().rpartition("\n")[2] or "it crashes")
    return done.stdout.strip().rpartition("\n")[2]


def _python() -> Finding:
    return Finding(f"{platform.python_version()} at {sys.executable}, gr-cfqpr {__version__}")


def _kernels() -> Finding:
    try:
        if simd_variant() == NUMPY:
            slow = "none, so this is the slow path in plain NumPy, with only qpr and optimal"
            return Finding(slow, how_to_get_compiled_kernels(), is_bearable=True)
        select([1.0, 2.0], 10)
        coding_kernels()
    except ImportError as error:
        return Finding("the compiled extension does not load", str(error))
    except ValueError as error:
        return Finding(str(error), "unset CFQPR_SIMD")
    return Finding(
        f"{simd_variant()} (of those built, this CPU runs {', '.join(runnable_variants())})"
    )


def _gnu_radio() -> Finding:
    try:
        version = _in_own_process(_GNU_RADIO)
    except _Failed as error:
        try:
            remake = f"{find_companion().python} -m venv --system-site-packages FOLDER"
            cure = f"make a venv that has it, with {remake}, and install gr-cfqpr there"
        except OSError:
            cure = "install it with apt-get install gnuradio, or with conda"
        return Finding(f"this Python cannot import it ({error})", cure)
    is_supported = version.lstrip("v").startswith("3.10")
    return Finding(version, "" if is_supported else "install GNU Radio 3.10")


def _numpy() -> Finding:
    try:
        _in_own_process(_NUMPY)
    except _Failed as error:
        said = str(error)
        if "No module named 'gnuradio." not in said and "cannot import name" not in said:
            return Finding(
                f"{np.__version__} does not work with GNU Radio ({error})",
                f"go back to the one it was built for: {sys.executable} -m pip uninstall numpy",
            )
    return Finding(np.__version__)


def _bridge() -> Finding:
    try:
        cause = _in_own_process(_BRIDGE)
    except _Failed as error:
        cure = "unset CFQPR_BRIDGE" if "CFQPR_BRIDGE" in str(error) else "mend the faults above"
        return Finding(f"it does not load ({error})", cure)
    if not cause:
        return Finding("native")
    return Finding(
        f"plain, which is slower and sees only its neighbours' queues, because {cause}",
        "unset CFQPR_BRIDGE" if "CFQPR_BRIDGE" in cause else _cure_for_the_bridge(),
    )


def _cure_for_the_bridge() -> str:
    if was_built_without_a_compiler():
        return "get the compiled kernels, as above"
    if _is_conda():
        return "conda install -c conda-forge libboost-devel, and build gr-cfqpr again"
    return "install GNU Radio's headers (gnuradio-dev), and build gr-cfqpr again"


def _is_conda() -> bool:
    return Path(sys.base_prefix, "conda-meta").is_dir()


def _qt() -> Finding:
    try:
        return Finding(_in_own_process(_QT_SINK))
    except _Failed as error:
        if "Must construct a QApplication" not in str(error):
            return Finding(f"a stock Qt sink fails ({error})", "reinstall GNU Radio's Qt blocks")
    return Finding(
        "a stock Qt sink aborts, because qwt was built for Qt 6 and GNU Radio for Qt 5",
        "conda install -c conda-forge 'qwt=6.3.0=*_0'" if _is_conda() else "install qwt for Qt 5",
    )


def _zeromq() -> Finding:
    try:
        is_new = _in_own_process(_REAL_PART_FIRST) == "True"
    except _Failed:
        return Finding("GNU Radio's pmt does not load", "mend the faults above")
    swap = "or complex PDUs arrive with their real and imaginary parts swapped"
    if is_new:
        return Finding(f"other hosts must have GNU Radio 3.10.5 or later too, {swap}")
    return Finding(
        f"other hosts must have GNU Radio 3.10.4 or earlier too, {swap}",
        "if you send PDUs between hosts, give them all the same GNU Radio",
    )


def _flowgraph() -> Finding:
    try:
        if _in_own_process(_MANY_FRAMES) == "True":
            return Finding("2,000 frames gave the right coefficients")
        return Finding(
            "2,000 frames did not all give the right coefficients",
            "set CFQPR_SIMD=numpy and CFQPR_BRIDGE=plain, and report this",
        )
    except _Failed as error:
        return Finding(
            f"it does not run ({str(error)[:100]})", "mend the faults above, or reinstall"
        )


def _companion() -> Finding:
    try:
        companion = find_companion()
    except OSError as error:
        text, _, cure = str(error).rpartition("; ")
        return Finding(text or cure, cure)
    if companion.unseen_definitions():
        return Finding("its block path lacks this version's blocks", "run cfqpr install-grc")
    if not companion.imports_this_package():
        return Finding(f"{companion.python} does not import this gr-cfqpr", "run cfqpr install-grc")
    return Finding("it has the blocks, and its flowgraphs can import them")


def _libraries() -> Finding:
    missing = [name for name in _OPTIONAL if importlib.util.find_spec(name) is None]
    if not missing:
        return Finding(", ".join(_OPTIONAL))
    uses = ", ".join(f"{name} (for {_OPTIONAL[name]})" for name in missing)
    return Finding(f"missing {uses}", install_command(" ".join(missing)))


# A name, the check, and whether the blocks can run without it.
_CHECKS: list[tuple[str, Callable[[], Finding], bool]] = [
    ("Python", _python, False),
    ("SIMD kernels", _kernels, False),
    ("GNU Radio", _gnu_radio, False),
    ("NumPy", _numpy, False),
    ("Bridge", _bridge, True),
    ("Flowgraph", _flowgraph, False),
    ("ZeroMQ", _zeromq, True),
    ("GRC", _companion, True),
    ("Qt", _qt, True),
    ("Libraries", _libraries, True),
]


def run(arguments: argparse.Namespace) -> int:
    failed = False
    for name, check, is_optional in _CHECKS:
        text, cure, is_bearable = check()
        verdict = "ok" if not cure else "warn" if is_optional or is_bearable else "FAIL"
        tell(f"{verdict:<5}{name}: {text}" + (f"\n     cure: {cure}" if cure else ""), sys.stdout)
        failed |= verdict == "FAIL"
    return int(failed)
