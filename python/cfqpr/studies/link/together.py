"""The OFDM link itself, in which all the sources send at once, for several choices of equations."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ...coding.ofdm.erasure_decoder import ErasureDecoder
from ...coding.ofdm.frame_solver import FrameSolver
from ...coding.ofdm.ledger import Ledger
from ...coding.ofdm.packets import Packer, unpack
from ...coding.ofdm.window import Headers, Run
from ...coding.outcomes import FAILURES
from ...selection.methods import Require
from ...selection.select import best_equations, select
from ...waveforms.ofdm import equations
from ...waveforms.ofdm.demodulator import Frame
from ...waveforms.ofdm.format import coder_of
from ...waveforms.ofdm.layout import GAP, TILES
from ...waveforms.ofdm.modulator import Transmitter
from ...waveforms.ofdm.receiver import Receiver
from .scenario import RUN, Scenario
from .tally import Tally

UNIT_VECTORS = "unit_vectors"
# The scenario's method with an ideal erasure code, in which every independent equation counts.
JOINTLY = "jointly"
_FRAMES_AT_ONCE = 6  # which fill the decoder's SIMD lanes

Spoil = Callable[[np.ndarray, int], np.ndarray]  # is given a slot's samples and its number
_Heard = list[tuple[Frame, equations.Equations]]


def run_together(
    scenario: Scenario, choices: Sequence[str], spoil: Spoil | None = None
) -> dict[str, Tally]:
    """Each choice is a method, UNIT_VECTORS or JOINTLY. All get the same samples."""
    decoded = dict.fromkeys(scenario.method if x == JOINTLY else x for x in choices)
    ends = {choice: _Destination(scenario) for choice in decoded}
    for numbers, by_relay in _batches(scenario, spoil):
        for choice, end in ends.items():
            heard = [x for each in by_relay for x in _decoded(scenario, choice, each, end.tally)]
            for number in numbers:
                end.take(number, [x for x in heard if x[0].number == number])
    for end in ends.values():
        end.finish()
    return {x: ends[scenario.method].ranks if x == JOINTLY else ends[x].tally for x in choices}


def equations_of(
    scenario: Scenario, require: Require
) -> Iterator[tuple[Frame, equations.Equations]]:
    """What the relays decode with the scenario's method, with no destination."""
    for _, by_relay in _batches(scenario, None):
        for frames in by_relay:
            yield from _decoded(scenario, scenario.method, frames, Tally(TILES), require)


def messages_of(scenario: Scenario, number: int) -> np.ndarray:
    """What the sources send in a frame without repair: (sources, tiles, symbols)."""
    messages = []
    for source, packets in enumerate(scenario.packets(number)):
        packer = Packer(coder_of(scenario.form).content_bytes, RUN, 1 + TILES * number)
        for packet in packets:
            packer.add(packet.tobytes())
        content = Transmitter(scenario.form, source, packer).next_content(number, None)
        messages.append(content.messages)
    return np.array(messages)


def _batches(scenario: Scenario, spoil: Spoil | None) -> Iterator[tuple[range, list[list[Frame]]]]:
    """A few frames' numbers, and the frames that each relay found."""
    form, channels = scenario.form, scenario.channels()
    receivers = [Receiver(form, channel.antennas) for channel in channels]
    packers = [Packer(coder_of(form).content_bytes, RUN) for _ in range(form.num_sources)]
    sources = [Transmitter(form, *each) for each in enumerate(packers)]
    for first in range(0, scenario.frames, _FRAMES_AT_ONCE):
        numbers = range(first, min(first + _FRAMES_AT_ONCE, scenario.frames))
        heard: list[list[np.ndarray]] = [[] for _ in channels]
        for number in numbers:
            for packer, packets in zip(packers, scenario.packets(number)):
                for packet in packets:
                    packer.add(packet.tobytes())
            frames = [source.next_frame(number, scenario.generation) for source in sources]
            for channel, own in zip(channels, heard):
                slots = np.pad(frames, [(0, 0), (0, GAP)])
                samples = np.array([each.samples for each in channel.hear(slots, number)])
                own.append(spoil(samples, number).astype(np.complex64) if spoil else samples)
        yield numbers, [list(each.feed(np.hstack(own))) for each, own in zip(receivers, heard)]


def _decoded(
    scenario: Scenario, choice: str, frames: list[Frame], tally: Tally, require: Require = None
) -> Iterator[tuple[Frame, equations.Equations]]:
    if not frames:
        return
    form, antennas = scenario.form, frames[0].gains.shape[1]
    method = scenario.method if choice == UNIT_VECTORS else choice
    count = scenario.equations or equations.usual_count(form, method, antennas)
    needs = {"prime": form.prime, "require": require} if require else {}
    h = np.vstack([frame.tile_channels() for frame in frames])
    a = _coefficients(choice, h, antennas, count, **needs)
    received, gains = np.vstack([x.received for x in frames]), np.vstack([x.gains for x in frames])
    results = equations.decode(form, received, gains, a, form.code_rate)
    for frame, (found, outcomes) in zip(frames, results):
        tally.counts.update(outcomes)
        yield frame, found


def _coefficients(
    choice: str, h: np.ndarray, antennas: int, count: int, **needs: Any
) -> np.ndarray:
    """(tiles, equations, L), for `h` of (tiles, vectors, L)."""
    tiles, vectors, sources = h.shape
    size = vectors // antennas
    if choice == UNIT_VECTORS:  # each source alone, and first that whose MMSE error is least
        members = h.reshape(tiles, size, antennas, sources).astype(complex)
        errors = np.linalg.inv(np.eye(sources) + members.conj().swapaxes(2, 3) @ members)
        easiest = errors.diagonal(0, 2, 3).real.mean(axis=1).argsort(axis=1)
        return np.eye(sources, dtype=complex)[easiest[:, :count]]
    if count == 1:
        return select(h, 0, choice, num_antennas=antennas, group_size=size, **needs).coefficients[
            :, :1
        ]
    return best_equations(h, 0, count, num_antennas=antennas, group_size=size).coefficients[:, 0]


class _Destination:
    """As the block, but it is given each frame's equations at once and in order."""

    def __init__(self, scenario: Scenario) -> None:
        sources, (length, data, _) = scenario.form.num_sources, scenario.generation or (1, 1, 0)
        trials, tiles = scenario.frames // length, sources * data * TILES
        self.tally = Tally(tiles, [0] * trials, frames_a_trial=length)
        self.ranks = Tally(sources * TILES)
        self._sent = functools.lru_cache(length)(scenario.packets)
        self._erasures = ErasureDecoder(coder_of(scenario.form), sources)
        self._ledgers: dict[Run, Ledger] = {}

    def take(self, number: int, heard: _Heard) -> None:
        solver, tally = FrameSolver(self._erasures), self.tally
        headers: Headers = {run: number for frame, _ in heard for run in frame.headers}
        self._ledgers |= {run: Ledger(run.number) for run in headers.keys() - self._ledgers.keys()}
        for run, frame, tile, content in (x for _, own in heard for x in solver.add(headers, own)):
            [fragment], end = unpack(content)
            is_right = fragment.content == self._sent(frame)[run.source, tile].tobytes()
            tally.delivered[frame // tally.frames_a_trial] += is_right
            tally.counts["wrong"] += not is_right
            self._ledgers[run].note(frame, tile, end)
        for run in headers:
            self._erasures.forget(run, number)
            failures = [tile.failure(run.source) for tile in solver.tiles]
            for settled in self._ledgers[run].close(number, failures):
                tally.counts.update(settled.failures)
        sources = [run.source for run in headers]
        self.ranks.delivered.append(rank := sum(tile.rank(sources) for tile in solver.tiles))
        self.ranks.counts["rank"] += len(sources) * TILES - rank

    def finish(self) -> None:
        for settled in (x for ledger in self._ledgers.values() for x in ledger.close_all()):
            self.tally.counts.update(settled.failures)
        relays = {key: count for key, count in self.tally.counts.items() if key not in FAILURES}
        self.ranks.counts.update(relays)
