import os
from pathlib import Path

import numpy as np
import pytest

# A missing native bridge must fail the tests, not quietly give way to the plain one.
os.environ.setdefault("CFQPR_BRIDGE", "native")
# Its threads spin for a tenth of a second in each of the hundreds of commands that are run.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture
def shared():
    """Third-party data, which is not part of the project."""
    if not SHARED_DATA.is_dir():
        pytest.skip("../shared/data, the third-party sample data, is absent")
    return SHARED_DATA


@pytest.fixture
def rng():
    return np.random.default_rng(2016)


@pytest.fixture
def use_numpy(monkeypatch):
    """A function that switches to the slow path, for the rest of the test."""

    def forget():
        for cached in (
            kernels.simd_variant,
            kernels.kernels,
            kernels.coding_kernels,
            _remembered_plan,
        ):
            cached.cache_clear()

    def switch():
        monkeypatch.setenv("CFQPR_SIMD", "numpy")
        forget()

    from gnuradio.cfqpr import kernels
    from gnuradio.cfqpr.selection.select import _remembered_plan

    yield switch
    monkeypatch.undo()
    forget()
