"""Bytes are read as samples only if they look like samples, and all real signals do."""

import json
import re
import struct
import zlib

import formats
import numpy as np
import pytest
from channels import rayleigh
from gnuradio import blocks
from gnuradio.cfqpr import read_channels
from gnuradio.cfqpr.recordings.reader import Recording
from gnuradio.cfqpr.recordings.stored import Options
from numpy.testing import assert_array_equal
from refusals import refusal

TIME = np.arange(40_000)


def bursts(rng, length=40_000, period=5000):
    return rayleigh(rng, length) * (np.arange(length) % period < 400)


def with_stretch(samples, value):
    samples[1000:20_000] = value
    return samples


SIGNALS = {
    "noise": lambda rng: rayleigh(rng, len(TIME)),
    "silence": lambda rng: np.zeros(len(TIME), complex),
    "bursts": bursts,
    "rare bursts": lambda rng: bursts(rng, 400_000, 190_000),
    "bursts 120 dB over noise": lambda rng: bursts(rng) + 1e-6 * rayleigh(rng, len(TIME)),
    "tone": lambda rng: np.exp(0.01j * TIME),
    "tone at a quarter of the rate": lambda rng: np.exp(0.5j * np.pi * TIME),
    "real tone": lambda rng: np.cos(0.5 * np.pi * TIME) + 0j,
    "constant": lambda rng: np.full(len(TIME), 0.9 + 0.7j),
    "bpsk": lambda rng: np.exp(1j * np.pi * rng.integers(2, size=len(TIME))),
    "imaginary bpsk": lambda rng: 2j * rng.choice([-1, 1], len(TIME)),
    "noisy qpsk": lambda rng: rng.choice([-1.0, 1], 80_000).view(complex) + bursts(rng) / 30,
    "whole numbers": lambda rng: np.round(5 * rayleigh(rng, len(TIME))),
    "a filter's decay": lambda rng: rayleigh(rng, len(TIME)) * 0.9 ** (TIME % 2000),
    "nan": lambda rng: with_stretch(rayleigh(rng, len(TIME)), complex(np.nan, -np.nan)),
    "infinity": lambda rng: with_stretch(rayleigh(rng, len(TIME)), np.inf),
    "clipped": lambda rng: np.clip(9 * rng.standard_normal(80_000), -1, 1).view(complex),
}


def sigmf(path, content, datatype):
    path.with_suffix(".sigmf-data").write_bytes(content)
    metadata = {"global": {"core:datatype": datatype}}
    (path := path.with_suffix(".sigmf-meta")).write_text(json.dumps(metadata))
    return path


@pytest.mark.parametrize("signal", SIGNALS)
def test_every_signal_is_read_at_any_scale(rng, tmp_path, signal):
    made = SIGNALS[signal](rng)
    for scale in (1e-20, 1e-9, 1e-3, 1, 32767, 1e9):
        for name, dtype in (("x.cf32", "c8"), ("x.dat", "c8"), ("x.cf64", "c16")):
            samples = (made.view(float) * scale).view(complex).astype(dtype)
            samples.tofile(tmp_path / name)
            assert_array_equal(read_channels(tmp_path / name, sources=1)[:, 0], samples)


@pytest.mark.parametrize("signal", SIGNALS)
def test_every_signal_is_read_as_integers(rng, tmp_path, signal):
    parts = np.nan_to_num(SIGNALS[signal](rng).view(float), posinf=1)
    for datatype, part in (("ci16_le", "<i2"), ("ci8", "i1"), ("ci32_le", "<i4")):
        most = np.iinfo(part).max
        for level in (0.02, 0.49, 1, 10):
            integers = np.clip(parts * level * most, -most, most).astype(part)
            path = sigmf(tmp_path / "x", integers.tobytes(), datatype)
            assert_array_equal(read_channels(path)[:, 0], integers.astype(float).view(complex))


def encodings(h):
    """(type, content, values)"""
    for dtype in ("complex64", "complex128", ">c8", ">c16"):
        yield dtype, h.astype(dtype).tobytes(), h.astype(dtype)
        yield dtype, h.astype("c8").astype(dtype).tobytes(), h.astype("c8")
    yield "complex128", np.round(20 * h).tobytes(), np.round(20 * h)
    for name, part, level, middle in (
        *(("ci16_le", "<i2", level, 0) for level in (5, 300, 6000)),
        ("ci16_be", ">i2", 300, 0),
        ("ci32_le", "<i4", 1e5, 0),
        ("ci8", "i1", 20, 0),
        ("cu8", "u1", 20, 128),
    ):
        values = np.round(level * h)
        yield name, (values.view(float) + middle).astype(part).tobytes(), values


def advised_type(message):
    return re.search("dtype='(.*?)'", message)[1]


@pytest.mark.parametrize("vectors", [40, 20_000])
@pytest.mark.parametrize("name", ["h.dat", "h.cf32", "h.txt"])
def test_the_type_that_fits_is_advised(rng, tmp_path, vectors, name):
    for dtype, content, values in encodings(rayleigh(rng, vectors, 2)):
        (path := tmp_path / name).write_bytes(content)
        if dtype != "complex64" or name == "h.txt":
            assert advised_type(refusal(path, sources=2)) == dtype
        assert_array_equal(read_channels(path, sources=2, dtype=dtype), values)


@pytest.mark.parametrize(
    ("label", "dtype"),
    [
        *((label, "complex64") for label in ("cf64_le", "cf32_be", "ci16_le", "ci8")),
        *((label, "complex128") for label in ("cf32_le", "ci16_le")),
    ],
)
def test_a_wrong_sigmf_label(rng, tmp_path, label, dtype):
    h = rayleigh(rng, 200, 1).astype(dtype)
    path = sigmf(tmp_path / "h", h.tobytes(), label)
    assert f"says {label}" in refusal(path) and advised_type(refusal(path)) == dtype
    assert_array_equal(read_channels(path, dtype=dtype), h)


def test_a_wrong_type_in_a_meta_sink(rng, tmp_path):
    h, path = rayleigh(rng, 50, 2).astype("c8"), str(tmp_path / "h.bin")
    formats.record(h, blocks.file_meta_sink(16, path, 1e3, 1, blocks.GR_FILE_DOUBLE, True))
    assert advised_type(refusal(path, sources=2)) == "complex64"
    assert_array_equal(read_channels(path, dtype="complex64"), h)


def test_other_bytes_are_refused_and_no_type_is_advised(rng, tmp_path):
    floats = rayleigh(rng, 300).astype("c8").tobytes()
    for content in (
        rng.bytes(200),
        rng.bytes(100_000),
        zlib.compress(floats)[:2000],
        b"".join(struct.pack("<4I", n, 7, 0, 64) + rng.bytes(16) for n in range(200)),
        np.arange(500, dtype="<i4").tobytes(),
        struct.pack("<II", 150, 2) + floats,
        b"ARMA_MAT_BIN_FC008\n150 2\n".ljust(32) + floats,
    ):
        (path := tmp_path / "h.bin").write_bytes(content)
        assert "dtype=TYPE" in refusal(path, sources=2)
        assert read_channels(path, sources=1, dtype="complex64").tobytes() == content


@pytest.mark.parametrize("suffix", [".csv", ".mat", ".npy", ".h5", ".wav", ".json", ".sc16"])
def test_a_type_overrides_any_name(rng, tmp_path, suffix):
    (h := rayleigh(rng, 50, 2).astype("c8")).tofile(path := tmp_path / f"h{suffix}")
    refusal(path, sources=2)
    assert_array_equal(read_channels(path, sources=2, dtype="complex64"), h)


@pytest.mark.parametrize("write", [formats.npy, formats.mat4, formats.mat73, formats.savetxt])
def test_a_type_does_not_override_content(rng, tmp_path, write):
    path = write(tmp_path / "h", rayleigh(rng, 50, 2))
    assert "no use for dtype='complex64'" in refusal(path, sources=2, dtype="complex64")


def test_text_under_an_unknown_name_is_never_samples(tmp_path):
    (path := tmp_path / "h.dat").write_text(",".join(["0.5"] * 3000))
    assert read_channels(path, sources=3, pairs="none").tolist() == [[0.5] * 3] * 1000
    path.write_text("This log holds words alone, and no channel at all.\n" * 9)
    assert "no row of numbers" in refusal(path, sources=2)


def test_a_fortran_record_is_not_raw_samples(rng, tmp_path):
    body = rng.standard_normal(600).astype("<f4").tobytes()
    length = len(body).to_bytes(4, "little")
    (path := tmp_path / "h.dat").write_bytes(length + body + length)
    assert "header of an unknown format" in refusal(path, sources=3)


@pytest.mark.parametrize(
    ("stated", "rate"), [(1_920_000, 1.92e6), (2.4e6, 2.4e6), ("fast", None), (0, None)]
)
def test_a_sigmf_file_tells_its_sample_rate(rng, tmp_path, stated, rate):
    rayleigh(rng, 99).astype("<c8").tofile(tmp_path / "x.sigmf-data")
    about = {"core:datatype": "cf32_le", "core:sample_rate": stated}
    (tmp_path / "x.sigmf-meta").write_text(json.dumps({"global": about}))
    assert Recording(tmp_path / "x.sigmf-meta", Options()).stated.sample_rate == rate
