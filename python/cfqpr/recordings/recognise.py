"""Works out a file's format, and hands it to that format's reader."""

from collections.abc import Callable
from pathlib import Path

from .formats import (
    foreign,
    gnuradio_files,
    hdf5_files,
    matlab_files,
    numpy_files,
    sigmf_files,
    text_files,
)
from .stored import Options, RecordingError, Stored
from .trial import try_apart

Reader = Callable[[Path, Options], Stored]

_BY_CONTENT: dict[bytes, Reader] = {
    numpy_files.MAGIC: numpy_files.read_npy,
    b"PK\x03\x04": numpy_files.read_npz,
    hdf5_files.MAGIC: hdf5_files.read_hdf5,
    b"MATLAB 7.3": hdf5_files.read_hdf5,
    b"MATLAB 5.0": matlab_files.read_matlab,
}
_BY_SUFFIX: dict[str, Reader] = {
    ".npy": numpy_files.read_npy,
    ".npz": numpy_files.read_npz,
    ".mat": matlab_files.read_matlab,
    **dict.fromkeys((".h5", ".hdf5", ".hdf"), hdf5_files.read_hdf5),
    **dict.fromkeys(text_files.SUFFIXES, text_files.read_text),
    **dict.fromkeys(gnuradio_files.RAW_TYPES, gnuradio_files.read_raw),
}
# Options that only some formats have a use for.
_TAKEN_BY: dict[str, tuple[Reader, ...]] = {
    "columns": (text_files.read_text,),
    "dtype": (gnuradio_files.read_raw,),
    "variable": (
        numpy_files.read_npz,
        hdf5_files.read_hdf5,
        matlab_files.read_matlab,
        sigmf_files.read_archive,
    ),
}


def read_stored(path: Path, options: Options) -> Stored:
    reader = _reader_for(path, options)
    for name, readers in _TAKEN_BY.items():
        if (value := getattr(options, name)) is not None and reader not in readers:
            raise RecordingError(f"this kind of file has no use for `--{name} {value}`")
    if reader in (hdf5_files.read_hdf5, matlab_files.read_matlab):
        try_apart(reader, path, options)
    return reader(path, options)


def _reader_for(path: Path, options: Options) -> Reader:
    """Content decides where it can, since names mislead."""
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        start = file.read(4096)
    if not start:
        raise RecordingError("it is empty")
    if suffix in (sigmf_files.META, sigmf_files.DATA):
        return sigmf_files.read_pair
    if path.name.lower().endswith(sigmf_files.ARCHIVES):
        return sigmf_files.read_archive
    if suffix not in (".npy", ".npz"):
        foreign.refuse_by_content(start)
    for magic, reader in _BY_CONTENT.items():
        if start.startswith(magic):
            return reader
    if gnuradio_files.is_header(start) or gnuradio_files.detached_header(path).is_file():
        return gnuradio_files.read_meta
    foreign.refuse_by_suffix(suffix)
    if suffix == ".mat" and text_files.looks_like_text(start):  # save -ascii, or Octave's default
        return text_files.read_text
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    is_text = options.dtype is None and text_files.looks_like_text(start)
    return text_files.read_text if is_text else gnuradio_files.read_raw
