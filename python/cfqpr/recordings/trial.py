"""Reading in another process. SciPy's and HDF5's parsers can crash or hang on a damaged file, which
would take the user's whole program with them."""

import importlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from .stored import RecordingError

_SECONDS = 30
_SLOWEST_BYTES_A_SECOND = 5e6
_CRASHES = [x for x in signal.Signals if x.name[3:] in ("SEGV", "BUS", "ABRT", "FPE", "ILL")]

Result = TypeVar("Result")


def run_apart(function: Callable[..., Result], path: Path, *words: str) -> Result:
    """Gives or raises what `function(path, *words)` does. It must be a module's own function."""
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer")
        arguments = [function.__module__, function.__name__, str(answer), str(path), *words]
        try:
            status = subprocess.run(
                [sys.executable, "-c", f"import {__name__} as it; it._answer()", *arguments],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_SECONDS + path.stat().st_size / _SLOWEST_BYTES_A_SECOND,
            ).returncode
        except subprocess.TimeoutExpired:
            raise RecordingError("it is damaged: the library that reads it hangs") from None
        if -status in _CRASHES:
            raise RecordingError(
                f"it is damaged: the library that reads it dies of signal {-status}"
            )
        if status < 0:
            raise RecordingError(
                f"its reading was stopped by signal {-status}, as by a limit on memory or CPU time"
            )
        if status > 0:  # the answer could not be handed over, as for lack of room
            return function(path, *words)
        with answer.open("rb") as file:
            result, error = pickle.load(file)
    if error:
        raise error
    return result


def _answer() -> None:
    module, function, output, path, *words = sys.argv[1:]
    answer: tuple[Any, Exception | None]
    try:
        answer = getattr(importlib.import_module(module), function)(Path(path), *words), None
    except Exception as error:
        answer = None, error
    with Path(output).open("wb") as file:
        pickle.dump(answer, file, pickle.HIGHEST_PROTOCOL)
