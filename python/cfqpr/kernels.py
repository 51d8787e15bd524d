"""Loads the C++ kernels that were compiled for this CPU, or else the main job in plain NumPy."""

import functools
import importlib
import logging
import os
import sys
from pathlib import Path
from types import ModuleType

NUMPY = "numpy"

_OVERRIDE = "CFQPR_SIMD"
_REBUILD = f"running scripts/setup, or `{sys.executable} -m pip install .`, in the source folder"


def _load(name: str) -> ModuleType:
    try:
        return importlib.import_module(f".{name}", __package__)
    except ImportError as error:
        raise ImportError(
            f"gr-cfqpr's compiled extension is missing or does not load ({error}). Build it by "
            f"{_REBUILD}."
        ) from error


def was_built_without_a_compiler() -> bool:
    """Otherwise a missing extension is a fault, and no cause to fall back."""
    note = Path(__file__).with_name("had_compiler.txt")
    return note.is_file() and note.read_text() == "FALSE"


def runnable_variants() -> tuple[str, ...]:
    """The compiled variants that this CPU can run, fastest first."""
    if was_built_without_a_compiler():
        return ()
    suited = _load("_cpu").runnable_variants()
    built = tuple(x for x in suited if any(Path(__file__).parent.glob(f"_kernels_{x}.*")))
    return built or suited[:1]  # which then fails to load, with the cure


@functools.cache
def simd_variant() -> str:
    """The name of the kernels in use: "avx512", "avx2", "generic" (SSE2 or NEON), or "numpy".

    They are the fastest that the CPU can run, unless the environment variable CFQPR_SIMD names
    others. "numpy" is the slow path, which is all that an install without a C++ compiler has.

    >>> from gnuradio import cfqpr
    >>> cfqpr.simd_variant() in ("avx512", "avx2", "generic", "numpy")
    True
    """
    if (wanted := os.environ.get(_OVERRIDE)) == NUMPY:
        return NUMPY
    usable = (*runnable_variants(), NUMPY)
    if wanted and wanted not in usable:
        raise ValueError(
            f"{_OVERRIDE} is {wanted!r}, but of the kernels that were built, this CPU can run only "
            f"{', '.join(usable)}"
        )
    return wanted or usable[0]


def how_to_get_compiled_kernels() -> str:
    if not was_built_without_a_compiler():
        return f"unset {_OVERRIDE}"
    return (
        "install a C++ compiler, such as apt's g++ or conda's cxx-compiler, see that CXX is unset "
        f"or names it, and build again by {_REBUILD}"
    )


def require_compiled_kernels(what: str) -> None:
    if simd_variant() == NUMPY:
        raise ValueError(
            f"{what} needs the compiled kernels, but gr-cfqpr is running in plain NumPy; "
            + how_to_get_compiled_kernels()
        )


@functools.cache
def kernels() -> ModuleType:
    if simd_variant() != NUMPY:
        return _load(f"_kernels_{simd_variant()}")
    logging.getLogger(__package__).warning(
        "gr-cfqpr is on its slow path, in plain NumPy; for the compiled kernels, %s",
        how_to_get_compiled_kernels(),
    )
    return importlib.import_module(".selection.in_numpy.kernels", __package__)


@functools.cache
def coding_kernels() -> ModuleType:
    require_compiled_kernels("the OFDM link")
    return _load(f"_coding_{simd_variant()}")
