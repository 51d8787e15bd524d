"""Solves generations, one equation at a time. Sources that are in step are solved together."""

import weakref
from collections.abc import Collection, Sequence
from typing import NamedTuple, cast

import numpy as np

from ...kernels import coding_kernels
from .generations import LANES, Generation, Place, generation_of, repair_weights
from .linear_check import Term, linear_check
from .tile_solver import products
from .tiles import TileCoder
from .window import Run

_MOST_FRAMES = 1024  # of one run's open generations, whatever its frame numbers do

_Key = tuple[int, int, int]  # a generation's lane, number and length


class Solved(NamedTuple):
    run: Run
    frame: int
    tile: int
    content: bytes


class _System:
    """One generation of one lane. It has an unknown for each source and position."""

    def __init__(self, unknowns: int, payload: int, last_frame: int) -> None:
        self.last_frame = last_frame
        self.runs: dict[int, Run] = {}  # by source
        self.missing: dict[int, int] = {}  # data tiles, likewise
        self.rows = np.zeros((unknowns, unknowns + payload), np.uint8)
        self.states = bytearray(unknowns)


class ErasureDecoder:
    def __init__(self, coder: TileCoder, sources: int) -> None:
        self.coder, self.sources, self.check = coder, sources, linear_check(coder)
        self._open: dict[Run, dict[_Key, _System]] = {}
        # The system that another source may join. It goes when no run has it open.
        self._latest: weakref.WeakValueDictionary[_Key, _System] = weakref.WeakValueDictionary()

    def add(
        self, terms: Sequence[Term], tile: int, symbols: bytes, heard: Collection[Run]
    ) -> list[Solved]:
        """The data tiles that are now known. The equation must have passed its check, and `heard`
        has all the runs in its frame."""
        places = [_generation(run).place(frame, tile) for _, run, frame in terms]
        system, *others = (self._system(x.run, place, heard) for x, place in zip(terms, places))
        if any(other is not system for other in others):  # the sources are out of step
            return []
        if not any(system.missing[term.run.source] for term in terms):
            return []
        row, length = bytearray(unknowns := len(system.states)), unknowns // self.sources
        for (coefficient, run, _), place in zip(terms, places):
            first, weights = self._weights(run, place)
            start = run.source * length + first
            row[start : start + len(weights)] = weights.translate(
                products(self.coder.order)[coefficient]
            )
        row += symbols[: self.check.payload]

        solved = []
        for column in coding_kernels().eliminate(self.coder.order, system.states, row, system.rows):
            source, position = divmod(column, length)
            system.missing[source] -= 1
            run, place = system.runs[source], Place(places[0].lane, places[0].number, position)
            payload = system.rows[column, unknowns:].tobytes()
            content = self.coder.to_bytes(payload, self.coder.content_bytes)
            if content.strip(b"\0"):  # or it lies before the source's start
                solved.append(Solved(run, *_generation(run).frame_and_tile(place), content))
        return solved

    def forget(self, run: Run, frame: int | None = None) -> None:
        """The run's generations that end by a frame, or else all."""
        systems = self._open.pop(run, {})
        if systems and frame is not None:
            self._open[run] = {key: x for key, x in systems.items() if x.last_frame > frame}

    def _system(self, run: Run, place: Place, heard: Collection[Run]) -> _System:
        generation, systems = _generation(run), self._open.setdefault(run, {})
        if (key := (place.lane, place.number, generation.length)) not in systems:
            system = self._latest.get(key)
            if system is None or any(system.runs.get(x.source, x) != x for x in heard):
                end, _ = generation.frame_and_tile(place._replace(position=generation.length - 1))
                system = _System(self.sources * generation.length, self.check.payload, end)
            system.runs[run.source] = run
            system.missing.setdefault(run.source, generation.data - _unsent(generation, place))
            systems[key] = self._latest[key] = system
            if len(systems) > LANES * _MOST_FRAMES // generation.length:
                del systems[next(iter(systems))]
        return systems[key]

    def _weights(self, run: Run, place: Place) -> tuple[int, bytes]:
        """A tile as a combination of its source's data: the first position, and the weights."""
        generation = _generation(run)
        if place.position < generation.data:
            return place.position, b"\1"
        first = _unsent(generation, place)
        weights = repair_weights(self.coder.order, run.source)[place.position]
        return first, weights[first : generation.data]


def _generation(run: Run) -> Generation:
    return cast(Generation, generation_of(run.number))


def _unsent(generation: Generation, place: Place) -> int:
    """The data tiles of a staggered generation that would lie before frame 0."""
    if place.number:
        return 0
    first, _ = generation.frame_and_tile(place._replace(position=0))
    return min(max(-first, 0), generation.data)
