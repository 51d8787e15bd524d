"""A simulated path from the sources' samples to a relay's, with what real radios do to them."""

import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from ..checks import finite_number
from ..waveforms.ofdm.layout import FFT
from .responses import RECORDED_DELAYS, Responses

_PATHS = np.arange(24) / 4  # delays, in units of the delay spread
_LATEST_START = 32
# Within these the latest path stays inside the gap after a frame, and no number overflows.
_LIMITS = {
    "snr_db": (-300, 300),
    "delay_spread": (0, 8),
    "relative_delay": (0, 64),
    **dict.fromkeys(("cfo", "fixed_cfo", "relative_cfo"), (-FFT // 2, FFT // 2)),
    **dict.fromkeys(("sfo_ppm", "relative_sfo_ppm"), (-1000, 1000)),
    "phase_walk_degrees": (0, 360),
    **dict.fromkeys(("distortion_db", "image_db"), (-300, 0)),
}


@dataclasses.dataclass(frozen=True)
class Air:
    """The defaults are the test channel. Everything is drawn anew for each frame.

    CFO and SFO are the carrier and sampling frequency offsets. Each `relative_` figure is between
    the two sources that are farthest apart.
    """

    snr_db: float = 20  # of each source, per sample, on average
    delay_spread: float = 0.25  # rms samples, of Rayleigh paths with an exponential profile
    relative_delay: float = 1  # samples
    cfo: float = 0.4  # subcarrier spacings, at most
    fixed_cfo: float = 0  # which is added to that
    relative_cfo: float = 3e-4
    sfo_ppm: float = 20
    relative_sfo_ppm: float = 5
    phase_walk_degrees: float = 3  # rms, over a frame
    distortion_db: float = -30
    image_db: float = -35

    def __post_init__(self) -> None:
        for name, (low, high) in _LIMITS.items():
            if not low <= finite_number(name, value := getattr(self, name)) <= high:
                raise ValueError(f"{name} must be from {low} to {high}, not {value!r}")


class Heard(NamedTuple):
    samples: np.ndarray  # with noise of power 1
    start: int  # of the earliest source
    paths: np.ndarray  # (L, paths): gains
    delays: np.ndarray  # (L, paths): samples after `start`, at the first sample
    cfos: np.ndarray  # (L): subcarrier spacings
    drifts: np.ndarray  # (L): samples of delay gained per sample
    phases: np.ndarray  # (L, samples): radians, from the CFO and the walk

    def channel(self, subcarriers: np.ndarray, sample: int) -> np.ndarray:
        """The true gains at one instant, (subcarriers, L), but for a common phase."""
        delays = self.delays + self.drifts[:, None] * sample
        phasors = np.exp(-2j * np.pi * subcarriers[:, None, None] * delays / FFT)
        return np.sum(self.paths * phasors, axis=-1) * np.exp(1j * self.phases[:, sample])


class Channel(NamedTuple):
    """From all the sources to one relay. A frame's number fixes its fading, whatever is sent."""

    air: Air
    antennas: int
    seed: int
    responses: Responses | None = None

    def hear(self, slots: np.ndarray, frame: int) -> list[Heard]:
        random = np.random.default_rng([self.seed, frame])
        recorded = self.responses.paths(frame) if self.responses else None
        return hear_on_antennas(self.air, slots, random, self.antennas, recorded)


def hear(air: Air, slots: np.ndarray, random: np.random.Generator) -> Heard:
    """`slots` is (L, samples): a frame of unit power from each source, and the gap after it."""
    return hear_on_antennas(air, slots, random, 1)[0]


def hear_on_antennas(
    air: Air,
    slots: np.ndarray,
    random: np.random.Generator,
    antennas: int,
    recorded: np.ndarray | None = None,
) -> list[Heard]:
    """Each has its own paths and noise. They share the relay's clock, and the times of arrival.

    `recorded` is (antennas, L, paths), at RECORDED_DELAYS, and takes the Rayleigh paths' place.
    """
    sources, length = slots.shape

    def gaussian(*shape: int) -> np.ndarray:
        return random.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)

    def spread(apart: float) -> np.ndarray:
        return random.permutation(np.linspace(0, apart, sources))

    if recorded is None:
        profile = np.exp(-_PATHS) / np.exp(-_PATHS).sum()
        paths = gaussian(antennas, sources, len(_PATHS)) * np.sqrt(profile)
        delays = air.delay_spread * _PATHS
    else:
        paths, delays = recorded, RECORDED_DELAYS - RECORDED_DELAYS[0]
    paths = paths * 10 ** (air.snr_db / 20)
    delays = spread(air.relative_delay)[:, None] + delays + random.random()
    offsets = random.uniform(-1, 1) * air.cfo + spread(air.relative_cfo)
    offsets += air.fixed_cfo
    drifts = 1e-6 * (random.choice([-1, 1]) * air.sfo_ppm + spread(air.relative_sfo_ppm))
    steps = random.normal(0, np.radians(air.phase_walk_degrees) / np.sqrt(length), slots.shape)
    phases = np.cumsum(steps + 2 * np.pi / FFT * offsets[:, None], axis=1)
    start = _LATEST_START // 2 + int(random.integers(_LATEST_START // 2))

    sent = slots + 10 ** (air.distortion_db / 20) * gaussian(*slots.shape) * (slots != 0)
    on = slots.any(axis=1) if slots.any() else slice(1)  # silent sources need no work
    heard, rotations = [], np.exp(1j * phases[on])
    for own in paths:
        arriving = _delayed(sent[on], own[on], start + delays[on], drifts[on])
        samples = np.sum(arriving * rotations, axis=0)
        samples += 10 ** (air.image_db / 20) * samples.conj() + gaussian(length)
        samples = samples.astype(np.complex64)
        heard.append(Heard(samples, start, own, delays, offsets, drifts, phases))
    return heard


def _delayed(
    sent: np.ndarray, paths: np.ndarray, delays: np.ndarray, drifts: np.ndarray
) -> np.ndarray:
    """Band-limited delays. The drift is a Taylor series around the middle of the slot."""
    length = sent.shape[1]
    size = -(-length // 1024) * 1024  # a quick length for the FFT
    slope = -2j * np.pi * np.fft.fftfreq(size, 1)
    first, step = delays[:, :1] + drifts[:, None] * length / 2, delays[0, 1] - delays[0, 0]
    response = paths @ _phasors(size, round(step, 9), paths.shape[1])
    spectrum = np.fft.fft(sent, size) * response * np.exp(slope * first)

    drift = drifts[:, None] * (np.arange(length) - length / 2)
    arriving, order = np.zeros(sent.shape, complex), 0
    while (np.pi * np.abs(drift).max()) ** order / math.factorial(order) > 1e-3:
        arriving += np.fft.ifft(spectrum)[:, :length] * drift**order
        order += 1
        spectrum = spectrum * slope / order
    return arriving


@functools.lru_cache(maxsize=4)
def _phasors(size: int, step: float, paths: int) -> np.ndarray:
    """The response of each of evenly spaced paths, in each bin of an FFT."""
    return np.exp(-2j * np.pi * np.outer(step * np.arange(paths), np.fft.fftfreq(size, 1)))
