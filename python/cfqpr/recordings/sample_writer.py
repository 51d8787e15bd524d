"""Writes samples for a radio to play: raw complex64, or SigMF."""

import json
import tarfile
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..files import check_writable, replacing
from .formats.sigmf_files import ARCHIVE, DATA, META

_RAW = (".cf32", ".fc32", ".c64", ".cfile", ".dat", ".bin", ".raw", ".iq")


def files_for(path: Path) -> list[Path]:
    """Those that `write_samples` would write. Fails now rather than after the work."""
    if path.suffix.lower() not in _RAW and path.suffix not in (META, DATA, ARCHIVE):
        raise ValueError(f"{path}: the name must end in .cf32 (raw), {META} or {ARCHIVE}")
    check_writable(path)
    is_pair = path.suffix in (META, DATA)
    return [path.with_suffix(META), path.with_suffix(DATA)] if is_pair else [path]


def write_samples(path: Path, pieces: Iterable[np.ndarray], description: str) -> int:
    """Returns how many there were."""
    if path.suffix == ARCHIVE:
        with tempfile.TemporaryDirectory(dir=path.parent) as folder, replacing(path) as draft:
            count = write_samples(Path(folder, f"{path.stem}{META}"), pieces, description)
            with tarfile.open(draft, "w", format=tarfile.PAX_FORMAT) as archive:
                archive.add(folder, path.stem)
        return count
    *metas, data = files_for(path)
    with replacing(data) as draft, draft.open("wb") as file:
        count = sum(file.write(piece.astype("<c8").tobytes()) for piece in pieces) // 8
    about = {"core:datatype": "cf32_le", "core:version": "1.0.0", "core:description": description}
    content = {"global": about, "captures": [{"core:sample_start": 0}], "annotations": []}
    for meta in metas:
        with replacing(meta) as draft:
            draft.write_text(json.dumps(content, indent=2) + "\n")
    return count
