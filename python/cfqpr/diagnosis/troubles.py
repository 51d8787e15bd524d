"""Names what is wrong with the bursts that a relay hears."""

from collections.abc import Callable

import numpy as np

from ..coding.ofdm.generations import origin_of
from ..waveforms.ofdm import layout
from ..waveforms.ofdm.format import OfdmFormat
from ..waveforms.ofdm.header import LEAST_SNR, Header
from ..waveforms.ofdm.levels import Levels
from ..waveforms.ofdm.observer import Burst, Measurements, Observer
from .alignment import AlignmentMonitor, Misalignment, misalignment
from .locator import Arrival
from .steps import dropped_samples, gain_step_db, timing_steps

# The LOSSES cost all or much of a frame, and the others may.
LOSSES = ("bad_header", "other_format", "cut_short", "misaligned", "dropped_samples")
TROUBLES = (
    *LOSSES,
    "not_finite",
    "clipped",
    "dc_offset",
    "interference",
    "gain_step",
    "dead_antenna",
    "out_of_step",
    "restarts",
)

# A source that is heard this well has no misaligned one on top of it that could be found.
_CLEAR_SNR = 25
_FLAWLESS_SNR = 1e4  # here even a filter's faint echo would pass for interference
# A frame that comes so much before its time has lost samples, whatever the channel and the SFO.
_MOST_EARLY_SAMPLES, _MOST_SFO = 40, 1e-3
_DROPPED_CURE = "lower the sample rate, or give the radio's host less to do"

OnTrouble = Callable[[str, str], None]  # is given one of TROUBLES, and what happened in words


class TroubleFinder(Observer):
    """Misaligned sources look like most other troubles, so they are ruled out first.

    `sample_rate` only lets a trouble be told in hertz and seconds.
    """

    def __init__(
        self, form: OfdmFormat, tell: OnTrouble, sample_rate: float | None, antennas: int
    ) -> None:
        self._form, self._on_trouble, self._sample_rate = form, tell, sample_rate
        self._burst_monitor, self._idle_monitor = AlignmentMonitor(form), AlignmentMonitor(form)
        self._last_headers: dict[int, tuple[Header, int]] = {}  # and where each came
        self._deaf_antennas: set[int] = set()  # in the last frame
        self.by_antenna: list[set[str]] = [set() for _ in range(antennas)]  # the kinds so far
        self.first_words: dict[str, str] = {}  # of each kind

    def on_not_finite(self, antenna: int) -> None:
        words = "some samples are NaN or infinite, and count as zeros"
        self._tell_of_antenna("not_finite", antenna, words)

    def on_other_format(self, source: int, form: OfdmFormat) -> None:
        self._tell("other_format", f"source {source} sends {form}, but this relay has {self._form}")

    def on_samples_end(self, burst: Burst) -> None:
        self._tell("cut_short", f"the samples end inside frame {burst.number}")

    def on_idle_slot(self, start: int, samples: np.ndarray) -> None:
        """The detector misses sources that are a spacing apart, as their metrics cancel."""
        self._tell_of(self._idle_monitor.check(samples, start))

    def on_bad_header(self, burst: Burst) -> None:
        if not self._tell_of(self._search(burst)):
            self._tell("bad_header", "a burst's header is too weak or distorted to read")

    def on_burst(self, burst: Burst, measured: Measurements) -> None:
        self._check_numbers(burst)
        for antenna, levels in enumerate(measured.levels):
            self._check_levels(burst, antenna, levels)
        if measured.lasts.any():
            self._check_channel(burst._replace(headers=measured.headers), measured)
        else:
            self._explain_fading_out(burst, measured)

    def _explain_fading_out(self, burst: Burst, measured: Measurements) -> None:
        best = int(measured.energies[:, 0].argmax())
        if not (self._tell_of(self._search(burst)) or self._check_steps(burst, best, measured)):
            self._tell("cut_short", f"frame {burst.number} breaks off, or samples were dropped")

    def _check_levels(self, burst: Burst, antenna: int, levels: Levels) -> None:
        dc_share = abs(levels.mean) ** 2 / (levels.power or 1)
        if levels.is_clipped and dc_share < 0.999:  # not a dead antenna's constant
            self._tell_of_antenna(
                "clipped", antenna, f"frame {burst.number} is clipped; lower the gain"
            )
        if dc_share > 0.01:
            words = f"frame {burst.number} has a DC offset, which is taken out"
            self._tell_of_antenna("dc_offset", antenna, words)

    def _check_numbers(self, burst: Burst) -> None:
        numbers = {source: header.frame for source, header in burst.headers.items()}
        if len(set(numbers.values())) > 1:
            self._tell("out_of_step", f"the sources' frame numbers differ: {numbers}")
        restarted, missing = [], 0
        for source in sorted(burst.headers.keys() & self._last_headers.keys()):
            now, (last, last_start) = burst.headers[source], self._last_headers[source]
            due = (now.frame - last.frame) * self._form.slot_length
            if origin_of(now.run) != origin_of(last.run) or due <= 0:
                restarted.append(source)
            elif (early := last_start + due - burst.start) > _MOST_EARLY_SAMPLES + _MOST_SFO * due:
                missing = early
        if restarted:
            self._tell("restarts", f"sources {restarted} have started again")
        if missing:
            words = f"{missing:,} samples are missing before frame {burst.number}"
            self._tell("dropped_samples", f"{words}; {_DROPPED_CURE}")
        self._last_headers |= {i: (each, burst.start) for i, each in burst.headers.items()}

    def _check_channel(self, burst: Burst, measured: Measurements) -> None:
        snr = measured.snr.sum(axis=1).tolist()
        antennas = sorted(range(len(snr)), key=lambda antenna: -snr[antenna])
        self._check_antennas(snr, antennas[0])
        if self._tell_of(self._misalignment(burst, measured)):
            return
        for antenna in antennas:
            # Either kind of step spoils the fit, or shows in the gain from block to block.
            energies = measured.energies[antenna].tolist()
            is_odd = snr[antenna] < _CLEAR_SNR or max(energies) - min(energies) > 0.2 * energies[0]
            if is_odd and self._check_steps(burst, antenna, measured):
                return
            if measured.is_jammed[antenna] and snr[antenna] < _FLAWLESS_SNR:
                subcarrier = layout.SUBCARRIERS[measured.noise[antenna].argmax()]
                words = f"frame {burst.number} has a tone near subcarrier {subcarrier}"
                self._tell_of_antenna("interference", antenna, words)

    def _check_antennas(self, snr: list[float], best: int) -> None:
        """One frame's fade is not enough."""
        was_deaf, least = self._deaf_antennas, max(snr[best] / 100, 0.1)
        self._deaf_antennas = {antenna for antenna, own in enumerate(snr) if own < least}
        for antenna in sorted(was_deaf & self._deaf_antennas - {best}):
            words = "little or nothing is heard of the sources; check its cable, port and gain"
            self._tell_of_antenna("dead_antenna", antenna, words)

    def _check_steps(self, burst: Burst, antenna: int, measured: Measurements) -> bool:
        if (steps := timing_steps(measured.training[antenna])) is None:
            return False
        if dropped := dropped_samples(steps):
            words = f"{dropped} samples are missing in frame {burst.number}"
            self._tell("dropped_samples", f"{words}; {_DROPPED_CURE}")
        elif step := gain_step_db(measured.grid[antenna], measured.energies[antenna]):
            words = f"the gain steps by {step:+.1f} dB in frame {burst.number}"
            self._tell_of_antenna("gain_step", antenna, f"{words}; turn the radio's AGC off")
        return bool(dropped or step)

    def _misalignment(self, burst: Burst, measured: Measurements) -> Misalignment | None:
        """A header can be read only if its source is near the lock, where the estimate is right."""
        arrivals = list(map(Arrival, measured.delays.tolist(), measured.cfos.tolist()))
        near = misalignment({source: arrivals[source] for source in burst.headers}, self._form)
        if near or len(burst.headers) == len(arrivals):
            self._burst_monitor.note(near)
            return near
        unread = np.delete(snr := measured.snr.max(axis=0), list(burst.headers))
        is_clear = snr.max() > _CLEAR_SNR and unread.max() < LEAST_SNR
        return None if is_clear else self._search(burst)

    def _search(self, burst: Burst) -> Misalignment | None:
        if len(burst.headers) == self._form.num_sources:
            return None
        return self._burst_monitor.check(burst.samples, burst.start)

    def _tell_of(self, found: Misalignment | None) -> bool:
        if found:
            self._tell("misaligned", found.in_words(self._form, self._sample_rate))
        return bool(found)

    def _tell_of_antenna(self, kind: str, antenna: int, words: str) -> None:
        self.by_antenna[antenna].add(kind)
        self._tell(kind, f"on antenna {antenna}, {words}" if len(self.by_antenna) > 1 else words)

    def _tell(self, kind: str, words: str) -> None:
        self.first_words.setdefault(kind, words)
        self._on_trouble(kind, words)
