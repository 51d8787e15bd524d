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
        default=1,
        help="so many consecutive vectors are one relay's antennas (default: 1)",
    )
    add(
        "--group-size",
        metavar="K",
        type=flags.at_least(1),
        default=1,
        help="so many consecutive subcarriers share one codeword (default: 1)",
    )


def frame_rows(recording: Recording) -> int:
    """Frames run along the first axis. A plain table of vectors is one frame."""
    return math.prod(recording.shape[1:-1]) if len(recording.shape) > 2 else recording.vectors


def antennas_axis(recording: Recording) -> int:
    """Its length, if the recording has the shape (packets, subcarriers, antennas, sources)."""
    shape = recording.shape
    return shape[2] if len(shape) == 4 and shape[2] <= MAX_ANTENNAS else 1


def grouping_for(recording: Recording, arguments: argparse.Namespace) -> Grouping:
    grouping = make_grouping(arguments.antennas, arguments.group_size)
    grouping.check_frame(frame_rows(recording))
    if grouping.rows > 1 and (length := antennas_axis(recording)) not in (1, grouping.antennas):
        print(
            f"warning: groups run along the last axis before the sources, which has length "
            f"{length}; if that holds the antennas, give --antennas {length}",
            file=sys.stderr,
        )
    return grouping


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
