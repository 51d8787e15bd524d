"""What all our blocks share: no escaping exception, no flooded log, and no message left behind."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar

import numpy as np
import pmt
from gnuradio import gr

from . import pmts, wiring
from .backpressure import Downstream
from .pmts import BadMessage, Metadata, Pmt

WORK_DONE = -1
CONFIG = "config"
ERRORS = pmt.intern("errors")
SYSTEM = pmt.intern("system")

# More waiting messages than a sender that respects back-pressure ever leaves.
_OVERLOAD = 2048
_MESSAGES_PER_LOAD_CHECK = 64
_LOG_PERIOD_SECONDS = 10.0

_log = logging.getLogger("gnuradio.cfqpr")

Buffers = Sequence[np.ndarray]


class Block(gr.basic_block):
    """A subclass implements `_work` for streams and calls `_listen` for message ports."""

    _COUNTERS: ClassVar[tuple[str, ...]] = ()

    def __init__(self, in_sig: Any = None, out_sig: Any = None) -> None:
        super().__init__(type(self).__name__, in_sig, out_sig)
        self._counts = dict.fromkeys((*self._COUNTERS, "errors", "overloads"), 0)
        self._handlers: dict[str, tuple[Pmt, Callable[[Pmt], None]]] = {}
        self._next_log: dict[str, float] = {}
        self._buffer_items = self._multiple = 1
        self._messages = self._senders_done = 0
        self._downstream = Downstream([], self._note_overload)
        self._halted = threading.Event()
        self._halted.set()
        self._publish = self.gateway.message_port_pub
        self.message_port_register_out(ERRORS)
        if not in_sig and not out_sig:
            self.set_msg_handler(SYSTEM, self._on_sender_done)

    def counters(self) -> dict[str, int]:
        """Totals since the block was made. Safe to call from any thread."""
        return dict(self._counts)

    # What GNU Radio calls.

    def to_basic_block(self) -> Any:
        wiring.note_connection(self)
        return super().to_basic_block()

    def start(self) -> bool:
        self._senders_done = 0  # after a restart, finished senders say so again
        self._downstream = Downstream(wiring.queues_downstream(self), self._note_overload)
        if hidden := wiring.hidden_receivers(self):
            self._warn(
                "hidden", f"cannot see the queue of {hidden[0]}, so nothing will wait for it"
            )
        self.gateway.set_output_multiple(self._multiple)
        self._halted.clear()
        return True

    def stop(self) -> bool:
        self.gateway.set_output_multiple(self._buffer_items)
        self._halted.set()
        return True

    def general_work(self, input_items: Buffers, output_items: Buffers) -> int:
        try:
            produced = self._work(input_items, output_items)
        except Exception as error:  # it would kill this thread and hang the flowgraph
            self._reject_fault(error)
            produced = WORK_DONE
        self._downstream.hand_over()  # a stream block is not told that a call is its last
        return produced

    # What subclasses implement.

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        raise NotImplementedError

    def _finish(self) -> None:
        """Runs once all senders are done, while messages can still be published."""

    # What subclasses use.

    def _ask_for_buffers(self, items: int) -> None:
        """Makes room for `items` per call, since a call into Python is dear.

        GNU Radio sizes buffers by the output multiple. `start` puts the true one back once they
        exist, so that no item waits for others.
        """
        self._buffer_items = max(items, 1)
        self.gateway.set_output_multiple(self._buffer_items)

    def _move_in_multiples_of(self, items: int) -> None:
        self._multiple = items
        self._ask_for_buffers(items)

    def _tag(self, place: int, tags: pmts.Metadata) -> None:
        """Tags the item at `place` in output 0's buffer."""
        offset = self.gateway.nitems_written(0) + place
        for key, value in tags.items():
            self.gateway.add_item_tag(0, offset, pmts.key_pmt(key), value)

    def _output_port(self, name: str) -> Pmt:
        port = pmt.intern(name)
        self.message_port_register_out(port)
        return port

    def _is_subscribed(self, port: Pmt) -> bool:
        return not pmt.is_null(self.gateway.message_subscribers(port))

    def _publish_all(self, port: Pmt, messages: Iterable[Pmt]) -> None:
        """Builds them all first. In a burst the receiver stays awake, and waking it for each
        message would cost more than the message."""
        publish = self._publish
        for message in list(messages):
            publish(port, message)

    def _listen(self, name: str, handler: Callable[[Pmt], None]) -> Pmt:
        """Adds a message input. Whatever `handler` raises goes to the `errors` port."""
        port = pmt.intern(name)

        def guarded(message: Pmt) -> None:
            try:
                self._messages += 1
                if self._messages % _MESSAGES_PER_LOAD_CHECK == 1:
                    self._check_load(port)
                handler(message)
            except BadMessage as error:
                self._reject(message, str(error))
            except Exception as error:
                self._reject(message, f"{type(error).__name__}: {error}")

        guarded.__name__ = f"_handle_{name}"  # GNU Radio looks a handler up by this name
        setattr(self, guarded.__name__, guarded)
        self._handlers[name] = port, guarded
        self.message_port_register_in(port)
        self.set_msg_handler(port, guarded)
        return port

    def _drain(self, *names: str) -> None:
        """Handles the messages that wait at the named ports, or at all of them."""
        for name in names or self._handlers:
            port, handler = self._handlers[name]
            while (message := self.gateway.delete_head_nowait(port)) is not None:
                handler(message)

    def _tags_by_item(self, items: int, port: int = 0) -> dict[int, pmts.Metadata]:
        """The tags on an input's next `items` items, by place in the buffer."""
        first = self.gateway.nitems_read(port)
        found: dict[int, pmts.Metadata] = {}
        for tag in self.gateway.get_tags_in_range(port, first, first + items):
            found.setdefault(tag.offset - first, {})[pmts.key_name(tag.key)] = tag.value
        return dict(sorted(found.items()))

    def _reject(self, message: Pmt, reason: str) -> None:
        self._counts["errors"] += 1
        self._warn("errors", reason)
        self._publish(
            ERRORS, pmts.make_dict({"reason": pmts.reason_symbol(reason), "message": message})
        )

    def _reject_tags(self, tags: Metadata, error: BadMessage) -> None:
        self._reject(pmts.make_dict(tags), f"bad tag: {error}")

    def _reject_fault(self, error: Exception) -> None:
        self._next_log.pop("errors", None)  # this one must be seen
        self._reject(pmt.PMT_NIL, f"stopping after a fault: {error}")

    def _refuse_change(self, topic: str, error: ValueError) -> None:
        """For setters, which must not raise: an exception in a GRC callback ends the program."""
        self._counts["errors"] += 1
        self._warn(topic, f"change refused: {error}")

    def _warn(self, topic: str, text: str) -> None:
        """Logs at most one line per topic every few seconds."""
        now = time.monotonic()
        if now >= self._next_log.get(topic, now):
            self._next_log[topic] = now + _LOG_PERIOD_SECONDS
            _log.warning("%s: %s", self.alias(), text)

    def _backlog(self, port: Pmt) -> int:
        return max(self.gateway.nmsgs(port), self._downstream.backlog())

    def _check_load(self, port: Pmt) -> None:
        if (backlog := self._backlog(port)) > _OVERLOAD:
            self._note_overload(f"{backlog:,} messages are waiting here or downstream")

    def _note_overload(self, text: str) -> None:
        self._counts["overloads"] += 1
        self._warn("overloads", f"overloaded: {text}")

    def _on_sender_done(self, message: Pmt) -> None:
        """GNU Radio would end the block at the first `done`, even with messages still queued."""
        try:
            self._senders_done += 1
            # A live sender of settings need not end, and in a feedback loop it cannot.
            expected = sum(
                port != CONFIG or wiring.has_ended(sender) for sender, port in wiring.senders(self)
            )
            if self._senders_done >= expected:
                self._drain()
                self._finish()
                self._downstream.hand_over(is_last=True)
                self.gateway.system_handler(message)
        except Exception as error:
            self._reject_fault(error)
            self.gateway.system_handler(pmts.DONE)
