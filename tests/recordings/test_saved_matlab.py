"""Saved .mat files, as libmatio sees them. Scilab and many C programs read through it."""

import shutil

import h5py
import numpy as np
import pytest
from channels import both_kinds, gaussian
from commands import succeed
from gnuradio import cfqpr
from gnuradio.cfqpr.recordings import writers
from numpy.testing import assert_allclose, assert_array_equal


@pytest.fixture
def save(rng, tmp_path, monkeypatch):
    def save_selection(version, kind="complex"):
        if version == "7.3":
            monkeypatch.setattr(writers, "_MAX_VERSION_5_BYTES", 0)
        best = cfqpr.select(gaussian(rng, kind, 5, 3), 20)
        writer = writers.ArrayWriter(tmp_path / "a.mat")
        writer.append(**best._asdict())
        writer.save()
        return tmp_path / "a.mat", best

    return save_selection


@pytest.mark.skipif(not shutil.which("matdump"), reason="matio-tools is not installed")
@both_kinds
@pytest.mark.parametrize("version", ["5", "7.3"])
def test_libmatio_reads_every_value(save, version, kind):
    path, best = save(version, kind)
    for name, expected in {**best._asdict(), "format_version": np.ones(1)}.items():
        printed = succeed("matdump", "-d", path, name).stdout
        cells = printed.replace(" + ", "+").replace("+-", "-").replace("i", "j").split()
        assert_allclose([complex(cell) for cell in cells], expected.ravel(), rtol=1e-5)


def test_the_class_is_spelled_as_matlab_spells_it(save):
    path, best = save("7.3")
    with h5py.File(path) as file:
        assert file["rate"].attrs["MATLAB_class"] == b"double"
        text = file["rate"].attrs.get_id("MATLAB_class").get_type()
        assert text.get_strpad() == h5py.h5t.STR_NULLTERM
    assert_array_equal(cfqpr.read_channels(path, variable="coefficients"), best.coefficients)
