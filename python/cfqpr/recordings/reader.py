"""The one reader behind `read_channels`, the command line and `channel_source`."""

import contextlib
import errno
import math
import os
import stat
import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from .formats import sigmf_files
from .layout import arrange
from .recognise import read_stored
from .stored import Options, RecordingError, for_python

_ENTRIES_PER_BLOCK = 1 << 18
# A library's own complaint, or a seek to where a damaged file points. Others are the machine's.
_ERRNOS_OF_DAMAGE = (None, errno.EINVAL, errno.EOVERFLOW)


class Recording:
    """A file of channel vectors, read a block at a time."""

    def __init__(self, path: str | os.PathLike[str], options: Options) -> None:
        self.path = _existing(Path(path).expanduser())
        with self._explaining_errors():
            stored = read_stored(self.path, options)
            try:
                self._values, self._order, self.axis_numbers = arrange(stored, options)
            except RecordingError as error:
                cause = ". As it stands, ".join([*stored.doubts[:1], error.args[0]])
                raise RecordingError(". Note that ".join([cause, *stored.warnings[:1]])) from None
        self._factor, self.stated = options.factor, stored.stated
        *outer, self.sources = (self._values.shape[n] for n in self._order)
        self.shape = (*outer, self.sources)
        self.antennas = None if options.antenna_axis is None else outer[-1]
        self.vectors = math.prod(outer)
        self.dtype = np.result_type(self._values.dtype, np.float32).newbyteorder("=")
        scaled = [f"values are multiplied by {self._factor:g}"] if self._factor != 1 else []
        self.how_read = "; ".join([stored.description, *stored.notes, *scaled])
        self.warnings = [f"{self.path}: {one}" for one in (*stored.doubts, *stored.warnings)]

    def blocks(self, start: int = 0, stop: int = sys.maxsize) -> Iterator[np.ndarray]:
        """The vectors from `start` to `stop`, in arrays of shape (n, sources) and bounded size."""
        shape, most = self._values.shape, _ENTRIES_PER_BLOCK // self.sources
        for part in _slabs(shape, self._order[:-1], start, min(stop, self.vectors), most):
            index = tuple(part.get(axis, slice(0, length)) for axis, length in enumerate(shape))
            with self._explaining_errors(), np.errstate(all="ignore"):
                block = np.transpose(self._values[index], self._order)
                block = np.ascontiguousarray(block, self.dtype).reshape(-1, self.sources)
                block = block if self._factor == 1 else block * self._factor
            yield block

    def load(self) -> np.ndarray:
        with self._explaining_errors():
            h, filled = np.empty((self.vectors, self.sources), self.dtype), 0
        for block in self.blocks():
            h[filled : filled + len(block)] = block
            filled += len(block)
        return h.reshape(self.shape)

    @contextlib.contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except RecordingError as error:
            raise RecordingError(f"{self.path}: {error.args[0]}") from None
        except ImportError:
            raise
        except MemoryError:
            raise RecordingError(f"{self.path}: it is too large to load into memory") from None
        except Exception as error:  # the libraries raise errors of every type for damaged files
            if isinstance(error, OSError) and error.errno not in _ERRNOS_OF_DAMAGE:
                if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                    advice = "make room, raise the limit, or name another folder in TMPDIR"
                    error.strerror = f"{error.strerror} on unpacking it; {advice}"
                error.filename = error.filename or str(self.path)
                raise
            raise RecordingError(
                f"{self.path}: it is damaged, truncated (it ends at byte "
                f"{self.path.stat().st_size:,}) or not what its name says: "
                f"{' '.join(str(error).split())[:200] or type(error).__name__}"
            ) from error


def read_channels(
    path: str | os.PathLike[str],
    *,
    sources: int | None = None,
    axis: int | None = None,
    variable: str | None = None,
    columns: Sequence[str | int] | None = None,
    pairs: str | None = None,
    dtype: str | None = None,
    scale: float | None = None,
    noise_power: float | None = None,
    antenna_axis: int | None = None,
) -> np.ndarray:
    """Read a recording's channel vectors into an array of shape (..., L), ready for `select`.

    It reads NumPy, MATLAB, HDF5, SigMF, GNU Radio and text files. A damaged or ambiguous file
    raises ValueError, which says what was found and which option settles it. Values that look
    suspect are read as they stand, with a warning. A fault of the machine raises OSError.

    Args:
        path: The file to read.
        sources: The number of sources, L. It is needed where the file is a flat run of samples.
        axis: The axis that holds the sources, counted from 0.
        variable: The name of the array to read, where the file has several. For a table it gives
            the lines to read, as in "2:end".
        columns: The columns of a table that hold the gains, by name or by their place from 1.
        pairs: How real values form complex ones. With "adjacent" each real part is followed by its
            imaginary part, with "halves" all the real parts come first, and with "none" the values
            stay real. A name such as "axis1" says that this axis, of length 2, holds the parts.
        dtype: The type of raw or SigMF samples, by NumPy's name or SigMF's. It overrides the file's
            name and label.
        scale: A factor by which every value is multiplied.
        noise_power: The noise power in the file's units. Every value is divided by its square root.
        antenna_axis: The axis that holds one relay's antennas, counted as `axis` is. The result
            then has the shape (..., antennas, L), with the other axes in their own order.

    >>> from pathlib import Path
    >>> from gnuradio import cfqpr
    >>> _ = Path("example.csv").write_text("2,4,6,8")
    >>> cfqpr.read_channels("example.csv", pairs="adjacent", noise_power=4).tolist()
    [[(1+2j), (3+4j)]]
    """
    options = Options(
        sources, axis, variable, columns, pairs, dtype, scale, noise_power, antenna_axis
    )
    recording = Recording(path, options)
    for warning in recording.warnings:
        warnings.warn(for_python(warning), stacklevel=2)
    return recording.load()


def _existing(path: Path) -> Path:
    if not path.exists() and (pair := Path(f"{path}{sigmf_files.META}")).exists():
        return pair
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        raise IsADirectoryError(errno.EISDIR, "Is a folder; name a file in it", str(path))
    if not stat.S_ISREG(mode):
        raise RecordingError(f"{path}: it is a pipe or a device; save it to a file first")
    return path


def _slabs(
    shape: tuple[int, ...], axes: list[int], start: int, stop: int, most: int
) -> Iterator[dict[int, slice]]:
    """Slices along `axes` that cover those positions in order, with at most `most` in each."""
    axis, *inner_axes = axes
    inner = math.prod(shape[inner_axis] for inner_axis in inner_axes)
    while start < stop:
        place, offset = divmod(start, inner)
        whole = 0 if offset else min(stop - start, most) // inner
        end, inner_stop = place + max(whole, 1), min(stop - place * inner, inner)
        for rest in [{}] if whole else _slabs(shape, inner_axes, offset, inner_stop, most):
            yield {axis: slice(place, end)} | rest
        start = end * inner
