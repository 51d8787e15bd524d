"""The OFDM link itself, in which all the sources send at once, for several choices of equations."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ...coding.ofdm.packets import Packer
from ...coding.ofdm.tile_solver import TileSolver
from ...selection.select import best_equations, select
from ...waveforms.ofdm import equations
from ...waveforms.ofdm.demodulator import Frame
from ...waveforms.ofdm.format import OfdmFormat, coder_of
from ...waveforms.ofdm.header import Header
from ...waveforms.ofdm.layout import GAP, TILES
from ...waveforms.ofdm.modulator import modulate
from ...waveforms.ofdm.receiver import Receiver
from .scenario import RUN, Scenario
from .tally import Tally

UNIT_VECTORS = "unit_vectors"
_FRAMES_AT_ONCE = 6  # which fill the decoder's SIMD lanes

Spoil = Callable[[np.ndarray, int], np.ndarray]  # is given a slot's samples and its number
_Sent = list[list[bytes]]  # a frame's contents, by source and tile


def run_together(
    scenario: Scenario, choices: Sequence[str], spoil: Spoil | None = None
) -> dict[str, Tally]:
    """Each choice is a method, or UNIT_VECTORS. All get the same samples."""
    form = scenario.form
    tallies = {choice: Tally(form.num_sources * TILES) for choice in choices}
    for sent, by_relay in _batches(scenario, spoil):
        for choice, tally in tallies.items():
            heard = [x for frames in by_relay for x in _decoded(scenario, choice, frames, tally)]
            for number, contents in sent.items():
                _solve(form, contents, [x for x in heard if x[0].number == number], tally)
    return tallies


def _batches(
    scenario: Scenario, spoil: Spoil | None
) -> Iterator[tuple[dict[int, _Sent], list[list[Frame]]]]:
    """What a few frames held, by their numbers, and those that each relay found."""
    form, channels = scenario.form, scenario.channels()
    receivers = [Receiver(form, lambda *_: None, antennas=channel.antennas) for channel in channels]
    packers = [Packer(coder_of(form).content_bytes, RUN) for _ in range(form.num_sources)]
    for first in range(0, scenario.frames, _FRAMES_AT_ONCE):
        numbers = range(first, min(first + _FRAMES_AT_ONCE, scenario.frames))
        sent = {n: list(map(_packed, packers, scenario.packets(n))) for n in numbers}
        heard: list[list[np.ndarray]] = [[] for _ in channels]
        for number, contents in sent.items():
            frames = [modulate(Header(number, RUN, form), *each) for each in enumerate(contents)]
            for channel, own in zip(channels, heard):
                slots = np.pad(frames, [(0, 0), (0, GAP)])
                samples = np.array([each.samples for each in channel.hear(slots, number)])
                own.append(spoil(samples, number).astype(np.complex64) if spoil else samples)
        yield sent, [list(each.feed(np.hstack(own))) for each, own in zip(receivers, heard)]


def _packed(packer: Packer, packets: np.ndarray) -> list[bytes]:
    for packet in packets:
        packer.add(packet.tobytes())
    return [packer.next_tile() for _ in packets]


def _decoded(
    scenario: Scenario, choice: str, frames: list[Frame], tally: Tally
) -> Iterator[tuple[Frame, equations.Equations]]:
    if not frames:
        return
    form, antennas = scenario.form, frames[0].gains.shape[1]
    method = scenario.method if choice == UNIT_VECTORS else choice
    count = scenario.equations or equations.usual_count(form, method, antennas)
    a = _coefficients(choice, np.vstack([x.tile_channels() for x in frames]), antennas, count)
    received, gains = np.vstack([x.received for x in frames]), np.vstack([x.gains for x in frames])
    results = equations.decode(form, received, gains, a, form.code_rate)
    for frame, (found, outcomes) in zip(frames, results):
        tally.counts.update(outcomes)
        yield frame, found


def _coefficients(choice: str, h: np.ndarray, antennas: int, count: int) -> np.ndarray:
    """(tiles, equations, L), for `h` of (tiles, vectors, L)."""
    tiles, vectors, sources = h.shape
    size = vectors // antennas
    if choice == UNIT_VECTORS:  # each source alone, and first that whose MMSE error is least
        members = h.reshape(tiles, size, antennas, sources).astype(complex)
        errors = np.linalg.inv(np.eye(sources) + members.conj().swapaxes(2, 3) @ members)
        easiest = errors.diagonal(0, 2, 3).real.mean(axis=1).argsort(axis=1)
        return np.eye(sources, dtype=complex)[easiest[:, :count]]
    if count == 1:
        return select(h, 0, choice, num_antennas=antennas, group_size=size).coefficients[:, :1]
    return best_equations(h, 0, count, num_antennas=antennas, group_size=size).coefficients[:, 0]


def _solve(
    form: OfdmFormat, sent: _Sent, heard: list[tuple[Frame, equations.Equations]], tally: Tally
) -> None:
    """As the destination does, for one frame."""
    coder, delivered = coder_of(form), 0
    solvers = [TileSolver(coder, len(sent), tile) for tile in range(TILES)]
    runs = {run.source: run.number for frame, _ in heard for run in frame.headers}
    for _, found in heard:
        for tile, a, symbols in zip(*found):
            for source, content in solvers[tile].add(tuple(a.tolist()), symbols, runs).items():
                is_right = content == sent[source][tile].ljust(coder.content_bytes, b"\0")
                delivered += is_right
                tally.counts["wrong"] += not is_right
    tally.counts.update(filter(None, (x.failure(source) for x in solvers for source in runs)))
    tally.delivered.append(delivered)
