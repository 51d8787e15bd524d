"""The folder into which `cfqpr receive` writes the sources' files."""

import contextlib
import itertools
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...coding.ofdm.packets import FILE
from ...coding.ofdm.received_file import ReceivedFile
from ...coding.ofdm.window import Run, origin
from ...files import check_writable, replacing
from ...waveforms.ofdm import records
from ...waveforms.ofdm.format import OfdmFormat
from .ofdm_options import down_flags_for, flags_for

if TYPE_CHECKING:
    from ...blocks.link.ofdm.pdus import Piece

_MOST_FILES_PER_SOURCE = 32


class ReceivedFolder(contextlib.ExitStack):
    """The sources' files, which appear when it is left. A source's later ones get a number."""

    def __init__(self, path: Path, form: OfdmFormat, sources: Iterable[int]) -> None:
        super().__init__()
        check_writable(path / "source0.bin")
        self._path, self._format = path, form
        self.set_aside: list[Path] = []
        self._runs: set[Run] = set()  # of which something has come
        self._files: dict[int, dict[tuple[int, int], ReceivedFile]] = {x: {} for x in sources}
        self._left_out = dict.fromkeys(self._files, 0)  # bytes of packets, or of too many files
        self._forwarded: str | None = None  # the flags of the format whose records are packets

    def add(self, piece: "Piece") -> None:
        (source, run), fragment = piece.run, piece.fragment
        files, key = self._files[source], (origin(piece.run).number, fragment.length)
        self._runs.add(origin(piece.run))
        if fragment.packet != FILE or (key not in files and len(files) == _MOST_FILES_PER_SOURCE):
            self._left_out[source] += len(fragment.content)
            is_first = self._format.num_sources == 1 and not fragment.offset
            if is_first and (form := records.format_of(fragment.content)):
                self._forwarded = f"{flags_for(form)} {down_flags_for(self._format)}"
            return
        if key not in files:
            files[key] = ReceivedFile(self._create(source, len(files)), fragment.length, run)
        files[key].write(fragment)

    def describe(self, heard: set[Run]) -> list[dict[str, Any]]:
        """A source of which nothing came gets an empty file, so that no older one is mistaken."""
        found = []
        for source, files in self._files.items():
            if not files:
                self._create(source, 0)
            missed = sum(run.source == source for run in heard - self._runs) if files else 0
            for place, file in enumerate(files.values() or [None]):
                holes = file.holes() if file else []
                is_filled = file is not None and not holes
                is_whole = file is not None and is_filled and file.matches_its_run()
                if not is_whole:
                    self._set_aside(self._name(source, place))
                found.append(
                    {
                        "source": source,
                        "file": str(self._name(source, place)),
                        "bytes": file.length if file else None,
                        "lost_bytes": sum(stop - start for start, stop in holes) if file else None,
                        "lost": holes,
                        "left_out_bytes": 0 if place else self._left_out[source],
                        "forwarded_format": self._forwarded,
                        "other_files_lost": 0 if place else missed,
                        "wrong_hash": is_filled and not is_whole,
                        "whole": is_whole,
                    }
                )
        return found

    def _set_aside(self, path: Path) -> None:
        """Only a whole file may cost an earlier run's, and nothing costs one that was set aside."""
        if path.is_file() and path.stat().st_size:
            names = (
                Path(f"{path}.old{count if count > 1 else ''}") for count in itertools.count(1)
            )
            self.set_aside.append(path.replace(next(x for x in names if not os.path.lexists(x))))

    def _name(self, source: int, place: int) -> Path:
        return self._path / f"source{source}{f'-{place + 1}' if place else ''}.bin"

    def _create(self, source: int, place: int) -> Any:
        return self.enter_context(
            self.enter_context(replacing(self._name(source, place))).open("w+b")
        )
