"""Compute-and-forward coefficient selection for GNU Radio.

The functions need only NumPy. A block imports GNU Radio when it is first asked for.
"""

import importlib as _importlib
import typing as _typing

from .coding.field import Field
from .coding.single_carrier.frame_format import FrameFormat
from .kernels import simd_variant
from .recordings.reader import read_channels
from .selection.joint import select_jointly
from .selection.methods import METHODS
from .selection.rates import computation_rate
from .selection.result import Selection, Status
from .selection.select import best_equations, select
from .waveforms.ofdm.format import OfdmFormat

__version__ = "1.2.0"

# Blocks stay out of this list, so that `import *` works without GNU Radio.
__all__ = [
    "METHODS",
    "Field",
    "FrameFormat",
    "OfdmFormat",
    "Selection",
    "Status",
    "best_equations",
    "computation_rate",
    "read_channels",
    "select",
    "select_jointly",
    "simd_variant",
]

# Each is the one class or function of the module blocks/<room>/<name>.py.
_BLOCKS = {
    "channel_source": "estimates",
    "coefficient_sink": "estimates",
    "estimate_extractor": "estimates",
    "estimate_joiner": "estimates",
    "pdu_estimate_extractor": "estimates",
    "block_fading_channel": "link.single_carrier",
    "destination": "link",
    "equation_decoder": "link",
    "lattice_encoder": "link.single_carrier",
    "pilot_estimator": "link.single_carrier",
    "equation_solver": "link.own_code",
    "lattice_demapper": "link.own_code",
    "lattice_mapper": "link.own_code",
    "equation_packer": "link.ofdm",
    "equation_unpacker": "link.ofdm",
    "multipath_channel": "link.ofdm",
    "ofdm_encoder": "link.ofdm",
    "ofdm_estimator": "link.ofdm",
    "ofdm_relay": "link.ofdm",
    "coefficient_monitor": "selectors",
    "coefficient_selector": "selectors",
    "joint_selector": "selectors",
    "pdu_coefficient_selector": "selectors",
    "backhaul_sink": "testbed",
    "prepare_usrp": "testbed",
    "usrp_monitor": "testbed",
}


def __getattr__(name: str) -> _typing.Any:
    if name not in _BLOCKS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_importlib.import_module(f".blocks.{_BLOCKS[name]}.{name}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, *_BLOCKS, "__version__"]
