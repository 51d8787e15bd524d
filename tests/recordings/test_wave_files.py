"""WAVE files of I and Q. They are written here, and by SciPy."""

import struct

import numpy as np
import pytest
import scipy.io.wavfile
from formats import chunk, riff, wave_format
from gnuradio.cfqpr import read_channels
from gnuradio.cfqpr.recordings.reader import Recording
from gnuradio.cfqpr.recordings.stored import Options
from numpy.testing import assert_array_equal

PARTS = np.array([-128, 127, 0, -1, 5, 90, -77, 3])
VALUES = (PARTS[::2] + 1j * PARTS[1::2])[:, None]
SAMPLES = PARTS.astype("<i2").tobytes()
FORMAT, DATA, AUXI = wave_format(), chunk(b"data", SAMPLES), chunk(b"auxi", bytes(7))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "x.wav"


@pytest.mark.parametrize("part", ["u1", "i2", "i4", "f4", "f8"])
def test_what_scipy_writes(path, part):
    scipy.io.wavfile.write(
        path, 2_400_000, (PARTS + 128 * (part == "u1")).astype(part).reshape(-1, 2)
    )
    assert_array_equal(read_channels(path), VALUES)
    assert Recording(path, Options()).stated.sample_rate == 2.4e6


@pytest.mark.parametrize("is_extensible", [False, True])
def test_24_bits(path, is_extensible):
    samples = b"".join(int(x).to_bytes(3, "little", signed=True) for x in PARTS * 65_535)
    path.write_bytes(riff(wave_format(24, is_extensible=is_extensible), chunk(b"data", samples)))
    assert_array_equal(scipy.io.wavfile.read(path)[1].ravel(), PARTS * 65_535 * 256)
    assert_array_equal(read_channels(path), VALUES * 65_535)


RF64 = (
    chunk(b"ds64", struct.pack("<QQQI", 0, len(SAMPLES), 4, 0)),
    FORMAT,
    b"data\xff\xff\xff\xff" + SAMPLES,
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        riff(AUXI, FORMAT, AUXI, DATA),
        riff(FORMAT, DATA, AUXI, chunk(b"LIST", bytes(40))),
        riff(FORMAT, DATA, AUXI)[:-1],
        riff(*RF64, AUXI).replace(b"RIFF", b"RF64"),
    ],
)
def test_other_chunks_and_rf64_under_any_name(tmp_path, content):
    (path := tmp_path / "x.cf32").write_bytes(content)
    assert_array_equal(read_channels(path), VALUES)


@pytest.mark.parametrize(
    ("size", "words"), [(0, "no size"), (2**32 - 1, "no size"), (8, "wraps"), (20, "cut short")]
)
def test_a_wrong_size_is_read_to_the_end_with_a_warning(path, size, words):
    path.write_bytes(riff(FORMAT, b"data" + struct.pack("<I", size) + SAMPLES + b"\1"))
    with pytest.warns(UserWarning, match=words):
        assert_array_equal(read_channels(path), VALUES)


def test_a_size_that_has_truly_wrapped_leaves_out_the_chunks_after_it(path):
    with path.open("wb") as file:
        file.write(riff(FORMAT) + DATA[:8])
        file.seek(2**32, 1)
        file.write(SAMPLES + AUXI)
    recording = Recording(path, Options())
    assert recording.vectors == 2**30 + 4 and "wraps" in recording.warnings[0]
    assert_array_equal(np.vstack(list(recording.blocks(2**30))), VALUES)


def test_a_header_that_is_cut_anywhere(path):
    whole = riff(FORMAT, AUXI, DATA)
    for length in range(1, len(whole) - len(SAMPLES) + 4):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match=r"cut short|no WAVE header|holds no sample"):
            read_channels(path)


@pytest.mark.parametrize(
    ("chunks", "words"),
    [
        ([DATA, FORMAT], "no whole fmt chunk"),
        ([FORMAT, bytes(30)], "no chunk of samples follows byte 36"),
        ([wave_format(channels=1), DATA], "1 channel, but I and Q take two"),
        ([wave_format(8, kind=7), DATA], "kind 7 and 8 bits"),
        ([wave_format(sample_bytes=6), DATA], "inconsistent"),
    ],
)
def test_what_is_wrong_with_a_header_is_named(path, chunks, words):
    path.write_bytes(riff(*chunks))
    with pytest.raises(ValueError, match=words):
        read_channels(path)
