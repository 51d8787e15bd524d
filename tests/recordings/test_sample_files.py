"""Files that other people's programs wrote."""

import numpy as np
import pytest
from gnuradio.cfqpr import read_channels
from numpy.testing import assert_allclose, assert_array_equal

SEVEN = [1, -1, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j, 1j]
FOUR = [1 + 2j, 3 + 4j, 5 + 6j, 7 + 8j]


@pytest.mark.parametrize(
    ("name", "options", "shape", "first_values"),
    [
        (
            "public/example.mat",
            {"variable": "csi_scaled", "axis": 1},
            (26, 3, 30, 2),
            [6.26522 - 0.56957j],
        ),
        ("public/example_4358.mat", {"axis": 0}, (256, 4), [2j]),
        ("public/matjl_v7_complex.mat", {}, (1, 7), SEVEN),
        ("public/matjl_v73_complex.mat", {}, (1, 7), SEVEN),
        ("public/testcomplex_4.2c_SOL2.mat", {}, (1, 9), [1, 0.70711 + 0.70711j]),
        ("public/simo_24_32_145.mat", {}, (4006, 2), [0.02197 + 0.01074j]),
        ("public/0x0.sigmf-meta", {}, (1700, 1), [1000]),
        ("public/sample.sigmf-meta", {}, (16, 1), [0, 1, 2]),
        ("public/a_complex.csv", {}, (3, 1), FOUR[:3]),
        ("public/pyquantum_H.csv", {}, (4, 4), [0.4, 1.41421]),
        ("public/arrays.npz", {"variable": "arr_0"}, (2, 3), [1, 2]),
        ("made/h.00.sigmf-meta", {}, (4, 1), FOUR),
        ("made/header_bytes.sigmf-meta", {}, (4, 1), FOUR),
        ("made/plusminus.txt", {}, (1, 1), [1 - 2j]),
    ],
)
def test_values(shared, name, options, shape, first_values):
    path = shared / "formats" / name
    if options:
        with pytest.raises(ValueError, match=f"{next(iter(options))}="):
            read_channels(path)
    h = read_channels(path, **options)
    assert h.shape == shape
    assert_allclose(h.ravel()[: len(first_values)], first_values, atol=1e-5)


@pytest.mark.parametrize(
    "name",
    [
        "cf32_le_L3.sigmf-meta",
        "H_L3.npz",
        "ci16_be_L3.sigmf-meta",
        "archive_ci16_le_L3.sigmf",
        "meta_inline_L3.dat",
        "meta_detached_L3.dat",
    ],
)
def test_copies_of_a_measured_set(shared, name):
    h = np.load(shared / "measured" / "wifi_three_antennas.npy")[:100]
    expected = np.round(256 * h) if "ci16" in name else h
    assert_array_equal(read_channels(shared / "formats" / "made" / name), expected)


def test_faulty_ones(shared):
    made = shared / "formats" / "made"
    assert np.isfinite(read_channels(made / "nonfinite_rows.npy")).all(1).tolist() == [1, 0, 0, 1]
    with pytest.warns(UserWarning, match="8 bytes left over"):
        assert read_channels(made / "short_tail.c64", sources=3).shape == (2, 3)
