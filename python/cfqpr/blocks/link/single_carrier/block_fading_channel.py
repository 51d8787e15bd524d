"""A simulated channel from all the sources to one relay."""

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike

from ....checks import finite_number, number_array, whole_number
from ....coding.single_carrier.frame_format import FrameFormat, checked
from ...runtime import pdu, pmts
from ...runtime.base import Block, Buffers

TRUE_CHANNEL = "true_channel"


class block_fading_channel(Block):
    """Adds the sources' streams through gains that change with each frame, and noise of power 1.

    The block has an input for each source. Each frame's first symbol gets the tag `true_channel`,
    which holds the gains. The first input's tags are passed on.

    Args:
        frame_format: The link's `FrameFormat`.
        snr_db: Each source's power P over the noise power, in dB. Every gain is multiplied by
            sqrt(P).
        seed: The seed of the gains and the noise. Give each relay's channel its own.
        channels: Channel vectors with shape (..., sources), of which each frame takes one at
            random. With None the fading is Rayleigh: each gain is drawn from CN(0,1).

    >>> import pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> form, graph, sink = cfqpr.FrameFormat(2), gr.top_block(), blocks.vector_sink_c()
    >>> channel = cfqpr.block_fading_channel(form, snr_db=20, channels=[[1, 2j]])
    >>> for source in (0, 1):
    ...     graph.connect(blocks.vector_source_c([1] * form.frame_length), (channel, source))
    >>> graph.connect(channel, sink)
    >>> graph.run()
    >>> pmt.to_python(sink.tags()[0].value).tolist()
    [(10+0j), 20j]
    >>> mean = sum(sink.data()) / form.frame_length
    >>> round(mean.real), round(mean.imag)
    (10, 20)
    """

    _COUNTERS = ("frames",)

    def __init__(
        self,
        frame_format: FrameFormat,
        snr_db: float,
        seed: int = 0,
        channels: ArrayLike | None = None,
    ) -> None:
        form = checked(frame_format)
        super().__init__([np.complex64] * form.num_sources, [np.complex64])
        self._format = form
        self._amplitude = _amplitude(snr_db)
        self._random = np.random.default_rng(whole_number("seed", seed, 0))
        self._channels = None if channels is None else _rows(channels, form.num_sources)
        self._move_in_multiples_of(form.frame_length)
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def set_snr_db(self, snr_db: float) -> bool:
        """Changes the SNR, and returns whether the change was accepted. A refusal is logged.

        Args:
            snr_db: Each source's power over the noise power, in dB, from -300 to 300.
        """
        try:
            self._amplitude = _amplitude(snr_db)
        except ValueError as error:
            self._refuse_change("snr_db", error)
            return False
        return True

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        length = self._format.frame_length
        if self._drop_stale_frames():
            return 0
        count = min(len(buffer) for buffer in (*inputs, *outputs)) // length * length
        for start in range(0, count, length):
            h, frame = self._amplitude * self._draw_gains(), slice(start, start + length)
            with np.errstate(all="ignore"):
                outputs[0][frame] = h @ [x[frame] for x in inputs] + self._gaussian(length)
            self._tag(start, {TRUE_CHANNEL: pmts.vector(h, np.complex64)})
            self._counts["frames"] += 1
        for place, tags in self._input_tags(0, count).items():
            self._tag(place, tags)
        self.gateway.consume_each(count)
        return count

    def _drop_stale_frames(self) -> bool:
        """A restart empties the stream buffers unequally, which puts the sources out of step."""
        heads = [self._input_tags(port, 1).get(0, {}) for port in range(self._format.num_sources)]
        if not all(pdu.FRAME in tags for tags in heads):
            return False
        frames = list(map(pdu.frame_of, heads))
        for port, frame in enumerate(frames):
            if frame < max(frames):
                self.gateway.consume(port, self._format.frame_length)
                self._reject(pmts.make_dict(heads[port]), f"only some sources sent frame {frame}")
        return min(frames) < max(frames)

    def _draw_gains(self) -> np.ndarray:
        if self._channels is None:
            return self._gaussian(self._format.num_sources)
        return self._channels[self._random.integers(len(self._channels))]

    def _gaussian(self, count: int) -> np.ndarray:
        return self._random.standard_normal(2 * count).view(complex) / np.sqrt(2)


def _amplitude(snr_db: float) -> float:
    if abs(finite_number("snr_db", snr_db)) > 300:
        raise ValueError(f"snr_db must be from -300 to 300, not {snr_db!r}")
    return 10 ** (float(snr_db) / 20)


def _rows(channels: ArrayLike, sources: int) -> np.ndarray:
    array = number_array("channels", channels)
    if array.shape[-1:] != (sources,) or array.size == 0:
        raise ValueError(f"channels must have shape (..., {sources}), not {array.shape}")
    return array.reshape(-1, sources)
