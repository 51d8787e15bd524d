"""Decodes part of a recording with the real blocks, to see whether a way of reading it works."""

from typing import NamedTuple

from ...waveforms.ofdm.format import OfdmFormat
from . import excerpts, terminal
from .radio_files import RadioFile


class Trial(NamedTuple):
    equations: int = 0
    first_error: str = ""


def decode(radio: RadioFile, form: OfdmFormat, antennas: int = 1) -> Trial:
    """So many channels are one relay's, if the recording has a multiple of them."""
    from ...blocks.link.ofdm.ofdm_relay import ofdm_relay  # --help needs no GNU Radio
    from ...blocks.link.ofdm.reception import Feed, play

    rows, channels = excerpts.loudest_rows(radio.recording), radio.recording.sources
    margin = round(2 * form.slot_length * radio.tuning.ratio)  # a frame may outlast the excerpt
    span = max(rows.start - margin, 0), rows.stop + margin
    copy = RadioFile(radio.settings, radio.recording, radio.stated)  # which counts its own clipping
    every = [Feed(copy.recorded(channel, *span), copy.tuning) for channel in range(channels)]
    antennas = 1 if channels % antennas else antennas
    feeds = [every[first : first + antennas] for first in range(0, channels, antennas)]
    with terminal.blocks_kept_quiet():
        heard = [play(form, own, ofdm_relay(form, num_antennas=antennas)) for own in feeds]
    errors = (each.first_error for each in heard if each.first_error)
    return Trial(sum(each.counters["equations"] for each in heard), next(errors, ""))
