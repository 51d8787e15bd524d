"""MATLAB files up to version 7."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ...optional import require
from ..stored import Options, Stored, check_size
from ..variables import arrays_in, choose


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
        for name, array in arrays_in(top, _plain(value))
    }
    return choose(variables, options, "MATLAB")


def _plain(value: Any) -> Any:
    """SciPy's structs and cells, as dicts and lists."""
    if not isinstance(value, np.ndarray):
        return None
    if fields := value.dtype.names:
        structs = [{name: _plain(one[name]) for name in fields} for one in value.ravel(order="F")]
        return structs[0] if len(structs) == 1 else structs
    if value.dtype.hasobject:
        return [_plain(cell) for cell in value.ravel(order="F")]
    return value if value.dtype.kind in "iufc" else None
