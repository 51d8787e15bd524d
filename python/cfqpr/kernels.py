"""Loads the C++ kernels that were compiled for this CPU."""

import functools
import importlib
import os
import sys
from types import ModuleType

_OVERRIDE = "CFQPR_SIMD"


def _load(stem: str, variant: str) -> ModuleType:
    try:
        return importlib.import_module(f"._{stem}_{variant}", __package__)
    except ImportError as error:
        raise ImportError(
            f"gr-cfqpr's compiled extension is missing or does not load ({error}). Build it for "
            f"{sys.executable} by running scripts/setup or `pip install .` in the source folder."
        ) from error


def runnable_variants() -> tuple[str, ...]:
    """The variants that this CPU can run, fastest first."""
    return _load("kernels", "generic").runnable_variants()


@functools.cache
def simd_variant() -> str:
    """The kernels in use: "avx512", "avx2", or "generic" (SSE2 on x86-64, NEON on aarch64).

    It is the fastest that the CPU can run, unless the environment variable CFQPR_SIMD names one.
    """
    runnable = runnable_variants()
    variant = os.environ.get(_OVERRIDE) or runnable[0]
    if variant not in runnable:
        raise ValueError(
            f"{_OVERRIDE} is {variant!r}, but this CPU can run only {', '.join(runnable)}"
        )
    return variant


@functools.cache
def kernels() -> ModuleType:
    return _load("kernels", simd_variant())


@functools.cache
def coding_kernels() -> ModuleType:
    return _load("coding", simd_variant())
