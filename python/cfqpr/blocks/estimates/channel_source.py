"""Plays a recording of channel estimates."""

import dataclasses
import itertools
import os
import threading
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt

from ...checks import positive_number, whole_number
from ...recordings.reader import Recording
from ...recordings.stored import Options, for_python
from ...selection.groups import Grouping
from ..runtime import pdu, pmts
from ..runtime.base import SYSTEM, WORK_DONE, Block, Buffers
from ..runtime.bridge import bridge

_PDUS_AT_ONCE = 128
_LONGEST_SLEEP_SECONDS = 0.05


class channel_source(Block):
    """Plays a recording of channel estimates, from any file that `read_channels` reads.

    Args:
        path: The file to play.
        num_sources: The number of sources, which is needed where the file is a flat run of samples.
            Afterwards the attribute `num_sources` tells how many the file held.
        vectors_per_frame: How many consecutive channel vectors make a frame. Vectors at the end
            that do not fill a frame are not played.
        output: With "stream" each output item is a frame. With "pdu" each frame is a PDU on
            `channel`.
        repeat: If True, the recording is played again and again. Otherwise the block ends the
            flowgraph after the last frame.
        frame_rate: How many frames to play each second. With None the block runs as fast as the
            blocks downstream.
        **reading: Any keyword arguments of `read_channels`, which say how to read the file.

    With `antenna_axis`, each frame has the tag or key `num_antennas`, which a selector obeys.
    `vectors_per_frame` must then be a multiple of the number of antennas, or else 1, which stands
    for one vector from each antenna.

    >>> import numpy as np
    >>> from gnuradio import blocks, cfqpr, gr
    >>> np.save("example.npy", [[1, 2j], [3, 4j]])
    >>> graph, sink = gr.top_block(), blocks.vector_sink_c(vlen=2)
    >>> graph.connect(cfqpr.channel_source("example.npy", scale=10), sink)
    >>> graph.run()
    >>> sink.data()
    [(10+0j), 20j, (30+0j), 40j]
    """

    _COUNTERS = ("frames",)

    def __init__(
        self,
        path: str | os.PathLike[str],
        num_sources: int | None = None,
        vectors_per_frame: int = 1,
        *,
        output: str = "stream",
        repeat: bool = False,
        frame_rate: float | None = None,
        **reading: Any,
    ) -> None:
        if output not in ("stream", "pdu"):
            raise ValueError(f"output must be 'stream' or 'pdu', not {output!r}")
        if unknown := set(reading) - {option.name for option in dataclasses.fields(Options)}:
            raise TypeError(
                f"channel_source() got an unexpected keyword argument {unknown.pop()!r}"
            )
        recording = Recording(path, Options(**{"sources": num_sources, **reading}))
        vectors = whole_number("vectors_per_frame", vectors_per_frame, 1, recording.vectors)
        antennas = recording.antennas or 1
        vectors = antennas if vectors == 1 else vectors
        if vectors % antennas:
            raise ValueError(
                f"vectors_per_frame must be a multiple of the {antennas} antennas, not {vectors}"
            )
        frame = (np.complex64, (vectors * recording.sources,))
        super().__init__(None, [frame] if output == "stream" else None)
        self.num_sources = recording.sources
        self._grouping = pdu.group_keys(Grouping(antennas))
        self._frame_rate = positive_number("frame_rate", frame_rate) if frame_rate else None
        self._frames = _frames_of(recording, vectors, repeat)
        self._ready: np.ndarray = np.empty(0)
        self._has_restarted = False
        self._origin = 0.0  # when frame 0 was due
        self._player: threading.Thread | None = None
        self._stopping = threading.Event()
        self._channel = self._output_port("channel") if output == "pdu" else None
        if hasattr(self.gateway, "set_blkd_input_timer_value"):
            self.gateway.set_blkd_input_timer_value(1)  # else 250 ms pass after an empty call

        for warning in recording.warnings:
            self._log.warn(warning, for_python(warning))
        if spare := recording.vectors % vectors:
            self._log.warn(
                "spare", f"the last {spare} vectors do not fill a frame and are not played"
            )

    def _start(self) -> None:
        self._origin = time.monotonic() - self._counts["frames"] / (self._frame_rate or 1)
        if self._channel is not None:
            self._stopping.clear()
            self._player = threading.Thread(
                target=self._play_pdus, args=[self._channel], daemon=True
            )
            self._player.start()
        elif self._counts["frames"]:
            self._has_restarted = True
            self._log.warn(
                "restart", "a restart loses the frames in stream buffers; output='pdu' does not"
            )

    def _stop(self) -> None:
        self._stopping.set()
        if self._player:
            self._player.join()

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        frames = self._take(len(outputs[0]))
        if frames is None:
            return WORK_DONE
        outputs[0][: len(frames)] = frames.reshape(outputs[0][: len(frames)].shape)
        tags, first = pmts.longs(**self._grouping), self._counts["frames"] - len(frames)
        for place in range(len(frames) if tags or self._has_restarted else 0):
            if self._has_restarted:  # a count downstream no longer tells the place in the recording
                tags[pdu.FRAME] = pmt.from_uint64(first + place)
            self._tag(place, tags)
        return len(frames)

    def _play_pdus(self, port: str) -> None:
        with self._catching("stopping after a fault"):
            while not self._stopping.is_set():
                if not self._downstream.has_room():
                    continue
                first = self._counts["frames"]
                frames = self._take(min(_PDUS_AT_ONCE, self._downstream.high_water or 1))
                if frames is None:
                    break
                bridge.publish(self._name, port, *pdu.channel_pdus(frames, first, self._grouping))
            else:
                return  # stopped, and perhaps to be started again
        self._downstream.flush()
        self.gateway._post(SYSTEM, pmts.DONE)

    def _take(self, most: int) -> np.ndarray | None:
        """The frames that are due, perhaps none yet. None at the end."""
        if not len(self._ready):
            self._ready = next(self._frames, self._ready)
            if not len(self._ready):
                return None
        if self._frame_rate:
            wait = self._origin + self._counts["frames"] / self._frame_rate - time.monotonic()
            time.sleep(min(max(wait, 0), _LONGEST_SLEEP_SECONDS))
            due = int((time.monotonic() - self._origin) * self._frame_rate) + 1
            most = min(most, max(due - self._counts["frames"], 0))
        frames, self._ready = self._ready[:most], self._ready[most:]
        self._counts["frames"] += len(frames)
        return frames


def _frames_of(recording: Recording, vectors: int, repeat: bool) -> Iterator[np.ndarray]:
    """Arrays of shape (frames, vectors, L), none of them empty."""
    for _ in itertools.count() if repeat else [0]:
        spare: np.ndarray = np.empty((0, recording.sources), np.complex64)
        pieces: list[np.ndarray] = []  # the first and the latest
        for block in recording.blocks():
            with np.errstate(over="ignore"):
                rows = np.concatenate([spare, block.astype(np.complex64)])
            frames, spare = np.split(rows, [len(rows) - len(rows) % vectors])
            if len(frames):
                pieces = [*pieces[:1], frames.reshape(-1, vectors, recording.sources)]
                yield pieces[-1]
        if repeat and len(pieces) == 1:  # a short file is not worth reading again and again
            yield from itertools.repeat(np.tile(pieces[0], (1 + 4096 // pieces[0].size, 1, 1)))
