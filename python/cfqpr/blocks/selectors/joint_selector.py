"""Several relays' channel estimates in, and one equation each for as many as there are sources."""

import dataclasses
import math
import statistics
import time
from typing import Any, NamedTuple

import numpy as np
import pmt

from ...checks import positive_number, whole_number
from ...kernels import kernels, require_compiled_kernels
from ...selection.groups import Grouping, make_grouping
from ...selection.joint import MAX_JOINT_SOURCES, MAX_RELAYS, candidates_plan, choose_for_relays
from ...selection.primes import checked_prime
from ...selection.result import Selection
from ..runtime import batches, pdu, pmts
from ..runtime.bridge import bridge
from ..runtime.clocked import Clocked
from ..runtime.matcher import DEFAULT_MAX_WAITING, Matcher, Part
from ..runtime.pmts import Pmt
from .first_frames import FirstFrames
from .frame_processor import STATUS_COUNTERS, note_statuses
from .settings import Settings


class _Estimate(NamedTuple):
    port: str
    h: np.ndarray  # (vectors, L)
    snr_db: float
    grouping: Grouping
    message: Pmt
    time: float

    @property
    def groups(self) -> int:
        return math.ceil(len(self.h) / self.grouping.rows)


class joint_selector(Clocked, Matcher):
    """Chooses for several relays together, as `select_jointly` does, frame by frame.

    The first relay's estimates come on `channel0`, as for a `pdu_coefficient_selector`, and its
    coefficients leave on `coefficients0`. The second relay has `channel1` and `coefficients1`, and
    so on. The relays' PDUs are paired by their key `frame`, or without one by their order. A relay
    that is not needed gets zeros. A PDU's keys `snr_db`, `num_antennas` and `group_size` take the
    place of the arguments with those names.

    Args:
        num_sources: How many sources the relays hear, up to 64.
        num_relays: How many relays there are, from `num_sources` to 256.
        snr_db: Each source's power over the noise power, in dB.
        prime: The prime that the decoder works modulo, as for `select`.
        real: If True, the block chooses ordinary integers for a real channel. A frame that has an
            imaginary part then goes to `errors`.
        num_antennas: How many consecutive vectors are one relay's antennas, as for `select`.
        group_size: How many subcarriers share one codeword, as for `select`. Each group has its own
            joint choice, so every relay's frame must have the same number of groups.
        timeout: How many seconds a frame waits for a missing relay, before the block chooses among
            the others. A relay that has sent nothing for that long is not waited for until it is
            heard again. With None a frame waits until the senders end, which suits a recording.
        max_waiting: How many frames may wait for a relay. Beyond that, the oldest goes ahead with
            the relays that it has.

    Here both relays hear the same channel. One of them gives up the best equation for an
    independent one:

    >>> import numpy as np, pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> np.save("example.npy", [[0.9 + 0.4j, -0.3 + 1.2j]])
    >>> graph, sinks = gr.top_block(), [blocks.message_debug(), blocks.message_debug()]
    >>> selector = cfqpr.joint_selector(2, num_relays=2, snr_db=20, prime=2 + 1j, timeout=None)
    >>> for relay, sink in enumerate(sinks):
    ...     source = cfqpr.channel_source("example.npy", output="pdu")
    ...     graph.msg_connect(source, "channel", selector, f"channel{relay}")
    ...     graph.msg_connect(selector, f"coefficients{relay}", sink, "store")
    >>> graph.run()
    >>> pdus = [pmt.to_python(sink.get_message(0)) for sink in sinks]
    >>> sorted(round(float(keys["rate"][0]), 2) for keys, coefficients in pdus)
    [3.51, 4.39]
    """

    _COUNTERS = ("frames", "vectors", *STATUS_COUNTERS, "incomplete")

    def __init__(
        self,
        num_sources: int,
        num_relays: int,
        snr_db: float,
        prime: complex,
        *,
        real: bool = False,
        num_antennas: int = 1,
        group_size: int = 1,
        timeout: float | None = 1.0,
        max_waiting: int = DEFAULT_MAX_WAITING,
    ) -> None:
        sources = whole_number("num_sources", num_sources, 1, MAX_JOINT_SOURCES)
        relays = range(whole_number("num_relays", num_relays, sources, MAX_RELAYS))
        checked_prime(prime, not real)  # which is not optional here
        grouping = make_grouping(num_antennas, group_size)
        settings = Settings(sources, snr_db, "optimal", grouping, prime=prime, real=real)
        require_compiled_kernels("joint_selector")
        kernels()  # if they are missing, say so now and not at the first frame
        super().__init__([f"channel{relay}" for relay in relays], max_waiting)
        self._settings = settings
        self._timeout = positive_number("timeout", timeout) if timeout else math.inf
        self._outputs = {f"channel{n}": self._output_port(f"coefficients{n}") for n in relays}
        self._first_frames = FirstFrames(self._log, real)
        self._latest = dict.fromkeys(self._ports, (-1, 0.0))  # each relay's frame, and its time
        self._silent: set[str] = set()
        self._started = 0.0

    def set_snr_db(self, snr_db: float) -> bool:
        """Changes the SNR, and returns whether the change was accepted. A refusal is logged.

        Args:
            snr_db: Each source's power over the noise power, in dB.
        """
        try:
            self._settings = dataclasses.replace(self._settings, snr_db=snr_db)
        except ValueError as error:
            self._refuse_change("snr_db", error)
            return False
        return True

    def _start(self) -> None:
        self._started = time.monotonic()  # no relay is to blame for a pause
        super()._start()

    def _stop(self) -> None:
        self._first_frames.tell()
        super()._stop()

    def _read(self, port: str, message: Pmt, arrival: int) -> tuple[int, _Estimate]:
        own, now = self._settings, time.monotonic()
        batch = batches.of_one(message)
        channels = pdu.read_channel_pdus(batch, own.num_sources, own.grouping, own.real)
        [frame], snr_db = channels.numbers_and_snr(arrival, own.snr_db)
        [grouping] = channels.groupings or [own.grouping]
        if self._first_frames.is_watching:
            self._first_frames.add(channels.h, snr_db)
        self._latest[port] = frame, now
        self._silent.discard(port)
        return frame, _Estimate(port, channels.h[0], np.ravel(snr_db)[0], grouping, message, now)

    def _needs_clock(self) -> bool:
        return bool(self._waiting) and self._timeout < math.inf

    def _take_turn(self, most: int = 16) -> None:
        super()._take_turn(most)
        while self._waiting:
            frame, parts = next(iter(self._waiting.items()))
            since = max(self._started, min(part.content.time for part in parts.values()))
            missing = self._missing(frame)
            if any(self._is_awaited(port, frame, since) for port in missing):
                return
            self._silent.update(port for port in missing if self._latest[port][1] < since)
            self._give_up(frame)

    def _is_awaited(self, port: str, frame: Any, since: float) -> bool:
        """A relay that is still sending earlier frames is slow, and not silent."""
        its_frame, heard = self._latest[port]
        if self._inbox.length(port) and (its_frame < frame or port in self._silent):
            return True
        deadline = self._timeout + (max(since, heard) if its_frame < frame else since)
        return port not in self._silent and time.monotonic() < deadline

    def _on_incomplete(self, frame: int, parts: list[Part], reason: str) -> None:
        self._counts["incomplete"] += 1
        about = pmts.make_dict({pdu.FRAME: pmt.from_uint64(frame)})
        self._reject(about, f"{reason}, and goes ahead with the other relays")
        self._match(frame, sorted((part.content for part in parts), key=self._place))

    def _place(self, estimate: _Estimate) -> int:
        return self._ports.index(estimate.port)

    def _match(self, frame: int, contents: list[_Estimate]) -> None:
        own, usual = self._settings, statistics.mode(each.groups for each in contents)
        for odd in (each for each in contents if each.groups != usual):
            reason = f"frame {frame} has {odd.groups} groups on {odd.port}, but {usual} elsewhere"
            self._reject(odd.message, reason)
        estimates = [each for each in contents if each.groups == usual]
        about = own.num_sources, not own.real, own.plan.prime
        relays = [(candidates_plan(*about, x.grouping), x.h, x.snr_db) for x in estimates]
        for estimate, best in zip(estimates, choose_for_relays(relays)):
            self._send(frame, estimate, best)
        self._counts["frames"] += 1

    def _send(self, frame: int, estimate: _Estimate, best: Selection) -> None:
        if best.status.any():
            note_statuses(best.status[None], self._counts, self._log)
        self._counts["vectors"] += len(best.status)
        as_one_frame = Selection(*(field[None, :, None] for field in best))
        about = "optimal", estimate.grouping, self._settings.field, batches.of_one(estimate.message)
        pdus = pdu.coefficient_pdus(as_one_frame, [frame], float(estimate.snr_db), *about)
        bridge.publish(self._name, self._outputs[estimate.port], *pdus)
