"""Simulated OFDM signals for the tests."""

import numpy as np
from channels import rayleigh
from gnuradio import cfqpr
from gnuradio.cfqpr.coding.ofdm.packets import Packer
from gnuradio.cfqpr.studies.air import hear
from gnuradio.cfqpr.waveforms.ofdm.format import coder_of
from gnuradio.cfqpr.waveforms.ofdm.modulator import next_frame

FORM = cfqpr.OfdmFormat(2)
# Two relays' gains, at about 27 dB, with which each can decode both sources.
GAINS = np.array([[20, 15 * np.exp(0.45j)], [14j, 22 * np.exp(2.0j)]])


def slots_of(rng, frames, form=FORM, first=0, run=1):
    """Each source's packets, one a tile, and the samples: (frames, L, slot_length)."""
    sent = [
        [rng.bytes(form.tile_bytes) for _ in range(12 * frames)] for _ in range(form.num_sources)
    ]
    slots = np.zeros((frames, form.num_sources, form.slot_length), complex)
    for source, packets in enumerate(sent):
        packer = Packer(coder_of(form).content_bytes, run)
        for packet in packets:
            packer.add(packet)
        for frame in range(frames):
            slots[frame, source, : form.frame_length] = next_frame(
                form, source, first + frame, packer
            )
    return sent, slots


def mixed(rng, slots, gains=GAINS[0]):
    """Through a flat channel, with noise of power 1."""
    signal = (gains @ slots).ravel()
    return (signal + rayleigh(rng, len(signal))).astype(np.complex64)


def through(air, slots, rng):
    return np.concatenate([hear(air, frame, rng).samples for frame in slots])
