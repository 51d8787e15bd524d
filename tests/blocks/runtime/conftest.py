import numpy as np
import pytest
from channels import rayleigh


@pytest.fixture
def recording(rng, tmp_path):
    np.save(tmp_path / "h.npy", rayleigh(rng, 6000, 2).astype(np.complex64))
    return tmp_path / "h.npy"
