"""Simulated OFDM signals for the tests."""

import zlib
from collections import Counter

import numpy as np
from channels import rayleigh
from gnuradio import cfqpr
from gnuradio.cfqpr.coding.ofdm.packets import Packer, run_number
from gnuradio.cfqpr.diagnosis.troubles import TroubleFinder
from gnuradio.cfqpr.studies.air import hear, hear_on_antennas
from gnuradio.cfqpr.waveforms.ofdm import equations
from gnuradio.cfqpr.waveforms.ofdm.format import coder_of
from gnuradio.cfqpr.waveforms.ofdm.modulator import next_frame
from gnuradio.cfqpr.waveforms.ofdm.receiver import Receiver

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


def old_run_of(file):
    """As `transmit` numbered a file's run up to version 1.2.0."""
    checksum = zlib.crc32(file.read())
    file.seek(0)
    return run_number(checksum)


def mixed(rng, slots, gains=GAINS[0]):
    """Through a flat channel, with noise of power 1."""
    signal = (gains @ slots).ravel()
    return (signal + rayleigh(rng, len(signal))).astype(np.complex64)


def apart(rng, slots, late=0, high=0.0, gains=GAINS[0]):
    """As `mixed`, with source 1 so many samples late and so many subcarrier spacings high."""
    first, second = slots.swapaxes(0, 1).reshape(2, -1)
    lead, lag = (max(-late, 0), max(late, 0)), (max(late, 0), max(-late, 0))
    second = np.pad(second, lag) * np.exp(
        2j * np.pi * high / 64 * np.arange(len(first) + abs(late))
    )
    return mixed(rng, np.array([[np.pad(first, lead), second]]), gains)


def receive(samples, form=FORM, piece=1 << 30, sample_rate=None):
    """The frames, and how often each trouble came. `troubles.words` has the first of each."""
    troubles = Troubles()
    antennas = len(samples := np.atleast_2d(samples))
    receiver = Receiver(form, antennas, TroubleFinder(form, troubles.note, sample_rate, antennas))
    samples = samples.astype(np.complex64)
    pieces = (samples[:, at : at + piece] for at in range(0, samples.shape[1], piece))
    frames = [frame for each in pieces for frame in receiver.feed(each)]
    receiver.break_off()
    return frames, troubles


class Troubles(Counter):
    def __init__(self):
        self.words = {}

    def note(self, kind, words):
        self[kind] += 1
        self.words.setdefault(kind, words)


def on_antennas(air, slots, rng, antennas):
    """(antennas, samples)."""
    return np.hstack([[x.samples for x in hear_on_antennas(air, y, rng, antennas)] for y in slots])


def decoded(frames, form=FORM):
    """The share of all the equations there are."""
    count, sources = 0, form.num_sources
    for frame in frames:
        groups = {"group_size": 16, "num_antennas": frame.gains.shape[1]}
        a = cfqpr.best_equations(frame.tile_channels(), 0, sources, **groups).coefficients[:, 0]
        [(found, _)] = equations.decode(form, frame.received, frame.gains, a, 0)
        count += len(found.tiles)
    return count / (12 * sources * len(frames))


def through(air, slots, rng):
    return np.concatenate([hear(air, frame, rng).samples for frame in slots])
