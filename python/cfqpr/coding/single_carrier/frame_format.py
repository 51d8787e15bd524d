"""What the sources, the relays and the destination must agree on."""

import dataclasses
import functools
import math

from ...checks import whole_number
from .convolutional import ConvolutionalCode

CHECKSUM_BYTES = 4

FIELD_ORDERS = (5, 13)


@dataclasses.dataclass(frozen=True)
class FrameFormat:
    """A frame of the single-carrier link: pilots, then one coded message from each source at once.

    Args:
        num_sources: How many sources transmit together, up to 16.
        field: The field's order, 5 or 13. The larger field carries more bits in each symbol, and
            needs a higher computation rate.
        message_bytes: How many bytes each source sends in a frame, up to 1,024.
        pilot_length: How many pilot symbols begin a frame. It must be more than `num_sources`, and
            at most 4,096.
        seed: The seed of the dither, a pseudorandom sequence that each source adds to its codeword
            and the relays take out again.

    >>> from gnuradio import cfqpr
    >>> frame = cfqpr.FrameFormat(num_sources=2)
    >>> frame.frame_length, round(frame.code_rate, 2)
    (508, 1.16)
    """

    num_sources: int
    field: int = 5
    message_bytes: int = 64
    pilot_length: int = 32
    seed: int = 0

    def __post_init__(self) -> None:
        if self.field not in FIELD_ORDERS:
            raise ValueError(f"field must be one of {list(FIELD_ORDERS)}, not {self.field!r}")
        whole_number("num_sources", self.num_sources, 1, 16)
        whole_number("field", self.field, 2)
        whole_number("message_bytes", self.message_bytes, 1, 1024)
        # The noise is estimated from what the sources' pilots leave over.
        whole_number("pilot_length", self.pilot_length, self.num_sources + 1, 4096)
        whole_number("seed", self.seed, 0)

    @property
    def code_rate(self) -> float:
        """Bits per complex channel use. The computation rate must be above it."""
        return math.log2(self.field) / 2

    @functools.cached_property
    def message_symbols(self) -> int:
        """Field elements in a message and its checksum, and so in an equation."""
        return math.ceil(8 * (self.message_bytes + CHECKSUM_BYTES) / math.log2(self.field))

    @property
    def payload_length(self) -> int:
        """Complex symbols after the pilots."""
        return 2 * (self.message_symbols + code_for(self.field).memory)

    @property
    def frame_length(self) -> int:
        """Complex symbols in all."""
        return self.pilot_length + self.payload_length


code_for = functools.cache(ConvolutionalCode)


def checked(frame_format: object) -> FrameFormat:
    if not isinstance(frame_format, FrameFormat):
        raise ValueError(f"frame_format must be a cfqpr.FrameFormat, not {frame_format!r}")
    return frame_format
