"""What `cfqpr receive` tells of the way down from a relay, and of the files given as its own."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...coding.ofdm.repair_need import RepairNeed
from ...coding.ofdm.window import Run
from ...waveforms.ofdm.own_part import OwnFiles
from . import repair_report

Result = dict[str, Any]


@dataclasses.dataclass
class WayDown:
    """It counts the records, each of which has one of the sources' frames."""

    frames: int = 0
    lost: int = 0  # before the last that came
    refused: int = 0
    first_error: str | None = None
    has_file: bool = False
    unheard: list[int] = dataclasses.field(default_factory=list)  # sources
    runs: set[Run] = dataclasses.field(default_factory=set)
    need: RepairNeed = dataclasses.field(default_factory=RepairNeed)


def result(
    way_down: WayDown | None, own: OwnFiles, given: Sequence[tuple[int, Path]], is_whole: bool
) -> Result:
    """Has no key unless its flag was given."""
    found: Result = {}
    if way_down:
        no_relay = "a source's own file was heard, not a relay" if way_down.has_file else None
        found["forwarded"] = {
            "frames": way_down.frames,
            "lost": way_down.lost,
            "refused": way_down.refused,
            "first_error": way_down.first_error or no_relay,
            "unheard": way_down.unheard,
            "repair": repair_report.result(
                way_down.runs, way_down.need.repair(), is_whole or not way_down.lost
            ),
        }
    if given:
        found["own"] = [
            {
                "source": source,
                "files": [str(path) for each, path in given if each == source],
                "other_file_heard": any(
                    run.source == source and file is None for run, file in own.file_of.items()
                ),
            }
            for source in sorted(own.sources)
        ]
    return found


def in_words(found: Result) -> list[str]:
    if not (down := found.get("forwarded")):
        return []
    refused = f", and {down['refused']:,} were refused" * bool(down["refused"])
    return [
        f"forwarded: {down['frames']:,} frames' equations came, {down['lost']:,} were lost{refused}"
    ]


def obstacles(found: Result) -> list[str]:
    """Those that no repair would get past."""
    if wrong := [own for own in found.get("own", []) if own["other_file_heard"]]:
        return [
            f"source {own['source']} sent something other than {' or '.join(own['files'])}; "
            "give --own the file that this end sent, with its source's number"
            for own in wrong
        ]
    if found["whole"] or not (down := found.get("forwarded")):
        return []
    if down["first_error"] and not down["frames"]:
        return [down["first_error"]]
    wanted = {file["source"] for file in found["files"]} if down["frames"] else set()
    return [
        f"the relay heard nothing of source {source}; check its cable, gain and start"
        for source in down["unheard"]
        if source in wanted
    ]


def cures(found: Result) -> list[str]:
    """Beside more repair at the sources."""
    if found["whole"] or not (down := found.get("forwarded")):
        return []
    lines = []
    if found["tiles"]["rank"] and len({file["source"] for file in found["files"]}) > 1:
        lines.append(
            "too few equations were forwarded to tell the sources apart; give --own for each "
            "source that is known here, or add another relay's recording, or forward with --all"
        )
    if advised := down["repair"]["advised"]:
        lines.append(f"the way down lost tiles; forward with at least --repair {advised:g}")
    return lines
