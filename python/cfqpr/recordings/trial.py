"""A trial reading in another process. SciPy's and HDF5's parsers can crash or hang on a damaged
file, which would take the user's whole program with them."""

import importlib
import os
import signal
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from .stored import Options, RecordingError, Stored

_SECONDS = 30
_SLOWEST_BYTES_A_SECOND = 5e6
_ENTRIES_TRIED = 16
_CRASHES = [x for x in signal.Signals if x.name[3:] in ("SEGV", "BUS", "ABRT", "FPE", "ILL")]


def try_apart(reader: Callable[[Path, Options], Stored], path: Path, options: Options) -> None:
    arguments = [reader.__module__, reader.__name__, str(path), options.variable or ""]
    try:
        status = subprocess.run(
            [sys.executable, "-c", f"import {__name__} as trial; trial._read()", *arguments],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_SECONDS + path.stat().st_size / _SLOWEST_BYTES_A_SECOND,
        ).returncode
    except subprocess.TimeoutExpired:
        raise RecordingError("it is damaged: the library that reads it hangs") from None
    if -status in _CRASHES:
        raise RecordingError(f"it is damaged: the library that reads it dies of signal {-status}")
    if status < 0:
        raise RecordingError(
            f"its reading was stopped by signal {-status}, as by a limit on memory or CPU time"
        )


def _read() -> None:
    """An exception needs no handling here: the real reading will meet it again."""
    module, function, path, variable = sys.argv[1:]
    reader = getattr(importlib.import_module(module), function)
    values = reader(Path(path), Options(variable=variable or None)).values
    values[tuple(slice(0, min(length, _ENTRIES_TRIED)) for length in values.shape)]
