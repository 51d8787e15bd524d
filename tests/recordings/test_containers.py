"""Files that hold several arrays or recordings."""

import formats
import numpy as np
import pytest
from channels import rayleigh
from gnuradio.cfqpr import read_channels
from numpy.testing import assert_array_equal
from refusals import refusal


@pytest.fixture
def h(rng):
    return rayleigh(rng, 12, 2).astype(np.complex64)


@pytest.mark.parametrize("write", [formats.octave_text, formats.octave_hdf5])
def test_octave_keeps_its_axes(h, tmp_path, write):
    assert_array_equal(read_channels(write(tmp_path / "a", h.reshape(3, 4, 2))), h.reshape(3, 4, 2))


@pytest.mark.parametrize("write", [formats.mat73, formats.octave_text, formats.octave_hdf5])
def test_arrays_and_cells_of_structs(h, tmp_path, write):
    rows, levels = tuple(h[:, None]), tuple(np.ones((12, 1, 1), "c8"))
    nested = write(tmp_path / "a", {"trace": {"csi": rows, "rssi": levels}, "other": 2 * h})
    assert_array_equal(read_channels(nested, variable="H.trace.csi"), h)
    cells = write(tmp_path / "b", [{"csi": row, "rssi": levels[0]} for row in rows])
    assert_array_equal(read_channels(cells), h)


OCTAVE_TYPES = """\
# name: H
# type: global float matrix
# rows: 2
# columns: 2
 1.5 NA
 -Inf 4

# name: counts
# type: int16 matrix
# ndims: 2
 2 2
  1
  3
  2
  4

# name: mask
# type: bool matrix
# rows: 1
# columns: 2
 1 0

# name: note
# type: string
# elements: 1
# length: 5
1 2 3

# name: thin
# type: sparse matrix
# nnz: 1
# rows: 3
# columns: 3
1 1 7
"""


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_octaves_types(tmp_path, line_end):
    (path := tmp_path / "h.txt").write_bytes(OCTAVE_TYPES.replace("\n", line_end).encode())
    assert "2 arrays: H (2x2 float64), counts (2x2 float64); name one" in refusal(path)
    assert_array_equal(read_channels(path, variable="H"), [[1.5, np.nan], [-np.inf, 4]])
    assert read_channels(path, variable="counts").tolist() == [[1, 2], [3, 4]]


def test_columns_of_a_lone_octave_matrix(h, tmp_path):
    (path := tmp_path / "h.mat").write_text(formats.octave_record("H", h))
    assert_array_equal(read_channels(path, columns=[2, 1]), h[:, ::-1])


def test_a_cell_array_of_struct_arrays(h, tmp_path):
    structs = np.array([(row,) for row in h], [("csi", object)])
    cells = np.empty(2, object)
    cells[:] = structs[:5], structs[5:]
    assert_array_equal(read_channels(formats.mat5(tmp_path / "a", cells), variable="H.csi"), h)
