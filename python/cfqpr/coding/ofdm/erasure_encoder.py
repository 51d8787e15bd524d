"""One source's tiles with the erasure code: its data as it is, and then the repair."""

import numpy as np

from .generations import FILE_LENGTH, LANES, Generation, repair_weights, with_repair
from .linear_check import linear_check
from .packets import Packer
from .tiles import TileCoder
from .window import Run


class ErasureEncoder:
    def __init__(self, coder: TileCoder, source: int) -> None:
        self._coder, self._check, self._source = coder, linear_check(coder), source
        # Each lane's generation so far, with zeros for any tiles from before the source's start.
        self._data = np.zeros((LANES, FILE_LENGTH, self._check.payload), np.float32)
        self._numbers: list[int | None] = [None] * LANES

    def next_messages(self, generation: Generation, frame: int, packer: Packer) -> np.ndarray:
        """The symbols of each of a frame's tiles. Frames must come in order."""
        order, payloads = self._coder.order, np.empty((LANES, self._check.payload), np.uint8)
        if tiles := generation.data_tiles(frame):
            contents = [packer.next_tile().ljust(self._coder.content_bytes, b"\0") for _ in tiles]
            payloads[tiles] = self._coder.to_digits(contents)[:, : self._check.payload]
        for tile, payload in enumerate(payloads):
            lane, number, position = generation.place(frame, tile)
            data = self._data[lane, : generation.data]
            if self._numbers[lane] != number:
                self._numbers[lane], data[:] = number, 0
            if position < generation.data:
                data[position] = payload
            else:
                weights = repair_weights(order, self._source)[position]
                payload[:] = np.frombuffer(weights, np.uint8, generation.data) @ data % order
        run = Run(self._source, with_repair(packer.run, generation))
        return self._check.sealed(payloads, run, frame)
