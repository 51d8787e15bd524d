"""Text as people and their programs write it."""

import numpy as np
import pytest
from gnuradio.cfqpr import read_channels
from numpy.testing import assert_array_equal
from spellings import PARTS, PLAIN, SPELLINGS, H


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", name="h.csv", **options):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_channels(tmp_path / name, **options)

    return read_text


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings(read, spelling, line_end):
    assert_array_equal(read(SPELLINGS[spelling].replace("\n", line_end)), H)


@pytest.mark.parametrize("name", ["h.csv", "H.TXT", "h.dat", "h"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"],
)
def test_encodings_and_names(read, encoding, name):
    assert_array_equal(read(SPELLINGS["titles"], encoding, name), H)


def test_values_that_are_not_finite_reach_the_selector(read):
    found = read("NaN+NaNi,1+Infi\n-inf,2j\n")
    assert np.isnan(found[0, 0]) and found.ravel()[1:].tolist() == [complex(1, np.inf), -np.inf, 2j]


def test_real_columns_may_be_pairs(read):
    with pytest.raises(ValueError, match="3x4 real values may be real and imaginary parts"):
        read(PARTS)
    assert_array_equal(read(PARTS, pairs="adjacent"), H)
    assert read(PARTS, pairs="halves")[0].tolist() == [1.5 - 0.25j, 2 - 1j]
    assert read(PARTS, pairs="none").dtype == read(PARTS, sources=4).dtype == float
    assert read("1,2,3.5\n").tolist() == [[1, 2, 3.5]]


def test_a_real_column_among_complex_ones_needs_a_decision(read):
    text = "h0,h1,gain\n" + PLAIN.replace("\n", ",0.5\n")
    with pytest.raises(ValueError, match=r"column 3 \(gain\) is real"):
        read(text)
    assert_array_equal(read(text, columns=["h0", 2]), H)
    assert read(text, sources=3).shape == (3, 3)


def test_columns_that_pandas_numbered_go_by_name(read):
    assert_array_equal(read(SPELLINGS["pandas"], columns="0,1"), H)
    assert_array_equal(read(SPELLINGS["pandas"], columns=[2, 3]), H)
    with pytest.raises(ValueError, match="'1' could be a name or a place"):
        read(SPELLINGS["pandas"], columns="1,2")


def test_readings_that_are_not_gains_are_left_out(read):
    assert read("RSSI (dBm),freq_hz,a,b,c\n-40,2.4e9,1,2,3\n").tolist() == [[1, 2, 3]]


def test_a_row_of_empty_cells_among_the_vectors_is_warned_of(read):
    with pytest.warns(UserWarning, match="1 rows of empty cells, from line 2"):
        assert_array_equal(read(PLAIN.replace("\n", "\n,\n", 1)), H)


def test_whole_numbers_that_happen_to_count_are_not_an_index(read):
    assert read("0,5,1\n1,2,2\n2,0,7\n").shape == (3, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("0+4i", "4x"), "line 2, column 2: '4x' is not a number"),
        (PLAIN.replace("1.5+2i", "1.5+2"), r"line 1, column 1: '1.5\+2' is not"),
        (PLAIN.replace("1.5+2i", "n/a"), "line 1, column 1: 'n/a' is not"),
        (PLAIN.replace("3-0.5i", ""), "line 2, column 1: the cell is empty"),
        (PLAIN.replace("3-0.5i", "#N/A"), "line 2, column 1: '#N/A' is not"),
        (PLAIN.replace(",0+4i", ""), "line 2 has 1 cells"),
        (PLAIN.replace(",-0.25-1i", ""), "line 1 has 1 cells"),
        (PLAIN + "total\n", "line 4 has 1 cells"),
        ("1,(0.5),3\n", r"column 2: '\(0.5\)' is not a number"),
        ("re0,im0,re1,im1\n1,2,3,\n4,5,6,\n", r"column 3 \(re1\) does not fit"),
        ("h0,h1\nNA,NA\n" + PLAIN, r"line 2, column 1 \(h0\): 'NA' is not"),
        ("mag0,phase0\n1,2\n", "polar form is not read"),
        ("# name: H\n1j\n# name: G\n2j\n", r"several variables \(H, G\)"),
        ("".join(f"{n / 10},0.5,-1,2,0\n" for n in range(9)), "column 1 only rises"),
        ("1j\n2x\n", "line 2, column 1"),
        ("1,5;2;3\n1.5;2;3\n", "decimal mark is unclear"),
        ("re0,im0,re1\n1,2,3\n", r"column 3 \(re1\) does not fit"),
        ("   1.0e+03 *\n\n" + PLAIN, "line 1 is a common factor"),
        ("[[1j, 2],\n [3, 4", "still open"),
        ("only words\n", "no row of numbers"),
    ],
)
def test_faults_are_reported_with_their_place(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)
