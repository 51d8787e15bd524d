"""What `equation_decoder` and `destination` lend to the part that knows their waveform."""

from collections.abc import Callable
from typing import NamedTuple

from ...coding.single_carrier.frame_format import FrameFormat
from ...waveforms.ofdm import format as ofdm_format
from ...waveforms.ofdm.format import OfdmFormat
from ..runtime.pmts import Pmt

AnyFormat = FrameFormat | OfdmFormat


class BlockOutputs(NamedTuple):
    publish: Callable[[str, Pmt], None]
    is_subscribed: Callable[[str], bool]
    warn: Callable[[str, str], None]
    counts: dict[str, int]


def checked(frame_format: object) -> AnyFormat:
    if not isinstance(frame_format, FrameFormat | OfdmFormat):
        raise ValueError(
            f"frame_format must be a cfqpr.FrameFormat or cfqpr.OfdmFormat, not {frame_format!r}"
        )
    return (
        ofdm_format.checked(frame_format) if isinstance(frame_format, OfdmFormat) else frame_format
    )
