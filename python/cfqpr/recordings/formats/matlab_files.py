"""MATLAB files up to version 7."""

import io
import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...optional import require
from ..stored import Options, Stored, check_size
from ..trial import run_apart
from ..variables import MatlabObject, arrays_in, choose

_HEADER_BYTES = 128


def read_matlab(path: Path, options: Options) -> Stored:
    check_size(path.stat().st_size, "a MATLAB file before version 7.3")
    require("scipy.io", "Reading a MATLAB file")
    variables: dict[str, Any] = {}
    # A trial would not do: SciPy may read out of bounds, and crash only the second time.
    for name, value in run_apart(_load, path):
        variables.update(arrays_in(name, value))
    return choose(variables, options, "MATLAB")


def _load(path: Path) -> list[tuple[str, Any]]:
    scipy_io, variables, size = require("scipy.io", "Reading a MATLAB file"), [], 0
    for part in _a_file_for_each_variable(path):
        try:
            listed = scipy_io.whosmat(part)
        except TypeError:  # an object has no shape, and some versions of SciPy give it no name
            listed = [("None", (), "opaque")]
        listed = [entry for entry in listed if entry[2] not in ("char", "logical", "sparse")]
        # Compression can hide far more than the file's size shows.
        size += sum(8 * math.prod(shape) for _, shape, _ in listed)
        check_size(size, "a MATLAB file's content")
        for name, value in scipy_io.loadmat(part, variable_names=[n for n, _, _ in listed]).items():
            if not name.startswith("__"):
                if name == "None" and "s0" in (value.dtype.names or ()):
                    name = value["s0"][0].decode("latin-1")
                variables.append((name, _plain(value)))
    return variables


def _a_file_for_each_variable(path: Path) -> Iterator[io.BytesIO]:
    """One object keeps SciPy from listing a file. Version 4 has none, and stays whole."""
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        if 0 in header[:4] or header[-2:] not in (b"IM", b"MI"):
            yield io.BytesIO(header + file.read())
        while tag := file.read(8):
            [length] = struct.unpack("<4xI" if header.endswith(b"IM") else ">4xI", tag)
            yield io.BytesIO(header + tag + file.read(min(length, path.stat().st_size)))


def _plain(value: Any) -> Any:
    """SciPy's structs and cells, as dicts and lists."""
    if not isinstance(value, np.ndarray):
        return None
    if type(value).__name__ == "MatlabOpaque":  # its class comes just before its handle
        name = value.item()[-2]
        return MatlabObject(name.decode("latin-1") if isinstance(name, bytes) else str(name))
    if type(value).__name__ == "MatlabFunction":
        return MatlabObject("function_handle")
    if fields := value.dtype.names:
        structs = [{name: _plain(one[name]) for name in fields} for one in value.ravel(order="F")]
        return structs[0] if len(structs) == 1 else structs
    if value.dtype.hasobject:
        return [_plain(cell) for cell in value.ravel(order="F")]
    return value if value.dtype.kind in "iufc" else None
