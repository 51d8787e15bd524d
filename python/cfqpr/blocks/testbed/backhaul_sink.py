"""A relay's way to a destination in another process."""

import importlib
import threading
import weakref
from typing import Any

import pmt

from ...optional import install_command
from ..runtime.base import Block
from ..runtime.pmts import Pmt

_MOST_WAITING = 1000
# When the program ends, the last messages have this long to leave.
_LINGER_MILLISECONDS = 500


class backhaul_sink(Block):
    """Sends the messages on `equations` to a destination in another process, through ZeroMQ.

    It differs from the stock PUSH message sink in that it never waits, so its flowgraph goes on,
    and can be stopped, without the destination. Up to 1,000 messages are kept until the destination
    comes. Later ones are counted as `dropped`, and go to `errors`.

    Args:
        address: Where the destination's ZeroMQ PULL message source listens, such as
            "tcp://127.0.0.1:5757".

    Here a plain PULL socket stands in for the destination:

    >>> import pmt, zmq
    >>> from gnuradio import blocks, cfqpr, channels, gr
    >>> listener = zmq.Context.instance().socket(zmq.PULL)
    >>> port = listener.bind_to_random_port("tcp://127.0.0.1")
    >>> form, graph = cfqpr.OfdmFormat(1), gr.top_block()
    >>> sender = blocks.vector_source_b(list(b"Hello")), cfqpr.ofdm_encoder(form, source=0)
    >>> relay, sink = cfqpr.ofdm_relay(form), cfqpr.backhaul_sink(f"tcp://127.0.0.1:{port}")
    >>> graph.connect(*sender, channels.channel_model(noise_voltage=0.03), relay)
    >>> graph.msg_connect(relay, "equations", sink, "equations")
    >>> graph.run()
    >>> keys, equations = pmt.to_python(pmt.deserialize_str(listener.recv()))
    >>> keys["frame"], len(equations) // form.message_symbols
    (0, 12)
    >>> listener.close()
    """

    _COUNTERS = ("messages", "dropped")

    def __init__(self, address: str) -> None:
        self._zmq = zmq = _import_zmq()
        context = zmq.Context()
        self._address, self._socket = address, context.socket(zmq.PUSH)
        self._lock = threading.Lock()
        close = weakref.finalize(self, _close, context, self._socket, self._lock)
        self._socket.sndhwm = _MOST_WAITING
        try:
            self._socket.connect(address)
        except (zmq.ZMQError, TypeError) as error:
            close()
            raise ValueError(
                f"address must be a destination's, such as 'tcp://127.0.0.1:5757', not {address!r} "
                f"({error})"
            ) from None
        super().__init__()
        self._listen("equations", self._on_message)

    def _on_message(self, message: Pmt) -> None:
        self._counts["messages"] += 1
        serialised = pmt.serialize_str(message)
        try:
            with self._lock:
                if not self._socket.closed:
                    self._socket.send(serialised, self._zmq.DONTWAIT)
        except self._zmq.Again:
            self._counts["dropped"] += 1
            reason = f"the destination at {self._address} is absent or does not keep up"
            self._log.warn("dropped", f"{reason}; messages dropped: {self._counts['dropped']:,}")
            self._report(message, reason)


def _import_zmq() -> Any:
    """It comes with GNU Radio, from apt and from conda."""
    try:
        return importlib.import_module("zmq")
    except ImportError as error:
        raise ImportError(
            f"backhaul_sink needs pyzmq ({error}). Install it with: {install_command('pyzmq')}"
        ) from error


def _close(context: Any, socket: Any, lock: threading.Lock) -> None:
    """At the program's end this can run while the flowgraph still does."""
    with lock:
        socket.close(_LINGER_MILLISECONDS)
    context.term()
