"""Works out a file's format, and hands it to that format's reader."""

import contextlib
import math
import re
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path

from .decoding import looks_binary, looks_like_text
from .formats import (
    foreign,
    gnuradio_files,
    hdf5_files,
    matlab_files,
    numpy_files,
    octave_files,
    packed_files,
    sigmf_files,
    spreadsheets,
    wave_files,
)
from .formats.text import files as text_files
from .sample_check import advise_type
from .stored import Options, RecordingError, Stored, check_size, whole
from .trial import run_apart

Reader = Callable[[Path, Options], Stored]

_BY_CONTENT: dict[bytes, Reader] = {
    numpy_files.MAGIC: numpy_files.read_npy,
    rb"(|.{512}|.{1024}|.{2048})\x89HDF\r\n\x1a\n|MATLAB 7\.3": hdf5_files.read_hdf5,
    rb"MATLAB 5\.0": matlab_files.read_matlab,
    # Version 4 has no signature, only a type, a shape, a flag, and a name with its length.
    rb"[\0-\x34]\0{3}.{8}[\0\1]\0{3}[\2-\x40]\0{3}[A-Za-z]\w*\0": matlab_files.read_matlab,
    rb"\0\0[\3\4].{9}\0{3}[\0\1]\0{3}[\2-\x40][A-Za-z]\w*\0": matlab_files.read_matlab,
}
_BY_SUFFIX: dict[str, Reader] = {
    ".npy": numpy_files.read_npy,
    ".npz": numpy_files.read_npz,
    ".mat": matlab_files.read_matlab,
    **dict.fromkeys((".h5", ".hdf5", ".hdf"), hdf5_files.read_hdf5),
}
_TEXT = (".csv", ".tsv", ".txt")
# A file can be made that unpacks to itself.
_MOST_LAYERS = 2
_ENTRIES_TRIED = 16
_OF_SAMPLES = (gnuradio_files.read_raw, gnuradio_files.read_meta, sigmf_files.read_pair)


def read_stored(path: Path, options: Options, layers: int = 0) -> Stored:
    if (reader := _reader_for(path, options)) is None:
        return _read_unpacked(path, options, layers + 1)
    has_use = {
        "columns": reader in (text_files.read_text, spreadsheets.read_xlsx),
        "dtype": reader in (*_OF_SAMPLES, sigmf_files.read_collection, sigmf_files.read_archive),
        "variable": reader not in (*_OF_SAMPLES, numpy_files.read_npy, wave_files.read_wave),
    }
    for name in has_use:
        if (value := getattr(options, name)) is not None and not has_use[name]:
            raise RecordingError(f"this kind of file has no use for `--{name} {value}`")
    if reader is hdf5_files.read_hdf5:
        run_apart(_try_hdf5, path, options.variable or "")
    return reader(path, options)


def _try_hdf5(path: Path, variable: str) -> None:
    """An exception needs no handling here: the real reading will meet it again."""
    with contextlib.suppress(Exception):
        values = hdf5_files.read_hdf5(path, Options(variable=variable or None)).values
        values[tuple(slice(0, min(length, _ENTRIES_TRIED)) for length in values.shape)]


def _read_unpacked(path: Path, options: Options, layers: int) -> Stored:
    if layers > _MOST_LAYERS:
        raise RecordingError("it is compressed several times over; unpack it")
    with tempfile.TemporaryDirectory() as folder:
        stored = read_stored(packed_files.unpack(path, Path(folder)), options, layers)
        value_bytes = stored.sample_bytes or stored.values.dtype.itemsize
        check_size(math.prod(stored.values.shape) * value_bytes, "a compressed file")
        stored.values = whole(stored.values)
    stored.description += ", compressed"
    return stored


def _reader_for(path: Path, options: Options) -> Reader | None:
    """Content decides where it can, since names mislead. None if it must be unpacked first."""
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        start = file.read(4096)
    if not start:
        raise RecordingError("it is empty")
    if suffix in (sigmf_files.META, sigmf_files.DATA):
        return sigmf_files.read_pair
    if suffix == sigmf_files.COLLECTION:
        return sigmf_files.read_collection
    if re.match(packed_files.SIGNATURE, start):
        return None
    if re.match(rb"PK\x03\x04(?!.{26}(mimetype|[^/\0]*/data\.pkl))", start, re.S):  # not foreign
        return _reader_of_zip(path)
    if suffix == sigmf_files.ARCHIVE or start[257:262] == b"ustar":
        return None if packed_files.has_holes(path) else sigmf_files.read_archive
    for sign, reader in _BY_CONTENT.items():
        if re.match(sign, start, re.S):
            return reader
    if options.columns is None and octave_files.is_octave(start):
        return octave_files.read_octave
    if gnuradio_files.is_header(start) or gnuradio_files.detached_header(path).is_file():
        return gnuradio_files.read_meta
    if not looks_like_text(start) and sigmf_files.metadata_beside(path):
        return sigmf_files.read_pair
    if re.match(wave_files.SIGNATURE, start, re.S):
        return wave_files.read_wave
    if suffix not in (".npy", ".npz"):
        foreign.refuse_by_content(start)
    return _reader_by_name(suffix, start, options)


def _reader_of_zip(path: Path) -> Reader | None:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise RecordingError("it is a zip file with a password; unpack it")
    if "xl/workbook.xml" in names:
        return spreadsheets.read_xlsx
    return numpy_files.read_npz if any(name.endswith(".npy") for name in names) else None


def _reader_by_name(suffix: str, start: bytes, options: Options) -> Reader:
    """For a file with no signature, which is text, raw samples, or damaged."""
    is_text, is_named_text = looks_like_text(start), suffix in (*_TEXT, ".mat")
    if options.dtype is not None:
        return text_files.read_text if is_text and is_named_text else gnuradio_files.read_raw
    if suffix in gnuradio_files.RAW_TYPES:
        return gnuradio_files.read_raw
    foreign.refuse_by_suffix(suffix)
    if suffix == ".wav":
        raise RecordingError(f"its name says WAVE, but it has no WAVE header; {advise_type(start)}")
    if suffix in _TEXT and looks_binary(start):
        raise RecordingError(f"it is binary, though its name says text; {advise_type(start)}")
    if suffix in _TEXT or (is_text and is_named_text):  # as from MATLAB's save -ascii
        return text_files.read_text
    return _BY_SUFFIX.get(suffix, text_files.read_text if is_text else gnuradio_files.read_raw)
