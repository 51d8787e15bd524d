"""The base of blocks that need one message from each of several ports before they can act."""

import functools
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any, NamedTuple

from ...checks import whole_number
from ...coding.frame_memory import remember
from .base import Block
from .pmts import BadMessage, Pmt

DEFAULT_MAX_WAITING = 4096


class Part(NamedTuple):
    message: Pmt
    content: Any
    arrival: int  # how many its port had taken in, this one included


class Matcher(Block):
    """Pairs messages by frame number. What finds no partner goes to `errors`."""

    def __init__(self, ports: list[str], max_waiting: int) -> None:
        super().__init__()
        self._ports = ports
        self._max_waiting = whole_number("max_waiting", max_waiting, 1)
        self._waiting: OrderedDict[Hashable, dict[str, Part]] = OrderedDict()
        # A late partner must not wait in its turn: it would push out the next frame, and so on.
        self._expired: OrderedDict[Hashable, set[str]] = OrderedDict()
        self._arrived = dict.fromkeys(ports, 0)
        self._last_matched = dict.fromkeys(ports, 0)
        self._info.buffered = self._buffered
        for port in ports:
            self._listen(port, functools.partial(self._on_part, port))

    def _read(self, port: str, message: Pmt, arrival: int) -> tuple[Hashable, Any]:
        """The message's frame, as a number or another key, and what `_match` needs of it."""
        raise NotImplementedError

    def _match(self, frame: Any, contents: list[Any]) -> None:
        raise NotImplementedError

    def _on_repeat(self, frame: Any, port: str) -> None:
        """Unless this raises, the newer message takes the older one's place."""
        raise BadMessage(f"frame {frame} came twice on {port}")

    def _on_incomplete(self, frame: Any, parts: list[Part], reason: str) -> None:
        for part in parts:
            self._reject(part.message, reason)

    def _give_up(self, frame: Any) -> None:
        missing, parts = set(self._missing(frame)), self._waiting.pop(frame)
        remember(self._expired, frame, missing)
        reason = f"frame {frame} got nothing on {', '.join(sorted(missing))}"
        self._on_incomplete(frame, list(parts.values()), reason)

    def _buffered(self, port: str) -> int:
        """How far a port is ahead of the last match. Senders that can wait count it as backlog."""
        return min(self._arrived[port] - self._last_matched[port], len(self._waiting))

    def _on_part(self, port: str, message: Pmt) -> None:
        self._arrived[port] += 1
        frame, content = self._read(port, message, self._arrived[port] - 1)
        self._add(port, frame, Part(message, content, self._arrived[port]))

    def _add(self, port: str, frame: Any, part: Part) -> None:
        if port in self._expired.get(frame, ()):
            self._expired[frame].remove(port)
            raise BadMessage(f"frame {frame} came too late on {port}")
        parts = self._waiting.setdefault(frame, {})
        if port in parts:
            self._on_repeat(frame, port)
        parts[port] = part
        if len(parts) < len(self._ports):
            return
        del self._waiting[frame]
        for name, part in parts.items():
            self._last_matched[name] = max(self._last_matched[name], part.arrival)
        try:
            self._match(frame, [parts[name].content for name in self._ports])
        except BadMessage as error:
            for part in parts.values():
                self._reject(part.message, str(error))

    def _take_turn(self, most: int = 16) -> None:
        super()._take_turn(most)
        while len(self._waiting) > self._max_waiting:
            frame = next(iter(self._waiting))
            if any(map(self._inbox.length, self._missing(frame))):  # its partner may be there
                return
            self._give_up(frame)

    def _missing(self, frame: Hashable) -> list[str]:
        return [port for port in self._ports if port not in self._waiting[frame]]

    def _finish(self) -> None:
        for frame in list(self._waiting):
            self._give_up(frame)
