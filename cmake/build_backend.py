"""scikit-build-core, made to work under Ubuntu 22.04's pip.

In a venv with system site packages, pip 22.0 leaves those ahead of the build's own requirements,
and the system's `packaging` is too old.
"""

import importlib
import sys
from typing import Any

sys.path[:0] = [entry for entry in sys.path if "pip-build-env-" in entry]


def __getattr__(hook: str) -> Any:
    if hook.startswith("__"):
        raise AttributeError(hook)
    return getattr(importlib.import_module("scikit_build_core.build"), hook)
