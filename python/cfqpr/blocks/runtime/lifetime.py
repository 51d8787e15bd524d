"""Keeps Python blocks alive while they are connected: a flowgraph has only a raw pointer to them.

GNU Radio does not tell a block who connects it. But `connect` and `msg_connect` call the block's
`to_basic_block`, and from there the caller's arguments show the owner and the other end.
"""

import contextlib
import gc
import itertools
import sys
import traceback
import weakref
from functools import partial
from typing import Any

from gnuradio import gr

from .bridge import bridge, plain

_Edge = tuple[tuple[int, ...], tuple[str, ...]]  # the ends' unique ids, and their ports

_CONNECTORS = (gr.hier_block2.connect.__code__, gr.hier_block2.msg_connect.__code__)
# Older ones may take any block that is disconnected alone for a hierarchical one, and crash.
_DISCONNECTS_ANY_BLOCK = (int(gr.api_version()), int(gr.minor_version())) >= (10, 5)
_RELEASES_PER_COLLECTION = 16  # Python would leave hundreds, since it does not see their buffers

# A block that `lock()` has cut out of a flowgraph may lose its owner before its thread ends.
running: set[Any] = set()
disconnected: set[Any] = set()  # other people's, whose threads have surely ended by the next start
flowgraphs: weakref.WeakSet[Any] = weakref.WeakSet()
_never_freed: set[Any] = set()
_by_hier: dict[str, "_Connections"] = {}  # a hierarchical block can outlive its Python object
# The blocks that report every connection, each with its latest owner's id.
_tracked: weakref.WeakKeyDictionary[Any, int] = weakref.WeakKeyDictionary()
_releases = itertools.count(1)


def note_start(block: Any, flowgraph: Any) -> None:
    running.add(block)
    disconnected.clear()
    if flowgraph is not None:
        flowgraphs.add(flowgraph)


def note_stop(block: Any) -> None:
    running.discard(block)


def keep_connected(block: Any) -> bool:
    """Gives `block`, and what it is being connected to, to their owner. False if none is seen."""
    stack = [frame for frame, _ in traceback.walk_stack(sys._getframe(1))]
    call = next((frame.f_locals for frame in stack if frame.f_code in _CONNECTORS), {})
    if (owner := call.get("self")) is None:
        _never_freed.add(block)
        plain.register(getattr(block, "gateway", block))
        return False
    if "cfqpr_connections" not in vars(owner):
        constructors = (frame.f_locals for frame in stack if frame.f_code.co_name == "__init__")
        _watch(owner, is_new=any(each.get("self") is owner for each in constructors))
    if block is not owner:
        _tracked.setdefault(block, 0)
    for point in (block, call.get("src"), call.get("dst"), *call.get("points", ())):
        end = point[0] if isinstance(point, tuple | list) and point else point
        if isinstance(end, gr.block | gr.gateway.gateway_block):
            plain.register(getattr(end, "gateway", end))
        elif end is not block or end is owner:
            continue
        owner.cfqpr_connections.blocks[end.unique_id()] = end
    return True


def _watch(owner: Any, is_new: bool) -> None:
    """From now on the owner's calls into GNU Radio pass through its `_Connections`."""
    owner.cfqpr_connections = kept = _Connections(owner.unique_id())
    remove = owner.primitive_disconnect
    for name in ("primitive_connect", "primitive_msg_connect"):
        setattr(owner, name, partial(kept.connect, getattr(owner, name)))
    for name in ("primitive_disconnect", "primitive_msg_disconnect", "disconnect_all"):
        setattr(owner, name, partial(kept.disconnect, getattr(owner, name), remove))
    if isinstance(owner, gr.top_block):
        flowgraphs.add(owner)
        return
    # A hierarchical block is gone once GNU Radio has forgotten its name, or given it to another.
    for name in [n for n in list(_by_hier) if bridge.SEES_EVERY_BLOCK and not bridge.can_see(n)]:
        _by_hier.pop(name, None)
    _by_hier[owner.symbol_name()] = kept
    if is_new:  # it has no owner yet, so each will keep it, and once none does it can be emptied
        owner.to_basic_block = partial(_report, weakref.ref(owner), owner.to_basic_block)
        ways = owner.primitive_msg_disconnect, owner.disconnect_all
        weakref.finalize(owner, kept.empty, *ways).atexit = False


def _report(hierarchical: weakref.ref, to_basic_block: Any) -> Any:
    keep_connected(hierarchical())
    return to_basic_block()


class _Connections:
    """One owner's blocks, by unique id, and its edges."""

    def __init__(self, owner_id: int) -> None:
        self.blocks: dict[int, Any] = {}
        self._streams: set[_Edge] = set()
        self._messages: dict[_Edge, tuple[Any, ...]] = {}  # with the arguments that made each
        self._owner_id = owner_id
        self._first_new_id = gr.basic_block("cfqpr", None, None).unique_id()

    def connect(self, function: Any, *arguments: Any) -> None:
        function(*arguments)
        ends, ports = edge = _edge(arguments)
        for block in filter(_tracked.__contains__, map(self.blocks.get, ends)):
            _tracked[block] = self._owner_id
        if all(map(str.isdigit, ports)):
            self._streams.add(edge)
            return
        self._messages[edge] = arguments
        if isinstance(receiver := self.blocks.get(ends[1]), gr.hier_block2):
            _never_freed.add(receiver)  # msg_disconnect may leave the blocks inside subscribed

    def disconnect(self, function: Any, remove: Any, *arguments: Any) -> None:
        """Of an edge, of one block's streams, or of all streams: disconnect_all spares messages."""
        ends, _ = edge = _edge(arguments)
        if len(ends) == 1 and self.blocks.get(ends[0]) in _tracked:
            _remove_wholly(remove, *arguments)
            gone = {stream for stream in self._streams if ends[0] in stream[0]}
        else:
            # From a hierarchical block's own input, GNU Radio removes the edge and then raises.
            with contextlib.suppress(*[RuntimeError] * (edge in self._messages)):
                function(*arguments)
            gone = {edge} if arguments else set(self._streams)
        self._streams -= gone
        self._messages.pop(edge, None)
        loose = set(ends).union(*(old[0] for old in gone)) & self.blocks.keys()
        for number in loose.difference(*(left[0] for left in (*self._streams, *self._messages))):
            self._release(number, remove)

    def empty(self, msg_disconnect: Any, disconnect_all: Any) -> None:
        """A message port makes a hierarchical block refer to itself, so it would never be freed."""
        for arguments in list(self._messages.values()):
            msg_disconnect(*arguments)
        disconnect_all()

    def _release(self, number: int, remove: Any) -> None:
        block = self.blocks[number]
        if block in _tracked and block not in _never_freed:
            is_hierarchical = isinstance(block, gr.hier_block2)
            is_ours = not is_hierarchical and _tracked[block] == self._owner_id
            if is_ours and not block._unsubscribe_senders():
                _never_freed.add(block.gateway)
            if is_hierarchical or _DISCONNECTS_ANY_BLOCK:
                _remove_wholly(remove, block._impl if is_hierarchical else block.gateway)
        elif not isinstance(block, gr.block):
            if number < self._first_new_id:
                return  # someone else's Python block, with perhaps an edge from before we watched
            disconnected.add(block)
        del self.blocks[number]
        if next(_releases) % _RELEASES_PER_COLLECTION == 0 and gc.isenabled():
            gc.collect()


def _edge(arguments: tuple[Any, ...]) -> _Edge:
    return tuple(end.unique_id() for end in arguments[::2]), tuple(map(str, arguments[1::2]))


def _remove_wholly(remove: Any, block: Any) -> None:
    """`msg_connect` lists a block in its owner, perhaps many times, and only this unlists it."""
    with contextlib.suppress(ValueError):  # at last it is not found
        while True:
            remove(block)
