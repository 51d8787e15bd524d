"""The base of blocks that turn a stream into PDUs."""

from typing import Any

from .base import WORK_DONE, Block, Buffers
from .bridge import bridge
from .pmts import Metadata


class StreamToPdus(Block):
    """Waits for long queues downstream, and at the stream's end for every PDU to be taken.

    `_work` returns how many items it has used, and leaves consuming them to this class.

    A block is not told that a call is its last, but the scheduler does call `forecast` before it
    ends one and sends `done`. It skips that for a block with no output and an empty input, so such
    a block leaves the last item that it has used in its buffer.
    """

    def __init__(self, item: Any, out_sig: Any = None, inputs: int = 1) -> None:
        super().__init__([item] * inputs, out_sig)
        self._upstream: list[str] = []
        self._left_in_buffer = 0

    def _start(self) -> None:
        self._left_in_buffer = 0  # a restart empties the buffer
        upstream = self._wiring.stream_senders if self._downstream.needs_flush else []
        self._upstream = list(filter(bridge.can_see, upstream))
        if upstream != self._upstream:
            cost = "a stock receiver may miss the last PDUs"
            self._warn_unseen("end", f"when {upstream[0]} ends, so {cost}")

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        if any(map(bridge.has_ended, self._upstream)):
            self._downstream.flush()
        return [self._left_in_buffer + 1] * ninputs

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        if not self._downstream.has_room():
            return 0
        used = super().general_work([x[self._left_in_buffer :] for x in input_items], output_items)
        if used not in (0, WORK_DONE):
            to_leave = int(bool(self._upstream) and not output_items)
            self.gateway.consume_each(self._left_in_buffer + used - to_leave)
            self._left_in_buffer = to_leave
        return used

    def _tags_by_item(self, items: int) -> dict[int, Metadata]:
        """The tags on the next `items` items, by index."""
        return self._input_tags(0, items, self._left_in_buffer)
