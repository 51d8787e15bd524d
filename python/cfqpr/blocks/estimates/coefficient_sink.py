"""Saves coefficient PDUs to a file."""

import os
from pathlib import Path

import numpy as np

from ...recordings.frame_file import FrameFile
from ...recordings.writers import check_output
from ...selection.result import Selection
from ..runtime import batches, pdu
from ..runtime.base import Block
from ..runtime.block_info import BlockInfo
from ..runtime.pmts import BadMessage

# A stopping sink waits for a selector as long as that finishes a frame this often.
_SENDER_WAIT_SECONDS = 30.0
_PORT = "coefficients"
_BATCH = 512


class coefficient_sink(Block):
    """Saves the PDUs on `coefficients` to a file, as `cfqpr select -o` does.

    The file is complete whenever the flowgraph stops, Ctrl-C included. If the flowgraph is started
    again, the new frames are added to it.

    Args:
        path: The file to write. Its extension gives the format, and must be .csv, .npz or .mat.

    >>> import numpy as np
    >>> from gnuradio import blocks, cfqpr, gr
    >>> graph, sink = gr.top_block(), cfqpr.coefficient_sink("example.npz")
    >>> selector = cfqpr.coefficient_selector(num_sources=2, snr_db=20)
    >>> graph.connect(blocks.vector_source_c([0.9 + 0.4j, -0.3 + 1.2j], vlen=2), selector)
    >>> graph.msg_connect(selector, "coefficients", sink, "coefficients")
    >>> graph.run()
    >>> np.load("example.npz")["coefficients"].tolist()
    [[(2+1j), (-1+3j)]]
    """

    _COUNTERS = ("frames",)

    def __init__(self, path: str | os.PathLike[str]) -> None:
        path = Path(path).expanduser().absolute()
        check_output(path)
        super().__init__()
        self._file = FrameFile(path)
        self._sources: int | None = None
        self._listen(_PORT)

    def _stop(self) -> None:
        # All blocks are told to stop at once, so a selector may still be publishing.
        for sender in self._wiring.our_senders():
            self._wait_for(sender)
        self._drain()
        self._file.save()

    def _wait_for(self, sender: BlockInfo) -> None:
        progress = sender.counters()
        while not sender.stopped.wait(_SENDER_WAIT_SECONDS):
            if progress == (progress := sender.counters()):
                self._log.warn(
                    "stop", f"{sender.alias()} has not stopped; its later PDUs are not saved"
                )
                return

    def _take_turn(self, most: int = _BATCH) -> None:
        batch = self._inbox.take(_PORT, most)
        batches.handle(batch, pdu.read_coefficient_pdus, self._save, self._reject)

    def _save(self, content: tuple[list[int], Selection]) -> None:
        numbers, best = content
        frames, vectors, equations, sources = best.coefficients.shape
        if self._sources not in (None, sources):
            raise BadMessage(f"the file is for {self._sources} sources, but this has {sources}")
        self._file.append(
            Selection(best.coefficients.reshape(-1, sources), *(x.ravel() for x in best[1:])),
            np.array(numbers, np.uint64).repeat(vectors * equations),
            np.tile(np.arange(vectors).repeat(equations), frames),
        )
        self._sources = sources
        self._counts["frames"] += frames
