"""`--antennas` and `--group-size`, and a recording's vectors in runs that split no group."""

import argparse
import math
import sys
from collections.abc import Iterator

import numpy as np

from ...recordings.reader import Recording
from ...selection.groups import MAX_ANTENNAS, Grouping, make_grouping, pieces
from . import flags, reading, terminal

_ENTRIES_AT_ONCE = 1 << 18
# A stretch of a sample is long enough for large groups, and short enough for there to be many.
_STRETCH_ENTRIES, _STRETCH_MEMBERS = 2048, 64


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("one vector for several channels").add_argument
    add(
        "--antennas",
        metavar="N",
        type=flags.at_least(1),
        help="so many consecutive vectors are one relay's antennas; see also --antenna-axis",
    )
    add(
        "--group-size",
        metavar="K",
        type=flags.at_least(1),
        default=1,
        help="so many consecutive subcarriers share one codeword (default: 1)",
    )


def group_axis(recording: Recording) -> int:
    """With named antennas, groups run along the last other axis that is longer than 1."""
    others = recording.shape[:-2]
    return max((axis for axis, length in enumerate(others) if length > 1), default=len(others) - 1)


def frame_rows(recording: Recording) -> int:
    """The vectors that no group leaves. Without named antennas, frames run along the first axis,
    and a plain table of vectors is one frame."""
    if recording.antennas:
        return math.prod(recording.shape[max(group_axis(recording), 0) : -1])
    return math.prod(recording.shape[1:-1]) if len(recording.shape) > 2 else recording.vectors


def antennas_axis(recording: Recording) -> int:
    """Its length, if the recording has the shape (packets, subcarriers, antennas, sources)."""
    shape = recording.shape
    return shape[2] if len(shape) == 4 and shape[2] <= MAX_ANTENNAS else 1


def grouping_for(recording: Recording, arguments: argparse.Namespace) -> Grouping:
    if recording.antennas and arguments.antennas not in (None, recording.antennas):
        raise ValueError(
            f"--antenna-axis {arguments.antenna_axis} has {recording.antennas} antennas, but "
            f"--antennas says {arguments.antennas}; leave --antennas out"
        )
    grouping = make_grouping(recording.antennas or arguments.antennas or 1, arguments.group_size)
    doubt = None if recording.antennas else _doubt(recording, grouping)
    try:
        grouping.check_frame(frame_rows(recording))
    except ValueError as error:
        raise ValueError(f"{error}; {doubt}" if doubt else str(error)) from None
    if doubt:
        print(f"warning: {doubt}", file=sys.stderr)
    return grouping


def _doubt(recording: Recording, grouping: Grouping) -> str | None:
    *others, (_, last), _ = zip(recording.axis_numbers, recording.shape)
    fitting = [number for number, length in others if length == grouping.antennas]
    if 1 < grouping.antennas != last and fitting:
        return (
            f"--antennas {grouping.antennas} takes consecutive vectors, along an axis of length "
            f"{last:,}; if another axis holds the antennas, give "
            + " or ".join(f"--antenna-axis {number}" for number in fitting)
        )
    if grouping.rows > 1 and (length := antennas_axis(recording)) not in (1, grouping.antennas):
        return (
            f"groups run along the last axis before the sources, which has length {length}; if "
            f"that holds the antennas, give --antennas {length}"
        )
    return None


def roles(recording: Recording, grouping: Grouping) -> list[str]:
    """What each axis but the sources' is taken for."""
    *outer, _ = recording.shape
    taken = ["separate channels" if length > 1 else "single" for length in outer]
    longer = [axis for axis, length in enumerate(outer) if length > 1]
    if recording.antennas:
        taken[-1], longer = "antennas", [axis for axis in longer if axis < len(outer) - 1]
    elif grouping.antennas > 1 and longer and outer[longer[-1]] == grouping.antennas:
        taken[longer.pop()] = "antennas"
    elif grouping.antennas > 1 and longer:
        taken[longer[-1]] = f"vectors, {grouping.antennas} at a time as antennas"
    if longer and (longer[-1] > 0 or recording.antennas):
        taken[longer[-1]] += ", along which groups run"
    return taken


def whole_groups(
    recording: Recording, grouping: Grouping, entries: int = _ENTRIES_AT_ONCE
) -> Iterator[np.ndarray]:
    """All the vectors in order, as whole frames or parts of one: (frames, vectors, sources)."""
    blocks, step = recording.blocks(), max(entries // recording.sources, 1)
    held = np.empty((0, recording.sources), recording.dtype)
    for start, stop, frame in pieces(recording.vectors, frame_rows(recording), grouping, step):
        while len(held) < stop - start:
            held = np.concatenate([held, next(blocks)])
        yield held[: stop - start].reshape(-1, frame, recording.sources)
        held = held[stop - start :]


def sample(recording: Recording, grouping: Grouping) -> list[np.ndarray]:
    """All of a small recording, or stretches of a large one at random, as from `whole_groups`."""
    share = reading.SAMPLE_ENTRIES / math.prod(recording.shape)
    entries = max(_STRETCH_ENTRIES, _STRETCH_MEMBERS * grouping.antennas * recording.sources)
    entries = entries if share < 1 else reading.SAMPLE_ENTRIES
    random = np.random.default_rng(0)
    kept: list[np.ndarray] = []
    with terminal.progress_bar(recording.vectors, "vectors") as bar:
        for stretch in whole_groups(recording, grouping, entries):
            if not kept or random.random() < share:
                kept.append(stretch.copy())
            bar.update(stretch.size // recording.sources)
    return kept
