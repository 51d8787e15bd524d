import numpy as np
import pytest
from channels import rayleigh
from gnuradio.cfqpr.cli.support import workers
from gnuradio.cfqpr.studies.link import curves


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def h(rng):
    """It is saved as h.npy."""
    np.save("h.npy", h := rayleigh(rng, 10, 5, 2).astype(np.complex64))
    return h


@pytest.fixture
def quick_sweeps(monkeypatch):
    """They run in this process, and without time division, which would take most of the time."""

    def run_all(jobs, unit):
        return [[] if job.func is curves.points_in_turn else job() for job in jobs]

    monkeypatch.setattr(workers, "run_all", run_all)
