"""SigMF pairs, collections and archives.

The sigmf package names the sample types. The samples are read here, because it returns header
bytes as samples, rescales integers, and rounds wide ones to single precision.
"""

import contextlib
import dataclasses
import hashlib
import json
import tarfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from ..sample_check import check_bytes
from ..sample_types import SIGMF_TYPE, as_values, sample_type
from ..samples import samples_in
from ..stored import Index, LazyArray, Options, RecordingError, Stated, Stored, stated_hertz

META, DATA, COLLECTION, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf-collection", ".sigmf"

_LINK_RATE, _FREQUENCY_OFFSET = "cfqpr:link_rate", "cfqpr:frequency_offset"


class _Dataset(NamedTuple):
    """A whole file, or a member of an archive."""

    path: Path
    offset: int
    size: int

    def read(self) -> bytes:
        with self.path.open("rb") as file:
            file.seek(self.offset)
            return file.read(self.size)


def link_fields(link_rate: float, frequency_offset: float) -> dict[str, Any]:
    """The global fields that say where the OFDM link lies in the samples."""
    extension = {"name": "cfqpr", "version": "1.0.0", "optional": True}
    return {
        "core:extensions": [extension],
        _LINK_RATE: link_rate,
        _FREQUENCY_OFFSET: frequency_offset,
    }


def stream_names(path: Path) -> list[str]:
    """Those of a collection, or of the one in an archive. Any fault is left for the reader."""
    with contextlib.suppress(RecordingError, OSError, tarfile.TarError):
        if path.suffix.lower() == COLLECTION:
            return _names_in(path.read_bytes())
        if path.suffix.lower() == ARCHIVE:
            found = [x for name, x in _members(path).items() if name.suffix == COLLECTION]
            return _names_in(found[0].read()) if len(found) == 1 else []
    return []


def read_pair(path: Path, options: Options) -> Stored:
    """`path` is either file of a pair, or a dataset of another name beside its metadata."""
    beside = None if path.suffix.lower() in (META, DATA) else metadata_beside(path)
    meta_path = beside or _sibling(path, META)
    metadata = _parse(meta_path.read_bytes())
    named = path.name if beside else _dataset_name(metadata)
    data_path = meta_path.with_name(named) if named else _sibling(path, DATA)
    if not data_path.is_file():
        raise RecordingError(f"its samples should be in {data_path.name}, which is missing")
    form = f"SigMF by {beside.name}" if beside else "SigMF"
    return _read(metadata, _Dataset(data_path, 0, data_path.stat().st_size), options, form)


def _sibling(path: Path, suffix: str) -> Path:
    for spelling in (suffix, suffix.upper()):
        if path.with_suffix(spelling).exists():
            return path.with_suffix(spelling)
    if path.suffix.lower() == suffix:
        return path
    raise RecordingError(f"the other file of its pair, {path.with_suffix(suffix).name}, is missing")


def _dataset_name(metadata: dict[str, Any]) -> str:
    return PurePosixPath(str(metadata["global"].get("core:dataset") or "")).name


def metadata_beside(path: Path) -> Path | None:
    """The metadata that names `path` as its dataset, or that has no other to describe."""
    for meta in (Path(f"{path}{META}"), path.with_suffix(META)):
        if meta.is_file():
            try:
                named = _dataset_name(_parse(meta.read_bytes()))
            except RecordingError as error:
                raise RecordingError(f"{meta.name} lies beside it, but {error.args[0]}") from None
            if named == path.name or not (named or meta.with_suffix(DATA).exists()):
                return meta
    return None


def read_collection(path: Path, options: Options) -> Stored:
    def read_stream(name: str, options: Options) -> Stored:
        if not (meta := path.parent / f"{name}{META}").is_file():
            raise RecordingError(f"{meta.name} is missing")
        return read_pair(meta, options)

    return _read_streams(path.read_bytes(), read_stream, options)


def _read_streams(
    collection: bytes, read_stream: Callable[[str, Options], Stored], options: Options
) -> Stored:
    """A collection's streams are the sources, unless `variable` names one."""
    names = _names_in(collection)
    if only := options.variable or (names[0] if len(names) < 2 else None):
        return read_stream(only, options)

    streams = []
    for name in names:
        try:
            streams.append(read_stream(name, dataclasses.replace(options, sources=None)))
        except RecordingError as error:
            raise RecordingError(f"in its stream {name}, {error.args[0]}") from None
    forms = [f"{one.values.shape[0]:,} samples of {one.description}" for one in streams]
    if len(set(forms)) > 1 or any(one.sources != 1 or one.stray_bytes for one in streams):
        found = "; ".join(f"{name}: {form}" for name, form in zip(names[:12], forms))
        raise RecordingError(
            "its streams can be sources only if each has one channel, and all have one type and "
            f"length ({found}); to read one alone, give `--variable NAME`"
        )
    if options.sources not in (None, count := len(streams)):
        raise RecordingError(f"its {count} streams do not fit `--sources {options.sources}`")

    def read(index: Index) -> np.ndarray:
        first, skipped = divmod(index[0].start, count)
        rows = (slice(first, -(-index[0].stop // count)),)
        run = np.stack([one.values[rows] for one in streams], axis=1).ravel()
        return run[skipped : index[0].stop - first * count]

    model = streams[0]
    values = LazyArray((count * model.values.shape[0],), model.values.dtype, read)
    notes = [f"the sources are the collection's streams: {', '.join(names)}", *model.notes]
    return Stored(values, model.description, notes, sources=count, stated=model.stated)


def _names_in(collection: bytes) -> list[str]:
    with contextlib.suppress(KeyError, IndexError, TypeError):
        if listed := _parse(collection, "collection")["collection"]["core:streams"]:
            return [str(entry["name"] if isinstance(entry, dict) else entry[0]) for entry in listed]
    raise RecordingError("its core:streams is not a list of recordings")


def read_archive(path: Path, options: Options) -> Stored:
    """An uncompressed one, whose members are read where they lie."""
    files = _members(path)
    metas = [name for name in files if name.suffix == META]
    if not metas:
        raise RecordingError(
            f"it has no {META} file, so it is truncated or not a SigMF archive; unpack it"
        )

    def read_member(name: str | None, options: Options) -> Stored:
        meta = _pick(metas, name)
        metadata = _parse(files[meta].read())
        data = meta.with_name(_dataset_name(metadata) or meta.stem + DATA)
        if data not in files:
            raise RecordingError(f"its samples should be in {data}, which is missing")
        return _read(metadata, files[data], options, "SigMF archive")

    collections = [file for name, file in files.items() if name.suffix == COLLECTION]
    if len(collections) == 1 and len(metas) > 1:
        return _read_streams(collections[0].read(), read_member, options)
    return read_member(options.variable, options)


def _members(path: Path) -> dict[PurePosixPath, _Dataset]:
    with tarfile.open(path, "r:") as archive:
        members = [member for member in archive if member.isfile()]
    return {
        PurePosixPath(member.name): _Dataset(path, member.offset_data, member.size)
        for member in members
        if not PurePosixPath(member.name).name.startswith("._")  # macOS's litter
    }


def _pick(metas: list[PurePosixPath], wanted: str | None) -> PurePosixPath:
    """A recording goes by its path, or by its name alone if no other has that."""
    paths = {str(meta).removesuffix(META): meta for meta in metas}
    found = [meta for meta in metas if wanted in (None, meta.stem)]
    if wanted in paths:
        return paths[wanted]
    if len(found) != 1:
        raise RecordingError(
            f"it holds {len(paths)} recordings ({', '.join(paths)}); "
            "name one with `--variable NAME`"
        )
    return found[0]


def _parse(content: bytes, key: str = "global") -> dict[str, Any]:
    try:
        metadata = json.loads(content)
    except ValueError as error:
        raise RecordingError(f"its metadata is not JSON: {error}") from None
    if not isinstance(metadata, dict) or not isinstance(metadata.get(key), dict):
        raise RecordingError(f"its metadata has no {key!r} object")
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
    stored = Stored(values, f"{form}, {kind.name}", notes, [], channels, dtype.itemsize, stray)
    stored.stated = Stated(
        stated_hertz(fields.get("core:sample_rate")),
        stated_hertz((metadata.get("captures") or [{}])[0].get("core:frequency"), -1e15),
        stated_hertz(fields.get(_LINK_RATE)),
        stated_hertz(fields.get(_FREQUENCY_OFFSET), -1e15),
    )
    return stored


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
