"""From bursts' samples to their data symbols and every source's channel."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...coding.ofdm.window import Headers, Run
from . import channel, header, layout, synchroniser
from .format import OfdmFormat
from .levels import Levels, fades_out
from .observer import Burst, Measurements, Observer

# Noise alone is estimated as a channel of -15 dB.
_LEAST_ANTENNA_SNR = 0.1


class Frame(NamedTuple):
    """Scaled so that the noise has power 1 on every antenna and subcarrier."""

    number: int
    sample: int  # where it starts in the stream
    headers: Headers
    received: np.ndarray  # (tiles, antennas, TILE_LENGTH)
    gains: np.ndarray  # (tiles, antennas, L, TILE_LENGTH)
    antenna_snr_db: np.ndarray  # (antennas), per sample: the mean source's
    snr_db: np.ndarray  # (L), per sample, on the mean antenna
    delays: np.ndarray  # (L), in samples after `sample`
    cfos: np.ndarray  # (L): each CFO in subcarrier spacings, or NaN with no header

    def tile_channels(self) -> np.ndarray:
        """(tiles, vectors, L): each tile's subcarriers, in the middle of each data block. The
        antennas of each are consecutive."""
        members = self.gains[..., layout.BLOCK_SYMBOLS // 2 :: layout.BLOCK_SYMBOLS]
        return members.transpose(0, 3, 1, 2).reshape(layout.TILES, -1, members.shape[2])


def demodulate(form: OfdmFormat, bursts: list[Burst], observer: Observer) -> Iterator[Frame]:
    """The frames of those that have a header and do not break off.

    One frame's arrays are so small that NumPy's overhead is most of the work, so all share it.
    """
    results = _demodulate_all(form, [burst for burst in bursts if burst.headers])
    for burst in bursts:
        if not burst.headers:
            observer.on_bad_header(burst)
            continue
        frame, measured = next(results)
        observer.on_burst(burst, measured)
        if measured.lasts.any():
            yield frame


def _demodulate_all(form: OfdmFormat, bursts: list[Burst]) -> Iterator[tuple[Frame, Measurements]]:
    sources, symbols = form.num_sources, layout.frame_symbols(form.num_sources)
    levels, cfos, grids = zip(*(_transformed(burst, symbols) for burst in bursts))
    training = channel.least_squares(grid := np.array(grids), sources)
    found = channel.estimate(training)
    lasts = ~fades_out(energies := found.energies)
    snr, heard = found.snr(), grid[:, :, layout.SYNC_SYMBOLS : layout.FIRST_TRAINING]
    headers = [
        burst.headers | _unread_headers(form, burst, found.of(at), snr[at], heard[at])
        for at, burst in enumerate(bursts)
    ]
    found = channel.without_aliases(found, heard, header.modulate_all(headers, sources))
    delays, own_cfos = found.delays(), found.cfos(snr)
    of_antennas = lasts, found.has_interference(), found.noise
    measurements = map(
        Measurements, levels, headers, *of_antennas, snr, delays, own_cfos, grid, training, energies
    )

    scale = _are_used(snr.sum(axis=2), lasts)[..., None] / np.sqrt(found.noise)
    received, gains = _data_symbols(grid, sources, scale), found.gains(scale)
    antenna_snr_db, snr_db = _mean_in_db(snr, axis=2), _mean_in_db(snr, axis=1)
    for at, (burst, measured) in enumerate(zip(bursts, measurements)):
        frame = Frame(
            headers[at][min(headers[at])].frame,
            max(burst.start, 0),
            {Run(source, own.run): own.frame for source, own in headers[at].items()},
            layout.to_tiles(received[at]),
            gains[at],
            antenna_snr_db[at],
            snr_db[at],
            delays[at] + min(burst.start, 0),
            own_cfos[at] + [cfos[at] if i in headers[at] else np.nan for i in range(sources)],
        )
        yield frame, measured


def _transformed(burst: Burst, symbols: int) -> tuple[list[Levels], float, np.ndarray]:
    """Each antenna's levels, the fine CFO, and the subcarriers at about unit power."""
    # A small mean is the signal's own, the more so if the CFO puts a used subcarrier at DC.
    samples, levels = synchroniser.levelled(burst.samples, 25 if abs(burst.cfo) > 0.5 else 10)
    cfo = synchroniser.refined_cfo(samples, burst.cfo)
    return levels, cfo, synchroniser.subcarriers(samples, 0, cfo, symbols)


def _unread_headers(
    form: OfdmFormat, burst: Burst, found: channel.Estimate, snr: np.ndarray, heard: np.ndarray
) -> dict[int, header.Header]:
    """A source with a CFO of its own has turned between its header and its training."""
    headers = {}
    for source in set(range(form.num_sources)) - burst.headers.keys():
        if snr[:, source].sum() > header.LEAST_SNR:
            each = channel.header_gains(found)[:, :, source] / found.noise[:, None]
            read = filter(None, (header.demodulate(heard, weights, source) for weights in each))
            if (first := next(read, None)) and first.form == form:
                headers[source] = first
    return headers


def _are_used(snr: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    """By frame and antenna. However weak it is, the best of those that last is used."""
    best = (snr * lasts).max(axis=1, keepdims=True)
    return lasts & (snr >= np.minimum(_LEAST_ANTENNA_SNR, best))


def _data_symbols(grid: np.ndarray, sources: int, scale: np.ndarray) -> np.ndarray:
    """(frames, antennas, subcarriers, data symbols)."""
    data = grid.swapaxes(2, 3).take(layout.data_places(sources).ravel(), axis=3)
    parts = data.view(np.float32)
    parts *= scale.astype(np.float32)[..., None]
    return data


def _mean_in_db(snr: np.ndarray, axis: int) -> np.ndarray:
    return 10 * np.log10(np.maximum(snr.sum(axis) / snr.shape[axis], 1e-6))
