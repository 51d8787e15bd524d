"""The baseline of time division (TDMA), with the link's own waveform, receiver and kind of code.

The sources take turns frame by frame, over the paths that each has in the link. Any relay may
decode, and one with several antennas combines them. A source that sends alone is not held to the
link's fields: that would fake a gain.
"""

import math

import numpy as np

from ...coding.field import FIELDS, Field
from ...coding.ofdm.ldpc import LENGTH, LdpcCode, ldpc_code
from ...coding.ofdm.packets import MOST_FRAMING_BYTES
from ...coding.ofdm.tiles import CHECKSUM_BYTES
from ...waveforms.ofdm.demodulator import Frame
from ...waveforms.ofdm.format import OfdmFormat
from ...waveforms.ofdm.header import Header
from ...waveforms.ofdm.layout import TILES
from ...waveforms.ofdm.modulator import frame_with
from ...waveforms.ofdm.receiver import Receiver
from ..air import Channel
from .scenario import RUN, Scenario
from .tally import Tally

_FIELDS = FIELDS | {field.order: field for field in map(Field, (6 + 5j, 8 + 7j, 15 + 2j))}
_ALONE = OfdmFormat(1)  # for the frame's layout
_FRAMES_AT_ONCE = 8  # which fill the decoder's SIMD lanes


def bits_a_sample(order: int, rate: str) -> float:
    """With the same checksum and framing in each tile as the link has."""
    tile_bytes = int(_message_symbols(rate) * math.log2(order) / 8)
    return 8 * TILES * (tile_bytes - CHECKSUM_BYTES - MOST_FRAMING_BYTES) / _ALONE.slot_length


def run_in_turn(scenario: Scenario, order: int, rate: str) -> Tally:
    field, symbols, tally = _FIELDS[order], _message_symbols(rate), Tally(TILES)
    code, channels = ldpc_code(order, symbols), scenario.channels()
    random = np.random.default_rng(scenario.seed)
    for first in range(0, scenario.frames, _FRAMES_AT_ONCE):
        numbers = range(first, min(first + _FRAMES_AT_ONCE, scenario.frames))
        words = {n: code.encode(random.integers(order, size=(TILES, symbols))) for n in numbers}
        missing: dict[int, np.ndarray] = {number: np.arange(TILES) for number in numbers}
        was_heard: set[int] = set()
        for channel in channels:  # a later relay need try only what is still missing
            wanted = [number for number in numbers if len(missing[number])]
            heard = {n: _hear(scenario, channel, n, field.constellation[words[n]]) for n in wanted}
            frames = {number: frame for number, frame in heard.items() if frame}
            was_heard.update(frames)
            tiles = [(frame, missing[number]) for number, frame in frames.items()]
            for number, found in zip(frames, _decode(field, code, symbols, tiles)):
                left = missing[number]
                missing[number] = left[np.any(found != words[number][left], axis=1)]
        tally.delivered += [TILES - len(left) for left in missing.values()]
        tally.counts["no_equation"] += sum(len(missing[number]) for number in was_heard)
    return tally


def _message_symbols(rate: str) -> int:
    return OfdmFormat(1, rate=rate).message_symbols


def _hear(scenario: Scenario, channel: Channel, number: int, points: np.ndarray) -> Frame | None:
    slots = np.zeros((scenario.form.num_sources, _ALONE.slot_length), np.complex64)
    frame = frame_with(Header(number, RUN, _ALONE), 0, points)
    slots[number % len(slots), : len(frame)] = frame
    samples = np.array([each.samples for each in channel.hear(slots, number)])
    return next(Receiver(_ALONE, channel.antennas).feed(samples), None)


def _decode(
    field: Field, code: LdpcCode, symbols: int, tiles: list[tuple[Frame, np.ndarray]]
) -> list[np.ndarray]:
    """The words of those tiles of each frame. As in the link, a hopeless one is not tried."""
    if not tiles:
        return []
    received = np.vstack([frame.received[own] for frame, own in tiles])
    gains = np.vstack([frame.gains[own, :, 0] for frame, own in tiles])
    posteriors, bits = map(np.array, zip(*(_demap(field, *each) for each in zip(received, gains))))
    tried = np.flatnonzero(bits >= math.log2(field.order) * symbols / LENGTH)
    tried = tried[bits[tried].argsort()]  # the slowest first, so that none ends up alone
    words = np.zeros((len(bits), LENGTH), np.uint8)
    words[tried], _ = code.decode(posteriors[tried], np.zeros_like(words[tried]))
    return np.split(words, np.cumsum([len(own) for _, own in tiles])[:-1])


def _demap(field: Field, received: np.ndarray, gains: np.ndarray) -> tuple[np.ndarray, float]:
    """Maximum-ratio combining of (antennas, symbols). Gives posteriors and their information."""
    points, matched = field.constellation, np.sum(gains.conj() * received, axis=0)
    terms = [2 * matched.real, 2 * matched.imag, -np.sum(np.abs(gains) ** 2, axis=0)]
    logs = np.column_stack([points.real, points.imag, np.abs(points) ** 2]) @ terms
    logs = np.maximum((logs - logs.max(axis=0)).astype(np.float32), np.float32(-30))
    weights = np.exp(logs)
    totals = weights.sum(axis=0)
    entropy = np.mean(np.log(totals) - np.einsum("es,es->s", weights, logs) / totals)
    return weights / totals, math.log2(field.order) - entropy / math.log(2)
