"""Blocks that join a command's arrays to a flowgraph."""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np

from ...runtime.base import WORK_DONE, Block, Buffers

_SAMPLES_PER_CALL = 1 << 18


class Faults(list[Exception]):
    """A full disk or a damaged file must end the command, not only its block."""

    @contextlib.contextmanager
    def noted(self) -> Iterator[None]:
        """It serves as a decorator too."""
        try:
            yield
        except Exception as error:
            self.append(error)

    def raise_first(self) -> None:
        if self:
            raise self[0]


class Player(Block):
    """Plays pieces of shape (samples, channels), with an output for each channel."""

    def __init__(self, pieces: Iterator[np.ndarray], channels: int, faults: Faults) -> None:
        super().__init__(None, [np.complex64] * channels)
        self._pieces, self._faults = pieces, faults
        self._ready: np.ndarray = np.empty(0)
        self._move_in_multiples_of(_SAMPLES_PER_CALL)  # or it is called for each gap that opens

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        if not len(self._ready):
            with self._faults.noted():
                self._ready = next(self._pieces, self._ready)
        if self._faults or not len(self._ready):
            return WORK_DONE
        count = min(len(self._ready), len(outputs[0]))
        with np.errstate(over="ignore"):
            for output, channel in zip(outputs, self._ready.T):
                output[:count] = channel[:count]
        self._ready = self._ready[count:]
        return count


class Recorder(Block):
    """Hands on its inputs' samples, in pieces of shape (samples, channels)."""

    def __init__(self, write: Callable[[np.ndarray], None], channels: int, faults: Faults) -> None:
        super().__init__([np.complex64] * channels)
        self._write, self._faults = write, faults
        self._ask_for_buffers(_SAMPLES_PER_CALL)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        count = min(map(len, inputs))
        with self._faults.noted():
            self._write(np.stack([each[:count] for each in inputs], axis=1))
        self.gateway.consume_each(count)
        return WORK_DONE if self._faults else count
