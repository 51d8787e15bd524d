"""Finds out what a block is connected to, which GNU Radio does not tell it.

`connect` and `msg_connect` call each block's `to_basic_block`. From there the caller's frame shows
the flowgraph and the other end. If a later GNU Radio hides them, blocks still work: they are kept
for good, and they treat stock neighbours as any stock block would.
"""

import atexit
import dataclasses
import gc
import inspect
import threading
import weakref
from collections.abc import Iterable, Iterator
from typing import Any

import pmt
from gnuradio import gr

from .pmts import Pmt

_lock = threading.Lock()
_known: weakref.WeakSet[Any] = weakref.WeakSet()  # our blocks and their message neighbours
_kept_for_good: set[Any] = set()


@dataclasses.dataclass(eq=False)
class Queue:
    """A block's message input."""

    block: Any
    port: Pmt
    is_foreign_neighbour: bool  # fed directly, and not one of ours

    def length(self) -> int:
        return self.block.nmsgs(self.port)

    def load(self) -> int:
        """With those that one of our blocks has taken in, but that wait for a partner."""
        parked = getattr(self.block, "_parked", None)
        return self.length() + (parked(self.port) if parked else 0)

    def name(self) -> str:
        return f"{self.block.alias()}:{pmt.symbol_to_string(self.port)}"


def note_connection(block: Any) -> None:
    """Keeps `block` alive as long as its flowgraph, which holds only a raw pointer to it."""
    call = _connect_call()
    owner = call.get("self")
    blocks = set(_blocks_among([block, call.get("src"), call.get("dst")], set()))
    with _lock:
        _known.update(blocks)
        # A hierarchical block may itself be dropped while it runs, so it is no safe owner.
        if isinstance(owner, gr.top_block):
            vars(owner).setdefault("_cfqpr_blocks", set()).update(blocks)
            return
        _kept_for_good.update(blocks)
    if isinstance(owner, gr.hier_block2) and "_cfqpr_followed" not in vars(owner):
        _follow_connections_of(owner)


def _follow_connections_of(outer: Any) -> None:
    """What is connected to a hierarchical block may be the neighbour of ours inside it."""
    original = outer.to_basic_block

    def to_basic_block() -> Any:
        note_connection(None)
        return original()

    outer.to_basic_block, outer._cfqpr_followed = to_basic_block, True


def _blocks_among(values: Iterable[Any], seen: set[int]) -> Iterator[Any]:
    """With those that a hierarchical block holds as attributes, as GRC's all do."""
    for value in values:
        if isinstance(value, gr.block | gr.gateway.gateway_block):
            yield value
        elif isinstance(value, gr.top_block) or id(value) in seen:
            continue
        elif isinstance(value, gr.hier_block2):
            seen.add(id(value))
            yield from _blocks_among(list(vars(value).values()), seen)


@atexit.register
def _stop_flowgraphs() -> None:
    """A program that ends with a Python block running would hang, and its sinks would not save."""
    if all(block._halted.is_set() for block in _known_blocks() if _is_ours(block)):
        return
    # Only a search finds the owner of a hierarchical block.
    for graph in [each for each in gc.get_objects() if issubclass(type(each), gr.top_block)]:
        if "_impl" in vars(graph):
            graph.stop()
            gr.top_block_wait_unlocked(graph._impl)  # wait() starts a thread, which is too late now


def _is_ours(block: Any) -> bool:
    return any(kind.__module__ == f"{__package__}.base" for kind in type(block).__mro__)


def has_ended(block: Any) -> bool:
    """A message block and a stream block say so in different ways."""
    return block.finished() or block.detail().done()


def _connect_call() -> dict[str, Any]:
    frame = inspect.currentframe()
    while frame is not None:
        if frame.f_globals.get("__name__") == gr.hier_block2.__module__:
            arguments = dict(frame.f_locals)
            if "self" in arguments:
                return arguments
        frame = frame.f_back
    return {}


def _known_blocks() -> list[Any]:
    with _lock:
        return list(_known)


def _subscriptions(block: Any) -> Iterator[tuple[str, Pmt]]:
    """The alias and port of everything that `block` sends to."""
    ports = block.message_ports_out()
    for index in range(pmt.length(ports)):
        targets = block.message_subscribers(pmt.vector_ref(ports, index))
        while pmt.is_pair(targets):
            target, targets = pmt.car(targets), pmt.cdr(targets)
            yield pmt.symbol_to_string(pmt.car(target)), pmt.cdr(target)


def senders(block: Any) -> list[tuple[Any, str]]:
    """A sender and the name of our port, for each message connection into `block`."""
    own_alias = block.alias()
    return [
        (sender, pmt.symbol_to_string(port))
        for sender in _known_blocks()
        for alias, port in _subscriptions(sender)
        if alias == own_alias
    ]


def hidden_receivers(block: Any) -> list[str]:
    """The aliases of the blocks that `block` sends to, but whose queues cannot be seen."""
    aliases = {known.alias() for known in _known_blocks()}
    return [alias for alias, _ in _subscriptions(block) if alias not in aliases]


def queues_downstream(block: Any) -> list[Queue]:
    """The queues that `block` feeds, directly or through other blocks."""
    by_alias = {known.alias(): known for known in _known_blocks()}
    queues, reached = [], [block]
    for sender in reached:
        for alias, port in _subscriptions(sender):
            receiver = by_alias.get(alias)
            if receiver is not None and receiver is not block:
                queues.append(Queue(receiver, port, sender is block and not _is_ours(receiver)))
                if receiver not in reached:
                    reached.append(receiver)
    return queues
