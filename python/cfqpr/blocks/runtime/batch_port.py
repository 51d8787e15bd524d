"""A message input whose waiting messages are served together, which is far cheaper."""

import dataclasses
from collections.abc import Callable
from typing import Generic, TypeVar

from . import pmts
from .batches import Batch
from .bridge import bridge
from .pmts import Pmt

Content = TypeVar("Content")


@dataclasses.dataclass
class BatchPort(Generic[Content]):
    """`read` changes nothing, and raises if a message of the batch is bad or unlike the others."""

    alias: str
    port: str
    read: Callable[[Batch], Content]
    serve: Callable[[Content], object]
    reject: Callable[[Pmt, str], None]

    def handle(self, first: Pmt, most: int) -> int:
        """Serves `first` and those behind it, up to `most` in all. Returns how many that was."""
        batch = [bridge.hold(first)]
        batch += bridge.take(self.alias, self.port, most - 1)
        self._serve(batch)
        return len(batch)

    def _serve(self, batch: Batch) -> None:
        """A batch that cannot be read is halved, until only the bad messages are left."""
        try:
            content = self.read(batch)
        except Exception as error:
            if half := len(batch) // 2:
                self._serve(batch[:half])
                self._serve(batch[half:])
            else:
                self._reject(batch, error)
            return
        try:
            self.serve(content)
        except Exception as error:
            self._reject(batch, error)

    def _reject(self, batch: Batch, error: Exception) -> None:
        for message in batch:
            self.reject(bridge.opened(message), pmts.reason_for(error))
