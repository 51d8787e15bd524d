"""What all our blocks share: no escaping exception, no flooded log, and no message left behind."""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
import pmt
from gnuradio import gr

from . import lifetime, pmts
from .backpressure import HIGH_WATER, Downstream
from .block_info import BlockInfo
from .bridge import bridge, plain
from .bridge.plain import WAKE
from .inbox import Inbox
from .log import Log
from .pmts import BadMessage, Metadata, Pmt
from .wiring import Edge, Wiring

WORK_DONE = -1
CONFIG = "config"
ERRORS = "errors"
SYSTEM = pmt.intern("system")

# More waiting messages than a sender that respects back-pressure ever leaves.
_OVERLOAD = 2048
_UNSEEN_FLOWGRAPH = (
    "cannot see its flowgraph, so it waits for no queue and ends with its first sender; "
    "gr.top_block's own start() and unlock() would show it"
)

Buffers = Sequence[np.ndarray]


class Block(gr.basic_block):
    """A subclass implements `_work` for streams and calls `_listen` for message ports."""

    _COUNTERS: ClassVar[tuple[str, ...]] = ()
    _HIGH_WATER: ClassVar[int] = HIGH_WATER

    def __init__(self, in_sig: Any = None, out_sig: Any = None) -> None:
        super().__init__(type(self).__name__, in_sig, out_sig)
        plain.register(self.gateway)
        self._name = self.gateway.symbol_name()
        self._counts = dict.fromkeys((*self._COUNTERS, "errors", "overloads"), 0)
        self._log = Log(self.gateway)
        self._inbox = Inbox(self._name)
        self._info = BlockInfo(self.gateway.alias, self.counters, self._inbox.length)
        self._handlers: dict[str, Callable[[Pmt], object] | None] = {}
        self._has_streams = bool(in_sig or out_sig)
        self._buffer_items = self._multiple = 1
        self._senders_done = 0
        self._is_between_turns = False
        self._is_ending = self._has_finished = False  # it ends once the inbox is empty
        self._messages_in: list[Edge] = []  # these two outlast the run
        self._messages_out: list[Edge] = []
        self._rewire(Wiring(self._name, []))
        self._output_port(ERRORS)
        if not self._has_streams:
            self.set_msg_handler(SYSTEM, self._on_system)

    def counters(self) -> dict[str, int]:
        """Totals since the block was made. Safe to call from any thread."""
        return dict(self._counts)

    # What GNU Radio calls.

    def to_basic_block(self) -> Any:
        if not lifetime.keep_connected(self):
            self._log.warn("owner", "cannot see who connects it, so it is never freed", math.inf)
        return super().to_basic_block()

    def start(self) -> bool:
        self._info.stopped.clear()
        self.gateway.set_output_multiple(self._multiple)
        with self._catching("a fault while starting"):
            self._join_flowgraph()
        with self._catching("a fault while starting"):
            self._start()
        return True

    def stop(self) -> bool:
        with self._catching("a fault while stopping"):
            self._stop()
        self.gateway.set_output_multiple(self._buffer_items)
        self._rewire(Wiring(self._name, []))  # so that we keep no neighbour alive
        lifetime.note_stop(self)
        self._info.stopped.set()
        return True

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        produced = WORK_DONE
        with self._catching("stopping after a fault"):
            produced = self._work(input_items, output_items)
            if produced == WORK_DONE:
                self._downstream.flush()
        return produced

    # What subclasses implement.

    def _start(self) -> None:
        """Runs at each start of the flowgraph, once the block knows its place in it."""

    def _stop(self) -> None:
        """Runs at each stop, when what is published may no longer arrive."""

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        raise NotImplementedError

    def _take_turn(self, most: int = 16) -> None:
        """Handles some of what is in the inbox. A stop is noticed only between two turns.

        Here the ports alternate, with up to `most` messages each.
        """
        for row in itertools.zip_longest(*(self._inbox.take(x, most) for x in self._handlers)):
            for handler, message in zip(self._handlers.values(), row):
                if handler and message is not None:
                    self._handle(handler, bridge.to_pmt(message))

    def _finish(self) -> None:
        """Runs once all senders are done, while messages can still be published."""

    # What subclasses use for streams.

    def _ask_for_buffers(self, items: int) -> None:
        """Makes room for `items` per call, since a call into Python is costly.

        GNU Radio sizes buffers by the output multiple. `start` puts the true one back once they
        exist, so that no item waits for others.
        """
        self._buffer_items = max(items, 1)
        self.gateway.set_output_multiple(self._buffer_items)

    def _move_in_multiples_of(self, items: int) -> None:
        self._multiple = items
        self._ask_for_buffers(items)

    def _tag(self, index: int, tags: Metadata) -> None:
        """Tags the item at `index` in output 0's buffer."""
        offset = self.gateway.nitems_written(0) + index
        for key, value in tags.items():
            self.gateway.add_item_tag(0, offset, pmts.key_pmt(key), value)

    def _input_tags(self, port: int, items: int, skip: int = 0) -> dict[int, Metadata]:
        """The tags on `items` items of an input, by index, after `skip` in its buffer."""
        first = self.gateway.nitems_read(port) + skip
        found: dict[int, Metadata] = {}
        for tag in self.gateway.get_tags_in_range(port, first, first + items):
            found.setdefault(tag.offset - first, {})[pmts.key_name(tag.key)] = tag.value
        return dict(sorted(found.items()))

    # What subclasses use for messages.

    def _output_port(self, port: str) -> str:
        self.gateway.message_port_register_out(pmt.intern(port))
        return port

    def _is_subscribed(self, port: str) -> bool:
        return not pmt.is_null(self.gateway.message_subscribers(pmts.key_pmt(port)))

    def _publish(self, port: str, message: Pmt) -> None:
        self.gateway.message_port_pub(pmts.key_pmt(port), message)

    def _listen(self, port: str, handler: Callable[[Pmt], object] | None = None) -> None:
        """Adds a message input. A block whose own `_take_turn` reads it needs no handler."""

        def on_message(message: Pmt) -> None:
            with self._catching("a fault"):
                self._inbox.add(port, message)
                self._serve()

        on_message.__name__ = f"_on_message_at_{port}"  # GNU Radio looks a handler up by this name
        setattr(self, on_message.__name__, on_message)
        self._handlers[port] = handler
        self._inbox.add_port(port)
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), on_message)

    def _handle(self, handler: Callable[[Pmt], object], message: Pmt) -> None:
        try:
            handler(message)
        except Exception as error:
            self._reject(message, pmts.reason_for(error))

    def _handle_all(self, port: str) -> None:
        """Those in the inbox, for a port whose messages must come before another's."""
        if handler := self._handlers[port]:
            for message in self._inbox.take(port, self._inbox.length(port)):
                self._handle(handler, bridge.to_pmt(message))

    def _drain(self) -> None:
        """Handles all that waits now."""
        self._inbox.gather()
        while self._inbox:
            self._take_turn()

    def _wake(self) -> None:
        """Gives the block a turn, though no message has come. Any thread may call it."""
        self.gateway._post(pmt.intern(next(iter(self._handlers))), WAKE)

    # Errors and overloads.

    @contextlib.contextmanager
    def _catching(self, what: str) -> Iterator[None]:
        """An exception would kill the block's thread, and hang the flowgraph."""
        try:
            yield
        except Exception as error:
            self._log.error(reason := f"{what}: {error}")
            with contextlib.suppress(RuntimeError):  # a subscriber may be gone
                self._report(pmt.PMT_NIL, reason)

    def _reject(self, message: Pmt, reason: str) -> None:
        self._log.warn("errors", reason)
        self._report(message, reason)

    def _reject_tags(self, tags: Metadata, error: BadMessage) -> None:
        self._reject(pmts.make_dict(tags), f"bad tag: {error}")

    def _report(self, message: Pmt, reason: str) -> None:
        self._counts["errors"] += 1
        report = {"reason": pmts.reason_symbol(reason), "message": message}
        self._publish(ERRORS, pmts.make_dict(report))

    def _refuse_change(self, topic: str, error: ValueError) -> None:
        """For setters, which must not raise: an exception in a GRC callback ends the program."""
        self._counts["errors"] += 1
        self._log.warn(topic, f"change refused: {error}")

    def _warn_unseen(self, topic: str, what: str) -> None:
        self._log.warn(topic, f"cannot see {what}; the native bridge would (see cfqpr doctor)")

    def _note_overload(self, text: str) -> None:
        self._counts["overloads"] += 1
        self._log.warn("overloads", f"overloaded: {text}")

    # Turns. GNU Radio stays at a port until that is empty, and looks for a stop only between its
    # passes over the ports. So a block moves all that waits into its inbox, and takes one turn. To
    # go on, it posts to `system` and from there to its own port, and a pass ends between the two.

    def _serve(self) -> None:
        self._inbox.gather()
        if self._is_between_turns:
            return
        backlog = max(self._downstream.backlog(), *map(self._inbox.length, self._handlers))
        if backlog > _OVERLOAD:
            self._note_overload(f"{backlog:,} messages are waiting here or downstream")
        with self._catching("a fault"):
            self._drain() if self._has_streams else self._take_turn()
        self._go_on()

    def _go_on(self) -> None:
        if self._inbox:
            if not self._is_between_turns:
                self.gateway._post(SYSTEM, WAKE)
            self._is_between_turns = True
        elif self._is_ending:
            with self._catching("a fault at the end"):
                self._finish()
                self._downstream.flush()
            self._is_ending, self._has_finished = False, True
            self.gateway.system_handler(pmts.DONE)

    def _on_system(self, message: Pmt) -> None:
        """GNU Radio would end the block at the first `done`, even with messages still queued."""
        with self._catching("a fault"):
            if pmt.eq(message, WAKE):
                self._is_between_turns = False
                self._wake()
                return
            self._senders_done += 1
            if self._senders_done >= sum(map(_must_end, self._wiring.messages_in)):
                self._is_ending = True
                self._inbox.gather()
                self._go_on()

    # The start and the end of a run.

    def _join_flowgraph(self) -> None:
        wiring, flowgraph = Wiring.of_starting_block(self.gateway.alias())
        lifetime.note_start(self, flowgraph)
        self._rewire(wiring)
        self._forget_last_run()
        if not wiring.is_known:
            self._log.warn("flowgraph", _UNSEEN_FLOWGRAPH, math.inf)
        if unseen := self._downstream.unseen:
            self._warn_unseen("queue", f"the queue of {unseen[0]}, so nothing will wait for it")
        self._is_between_turns = False
        if self._inbox:
            self._wake()

    def _rewire(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._downstream = Downstream(wiring, self._HIGH_WATER, self._note_overload)

    def _forget_last_run(self) -> None:
        """GNU Radio leaves a finished flowgraph's subscriptions, and its last `done`, in place."""
        wiring = self._wiring
        for edge in set(self._messages_out) - set(wiring.messages_out):
            if wiring.is_known or (bridge.SEES_EVERY_BLOCK and not bridge.can_see(edge.receiver)):
                bridge.unsubscribe(*edge[:4])
        if wiring.is_known:
            self._messages_in, self._messages_out = wiring.messages_in, wiring.messages_out
        if self._has_finished and (wiring.messages_in or not wiring.is_known):
            bridge.take(self._name, "system")
        if wiring.messages_in:  # finished senders will say so again
            self._is_ending = False
        self._has_finished, self._senders_done = False, 0

    def _unsubscribe_senders(self) -> bool:
        """GNU Radio misses those behind a hierarchical block's port. False if some may be left."""
        found = [bridge.unsubscribe(*edge[:4]) for edge in self._messages_in]
        return all(found) or bridge.SEES_EVERY_BLOCK


def _must_end(edge: Edge) -> bool:
    """A live sender of settings need not end, and in a feedback loop it cannot."""
    return edge.dst_port != CONFIG or bridge.has_ended(edge.sender)
