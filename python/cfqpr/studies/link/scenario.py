"""A simulated OFDM link: what its sources send, and the channels that its relays hear through."""

import dataclasses
import itertools

import numpy as np

from ...coding.ofdm.generations import FILE_LENGTH, Generation, generation_for
from ...waveforms.ofdm.format import OfdmFormat
from ...waveforms.ofdm.layout import TILES
from ..air import Air, Channel
from ..responses import checked_responses

RUN = 1  # of every source. It is on air, so a random one would change the result


@dataclasses.dataclass(frozen=True)
class Scenario:
    """The flowgraph and the sweep both run this, and so give the same result."""

    form: OfdmFormat
    antennas: tuple[int, ...]  # of each relay
    air: Air
    frames: int
    seed: int = 0
    method: str = "optimal"
    equations: int | None = None
    # In place of Rayleigh paths. The relays share its antennas out in order.
    responses: np.ndarray | None = None
    repair: float = 0  # in a file's generations, of which `frames` must be a whole number

    @property
    def generation(self) -> Generation | None:
        return generation_for(self.repair, FILE_LENGTH)

    def at(self, snr_db: float) -> "Scenario":
        return dataclasses.replace(self, air=dataclasses.replace(self.air, snr_db=snr_db))

    def packets(self, frame: int) -> np.ndarray:
        """(sources, tiles, bytes): each source sends a packet in every data tile."""
        tiles = len(self.generation.data_tiles(frame)) if self.generation else TILES
        shape = self.form.num_sources, tiles, self.form.tile_bytes
        return np.random.default_rng([self.seed, frame]).integers(256, size=shape, dtype=np.uint8)

    def channels(self) -> list[Channel]:
        """To each relay."""
        seeds = np.random.default_rng(self.seed).integers(1 << 62, size=len(self.antennas))
        channels = []
        for count, end, seed in zip(self.antennas, itertools.accumulate(self.antennas), seeds):
            recorded = None
            if self.responses is not None:
                own = self.responses[:, :, end - count : end]
                recorded = checked_responses(own, count, self.form.num_sources)
            channels.append(Channel(self.air, count, int(seed), recorded))
        return channels
