"""A file of any of the saved formats that grows frame by frame, over any number of runs."""

import contextlib
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from ..optional import require
from ..selection.result import Selection
from .writers import ArrayWriter, CsvWriter

_ROWS_AT_ONCE = 1 << 12
_NO_ROWS = Selection(
    np.empty((0, 0), np.complex64), np.empty(0, complex), np.empty(0), np.empty(0, np.uint8)
)

Fields = dict[str, np.ndarray]
# Gives a field's rows from a start to a stop. It is asked in order.
RowReader = Callable[[str, int, int], np.ndarray]


class FrameFile:
    """Holds nothing open after `save`, since a stopped block may linger for the program's life.

    The next `append` carries on from the saved file, or starts anew if that has been taken away.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._is_csv = path.suffix.lower() == ".csv"
        # Opened late, so that a graph never run spares the old file.
        self._stream: IO[str] | None = None
        self._writer: CsvWriter | ArrayWriter | None = None
        self._rows = 0
        self._saved_bytes: int | None = None

    def append(self, best: Selection, frame: np.ndarray, vector: np.ndarray) -> None:
        """`best` has one row for each entry of `frame` and `vector`."""
        fields = {**best._asdict(), "frame": frame}
        self._writer = self._writer or self._open(fields)
        if isinstance(self._writer, CsvWriter):
            self._writer.append(best, frame, vector)
        else:
            self._writer.append(**fields)
        self._rows += len(frame)

    def save(self) -> None:
        if self._writer is None:
            if self._rows:
                return
            # A file with no rows, rather than none or an earlier program's.
            self.append(_NO_ROWS, np.empty(0, np.uint64), np.empty(0, int))
        if isinstance(self._writer, ArrayWriter):
            self._writer.save()
            self._writer.close()
        elif self._stream:
            self._stream.close()
        self._writer, self._saved_bytes = None, self._path.stat().st_size

    def _open(self, like: Fields) -> CsvWriter | ArrayWriter:
        if not (self._path.exists() and self._path.stat().st_size == self._saved_bytes):
            self._rows = 0
        if self._is_csv:  # by whole lines, even if killed
            self._stream = self._path.open("a" if self._rows else "w", buffering=1)
            return CsvWriter(self._stream, has_header=self._rows > 0)
        writer = ArrayWriter(self._path)
        if self._rows:
            opened = _npz_rows if self._path.suffix.lower() == ".npz" else _mat_rows
            with opened(self._path, like) as read:
                for start in range(0, self._rows, _ROWS_AT_ONCE):
                    stop = min(start + _ROWS_AT_ONCE, self._rows)
                    writer.append(**{name: read(name, start, stop) for name in like})
        return writer


def _shaped(values: np.ndarray, like: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values).view(like.dtype).reshape(-1, *like.shape[1:])


@contextlib.contextmanager
def _npz_rows(path: Path, like: Fields) -> Iterator[RowReader]:
    with zipfile.ZipFile(path) as archive, contextlib.ExitStack() as stack:
        members = {name: stack.enter_context(archive.open(f"{name}.npy")) for name in like}
        for member in members.values():
            np.lib.format.read_magic(member)
            np.lib.format.read_array_header_1_0(member)

        def read(name: str, start: int, stop: int) -> np.ndarray:
            content = members[name].read((stop - start) * like[name][:1].nbytes)
            return _shaped(np.frombuffer(content, np.uint8), like[name])

        yield read


@contextlib.contextmanager
def _mat_rows(path: Path, like: Fields) -> Iterator[RowReader]:
    h5py = require("h5py", "Writing a MATLAB file")
    if h5py.is_hdf5(path):
        with h5py.File(path) as file:
            yield lambda name, start, stop: _shaped(file[name][:, start:stop].T, like[name])
    else:
        arrays = require("scipy.io", "Writing a MATLAB file").loadmat(path)
        yield lambda name, start, stop: _shaped(arrays[name][start:stop], like[name])
