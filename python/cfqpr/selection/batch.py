"""Runs a plan over channel vectors of any layout, in bounded extra memory."""

import math
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import number_array
from ..kernels import kernels
from .groups import pieces
from .in_numpy import kernels as in_numpy
from .methods import MAX_SOURCES, Plan
from .own_method import OwnMethod
from .result import Selection, Status

# The coefficients' dtype, and a zero of alpha's. Adding to it is the quickest way to a NumPy
# scalar, and a negative zero changes no bit.
_REAL: tuple[np.dtype, Any] = np.dtype(np.int32), np.float64(-0.0)
_COMPLEX: tuple[np.dtype, Any] = np.dtype(np.complex64), np.complex128(complex(-0.0, -0.0))
_KERNEL_DTYPES = dict(zip(map(np.dtype, "fdFD"), (_REAL, _REAL, _COMPLEX, _COMPLEX)))
_STATUSES = tuple(map(np.uint8, Status))
_NUMBERS_PER_COPY = 1 << 16


def channel_array(h: ArrayLike) -> np.ndarray:
    if type(h) is np.ndarray and h.dtype in _KERNEL_DTYPES:
        array = h
    else:
        array = number_array("h", h)
        if type(h) is not np.ndarray and np.ma.is_masked(h):  # a missing estimate, so status 1
            array = np.where(np.ma.getmaskarray(h), np.nan, array)
    if array.ndim == 0 or not 1 <= array.shape[-1] <= MAX_SOURCES:
        raise ValueError(
            f"h must have shape (..., L) with L from 1 to {MAX_SOURCES} sources, not {array.shape}"
        )
    return array


def snr_array(snr_db: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    """A float64 scalar, or one value for each of `shape` channel vectors."""
    array = number_array("snr_db", snr_db, "iuf")
    if array.ndim == 0:
        return array.astype(np.float64)
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(
            f"snr_db must be a scalar or have one value per vector, shape {shape}, "
            f"not {array.shape}"
        ) from None


def run_plan(
    plan: Plan, h: np.ndarray, snr_db: np.ndarray, shape: tuple[int, ...]
) -> tuple[Selection, int]:
    """The selection, whose rates have `shape`, and the set of its statuses, one bit each."""
    frame = 1
    if plan.antennas * plan.group_size > 1:
        plan.grouping.check_frame(frame := h.shape[-2] if h.ndim > 1 else 1)
    result = _empty_selection(shape, h.shape[-1], h.dtype.kind == "c")
    if h.size == 0:
        return result, 0
    if not _usable_in_place(h, 2) or not (
        snr_db.ndim == 0 or (snr_db.dtype == np.float64 and _usable_in_place(snr_db, 1))
    ):
        return result, _run_on_copies(plan, frame, h, snr_db, result)
    flat_snr = snr_db.reshape(-1) if snr_db.ndim else float(snr_db)
    return result, _kernels_for(plan).select(plan, frame, h, flat_snr, *result)


def run_on_one(plan: Plan, h: np.ndarray, snr_db: float) -> Selection | None:
    """A quicker way for one vector and one equation. None if the kernels cannot read `h`."""
    types = _KERNEL_DTYPES.get(h.dtype)
    if types is None or not h.flags.aligned:
        return None
    coefficients = np.empty(len(h), types[0])
    alpha, rate, status = _kernels_for(plan).select_one(plan, h, snr_db, coefficients)
    fields = coefficients, types[1] + alpha, _REAL[1] + rate, _STATUSES[status]
    return tuple.__new__(Selection, fields)


def run_on_frames(plan: Plan, h: np.ndarray, snr_db: float | list[float]) -> tuple[Selection, int]:
    """`run_plan` for a block, whose `h` needs no checks. A list has an SNR for each frame.

    `h` is contiguous, (frames, vectors, L), and the rates are (frames, vectors, equations).
    """
    frames, vectors, sources = h.shape
    result = _empty_selection((frames, vectors, plan.equations), sources, h.dtype.kind == "c")
    snr = np.repeat(snr_db, vectors) if isinstance(snr_db, list) else snr_db
    return result, _kernels_for(plan).select(plan, vectors, h, snr, *result)


def _kernels_for(plan: Plan) -> ModuleType:
    return in_numpy if type(plan.kernel) is OwnMethod else kernels()


def _empty_selection(shape: tuple[int, ...], sources: int, is_complex: bool) -> Selection:
    """The fields share one allocation. malloc keeps such a block for the next call, whereas it
    gives four smaller ones back to the system, and the page faults then cost as much as QPR."""
    rows = math.prod(shape)
    entry, scaling = (np.complex64, np.complex128) if is_complex else (np.int32, np.float64)
    rate_at = rows * (16 if is_complex else 8)
    coefficients_at = rate_at + rows * 8
    status_at = coefficients_at + rows * sources * (8 if is_complex else 4)
    block = np.empty(status_at + rows, np.uint8)
    return Selection(
        np.ndarray((*shape, sources), entry, block, coefficients_at),
        np.ndarray(shape, scaling, block, 0),
        np.ndarray(shape, np.float64, block, rate_at),
        np.ndarray(shape, np.uint8, block, status_at),
    )


def _usable_in_place(array: np.ndarray, kernel_ndim: int) -> bool:
    flags = array.flags
    flattens = array.ndim <= kernel_ndim or flags.c_contiguous
    return flattens and flags.aligned and array.dtype in _KERNEL_DTYPES


def _run_on_copies(
    plan: Plan, frame: int, h: np.ndarray, snr_db: np.ndarray, result: Selection
) -> int:
    h = np.atleast_2d(h)
    vectors, step = math.prod(h.shape[:-1]), _NUMBERS_PER_COPY // max(h.shape[-1], h.ndim)
    outputs = [field.reshape(vectors, -1) for field in result]
    statuses = 0
    for start, stop, rows in pieces(vectors, frame, plan.grouping, step):
        index = np.unravel_index(np.arange(start, stop), h.shape[:-1])
        statuses |= _kernels_for(plan).select(
            plan,
            rows,
            np.array(h[index], np.complex128 if h.dtype.kind == "c" else np.float64),
            np.array(snr_db[index], np.float64) if snr_db.ndim else float(snr_db),
            *(output[start:stop] for output in outputs),
        )
    return statuses
