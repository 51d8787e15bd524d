"""Channel estimates on a stream in, coefficient PDUs out."""

import numpy as np
import pmt
from gnuradio import gr

from ...checks import whole_number
from ...selection.groups import make_grouping
from ...selection.methods import DEFAULT_PHASES, KMax, Method, Require
from ..runtime import pdu
from ..runtime.base import Buffers
from ..runtime.bridge import bridge
from ..runtime.stream_to_pdus import StreamToPdus
from .frame_processor import COEFFICIENTS
from .selector import Selector
from .settings import Settings

# A burst of PDUs stays short of what would count as an overload downstream.
_LONGEST_QUEUE = 1280
_FRAMES_PER_CALL = 1024
_ENTRIES_PER_CALL = 1 << 16


class coefficient_selector(Selector, StreamToPdus):
    """Chooses the coefficients for each frame of channel estimates on a stream.

    An input item is a frame: `vectors_per_frame` vectors of `num_sources` complex64 entries, the
    source varying fastest. Each frame gives one PDU on `coefficients`. The three optional stream
    outputs are the coefficients, alpha and the rate. A dict on `config` changes the settings as
    `configure` does.

    Args:
        num_sources: How many sources the relay hears, up to 256.
        snr_db: Each source's power over the noise power, in dB. A frame's own `snr_db` tag takes
            its place.
        method: The method that chooses the coefficients, as for `select`.
        k_max: The largest coefficient that QPR tries, as for `select`.
        vectors_per_frame: How many channel vectors a frame has, such as one for each subcarrier.
        phases: How many rotations the method "qpr_phase" tries, as for `select`.
        budget: How many steps a search may take for each vector, as for `select`.
        num_equations: How many independent answers each vector gets, as from `best_equations`. More
            than one needs the method "optimal", and cannot be combined with `require`.
        num_antennas: How many consecutive vectors are one relay's antennas, as for `select`. A
            frame's own `num_antennas` tag takes its place.
        group_size: How many subcarriers share one codeword, as for `select`. A frame's own
            `group_size` tag takes its place.
        prime: The prime that the decoder works modulo, as for `select`.
        require: The sources whose coefficients must not be zero, as for `select`.
        real: If True, the block chooses ordinary integers for a real channel. A frame that has an
            imaginary part is then reported on `errors`, and gets `Status.NOT_FINITE`.

    >>> import pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> graph, sink = gr.top_block(), blocks.message_debug()
    >>> selector = cfqpr.coefficient_selector(num_sources=2, snr_db=20)
    >>> graph.connect(blocks.vector_source_c([0.9 + 0.4j, -0.3 + 1.2j], vlen=2), selector)
    >>> graph.msg_connect(selector, "coefficients", sink, "store")
    >>> graph.run()
    >>> keys, coefficients = pmt.to_python(sink.get_message(0))
    >>> coefficients.tolist(), round(float(keys["rate"][0]), 2)
    ([(2+1j), (-1+3j)], 3.16)
    """

    # So that the next burst is built while the receiver still works on the last.
    _HIGH_WATER = 768

    def __init__(
        self,
        num_sources: int,
        snr_db: float,
        method: Method = "qpr",
        k_max: KMax = None,
        vectors_per_frame: int = 1,
        *,
        phases: int = DEFAULT_PHASES,
        budget: int | None = None,
        num_equations: int = 1,
        num_antennas: int = 1,
        group_size: int = 1,
        prime: complex | None = None,
        require: Require = None,
        real: bool = False,
    ) -> None:
        grouping = make_grouping(num_antennas, group_size)
        options = k_max, phases, budget, num_equations, prime, require, real
        settings = Settings(num_sources, snr_db, method, grouping, *options)
        vectors = whole_number("vectors_per_frame", vectors_per_frame, 1, (1 << 24) // num_sources)
        grouping.check_frame(vectors)
        answers = vectors * settings.plan.equations
        outputs = [
            (np.complex64, (answers * num_sources,)),
            (np.complex64, (answers,)),
            (np.float32, (answers,)),
        ]
        frame = (np.complex64, (vectors * num_sources,))
        super().__init__(settings, frame, gr.py_io_signature(0, len(outputs), outputs))
        self._ask_for_buffers(min(_FRAMES_PER_CALL, _ENTRIES_PER_CALL // (vectors * num_sources)))

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        processor = self._processor
        count = min(processor.begin_batch(), *map(len, inputs), *map(len, outputs))
        if subscribed := self._is_subscribed(COEFFICIENTS):
            count = min(count, _LONGEST_QUEUE - min(self._downstream.backlog(), self._HIGH_WATER))

        settings = processor.settings
        h = inputs[0][:count].reshape(count, -1, settings.num_sources)
        tags = bridge.tags(self._name, self._left_in_buffer, count)
        channels = pdu.read_tagged_channels(h, tags, settings.grouping, self._reject_tags)
        if settings.real:
            self._keep_real_parts(channels)
        for output, parts in zip(outputs, zip(*processor.process(channels, subscribed))):
            output[:count] = np.concatenate(parts).reshape(count, -1)
        return count

    def _keep_real_parts(self, channels: pdu.Channels) -> None:
        """A stream cannot leave a frame out, so one that is refused gets status 1."""
        refused = pdu.frames_not_real(channels.h)
        channels.h = channels.h.real.copy()
        channels.h[refused] = np.nan
        for index in refused:
            tags = channels.carried[index] if channels.carried else None
            self._reject(pmt.PMT_NIL if tags is None else bridge.to_pmt(tags), pdu.NOT_REAL)
