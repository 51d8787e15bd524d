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
    from ...blocks.link.ofdm.playback import Faults
    from ...blocks.link.ofdm.reception import Collector, Feed, play

    rows, channels = excerpts.loudest_rows(radio.recording), radio.recording.sources
    margin = round(2 * form.slot_length * radio.tuning.ratio)  # a frame may outlast the excerpt
    span = max(rows.start - margin, 0), rows.stop + margin
    own = RadioFile(radio.settings, radio.recording, radio.stated)  # which counts its own clipping
    every = [Feed(own.recorded(channel, *span), own.tuning) for channel in range(channels)]
    antennas = 1 if channels % antennas else antennas
    feeds = [every[first : first + antennas] for first in range(0, channels, antennas)]
    relays = [ofdm_relay(form, num_antennas=antennas) for _ in feeds]
    terminal.silence_warnings()
    with terminal.output_sent_to_stderr():
        monitors = play(feeds, relays, Collector(form, lambda _: None), Faults(), lambda _: None)
    errors = (monitor.first_error for monitor in monitors if monitor.first_error)
    return Trial(sum(relay.counters()["equations"] for relay in relays), next(errors, ""))
