"""What the sources, the relays and the destination of the OFDM link must agree on."""

import dataclasses
import functools
import math
from fractions import Fraction
from typing import Any

import numpy as np

from ...checks import whole_number
from ...coding.field import FIELDS
from ...coding.formats import RATES
from ...coding.ofdm.ldpc import LENGTH, LdpcCode, ldpc_code
from ...coding.ofdm.packets import MOST_FRAMING_BYTES
from ...coding.ofdm.tiles import TileCoder, tile_coder
from ...kernels import coding_kernels
from . import layout

# By the number of sources: a field and a rate that deliver at an SNR that radios reach.
_DEFAULTS = {1: (13, "2/3"), 2: (13, "2/3"), 3: (5, "2/3"), 4: (5, "1/2")}


@dataclasses.dataclass(frozen=True, init=False)
class OfdmFormat:
    """A frame of the OFDM link: twelve codewords, or tiles, from each source at once.

    Args:
        num_sources: How many sources transmit together, up to 4.
        field: The field's order, 5, 13 or 29. By default 13 for up to two sources, and 5 for more.
        rate: The share of a codeword that is message: "1/2", "2/3", "3/4" or "5/6". By default
            "2/3", or "1/2" for four sources.

    >>> from gnuradio import cfqpr
    >>> frame = cfqpr.OfdmFormat(num_sources=2)
    >>> frame.slot_length, frame.tile_bytes, round(frame.code_rate, 2)
    (11712, 147, 2.49)
    """

    num_sources: int
    field: int
    rate: str

    def __init__(
        self, num_sources: int, field: int | None = None, rate: str | float | None = None
    ) -> None:
        sources = whole_number("num_sources", num_sources, 1, layout.MAX_SOURCES)
        usual_field, usual_rate = _DEFAULTS[sources]
        if field not in (None, *FIELDS):
            raise ValueError(f"field must be one of {list(FIELDS)}, not {field!r}")
        object.__setattr__(self, "num_sources", sources)
        object.__setattr__(self, "field", int(field or usual_field))
        object.__setattr__(self, "rate", usual_rate if rate is None else _named_rate(rate))

    @functools.cached_property
    def message_symbols(self) -> int:
        """Field elements in a tile's message and checksum, and so in an equation."""
        return 8 * round(Fraction(self.rate) * LENGTH / 8)

    @property
    def code_rate(self) -> float:
        """Bits per subcarrier of a data symbol."""
        return math.log2(self.field) * self.message_symbols / LENGTH

    @property
    def tile_bytes(self) -> int:
        """A packet of this length fills one tile."""
        return coder_of(self).content_bytes - MOST_FRAMING_BYTES

    @functools.cached_property
    def frame_length(self) -> int:
        """Samples in a burst."""
        return layout.SYMBOL * layout.frame_symbols(self.num_sources)

    @functools.cached_property
    def slot_length(self) -> int:
        """Samples from the start of one frame to that of the next."""
        return self.frame_length + layout.GAP

    # What a decoder of the user's own needs. Each array is a copy.

    @property
    def prime(self) -> complex:
        """The Gaussian prime of the field, for `Field` and the selectors."""
        return FIELDS[self.field].prime

    @property
    def parity_checks(self) -> np.ndarray:
        """The code's parity-check matrix: times any codeword it gives zeros, modulo `field`."""
        return code_of(self).parity_check_matrix()

    @property
    def message_places(self) -> np.ndarray:
        """Where in a codeword each of its `message_symbols` stands."""
        return code_of(self).messages_of(np.arange(LENGTH))

    @property
    def dithers(self) -> np.ndarray:
        """The field elements that are added to each codeword: (tiles, sources, symbols)."""
        return layout.dithers(self.field, self.num_sources).astype(np.int64)


def code_of(form: OfdmFormat) -> LdpcCode:
    return ldpc_code(form.field, form.message_symbols)


def coder_of(form: OfdmFormat) -> TileCoder:
    return tile_coder(form.field, form.message_symbols)


def checked(frame_format: object) -> OfdmFormat:
    if not isinstance(frame_format, OfdmFormat):
        raise ValueError(f"frame_format must be a cfqpr.OfdmFormat, not {frame_format!r}")
    coding_kernels()  # if they are missing, a block must say so now and not at its first frame
    return frame_format


def _named_rate(rate: Any) -> str:
    for name in RATES:
        spellings = name, Fraction(name), float(Fraction(name))
        if isinstance(rate, str | float | Fraction) and rate in spellings:
            return name
    raise ValueError(f"rate must be one of {', '.join(RATES)}, not {rate!r}")
