"""Two-channel WAVE files as I and Q, as SDR#, SDR++ and HDSDR record them.

libsndfile and SciPy are not used, because both trust a size that has wrapped at 4 GiB.
"""

import re
import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ..sample_types import SampleType, as_values, midpoint_of
from ..samples import parts_dtype, samples_in
from ..stored import Index, LazyArray, Options, RecordingError, Stated, Stored, stated_hertz

SIGNATURE = rb"(RIFF|RF64|BW64)....WAVE"

_CHUNK = struct.Struct("<4sI")  # its name and its size
# The kind of number, the channels, samples a second, bytes a second, bytes a sample, bits a part.
_FORMAT = struct.Struct("<HHIIHH")
_INTEGERS, _FLOATS, _EXTENSIBLE = 1, 3, 0xFFFE
# By the kind of number and the bytes of a part. Three bytes are widened to four.
_PARTS = {
    **{(_INTEGERS, size): part for size, part in {1: "u1", 2: "<i2", 3: "<i4", 4: "<i4"}.items()},
    **{(_FLOATS, size): f"<f{size}" for size in (4, 8)},
}
_FIRST_CHUNK, _SUBFORMAT_AT, _MOST_HEADER_BYTES = 12, 24, 40
_WRAP = 1 << 32
_UNKNOWN_SIZE = _WRAP - 1
_MOST_CHUNKS = 1000


class _Format(NamedTuple):
    part: np.dtype
    part_bytes: int
    sample_rate: int


def read_wave(path: Path, options: Options) -> Stored:
    with path.open("rb") as file:
        chunks, start, stated = _up_to_the_samples(file)
        form = _parse_format(chunks.get(b"fmt "))
        if stated == _UNKNOWN_SIZE and len(chunks.get(b"ds64", b"")) >= 16:  # RF64
            stated = int.from_bytes(chunks[b"ds64"][8:16], "little")
        size, warnings = _true_size(file, start, stated)
    if not (count := size // (2 * form.part_bytes)):
        raise RecordingError("it is a WAVE file that holds no sample")

    kind = "floats" if form.part.kind == "f" else "integers"
    description, notes = f"WAVE, I and Q as {8 * form.part_bytes}-bit {kind}", list[str]()
    if form.part_bytes == 3:
        samples = _widened(samples_in(path, np.dtype("V6"), [(start, count)]))
    else:
        samples = samples_in(path, parts_dtype(form.part), [(start, count)])
    values = as_values(samples, SampleType(kind, samples.dtype, midpoint_of(form.part)), notes)
    about = Stated(stated_hertz(form.sample_rate))
    return Stored(values, description, notes, warnings, 1, 2 * form.part_bytes, stated=about)


def header(sample_rate: int, size: int | None) -> bytes:
    """For 16 bits, in the 44 bytes that every program reads. `size` is that of the samples."""
    form = _FORMAT.pack(_INTEGERS, 2, sample_rate, 4 * sample_rate, 4, 16)
    is_known = size is not None and size + 36 < _UNKNOWN_SIZE
    whole, samples = (size + 36, size) if size is not None and is_known else [_UNKNOWN_SIZE] * 2
    chunks = _CHUNK.pack(b"fmt ", len(form)) + form + _CHUNK.pack(b"data", samples)
    return _CHUNK.pack(b"RIFF", whole) + b"WAVE" + chunks


def _up_to_the_samples(file: BinaryIO) -> tuple[dict[bytes, bytes], int, int]:
    """The starts of the chunks before them, where they start, and the size that they claim."""
    chunks, at = dict[bytes, bytes](), _FIRST_CHUNK
    for _ in range(_MOST_CHUNKS):
        if (chunk := _chunk_at(file, at)) is None:
            break
        name, size = chunk
        if name == b"data":
            return chunks, at + _CHUNK.size, size
        chunks[name] = file.read(min(size, _MOST_HEADER_BYTES))
        at += _CHUNK.size + size + size % 2
    if at + _CHUNK.size > (end := file.seek(0, 2)):
        raise RecordingError(
            f"its WAVE header is cut short: it ends at byte {end:,}, before any samples"
        )
    raise RecordingError(f"its WAVE header is damaged: no chunk of samples follows byte {at:,}")


def _chunk_at(file: BinaryIO, at: int) -> tuple[bytes, int] | None:
    file.seek(at)
    is_one = re.fullmatch(rb"[ -~]{4}.{4}", start := file.read(_CHUNK.size), re.S)
    return _CHUNK.unpack(start) if is_one else None


def _parse_format(chunk: bytes | None) -> _Format:
    if chunk is None or len(chunk) < _FORMAT.size:
        raise RecordingError("its WAVE header is damaged: no whole fmt chunk precedes the samples")
    kind, channels, sample_rate, _, sample_bytes, bits = _FORMAT.unpack_from(chunk)
    if kind == _EXTENSIBLE:
        kind = int.from_bytes(chunk[_SUBFORMAT_AT : _SUBFORMAT_AT + 2], "little")
    if channels != 2:
        raise RecordingError(
            f"it is a WAVE file of {channels} channel{'s' * (channels != 1)}, but I and Q take "
            "two; record the baseband, not the audio"
        )
    if (part := _PARTS.get((kind, part_bytes := -(-bits // 8)))) is None:
        raise RecordingError(
            f"its WAVE header gives samples of kind {kind} and {bits} bits; only integers of 8, "
            "16, 24 or 32 bits and floats are read"
        )
    if sample_bytes != 2 * part_bytes:
        raise RecordingError(
            f"its WAVE header is inconsistent: two parts of {bits} bits are not the {sample_bytes} "
            "bytes that it gives a sample"
        )
    return _Format(np.dtype(part), part_bytes, sample_rate)


def _true_size(file: BinaryIO, start: int, stated: int) -> tuple[int, list[str]]:
    """The samples' bytes, and a warning if those are not as stated."""
    left = file.seek(0, 2) - start
    size = next((x for x in range(stated, left + 1, _WRAP) if _ends_well(file, start + x)), left)
    if size == stated:
        return size, []
    if stated in (0, _UNKNOWN_SIZE):
        cause = "gives no size, as when the recorder was killed or wrote into a pipe"
    elif stated > left:
        cause = f"counts {stated:,} bytes of samples, so the file is cut short"
    else:
        cause = (
            f"counts only {stated:,} bytes of samples, and no chunk follows, as when a size wraps"
        )
    return size, [f"its header {cause}; the {size:,} bytes up to its end are read"]


def _ends_well(file: BinaryIO, at: int) -> bool:
    """Whether nothing but whole chunks lies between there and the file's end."""
    end = file.seek(0, 2)
    for _ in range(_MOST_CHUNKS):
        if end in (at, at := at + at % 2):
            return True
        if (chunk := _chunk_at(file, at)) is None:
            break
        at += _CHUNK.size + chunk[1]
    return False


def _widened(samples: LazyArray) -> LazyArray:
    """Parts of three bytes, as parts of four with the same values."""
    dtype = parts_dtype(np.dtype("<i4"))

    def read(index: Index) -> np.ndarray:
        parts = np.pad(samples[index].view(np.uint8).reshape(-1, 3), [(0, 0), (1, 0)])
        return (parts.view("<i4").ravel() >> 8).view(dtype)

    return LazyArray(samples.shape, dtype, read)
