"""Makes the encoders of one flowgraph end together. An adder would stop with the first.

One that feeds another, as by way of a relay, cannot wait for it: that one's input ends only later.
"""

import weakref

from ...runtime.block_info import BlockInfo
from ...runtime.wiring import Wiring

_endings: weakref.WeakKeyDictionary[BlockInfo, "Ending"] = weakref.WeakKeyDictionary()


class Ending:
    def __init__(self, info: BlockInfo) -> None:
        self.frames_needed: int | None = None  # None while there may be more to send
        self.has_finished = False  # it had an input, and that is over
        self.is_blind = False  # it takes an empty stream for one that is over, and may be wrong
        self._peers: weakref.WeakSet[BlockInfo] = weakref.WeakSet()  # or none would ever be freed
        _endings[info] = self

    def start(self, wiring: Wiring, is_blind: bool) -> None:
        self.frames_needed, self.has_finished, self.is_blind = None, False, is_blind
        self._peers = weakref.WeakSet(
            each for each in wiring.our_blocks_alongside() if _endings.get(each, self) is not self
        )

    def is_due(self, frames: int, inputs_are_over: list[bool], has_bytes: bool, tail: int) -> bool:
        """An encoder with no input never ends a flowgraph, and never keeps one going. `tail` is
        the frames that must follow the last bytes."""
        self.has_finished = bool(inputs_are_over) and all(inputs_are_over)
        if has_bytes or not all(inputs_are_over):
            self.frames_needed = None
        elif self.frames_needed is None:
            self.frames_needed = frames + tail
        if not self.all_is_sent(frames) or any(each.is_blind for each in self._everyone()):
            return False
        return any(each.has_finished for each in self._everyone())

    def all_is_sent(self, frames: int) -> bool:
        needs = [each.frames_needed for each in self._everyone()]
        return all(need is not None and need <= frames for need in needs)

    def _everyone(self) -> list["Ending"]:
        return [self, *(_endings[peer] for peer in self._peers)]
