"""scikit-build-core, made to work under Ubuntu 22.04's pip.

In a venv with system site packages, pip 22.0 leaves those ahead of the build's own requirements,
and the system's `packaging` is too old.
"""

import importlib
import os
import shutil
import sys
import sysconfig
from typing import Any

sys.path[:0] = [entry for entry in sys.path if "pip-build-env-" in entry]

# scikit-build-core would name the compiler that built Python, which this machine need not have.
_pythons_own = (sysconfig.get_config_var("CXX") or "c++").split()[0]
if not os.environ.get("CXX") and not shutil.which(_pythons_own):
    os.environ["CXX"] = next(filter(shutil.which, ("c++", "g++", "clang++")), "")


def __getattr__(hook: str) -> Any:
    if hook.startswith("__"):
        raise AttributeError(hook)
    return getattr(importlib.import_module("scikit_build_core.build"), hook)
