"""The bounded part of a recording in which the link is looked for, and what it holds."""

import numpy as np

from ...diagnosis import spectrum, survey
from ...recordings.reader import Recording
from ...waveforms.ofdm.format import OfdmFormat

_CELL_ROWS, _STRIDE, _MARGIN_CELLS = 4096, 7, 4
_OUTLIERS = 64  # samples, as from a header of an unknown format


def loudest_rows(recording: Recording) -> range:
    """All of it is looked at, since a lone frame may be anywhere."""
    rows, count = recording.vectors, survey.MOST_SAMPLES // recording.sources
    if rows <= count:
        return range(rows)
    powers = np.concatenate([_cell_powers(block) for block in recording.blocks()])
    # Logarithms, so that a few wild samples do not outweigh a frame.
    levels = np.log1p(powers / (np.median(powers) or powers.max() or 1))
    cell, width = rows / len(powers), len(powers) * count // rows
    sums = np.cumsum([0, *levels])
    first = int(np.argmax(sums[width:] - sums[:-width]))
    # Noise around a short transmission would bury it in the spectrum.
    window = powers[first : first + width]
    if len(loud := first + np.flatnonzero(window > 2 * np.median(window))) > 1:
        start, stop = (loud[0] - _MARGIN_CELLS) * cell, (loud[-1] + _MARGIN_CELLS) * cell
        return range(max(int(start), 0), min(int(stop), rows))
    return range(start := min(int(first * cell), rows - count), start + count)


def _cell_powers(block: np.ndarray) -> np.ndarray:
    """Of some of the samples in each stretch of about _CELL_ROWS, apart from DC."""
    with np.errstate(all="ignore"):
        cells, some = max(len(block) // _CELL_ROWS, 1), block[::_STRIDE].astype(complex)
        powers = some[: len(some) // cells * cells].reshape(cells, -1).var(axis=1)
    return np.where(powers < 1e200, powers, 0)


def excerpt(recording: Recording) -> np.ndarray:
    """The loudest stretch, as (samples, channels), finite and of a moderate size."""
    samples = _tamed(recording, loudest_rows(recording))
    return (samples / (np.abs(samples.view(float)).max() or 1)).astype(np.complex64)


def in_words(samples: np.ndarray) -> str:
    """What an excerpt holds, where the link was not seen in it."""
    if np.all(samples == samples[:1]):
        return "no signal at all, as every sample is the same or is not finite; check the radio"
    if spectrum.is_level(samples.ravel()):
        return (
            "no signal, only noise; check that the sources were sending, and the frequency, "
            "the antenna or cable, and the gain"
        )
    if len(samples) < OfdmFormat(1).frame_length:
        return f"only {len(samples):,} samples, which are fewer than a frame has; record for longer"
    return (
        "nothing of this link at any sample rate, centre or type that was tried; "
        "check that the sources were sending, and the frequency and the gain"
    )


def _tamed(recording: Recording, rows: range) -> np.ndarray:
    """With zeros for what is not finite, or far above nearly all the rest."""
    with np.errstate(all="ignore"):
        samples = np.concatenate(list(recording.blocks(rows.start, rows.stop))).astype(complex)
        sizes = np.nan_to_num(np.abs(samples), nan=np.inf)
    finite = sizes[sizes < 1e100]
    high = np.partition(finite, -_OUTLIERS)[-_OUTLIERS] if len(finite) > _OUTLIERS else 1e99
    return np.where(sizes <= 10 * float(high), samples, 0)
