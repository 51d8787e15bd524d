"""What the package is measured against: C++ programs, and another install of this package."""

import contextlib
import ctypes
import functools
import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from gnuradio import cfqpr
from harness import ROOT

OTHER_INSTALL = "CFQPR_COMPARE_WITH"


def compiled(name: str, *libraries: str) -> ctypes.CDLL:
    """benchmarks/NAME.cc, optimised for this CPU."""
    with tempfile.TemporaryDirectory() as folder:
        source, library = ROOT / f"benchmarks/{name}.cc", f"{folder}/{name}.so"
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        links = [f"-l{each}" for each in libraries]
        subprocess.run(["c++", *flags, source, "-o", library, *links], check=True)
        return ctypes.CDLL(library)


def installs() -> list[ModuleType]:
    """This package, and then the one in the folder that CFQPR_COMPARE_WITH names, if it is set."""
    if not (folder := os.environ.get(OTHER_INSTALL)):
        return [cfqpr]
    start = Path(folder, "gnuradio/cfqpr/__init__.py")
    spec = importlib.util.spec_from_file_location("other_cfqpr", start)
    if not (start.is_file() and spec and spec.loader):
        sys.exit(f"{OTHER_INSTALL} must name a folder that holds gnuradio/cfqpr, not {folder}")
    other = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(other)
    return [cfqpr, other]


@contextlib.contextmanager
def relay_runners() -> Iterator[dict[str, Callable[..., Any]]]:
    """For each install, a way to call the functions of relay_runs.py in a process of its own.

    The keys tell them apart in a table, and this package's is empty.
    """
    with contextlib.ExitStack() as stack:
        runners: dict[str, Callable[..., Any]] = {}
        for label, install in zip(("", ", the other install"), installs()):
            process = subprocess.Popen(
                [sys.executable, ROOT / "benchmarks/relay_runs.py"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=os.environ | {"PYTHONPATH": str(Path(install.__path__[0]).parents[1])},
            )
            runners[label] = functools.partial(_call, stack.enter_context(process))
        yield runners


def _call(process: Any, name: str, *arguments: object) -> Any:
    print(json.dumps([name, *arguments]), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())
