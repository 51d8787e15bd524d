"""A recording's channels, for `cfqpr link`."""

import argparse
import sys

import numpy as np

from ...recordings.reader import Recording
from ...recordings.summary import Summary
from ...studies.responses import checked_responses
from . import groups, reading

_MOST_ENTRIES = 1 << 24
_POOR_FIT_DB = -15


def vectors(arguments: argparse.Namespace, snr_db: float) -> np.ndarray:
    """For the single-carrier link, which draws from them at random."""
    recording = reading.open_recording(arguments.recording, arguments)
    _describe(recording, channels := reading.sample(recording), snr_db, [])
    return channels


def responses(arguments: argparse.Namespace, antennas: int, snr_db: float) -> np.ndarray:
    """For the OFDM link: (packets, subcarriers, antennas, sources), with so many antennas."""
    recording = reading.open_recording(arguments.recording, arguments)
    subcarriers, available, roles = _layout(recording)
    if available < antennas:
        raise ValueError(
            f"{recording.path} has {available} antenna{'s' * (available > 1)}, but the relays need "
            f"{antennas}, as each takes its own; give fewer --relays or --antennas, or name the "
            "antennas' axis with --antenna-axis"
        )
    packet = subcarriers * available
    packets = max(min(arguments.frames, _MOST_ENTRIES // (packet * recording.sources)), 1)
    h = np.concatenate(list(recording.blocks(0, packets * packet)))
    h = h.reshape(-1, subcarriers, available, recording.sources)[:, :, :antennas]
    checked = checked_responses(h, antennas, recording.sources)
    _describe(recording, h[:, checked.used].reshape(-1, recording.sources), snr_db, roles)

    used, error_db = checked.used, checked.error_db()
    print(
        f"using {len(h):,} of {recording.vectors // packet:,} packets and {antennas} of "
        f"{available} antennas; subcarriers {used[0]} to {used[-1]} span the link's band, and "
        f"its paths match them to {error_db:.0f} dB",
        file=sys.stderr,
    )
    if error_db > _POOR_FIT_DB:
        print(
            "warning: the responses change too quickly across the band for the link's cyclic "
            "prefix, and are smoothed; check the axes and the subcarriers' order, or keep a "
            "narrower band of the recording",
            file=sys.stderr,
        )
    if not h[:, used].any(axis=(0, 2, 3)).all():
        print(
            "warning: a run of subcarriers inside the band is all zeros, and is taken for a notch; "
            "if the subcarriers are in an FFT's order, apply numpy.fft.fftshift first",
            file=sys.stderr,
        )
    return h


def _layout(recording: Recording) -> tuple[int, int, list[str]]:
    """Its subcarriers and antennas, and what each axis but the sources' is taken for."""
    shape = recording.shape
    if recording.antennas and len(shape) > 2:
        axis = groups.group_axis(recording)
        after = ["single"] * (len(shape) - 3 - axis)
        before = ["packets" if length > 1 else "single" for length in shape[:axis]]
        return shape[axis], recording.antennas, [*before, "subcarriers", *after, "antennas"]
    if not recording.antennas and len(shape) == 4:
        return shape[1], shape[2], ["packets", "subcarriers", "antennas"]
    if not recording.antennas and len(shape) == 3:
        return shape[1], 1, ["packets", "subcarriers"]
    raise ValueError(
        f"{recording.path}: the OFDM link needs (packets, subcarriers, antennas, sources), not "
        f"{shape}; name the axes with --axis and --antenna-axis, or save the array in that shape"
    )


def _describe(recording: Recording, h: np.ndarray, snr_db: float, roles: list[str]) -> None:
    summary = Summary(snr_db)
    summary.add(h)
    print(*reading.describe(recording, summary, roles), sep="\n", file=sys.stderr)
    reading.warn(recording, summary)
