"""Keeps Python blocks alive while they are connected: GNU Radio has only a raw pointer to them.

The flowgraph or hierarchical block that connects one of ours is its *owner*, and keeps it. To learn
when to let go, this wraps the owner's five methods that connect and disconnect. Asking whether GNU
Radio still holds a block would not do: it holds every block that has had a message connection for
as long as the owner lives, and a hierarchical block with a message port holds itself for ever.
"""

import contextlib
import itertools
import weakref
from functools import partial
from typing import Any

from gnuradio import gr

from . import callers, flowgraphs
from .bridge import bridge, plain

_Edge = tuple[tuple[int, ...], tuple[str, ...]]  # the ends' unique ids, and their ports

# 3.10.0 takes any block that is disconnected alone for a hierarchical one, and crashes.
_DISCONNECTS_ANY_BLOCK = (int(gr.api_version()), int(gr.minor_version())) >= (10, 1)

_never_freed: set[Any] = set()
_disconnected: set[Any] = set()  # other people's, whose threads have surely ended by the next start
_by_hier: dict[str, "_Owner"] = {}  # a hierarchical block can outlive its Python object
# The blocks that report every connection, each with its latest owner's id.
_tracked: weakref.WeakKeyDictionary[Any, int] = weakref.WeakKeyDictionary()


def note_start(block: Any, flowgraph: Any) -> None:
    flowgraphs.running[block] = getattr(flowgraph, "cfqpr_connections", None)
    _disconnected.clear()
    if flowgraph is not None:
        flowgraphs.watch(flowgraph)


def note_stop(block: Any) -> None:
    flowgraphs.running.pop(block, None)


def keep_connected(block: Any) -> bool:
    """Gives `block`, and what it is being connected to, to their owner. False if none is seen."""
    if (call := callers.wiring_call()) is None:
        _never_freed.add(block)
        return False
    if "cfqpr_connections" not in vars(call.owner):
        _watch(call.owner, call.owner_is_new)
    kept = [end for end in call.ends if isinstance(end, gr.block | gr.gateway.gateway_block)]
    for end in kept:
        plain.register(getattr(end, "gateway", end))
    if block is not call.owner:
        _tracked.setdefault(block, 0)
        kept.append(block)
    call.owner.cfqpr_connections.blocks.update({end.unique_id(): end for end in kept})
    return True


def _watch(owner: Any, is_new: bool) -> None:
    owner.cfqpr_connections = kept = _Owner(owner.unique_id())
    unlist = partial(_unlist, owner.primitive_disconnect)
    for name in ("primitive_connect", "primitive_msg_connect"):
        setattr(owner, name, partial(kept.connect, getattr(owner, name)))
    for name in ("primitive_disconnect", "primitive_msg_disconnect", "disconnect_all"):
        setattr(owner, name, partial(kept.disconnect, getattr(owner, name), unlist))
    if hasattr(owner, "to_top_block"):
        flowgraphs.watch(owner)
        return
    if bridge.SEES_EVERY_BLOCK:  # a hierarchical block is gone once its name is forgotten or reused
        for name in list(itertools.filterfalse(bridge.can_see, list(_by_hier))):
            _by_hier.pop(name, None)
    _by_hier[owner.symbol_name()] = kept
    if is_new:  # it has no owner yet, so each will keep it, and once none does it can be emptied
        owner.to_basic_block = partial(_report, weakref.ref(owner), owner.to_basic_block)
        ways = owner.primitive_msg_disconnect, owner.disconnect_all
        weakref.finalize(owner, kept.empty, *ways).atexit = False


def _report(hierarchical: weakref.ref, to_basic_block: Any) -> Any:
    keep_connected(hierarchical())
    return to_basic_block()


class _Owner:
    """The blocks that one owner keeps, by unique id, and its edges. It does not keep the owner."""

    def __init__(self, owner_id: int) -> None:
        self.blocks: dict[int, Any] = {}
        self._streams: set[_Edge] = set()
        self._messages: dict[_Edge, tuple[Any, ...]] = {}  # with the arguments that made each
        self._owner_id = owner_id
        self._first_new_id = gr.basic_block("cfqpr", None, None).unique_id()

    def connect(self, original: Any, *arguments: Any) -> None:
        original(*arguments)
        ends, ports = edge = _edge(arguments)
        for block in map(self.blocks.get, ends):
            if block in _tracked:
                _tracked[block] = self._owner_id
        if all(map(str.isdigit, ports)):
            self._streams.add(edge)
            return
        self._messages[edge] = arguments
        if isinstance(receiver := self.blocks.get(ends[1]), gr.hier_block2):
            _never_freed.add(receiver)  # msg_disconnect may leave the blocks inside subscribed

    def disconnect(self, original: Any, unlist: Any, *arguments: Any) -> None:
        """Of an edge, of one block's streams, or of all streams: disconnect_all spares messages."""
        ends, _ = edge = _edge(arguments)
        if len(ends) == 1 and self.blocks.get(ends[0]) in _tracked:
            unlist(*arguments)
            gone = {stream for stream in self._streams if ends[0] in stream[0]}
        elif self._messages.pop(edge, None):
            # From a hierarchical block's own input, GNU Radio removes the edge and then raises.
            with contextlib.suppress(RuntimeError):
                original(*arguments)
            gone = {edge}
        else:
            original(*arguments)
            gone = {edge} if arguments else set(self._streams)
        self._streams -= gone
        touched = set(ends).union(*(old_ends for old_ends, _ in gone))
        connected = {end for left, _ in (*self._streams, *self._messages) for end in left}
        for number in (touched - connected) & self.blocks.keys():
            self._release(number, unlist)

    def empty(self, msg_disconnect: Any, disconnect_all: Any) -> None:
        """Ends a hierarchical block's hold on itself."""
        for arguments in list(self._messages.values()):
            msg_disconnect(*arguments)
        disconnect_all()

    def _release(self, number: int, unlist: Any) -> None:
        block = self.blocks[number]
        if block in _tracked and block not in _never_freed:
            if isinstance(block, gr.hier_block2):
                unlist(block._impl)
            else:
                if _tracked[block] == self._owner_id and not block._unsubscribe_senders():
                    _never_freed.add(block.gateway)
                if _DISCONNECTS_ANY_BLOCK:
                    unlist(block.gateway)
        elif not isinstance(block, gr.block):
            if number < self._first_new_id:
                return  # someone else's Python block, with perhaps an edge from before we watched
            _disconnected.add(block)
        del self.blocks[number]


def _unlist(disconnect: Any, block: Any) -> None:
    """`msg_connect` lists a block in its owner, perhaps many times, and only this undoes it."""
    with contextlib.suppress(ValueError):  # at last it is not found
        while True:
            disconnect(block)


def _edge(arguments: tuple[Any, ...]) -> _Edge:
    return tuple(end.unique_id() for end in arguments[::2]), tuple(map(str, arguments[1::2]))
