"""A simulated channel from all the sources of the OFDM link to one relay."""

import dataclasses
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike

from ....checks import whole_number
from ....studies.air import Air, Channel
from ....studies.responses import checked_responses
from ....waveforms.ofdm.format import OfdmFormat, checked
from ....waveforms.ofdm.layout import GAP, MAX_ANTENNAS, SUBCARRIERS
from ...runtime import pmts
from ...runtime.base import Block, Buffers

_NO_GAP = (
    "the inputs have no silent gap between frames, so the fading changes in mid-frame; connect "
    "ofdm_encoders without start_time, and nothing that filters or adds noise"
)


class multipath_channel(Block):
    """Adds the sources' streams through multipath, with what real radios do, and noise of power 1.

    It has an input for each source and an output for each antenna. Everything is drawn anew for
    each frame, which it finds by the silent gap between frames. The defaults are the test channel.
    Each frame's first sample gets the tag `true_channel`, which holds the gains in the middle of
    the frame by subcarrier, antenna and source. They leave out a phase and a delay that all the
    sources have in common.

    An argument whose name begins with `relative_` is the difference between the two sources that
    are farthest apart.

    Args:
        frame_format: The link's `OfdmFormat`.
        snr_db: Each source's power over the noise power, in dB. With Rayleigh paths it is the mean
            SNR of a sample. With `responses`, a subcarrier of gain h has this SNR times |h|^2.
        seed: The seed of all that is drawn. The same seed gives the same channels, so give each
            relay its own.
        num_antennas: How many antennas the relay has, up to 4. Each has its own paths and noise.
        responses: A recording's gains, to use in place of Rayleigh paths. They have the shape
            (packets, subcarriers in order, antennas, sources), and each frame takes the next
            packet.
        delay_spread: The rms delay spread of the Rayleigh paths, in samples.
        relative_delay: The delay between the sources, in samples. None means 1, or 0 with
            `responses`, which have their own delays.
        cfo: The largest carrier frequency offset (CFO), in subcarrier spacings. Each frame's CFO is
            drawn uniformly within plus or minus this.
        fixed_cfo: A constant that is added to each frame's CFO, in subcarrier spacings.
        relative_cfo: The CFO between the sources, in subcarrier spacings.
        sfo_ppm: The sampling frequency offset (SFO), in parts per million. Its sign is drawn for
            each frame.
        relative_sfo_ppm: The SFO between the sources, in parts per million.
        phase_walk_degrees: Each source's phase noise, in degrees rms over a frame.
        distortion_db: The power of the transmitters' distortion over that of their signal, in dB.
        image_db: The power of the receiver's IQ image over that of its signal, in dB.

    Here the response is flat. The signal's power lies in 48 of the 64 subcarriers, so a gain of
    sqrt(100 * 48 / 64) gives each of them an SNR of 20 dB:

    >>> import numpy as np, pmt
    >>> from gnuradio import blocks, cfqpr, gr
    >>> form, graph, sink = cfqpr.OfdmFormat(1), gr.top_block(), blocks.vector_sink_c()
    >>> sender = blocks.vector_source_b(list(b"Hello")), cfqpr.ofdm_encoder(form, source=0)
    >>> channel = cfqpr.multipath_channel(form, snr_db=20, responses=np.ones((1, 48, 1, 1)))
    >>> graph.connect(*sender, channel, sink)
    >>> graph.run()
    >>> tag = sink.tags()[0]
    >>> str(tag.key), round(float(np.abs(pmt.to_python(tag.value)).mean()), 1)
    ('true_channel', 8.7)
    """

    _COUNTERS = ("frames",)

    def __init__(
        self,
        frame_format: OfdmFormat,
        snr_db: float,
        seed: int = 0,
        *,
        num_antennas: int = 1,
        responses: ArrayLike | None = None,
        delay_spread: float = Air.delay_spread,
        relative_delay: float | None = None,
        cfo: float = Air.cfo,
        fixed_cfo: float = Air.fixed_cfo,
        relative_cfo: float = Air.relative_cfo,
        sfo_ppm: float = Air.sfo_ppm,
        relative_sfo_ppm: float = Air.relative_sfo_ppm,
        phase_walk_degrees: float = Air.phase_walk_degrees,
        distortion_db: float = Air.distortion_db,
        image_db: float = Air.image_db,
    ) -> None:
        self._format = form = checked(frame_format)
        antennas = whole_number("num_antennas", num_antennas, 1, MAX_ANTENNAS)
        recorded = None
        if responses is not None:
            recorded = checked_responses(responses, antennas, form.num_sources)
        self._usual_delay = Air.relative_delay if recorded is None else 0
        timing = delay_spread, self._usual_delay if relative_delay is None else relative_delay
        offsets = cfo, fixed_cfo, relative_cfo, sfo_ppm, relative_sfo_ppm
        air = Air(snr_db, *timing, *offsets, phase_walk_degrees, distortion_db, image_db)
        self._channel = Channel(air, antennas, whole_number("seed", seed, 0), recorded)
        super().__init__([np.complex64] * form.num_sources, [np.complex64] * antennas)
        self._move_in_multiples_of(form.slot_length)
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def set_snr_db(self, snr_db: float) -> bool:
        """Changes the SNR as `configure` does, and returns whether the change was accepted.

        Args:
            snr_db: Each source's power over the noise power, in dB, from -300 to 300.
        """
        return self.configure(snr_db=snr_db)

    def configure(self, **changes: Any) -> bool:
        """Changes the channel from the next frame on, and returns whether the change was accepted.

        If any value is refused, nothing changes, and the block logs the reason.

        Args:
            **changes: New values for `snr_db`, or for any of the block's arguments from
                `delay_spread` to `image_db`.
        """
        if changes.get("relative_delay", 0) is None:
            changes["relative_delay"] = self._usual_delay
        try:
            if unknown := set(changes) - {each.name for each in dataclasses.fields(Air)}:
                raise ValueError(f"{unknown.pop()!r} is neither snr_db nor an impairment")
            self._channel = self._channel._replace(
                air=dataclasses.replace(self._channel.air, **changes)
            )
        except ValueError as error:
            self._refuse_change(str(sorted(changes)), error)
            return False
        return True

    def _work(self, inputs: Buffers, outputs: Buffers) -> int:
        length = self._format.slot_length
        slots = np.array([samples[:length] for samples in inputs])
        if (start := _first_frame_in(slots)) is None:
            self._log.warn("gap", _NO_GAP)
        elif start:  # as when a stream is joined late, or after a restart
            self.gateway.consume_each(start)
            return 0
        with np.errstate(all="ignore"):
            heard = self._channel.hear(slots, self._counts["frames"])
        for output, antenna in zip(outputs, heard):
            output[:length] = antenna.samples
        gains = np.stack([each.channel(SUBCARRIERS, length // 2) for each in heard], axis=1)
        self._tag(0, {"true_channel": pmts.vector(gains, np.complex64)})
        self._counts["frames"] += 1
        self.gateway.consume_each(length)
        return length


def _first_frame_in(slots: np.ndarray) -> int | None:
    """Where a frame starts in a slot's worth of samples, or None if they have no gap."""
    if not len(heard := np.flatnonzero(slots.any(axis=0))):
        return 0
    after_a_gap = np.diff(heard, prepend=heard[-1] - slots.shape[1]) > GAP
    return int(heard[after_a_gap][0]) if after_a_gap.any() else None
