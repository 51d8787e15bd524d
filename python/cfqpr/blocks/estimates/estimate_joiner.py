"""Puts one estimate per source side by side."""

from typing import NamedTuple

import numpy as np

from ...checks import whole_number
from ...selection.methods import MAX_SOURCES
from ..runtime import batches, pdu, pmts
from ..runtime.matcher import DEFAULT_MAX_WAITING, Matcher, Part
from ..runtime.pmts import BadMessage, Metadata, Pmt
from .unwrapper import Unwrapped, Unwrapper


class _Estimate(NamedTuple):
    h: np.ndarray
    snr_db: float | None
    metadata: Metadata


class estimate_joiner(Matcher):
    """Joins one estimate from each source, on `in0`, `in1`, ..., into one PDU on `channel`.

    Where the inputs' metadata clashes, the first source's is kept. Differences in their `snr_db` go
    into the gains.

    Args:
        num_sources: How many sources there are, up to 256. Each has an input port.
        max_waiting: How many incomplete frames are held. Beyond that, the oldest goes to `errors`.
        match: With "frame" the block joins the PDUs that have the same key `frame`, and numbers a
            PDU without that key by its place in its port's order. With "latest" it ignores the
            numbers, and sends a frame whenever every source has given a new estimate since the
            last.
        modulus: The number at which the frame numbers wrap to 0, such as 4096. With None the block
            guesses it from the numbers that it sees.

    Here each source has an estimate of two subcarriers:

    >>> import numpy as np, pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> graph, joiner, sink = gr.top_block(), cfqpr.estimate_joiner(2), blocks.message_debug()
    >>> for source, gains in enumerate([[[1j], [2j]], [[3j], [4j]]]):
    ...     np.save(path := f"example{source}.npy", gains)
    ...     player = cfqpr.channel_source(path, 1, vectors_per_frame=2, output="pdu")
    ...     graph.msg_connect(player, "channel", joiner, f"in{source}")
    >>> graph.msg_connect(joiner, "channel", sink, "store")
    >>> graph.run()
    >>> keys, vectors = pmt.to_python(sink.get_message(0))
    >>> vectors.reshape(-1, keys["num_sources"]).tolist()
    [[1j, 3j], [2j, 4j]]
    """

    _COUNTERS = ("frames", "superseded")

    def __init__(
        self,
        num_sources: int,
        max_waiting: int = DEFAULT_MAX_WAITING,
        *,
        match: str = "frame",
        modulus: int | None = None,
    ) -> None:
        if match not in ("frame", "latest"):
            raise ValueError(f"match must be 'frame' or 'latest', not {match!r}")
        sources = whole_number("num_sources", num_sources, 1, MAX_SOURCES)
        super().__init__([f"in{source}" for source in range(sources)], max_waiting)
        self._modulus = None if modulus is None else whole_number("modulus", modulus, 4, 1 << 64)
        self._takes_latest, self._unwrapper = match == "latest", Unwrapper(self._modulus)
        self._channel = self._output_port("channel")

    def _read(self, port: str, message: Pmt, arrival: int) -> tuple[int, _Estimate]:
        h = pdu.read_channel_pdus(batches.of_one(message), 1).h[0].astype(np.complex128)
        metadata, _ = pmts.read_pdu(message)
        estimate = _Estimate(h, pdu.snr_db_of(metadata, None), metadata)
        if self._takes_latest:
            return self._counts["frames"], estimate
        frame = pdu.frame_of(metadata, arrival % self._modulus if self._modulus else arrival)
        if self._modulus and frame >= self._modulus:
            raise BadMessage(f"frame {frame} is not below the modulus, {self._modulus}")
        return frame, estimate

    def _add(self, port: str, frame: int, part: Part) -> None:
        if self._takes_latest:
            super()._add(port, Unwrapped(0, frame), part)
        else:
            self._add_each(port, self._unwrapper.place(port, frame, part))

    def _add_each(self, port: str, placed: list[tuple[Unwrapped, Part]]) -> None:
        for frame, part in placed:
            try:
                super()._add(port, frame, part)
            except BadMessage as error:
                self._reject(part.message, str(error))

    def _on_repeat(self, frame: Unwrapped, port: str) -> None:
        if not self._takes_latest:
            super()._on_repeat(frame, port)
        self._counts["superseded"] += 1

    def _finish(self) -> None:
        if not self._takes_latest:  # an estimate that is left over then is no fault
            for port in self._ports:
                self._add_each(port, self._unwrapper.flush(port))
            super()._finish()

    def _match(self, frame: Unwrapped, contents: list[_Estimate]) -> None:
        lengths = [len(estimate.h) for estimate in contents]
        if len(set(lengths)) > 1:
            raise BadMessage(f"the estimates of frame {frame} differ in length: {lengths}")
        h = np.hstack([estimate.h for estimate in contents])
        snrs = [estimate.snr_db for estimate in contents if estimate.snr_db is not None]
        if len(snrs) not in (0, len(contents)):
            raise BadMessage(f"only some estimates of frame {frame} have snr_db")
        if snrs:  # a frame has one snr_db, so the differences go into the gains
            with np.errstate(all="ignore"):
                h = h * 10 ** ((np.array(snrs) - snrs[0]) / 20)
        carried = {key: value for each in contents[::-1] for key, value in each.metadata.items()}
        snr_db = snrs[0] if snrs else None
        self._publish(self._channel, pdu.channel_pdu(h, frame.frame, snr_db, carried))
        self._counts["frames"] += 1
