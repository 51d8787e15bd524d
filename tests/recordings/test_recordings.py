"""Binary formats, ambiguity and damage, on files that the tests write."""

import fcntl
import itertools
import json
import pickle
import sys
import tarfile
import tracemalloc
import warnings
import zipfile

import formats
import fuzz_readers
import h5py
import numpy as np
import pytest
import scipy.io
from channels import rayleigh
from gnuradio.cfqpr import read_channels
from gnuradio.cfqpr.recordings import reader, recognise, stored
from gnuradio.cfqpr.recordings.formats import matlab_files
from numpy.testing import assert_allclose, assert_array_equal
from refusals import refusal

every_format = pytest.mark.parametrize("write", formats.WRITERS)


@pytest.fixture
def h(rng):
    return rayleigh(rng, 20, 3).astype(np.complex64)


@pytest.fixture
def saved(tmp_path):
    def save(array):
        np.save(tmp_path / "h.npy", array)
        return tmp_path / "h.npy"

    return save


@every_format
def test_round_trip(rng, tmp_path, monkeypatch, write):
    monkeypatch.setattr(reader, "_ENTRIES_PER_BLOCK", 50)
    for case in range(4):
        vectors, sources = rng.integers(1, 60), int(rng.integers(1, 9))
        h = (rayleigh(rng, vectors, sources) * 10 ** rng.uniform(-9, 9)).astype(np.complex64)
        h[rng.random(h.shape) < 0.1] = 0
        options = {"sources": sources} if write is formats.file_sink else {}
        assert_array_equal(read_channels(write(tmp_path / f"h{case}", h), **options), h)
        for module in (recognise, matlab_files):  # one other process is trial enough
            monkeypatch.setattr(module, "run_apart", lambda function, *given: function(*given))


@every_format
def test_a_truncated_file_is_never_read_in_silence(h, tmp_path, write):
    path = write(tmp_path / "h", h)
    cut = path.with_suffix(".sigmf-data") if write is formats.sigmf_pair else path
    content = cut.read_bytes()
    is_archive = write is formats.sigmf_archive
    end = content.index(h.tobytes()) + 100 if is_archive else len(content) // 2 + 5
    cut.write_bytes(content[:end])
    with pytest.raises((ValueError, UserWarning), match=r"byte|line \d"), warnings.catch_warnings():
        warnings.simplefilter("error")
        read_channels(path, sources=3)


@every_format
def test_a_damaged_file_gives_an_array_or_an_error(rng, h, tmp_path, write):
    path = write(tmp_path / "h", h)
    whole = path.read_bytes()
    for _ in range(2):
        path.write_bytes(fuzz_readers.damaged(whole, rng))
        assert fuzz_readers.fault_in_reading(path, {"sources": 3}) is None


def test_scipy_parses_no_file_in_the_users_process(h, tmp_path, monkeypatch):
    """On a damaged one it may crash only now and then, so a trial would prove nothing."""
    for name in ("whosmat", "loadmat"):
        monkeypatch.setattr(f"scipy.io.{name}", None)
    assert_array_equal(read_channels(formats.mat7(tmp_path / "h", h)), h)


def test_fuzzing_our_own_parsers(tmp_path):
    assert list(filter(None, itertools.islice(fuzz_readers.fuzz(tmp_path, 0), 1000))) == []


def test_a_negative_length_in_a_header(h, saved):
    path = saved(h)
    path.write_bytes(path.read_bytes().replace(b"(20, 3)", b"(20,-3)"))
    assert "no channel vector: the array is 20x-3" in refusal(path)


def test_a_matlab_file_that_crashes_scipy(h, tmp_path):
    path = formats.mat5(tmp_path / "h", h)
    content = bytearray(path.read_bytes())
    content[content.index(h.real.T.tobytes()) - 8] = 0  # the type of the real parts
    path.write_bytes(content)
    assert "it is damaged" in refusal(path)


def test_a_reading_that_is_killed_is_no_damage(h, tmp_path, monkeypatch):
    (python := tmp_path / "python").write_text("#!/bin/sh\nkill -KILL $$\n")
    python.chmod(0o700)
    monkeypatch.setattr(sys, "executable", str(python))
    assert "stopped by signal 9, as by a limit" in refusal(formats.mat5(tmp_path / "h", h))


def test_a_file_that_its_writer_has_locked_is_not_damaged(h, tmp_path):
    with (path := formats.hdf5(tmp_path / "h", h)).open() as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        with pytest.raises(BlockingIOError, match="lock"):
            read_channels(path)


def test_leading_axes_are_kept_and_any_axis_can_hold_the_sources(rng, saved, monkeypatch):
    monkeypatch.setattr(reader, "_ENTRIES_PER_BLOCK", 40)
    h = rayleigh(rng, 4, 2, 30, 3)
    for axis in (0, 1, 2, -1):
        assert_array_equal(read_channels(saved(h), axis=axis), np.moveaxis(h, axis, -1))
    assert read_channels(saved(h), sources=2).shape == (4, 30, 3, 2)
    assert "has no axis=4" in refusal(saved(h), axis=4)


@pytest.mark.parametrize("shape", [(90,), (1, 90), (2, 3, 15), (15, 1, 6)])
def test_any_stretch_of_vectors_can_be_read(rng, saved, monkeypatch, shape):
    monkeypatch.setattr(reader, "_ENTRIES_PER_BLOCK", 20)
    h = rayleigh(rng, *shape, 2)
    recording = reader.Recording(saved(np.moveaxis(h, -1, 0)), reader.Options(axis=0))
    for start, count in rng.integers((0, 1), 90, (12, 2)):
        blocks = list(recording.blocks(start, start + count))
        assert_array_equal(np.concatenate(blocks), h.reshape(90, 2)[start : start + count])
        assert max(block.size for block in blocks) <= 20


@pytest.mark.parametrize(
    ("shape", "advice", "options", "read"),
    [
        ((3, 100), "looks transposed; give axis=0", {"axis": 0}, (100, 3)),
        ((3, 100), "looks transposed", {"axis": 1}, (3, 100)),
        ((50, 2, 52), "give axis=1", {"sources": 2}, (50, 52, 2)),
        ((60,), "give sources=L", {"sources": 3}, (20, 3)),
        ((1, 60), "give sources=L", {"sources": 3}, (20, 3)),
        ((300, 300), "over the limit of 256", None, None),
        ((0, 3), "no channel vector", None, None),
        ((), "no channel vector", None, None),
    ],
)
def test_doubtful_shapes_are_refused_until_settled(saved, shape, advice, options, read):
    path = saved(np.ones(shape, complex))
    assert advice in refusal(path)
    if options:
        assert read_channels(path, **options).shape == read


def test_real_arrays(h, saved):
    assert read_channels(saved(h.view("f4"))).dtype == np.float32
    assert_array_equal(read_channels(saved(h.view("f4")), pairs="adjacent"), h)
    assert_array_equal(
        read_channels(saved(np.vstack([h.real.T, h.imag.T])), pairs="halves", axis=0), h
    )
    assert "pairs='adjacent'" in refusal(saved(h.view("f4").reshape(20, 3, 2)))
    assert_array_equal(read_channels(saved(h.view("f4").reshape(20, 3, 2)), pairs="adjacent"), h)
    assert "already complex" in refusal(saved(h), pairs="halves")


@pytest.mark.parametrize("parts_axis", [0, 1])
@pytest.mark.parametrize("sources", [3, 4])
def test_parts_on_an_axis_of_their_own(rng, saved, parts_axis, sources):
    h, pairs = rayleigh(rng, 20, sources), f"axis{parts_axis}"
    path = saved(np.stack([h.real, h.imag], parts_axis))
    for options in ({}, {"sources": sources}, {"axis": 2}):
        with pytest.warns(UserWarning, match=f"pairs='{pairs}'"):
            assert_array_equal(read_channels(path, **options), np.load(path))
    assert_array_equal(read_channels(path, pairs=pairs), h)
    assert read_channels(path, pairs="none").dtype == float
    assert "length 2" in refusal(path, pairs="axis2")
    assert "not to hold the sources" in refusal(path, pairs=pairs, axis=parts_axis)

    path = saved(np.stack([h.real.T, h.imag.T], parts_axis))
    assert f"give axis={1 - parts_axis} for {sources}" in refusal(path, pairs=pairs)
    assert_array_equal(read_channels(path, pairs=pairs, axis=1 - parts_axis), h)

    path = saved(np.stack([h.real.ravel(), h.imag.ravel()], parts_axis))
    assert_array_equal(read_channels(path, pairs=pairs, sources=sources), h)


def test_scale_and_noise_power(h, saved):
    assert_allclose(read_channels(saved(h), scale=6, noise_power=4), 3 * h, rtol=1e-6)
    with pytest.raises(ValueError, match="noise_power must be above 0"):
        read_channels(saved(h), noise_power=0)


def test_an_option_that_would_do_nothing_is_refused(h, saved):
    assert "no use for variable=H" in refusal(saved(h), variable="H").replace("'", "")


class Bomb:
    def __reduce__(self):
        return pytest.fail, ("something was unpickled",)


def test_nothing_is_unpickled(tmp_path, saved, h):
    objects = np.array([Bomb()])
    assert "pickled" in refusal(saved(objects))
    np.savez(tmp_path / "only.npz", objects=objects)
    assert "pickled" in refusal(tmp_path / "only.npz")
    np.savez(tmp_path / "beside.npz", objects=objects, h=h)
    assert_array_equal(read_channels(tmp_path / "beside.npz"), h)
    (tmp_path / "plain.npy").write_bytes(pickle.dumps(Bomb()))
    assert "not what its name says" in refusal(tmp_path / "plain.npy")


def test_two_arrays_need_a_name(h, tmp_path):
    np.savez(path := tmp_path / "h.npz", up=h, down=2 * h, x=h.real, y=h.imag)
    assert "up (20x3 complex64), down (20x3 complex64)" in refusal(path)
    assert_array_equal(read_channels(path, variable="down"), 2 * h)
    assert_array_equal(read_channels(path, variable="x+y"), h)
    assert "no array of numbers named 'left'" in refusal(path, variable="left")


@pytest.mark.parametrize(("name", "part"), [("x", np.asarray), ("H_est", np.real)])
def test_a_long_list_of_arrays_starts_with_the_likeliest(h, tmp_path, name, part):
    others = {f"a{n}": np.ones((30, 30)) for n in range(12)} | {"samples": np.ones(999)}
    np.savez(path := tmp_path / "h.npz", **others, **{name: part(h)})
    assert f"14 arrays: {name} (20x3" in refusal(path) and "and 2 less likely" in refusal(path)
    assert f"one of: {name} (20x3" in refusal(path, variable="misspelt")


@pytest.mark.parametrize(
    "names", [("h_re", "h_im"), ("Hreal", "Himag"), ("g/I", "g/Q"), ("r", "i")]
)
def test_hdf5_parts_in_datasets_or_fields(h, tmp_path, names):
    with h5py.File(tmp_path / "datasets.h5", "w") as file:
        file[names[0]], file[names[1]] = h.real, h.imag
    with h5py.File(tmp_path / "fields.h5", "w") as file:
        file["h"] = np.rec.fromarrays([h.imag, h.real], names=names[::-1])
    assert_array_equal(read_channels(tmp_path / "datasets.h5"), h)
    assert_array_equal(read_channels(tmp_path / "fields.h5"), h)


def cell_array(path, cells):
    holder = np.empty(len(cells), object)
    for place, cell in enumerate(cells):
        holder[place] = cell
    return formats.mat5(path, holder)


@pytest.mark.parametrize("write", [cell_array, formats.mat73, formats.octave_text])
def test_cell_arrays(h, tmp_path, write):
    assert_array_equal(read_channels(write(tmp_path / "a", [h[:10], h[10:]])), h.reshape(2, 10, 3))
    assert_array_equal(read_channels(write(tmp_path / "b", list(h[:, :, None]))), h)
    ragged = write(tmp_path / "c", [h[:5], h[5:]])
    assert "ragged (1 of 5x3, 1 of 15x3)" in refusal(ragged)
    assert_array_equal(read_channels(ragged, axis=2), h)
    assert_array_equal(read_channels(ragged, variable="H{2}"), h[5:])


def write_sigmf(folder, content, captures=(), **fields):
    (folder / "h.1.sigmf-data").write_bytes(content)
    metadata = {
        "global": {f"core:{key}": value for key, value in fields.items()},
        "captures": captures,
    }
    (folder / "h.1.sigmf-meta").write_text(json.dumps(metadata))
    return folder / "h.1.sigmf-meta"


@pytest.mark.parametrize("kind", "cr")
@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("part", ["f64", "f32", "i32", "i16", "i8", "u32", "u16", "u8"])
def test_every_sigmf_sample_type(tmp_path, kind, order, part):
    bits = int(part[1:])
    largest = 2 ** (bits - 1) - 1 if part[0] != "f" else 1000
    values = np.array([[largest, -largest, 0, 1], [2, -3, 4, 5]])
    dtype = f"{'<' if order == 'le' else '>'}{part[0]}{bits // 8}"
    content = (values + (largest + 1) * (part[0] == "u")).astype(dtype).tobytes()
    datatype = f"{kind}{part}" + f"_{order}" * (bits > 8)
    path = write_sigmf(tmp_path, content, datatype=datatype, num_channels=2 if kind == "c" else 4)
    assert_array_equal(
        read_channels(path), values.astype(float).view(complex if kind == "c" else float)
    )


@pytest.mark.parametrize("origin", [0, 500])
def test_sigmf_header_and_trailing_bytes_and_each_way_to_name_it(h, tmp_path, origin):
    content = b"head" + h[:7].tobytes() + b"second" + h[7:].tobytes() + b"end"
    starts = {0: 4, 3: 0, 7: 6}
    captures = [
        {"core:sample_start": origin + at, "core:header_bytes": n} for at, n in starts.items()
    ]
    write_sigmf(
        tmp_path,
        content,
        captures,
        datatype="cf32_le",
        num_channels=3,
        trailing_bytes=3,
        offset=origin,
    )
    pair = ["h.1.sigmf-meta", "h.1.sigmf-data"]
    with (
        tarfile.open(tmp_path / "a.sigmf", "w") as plain,
        tarfile.open(tmp_path / "a.sigmf.gz", "w:gz") as packed,
        zipfile.ZipFile(tmp_path / "a.sigmf.zip", "w") as zipped,
    ):
        for add in (plain.add, packed.add, zipped.write):
            for name in pair:
                add(tmp_path / name, f"h/{name}")
    for name in (*pair, "h.1", "a.sigmf", "a.sigmf.gz", "a.sigmf.zip"):
        assert_array_equal(read_channels(tmp_path / name), h)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "core:datatype is None"),
        ({"datatype": "cf16_le"}, "not a SigMF type"),
        ({"datatype": "cf32_le", "num_channels": "two"}, "must be a whole number"),
        ({"datatype": "cf32_le", "sha512": "00"}, "does not match core:sha512"),
        ({"datatype": "cf32_le", "dataset": "gone.bin"}, "gone.bin, which is missing"),
    ],
)
def test_bad_sigmf_metadata(tmp_path, fields, message):
    assert message in refusal(write_sigmf(tmp_path, bytes(16), **fields))


def test_raw_files(h, tmp_path):
    (path := tmp_path / "h.dat").write_bytes(h.tobytes() + bytes(11))
    assert "give sources=L" in refusal(path)
    with pytest.warns(UserWarning, match="11 bytes left over after vector 20"):
        assert_array_equal(read_channels(path, sources=3), h)
    h.astype(">c16").tofile(path)
    assert_array_equal(read_channels(path, sources=3, dtype=">c16"), h)
    np.arange(8, dtype="<i2").tofile(tmp_path / "h.sc16")
    assert read_channels(tmp_path / "h.sc16", sources=2).tolist() == [
        [1j, 2 + 3j],
        [4 + 5j, 6 + 7j],
    ]


def test_a_raw_extension_that_names_another_type_is_not_taken_for_complex64(tmp_path):
    for name in ("h.cs8", "h.cu8", "h.cu16"):
        (tmp_path / name).write_bytes(bytes(range(16)))
    assert read_channels(tmp_path / "h.cs8", sources=2)[0].tolist() == [1j, 2 + 3j]
    assert read_channels(tmp_path / "h.cu8", sources=2)[0].tolist() == [-128 - 127j, -126 - 125j]
    assert "give dtype=TYPE" in refusal(tmp_path / "h.cu16", sources=2)


def test_a_meta_sink_that_was_killed(h, tmp_path):
    path = formats.meta_inline(tmp_path / "h", h[:5])
    content = path.read_bytes()
    length = b"bytes\x0b" + h[:5].nbytes.to_bytes(8, "big")
    path.write_bytes(content.replace(length, b"bytes\x0b" + bytes(8)))
    with pytest.warns(UserWarning, match="no header counts the bytes from 150"):
        assert_array_equal(read_channels(path), h[:5])


def test_what_must_load_whole_is_refused_before_it_is_loaded(tmp_path):
    for name, size in (("h.csv", 65 << 20), ("h.mat", stored.MAX_LOADED_BYTES + 1)):
        with (tmp_path / name).open("wb") as file:
            file.write(b"MATLAB 5.0" if name == "h.mat" else b"1,2\n")
            file.truncate(size)
    with zipfile.ZipFile(tmp_path / "h.npz", "w") as archive, archive.open("h.npy", "w") as member:
        header = {"descr": "<c8", "fortran_order": False, "shape": (1 << 28, 2)}
        np.lib.format.write_array_header_1_0(member, header)
    for name in ("h.csv", "h.mat", "h.npz"):
        assert "over the limit" in refusal(tmp_path / name)


def test_a_large_recording_is_read_in_pieces(tmp_path):
    np.lib.format.open_memmap(tmp_path / "h.npy", "w+", np.complex64, (4, 4_000_000))
    recording = reader.Recording(tmp_path / "h.npy", stored.Options(axis=0))
    tracemalloc.start()
    vectors = sum(map(len, recording.blocks()))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert vectors == 4_000_000 and peak < 10e6


def test_files_that_are_no_recording(tmp_path):
    (tmp_path / "empty.npy").touch()
    (tmp_path / "h.csv.gz").write_bytes(bytes(16))
    scipy.io.savemat(tmp_path / "words.mat", {"note": "none"})
    assert "it is empty" in refusal(tmp_path / "empty.npy")
    assert "unpack it" in refusal(tmp_path / "h.csv.gz", sources=2)
    assert "no array of numbers" in refusal(tmp_path / "words.mat")
    with pytest.raises(IsADirectoryError):
        read_channels(tmp_path)
    with pytest.raises(FileNotFoundError):
        read_channels(tmp_path / "absent.npy")


def test_advice_can_be_pasted_into_python_or_a_shell():
    advice = "give `--dtype >c8`, `--variable H{1}`, `--axis 0` or `--noise-power X`"
    assert stored.for_python(advice) == "give dtype='>c8', variable='H{1}', axis=0 or noise_power=X"
    assert (
        stored.for_shell(advice)
        == "give --dtype '>c8', --variable 'H{1}', --axis 0 or --noise-power X"
    )


@pytest.mark.filterwarnings("error")
def test_a_last_axis_of_one_is_the_source(rng, saved):
    h = rayleigh(rng, 20, 52)[..., None]
    assert_array_equal(read_channels(saved(h)), h)
    path = saved(h := rayleigh(rng, 5, 6, 2, 1))
    with pytest.warns(UserWarning, match="one source; give axis=2 for 2 .* axis=3 for 1 source"):
        assert_array_equal(read_channels(path), h)
    assert_array_equal(read_channels(path, axis=2), h.swapaxes(2, 3))
    assert_array_equal(read_channels(path, sources=1), h)


def test_a_magnitude_and_a_phase_are_not_offered_as_parts(tmp_path):
    np.savez(path := tmp_path / "h.npz", h_mag=np.ones((4, 3)), h_phase=np.ones((4, 3)))
    assert "REAL+IMAG" not in refusal(path) and "exp(1j * radians)" in refusal(path)


def test_an_array_named_as_decibels_is_warned_of(tmp_path, recwarn):
    np.savez(path := tmp_path / "h.npz", H_dB=np.ones((4, 3)), H_20dB=np.ones((4, 3)))
    read_channels(path, variable="H_20dB")
    assert not recwarn
    with pytest.warns(UserWarning, match="H_dB is in decibels"):
        read_channels(path, variable="H_dB")
