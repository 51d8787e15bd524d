"""SigMF pairs and archives.

The sigmf package names the sample types. The samples are read here, because it returns header
bytes as samples, rescales integers, and rounds wide ones to single precision.
"""

import hashlib
import json
import shutil
import tarfile
import tempfile
import zipfile
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from ..sample_check import check_bytes
from ..sample_types import SIGMF_TYPE, as_values, sample_type
from ..samples import samples_in
from ..stored import Options, RecordingError, Stored, check_size, whole

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")


class _Dataset(NamedTuple):
    path: Path
    offset: int
    size: int


def read_pair(path: Path, options: Options) -> Stored:
    meta_path = _sibling(path, META)
    metadata = _parse(meta_path.read_bytes())
    named = metadata["global"].get("core:dataset")
    data_path = meta_path.with_name(Path(named).name) if named else _sibling(path, DATA)
    if not data_path.is_file():
        raise RecordingError(f"its samples should be in {data_path.name}, which is missing")
    return _read(metadata, _Dataset(data_path, 0, data_path.stat().st_size), options, "SigMF")


def _sibling(path: Path, suffix: str) -> Path:
    for spelling in (suffix, suffix.upper()):
        if path.with_suffix(spelling).exists():
            return path.with_suffix(spelling)
    if path.suffix.lower() == suffix:
        return path
    raise RecordingError(f"the other file of its pair, {path.with_suffix(suffix).name}, is missing")


def read_archive(path: Path, options: Options) -> Stored:
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as zipped:
            metadata, name = _pick(zipped.namelist(), zipped.open, options)
            return _read_unpacked(
                metadata, zipped.open(name), zipped.getinfo(name).file_size, options
            )
    with path.open("rb") as file:
        is_plain = file.read(262).endswith(b"ustar")
    with tarfile.open(path) as archive:
        names = []
        for member in archive:
            if not is_plain:  # listing what follows it would already unpack it
                check_size(member.size, "a compressed SigMF archive")
            names += [member.name] * member.isfile()
        metadata, name = _pick(names, archive.extractfile, options)
        member = archive.getmember(name)
        if not is_plain or member.issparse():
            return _read_unpacked(metadata, archive.extractfile(member), member.size, options)
    return _read(
        metadata, _Dataset(path, member.offset_data, member.size), options, "SigMF archive"
    )


def _pick(names: list[str], open_member: Any, options: Options) -> tuple[dict[str, Any], str]:
    """The metadata of an archive's recording, and the name of its dataset."""
    found = {
        PurePosixPath(name).stem: PurePosixPath(name)
        for name in names
        if name.endswith(META) and not PurePosixPath(name).name.startswith("._")  # macOS's litter
    }
    chosen = options.variable or (next(iter(found)) if len(found) == 1 else None)
    if not found:
        raise RecordingError(f"it has no {META} file, so it is truncated or not a SigMF archive")
    if chosen not in found:
        raise RecordingError(
            f"it holds {len(found)} recordings ({', '.join(found)}); "
            "name one with `--variable NAME`"
        )
    as_listed = {PurePosixPath(name): name for name in names}
    metadata = _parse(open_member(as_listed[found[chosen]]).read())
    data = found[chosen].with_name(metadata["global"].get("core:dataset") or chosen + DATA)
    if data not in as_listed:
        raise RecordingError(f"its samples should be in {data}, which is missing")
    return metadata, as_listed[data]


def _read_unpacked(metadata: dict[str, Any], data: Any, size: int, options: Options) -> Stored:
    check_size(size, "a compressed SigMF archive")
    with tempfile.NamedTemporaryFile(delete=False) as copy:
        try:
            shutil.copyfileobj(data, copy)
            copy.flush()
            stored = _read(metadata, _Dataset(Path(copy.name), 0, size), options, "SigMF archive")
            stored.values = whole(stored.values)
        finally:
            Path(copy.name).unlink()
    return stored


def _parse(content: bytes) -> dict[str, Any]:
    try:
        metadata = json.loads(content)
    except ValueError as error:
        raise RecordingError(f"its metadata is not JSON: {error}") from None
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise RecordingError("its metadata has no 'global' object")
    return metadata


def _count(fields: dict[str, Any], key: str, default: int) -> int:
    value = fields.get(key, default)
    if not isinstance(value, int | float) or not 0 <= value < 2**63 or value != int(value):
        raise RecordingError(f"{key} must be a whole number, not {value!r}")
    return int(value)


def _read(metadata: dict[str, Any], dataset: _Dataset, options: Options, form: str) -> Stored:
    fields = metadata["global"]
    label = fields.get("core:datatype")
    if options.dtype is None and not SIGMF_TYPE.fullmatch(str(label)):
        raise RecordingError(
            f"core:datatype is {label!r}, not a SigMF type such as cf32_le; correct it, or give "
            "`--dtype TYPE`"
        )
    kind = sample_type(options.dtype or label)
    dtype = kind.dtype

    channels = _count(fields, "core:num_channels", 1)
    if channels == 0 or (
        channels > 1 and not options.pairs and options.sources not in (None, channels)
    ):
        raise RecordingError(
            f"core:num_channels is {channels}, so it cannot be read with "
            f"`--sources {options.sources or 'L'}`"
        )
    stretches, stray = _stretches(metadata, dataset, dtype.itemsize, channels)
    _verify(fields.get("core:sha512"), dataset)

    samples, notes = samples_in(dataset.path, dtype, stretches), []
    if options.dtype is None:
        check_bytes(samples, f"core:datatype says {label}")
    else:
        notes.append(f"`--dtype {options.dtype}` overrides core:datatype, {label}")
    if dtype.kind not in "fc":
        notes.append("integers are taken as they are, with no division by their full scale")
    values = as_values(samples, kind, notes)
    return Stored(values, f"{form}, {kind.name}", notes, [], channels, dtype.itemsize, stray)


def _stretches(
    metadata: dict[str, Any], dataset: _Dataset, sample_bytes: int, channels: int
) -> tuple[list[tuple[int, int]], int]:
    """The (first byte, samples) between the captures' headers, and the bytes left over."""
    end = dataset.size - _count(metadata["global"], "core:trailing_bytes", 0)
    stretches, at, sample = [], 0, 0
    captures = metadata.get("captures") or [{}]
    # The specification counts from core:offset, but many writers count from the file's start.
    origin = min(
        _count(metadata["global"], "core:offset", 0), _count(captures[0], "core:sample_start", 0)
    )
    for capture in captures:
        start = _count(capture, "core:sample_start", 0) - origin
        if header_bytes := _count(capture, "core:header_bytes", 0):
            if start < sample:
                raise RecordingError(f"its captures are out of order at sample {start:,}")
            stretches.append((dataset.offset + at, (start - sample) * channels))
            at += (start - sample) * channels * sample_bytes + header_bytes
            sample = start
    if at > end:
        raise RecordingError(
            f"it is truncated: its captures reach byte {at:,}, but the samples end at byte {end:,}"
        )
    count, stray = divmod(end - at, sample_bytes)
    return [*stretches, (dataset.offset + at, count)], stray


def _verify(expected: Any, dataset: _Dataset) -> None:
    if not expected:
        return
    digest, piece = hashlib.sha512(), 1 << 20
    with dataset.path.open("rb") as file:
        file.seek(dataset.offset)
        for left in range(dataset.size, 0, -piece):
            digest.update(file.read(min(left, piece)))
    if digest.hexdigest() != str(expected).lower():
        raise RecordingError(
            f"its dataset, which ends at byte {dataset.size:,}, does not match core:sha512, so it "
            "was truncated or changed; remove that field to read it all the same"
        )
