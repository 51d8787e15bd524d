"""Builds the C++ programs that `select` is measured against."""

import ctypes
import subprocess
import tempfile

from harness import ROOT


def compiled(name: str, *libraries: str) -> ctypes.CDLL:
    """benchmarks/NAME.cc, optimised for this CPU."""
    with tempfile.TemporaryDirectory() as folder:
        source, library = ROOT / f"benchmarks/{name}.cc", f"{folder}/{name}.so"
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        links = [f"-l{each}" for each in libraries]
        subprocess.run(["c++", *flags, source, "-o", library, *links], check=True)
        return ctypes.CDLL(library)
