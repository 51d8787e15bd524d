"""MATLAB files up to version 7."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...optional import require
from ..stored import Array, Options, Stored, check_size
from ..variables import choose


def read_matlab(path: Path, options: Options) -> Stored:
    check_size(path.stat().st_size, "a MATLAB file before version 7.3")
    io = require("scipy.io", "Reading a MATLAB file")
    listed = [entry for entry in io.whosmat(path) if entry[2] not in ("char", "logical", "sparse")]
    # Compression can hide far more than the file's size shows.
    check_size(sum(8 * math.prod(shape) for _, shape, _ in listed), "a MATLAB file's content")
    content = io.loadmat(path, variable_names=[name for name, _, _ in listed])
    variables = {
        name: array
        for top, value in content.items()
        if not top.startswith("__")
        for name, array in _arrays_in(top, value)
    }
    return choose(variables, options, "MATLAB")


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iufc"


def _is_struct_like(value: Any, model: Any) -> bool:
    return isinstance(value, np.ndarray) and bool(value.dtype.names) and value.dtype == model.dtype


def _arrays_in(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    """Looks inside structs and cells. A field that many structs share counts as a cell array."""
    if _is_numeric(value):
        yield name, value
    elif isinstance(value, np.ndarray) and value.dtype.names:
        for field in value.dtype.names:
            inner = value[field].item() if value.size == 1 else value[field]
            yield from _arrays_in(f"{name}.{field}", inner)
    elif isinstance(value, np.ndarray) and value.dtype.hasobject:
        cells = list(value.ravel(order="F"))
        if all(map(_is_numeric, cells)):
            yield name, cells
        elif all(_is_struct_like(cell, cells[0]) for cell in cells):
            yield from _arrays_in(name, np.concatenate([cell.ravel() for cell in cells]))
        else:
            for number, cell in enumerate(cells, start=1):
                yield from _arrays_in(f"{name}{{{number}}}", cell)
