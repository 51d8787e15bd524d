"""The single-carrier link's payload: its convolutional code on the common lattice."""

import numpy as np

from ...coding.field import FIELDS
from ...coding.single_carrier.frame_format import FrameFormat, code_for
from ..lattice import Lattice


def lattice_of(form: FrameFormat) -> Lattice:
    return Lattice(FIELDS[form.field], form.seed)


def modulate(form: FrameFormat, symbols: np.ndarray, source: int, frame: int) -> np.ndarray:
    return lattice_of(form).modulate(code_for(form.field).encode(symbols), source, frame)


def decode(form: FrameFormat, points: np.ndarray) -> np.ndarray:
    """The symbols whose codeword is nearest to `points`, modulo the prime."""
    return code_for(form.field).decode(np.abs(lattice_of(form).offsets(points)) ** 2)
