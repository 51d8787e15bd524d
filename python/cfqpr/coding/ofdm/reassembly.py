"""One run's packets out of its tiles: whole, once and in order, or else reported lost."""

from collections.abc import Iterator
from typing import NamedTuple

from .packets import FILE, Fragment, Position, Tile


class Packet(NamedTuple):
    number: int
    content: bytes


class Loss(NamedTuple):
    first: int
    packets: int


Outcomes = Iterator[Packet | Loss]


class Reassembler:
    def __init__(self) -> None:
        self._next = self._begun = FILE + 1
        self._settled = FILE, 0
        self._fragments: dict[int, dict[int, Fragment]] = {}  # by packet and offset

    @property
    def is_waiting(self) -> bool:
        return self._next < self._begun

    def add(self, tile: Tile) -> Outcomes:
        """Tiles may come in any order, and more than once."""
        for fragment in tile.fragments:
            if fragment.packet >= self._next:
                self._fragments.setdefault(fragment.packet, {})[fragment.offset] = fragment
        self._begun = max(self._begun, _begun_at(tile.end))
        if self._fragments:
            yield from self._advance(self._next)

    def settle(self, end: Position | None, is_cut: bool) -> Outcomes:
        """No more will come of a frame. `end` is that of its last tile that came, if any did, and
        `is_cut` says that tiles after that are lost."""
        self._settled = max(self._settled, end or self._settled)
        yield from self._advance(_begun_at(self._settled) if is_cut else self._settled[0])

    def give_up(self) -> Outcomes:
        """Waits no longer for any packet that is known to have been sent."""
        yield from self._advance(self._begun)

    def _advance(self, lost_before: int) -> Outcomes:
        first_lost = self._next
        while True:
            content = _joined(self._fragments.get(self._next, {}))
            if content is None and self._next < lost_before:
                self._fragments.pop(self._next, None)
                self._next += 1
                if self._next not in self._fragments:  # a long gap is passed in one step
                    self._next = min([lost_before, *self._fragments])
                continue
            if first_lost < self._next:
                yield Loss(first_lost, self._next - first_lost)
            if content is None:
                return
            del self._fragments[self._next]
            first_lost = self._next = self._next + 1
            yield Packet(self._next - 1, content)


def _begun_at(position: Position) -> int:
    """The number of the first packet of which nothing lies before a position."""
    packet, offset = position
    return packet + (offset > 0)


def _joined(fragments: dict[int, Fragment]) -> bytes | None:
    """None unless they make up exactly one whole packet."""
    filled = 0
    parts: list[Fragment] = []
    while (part := fragments.get(filled)) and (not parts or part.length == parts[0].length):
        parts.append(part)
        filled += len(part.content)
        if filled == part.length:
            return b"".join(part.content for part in parts)
        if not part.content:
            break
    return None
