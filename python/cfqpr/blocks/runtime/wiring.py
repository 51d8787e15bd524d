"""A block's place in the running flowgraph, read from GNU Radio afresh at each start."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from . import callers
from .block_info import BlockInfo, our_blocks
from .bridge import bridge

_EDGE = re.compile("(.*):(.*)->(.*):(.*)")  # a line of an edge list; an alias may hold colons


class Edge(NamedTuple):
    """A connection between two blocks, by alias. Hierarchical blocks are flattened away."""

    sender: str
    src_port: str
    receiver: str
    dst_port: str
    is_stream: bool


class Queue(NamedTuple):
    """A block's message input."""

    alias: str
    port: str
    ours: BlockInfo | None

    def length(self) -> int:
        taken = self.ours.queued(self.port) if self.ours else 0
        return bridge.queue_length(self.alias, self.port) + taken

    def load(self) -> int:
        """With the messages that one of our blocks has taken in, but that wait for a partner."""
        return self.length() + (self.ours.buffered(self.port) if self.ours else 0)

    def __str__(self) -> str:
        return f"{self.alias}:{self.port}"


class Wiring:
    def __init__(self, alias: str, edges: list[Edge]) -> None:
        self._alias, self._edges = alias, edges
        self.is_known = bool(edges)  # GNU Radio starts no block that lacks an edge
        self._ours = our_blocks({alias for e in edges for alias in (e.sender, e.receiver)})
        self.messages_in = [e for e in edges if e.receiver == alias and not e.is_stream]
        self.messages_out = [e for e in edges if e.sender == alias and not e.is_stream]
        self.stream_senders = [e.sender for e in edges if e.receiver == alias and e.is_stream]

    @classmethod
    def of_starting_block(cls, alias: str) -> tuple["Wiring", Any]:
        """Also gives the flowgraph, or None if that is not seen."""
        for graph in callers.starting_flowgraphs():
            edges = [Edge._make((*ends, False)) for ends in _EDGE.findall(graph.msg_edge_list())]
            edges += [Edge._make((*ends, True)) for ends in _EDGE.findall(graph.edge_list())]
            if any(alias in (edge.sender, edge.receiver) for edge in edges):
                return cls(alias, edges), graph
        return cls(alias, []), None

    def our_blocks_alongside(self) -> list[BlockInfo]:
        """Those that neither feed this block nor are fed by it, through any others."""
        both_ways = self._edges, self._backwards()
        in_line = {e.receiver for edges in both_ways for e in _reach(self._alias, edges, bool)}
        return [info for alias, info in self._ours.items() if alias not in in_line]

    def our_senders(self) -> list[BlockInfo]:
        return [self._ours[e.sender] for e in self.messages_in if e.sender in self._ours]

    def queues_downstream(self, excluded_port: str = "") -> list[Queue]:
        """Every queue that this block feeds, through any others, but for one output port's."""
        # In a loop, a block that feeds our stream drains only if we go on reading.
        feeders = _reach(self._alias, self._backwards(), lambda e: e.is_stream)
        upstream = {e.receiver for e in feeders}
        excluded = {e for e in self.messages_out if e.src_port == excluded_port}
        return self._queues(lambda e: e.receiver not in upstream and e not in excluded)

    def foreign_queues(self) -> list[Queue]:
        """Those that a message of ours reaches by way of other people's blocks alone."""
        return self._queues(lambda e: not e.is_stream and e.receiver not in self._ours)

    def _backwards(self) -> list[Edge]:
        return [e._replace(sender=e.receiver, receiver=e.sender) for e in self._edges]

    def _queues(self, follows: Callable[[Edge], bool]) -> list[Queue]:
        edges = _reach(self._alias, self._edges, follows)
        ends = dict.fromkeys((e.receiver, e.dst_port) for e in edges if not e.is_stream)
        return [Queue(alias, port, self._ours.get(alias)) for alias, port in ends]


def _reach(start: str, edges: list[Edge], follows: Callable[[Edge], bool]) -> Iterator[Edge]:
    """The edges that can be followed from `start`, nearest first, but for those back into it."""
    reached = [start]
    for sender in reached:
        for edge in edges:
            if edge.sender == sender and edge.receiver != start and follows(edge):
                yield edge
                if edge.receiver not in reached:
                    reached.append(edge.receiver)
