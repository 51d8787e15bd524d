"""HDF5 files, MATLAB's version 7.3 among them."""

from pathlib import Path
from typing import Any

import numpy as np

from ...optional import require
from ..stored import Array, LazyArray, Options, Stored
from ..variables import as_numbers, choose

_MATLAB_NUMBERS = ("double", "single", "int", "uint")


def read_hdf5(path: Path, options: Options) -> Stored:
    h5py = require("h5py", "Reading HDF5 or MATLAB 7.3")
    file = h5py.File(path, "r")  # closes when the last of its datasets is dropped
    variables: dict[str, Array] = {}
    classes = set()

    def visit(name: str, node: Any) -> None:
        if not isinstance(node, h5py.Dataset) or name.startswith("#"):  # MATLAB's own storage
            return
        classes.add(matlab_class := _matlab_class(node))
        if matlab_class == "cell" and h5py.check_ref_dtype(node.dtype):
            cells = [file[reference] for reference in node[()].ravel()]
            arrays = [_numbers(cell) if isinstance(cell, h5py.Dataset) else None for cell in cells]
            if all(array is not None for array in arrays):
                variables[name.replace("/", ".")] = arrays
        elif (array := _numbers(node)) is not None:
            variables[name.replace("/", ".") if matlab_class else name] = array

    file.visititems(visit)
    return choose(variables, options, "MATLAB 7.3" if any(classes) else "HDF5")


def _matlab_class(dataset: Any) -> str:
    name = dataset.attrs.get("MATLAB_class", "")
    return name.decode() if isinstance(name, bytes) else str(name)


def _numbers(dataset: Any) -> Array | None:
    matlab_class = _matlab_class(dataset)
    if dataset.attrs.get("MATLAB_empty"):  # what is stored is its shape
        return np.empty((0, 0))
    array = as_numbers(dataset)
    if array is None or not matlab_class:
        return array
    if not matlab_class.startswith(_MATLAB_NUMBERS):
        return None
    # MATLAB is column-major, so h5py shows its arrays with their axes reversed.
    return LazyArray(array.shape[::-1], array.dtype, lambda index: array[index[::-1]].T)
