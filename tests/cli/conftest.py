import numpy as np
import pytest
from channels import rayleigh


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def h(rng):
    """It is saved as h.npy."""
    np.save("h.npy", h := rayleigh(rng, 10, 5, 2).astype(np.complex64))
    return h
