"""Formats that are not read. Their bytes could pass for samples, so each is refused by name."""

import re
import struct

from ..stored import RecordingError

_INTEL = (
    "an Intel 5300 CSI log",
    "convert it with csiread: `log = csiread.Intel(FILE, ntxnum=NTX); log.read(); "
    "numpy.save('h.npy', log.get_scaled_csi())`",
)
_ATHEROS = (
    "an Atheros CSI log",
    "convert it with csiread: `log = csiread.Atheros(FILE, ntxnum=NTX, tones=TONES); "
    "log.read(ENDIAN); numpy.save('h.npy', log.csi)`",
)
_ESP32 = (
    "an ESP32 CSI log, whose lists are one link's subcarriers, imaginary part first",
    "convert each source's log with `p = numpy.array([re.findall(r'-?\\d+', row.split('[')[1]) "
    "for row in open(FILE) if re.search(r'\\[ *-?\\d', row)], float); "
    "h0 = p[:, 1::2] + 1j * p[:, ::2]`, then `numpy.save('h.npy', numpy.stack([h0, h1], -1))`",
)
_PICKLE = ("a Python pickle, which is unsafe to load", "save the array with numpy.save")
_TORCH = (
    "a PyTorch file, which holds a pickle",
    "convert it with `x = torch.load(FILE, map_location='cpu', weights_only=True); "
    "numpy.save('h.npy', x.numpy(force=True))`, taking the tensor out first if x is a dict",
)
_JSON = ("JSON", "save the array with numpy.save")
_OLD_SHEET = ("a spreadsheet other than .xlsx", "save it as .xlsx or CSV")
_TOUCHSTONE = (
    "a Touchstone file of version 2, or of more than two ports",
    "save the sources' part of scikit-rf's `skrf.Network(FILE).s` with numpy.save",
)
_ARCHIVE = ("an archive other than zip, gzip, bzip2 or xz", "unpack it")

_BY_CONTENT = {
    rb"(\xd4\xc3|M<)\xb2\xa1|\xa1\xb2(\xc3\xd4|<M)|\n\r\r\n....(M<\+|\x1a\+<)": (
        "a pcap packet capture",
        "if it is from Nexmon, convert it with csiread: `log = csiread.Nexmon(FILE, CHIP, MHZ); "
        "log.read()`, and save the sources' `log.csi` side by side with numpy.save",
    ),
    rb"(..|....)\x15\x03\x15\x20": (
        "a PicoScenes CSI log",
        "read it with csiread.Picoscenes, and save its `raw['CSI']['CSI']` with numpy.save",
    ),
    rb"PAR1\x15": (
        "a Parquet table",
        "convert it with `pandas.read_parquet(FILE).to_csv('h.csv')`",
    ),
    rb"ARROW1\0\0|FEA1": (
        "a Feather table",
        "convert it with `pandas.read_feather(FILE).to_csv('h.csv')`",
    ),
    rb"TDS[mh].\0\0\0": (
        "a LabVIEW TDMS file",
        "convert it with `nptdms.TdmsFile(FILE).as_dataframe().to_csv('h.csv')`",
    ),
    rb"Octave-1-[LB]": ("in Octave's binary format", "in Octave, `load FILE; save -v7 h.mat`"),
    rb"%%MatrixMarket": (
        "a Matrix Market file",
        "convert it with `numpy.save('h.npy', scipy.io.mmread(FILE))`",
    ),
    # A pickled magic number, or a zip file that opens with a pickle.
    rb"\x80.(\x95.{8})?\x8a\x0al\xfc\x9cF\xf9 j|PK\x03\x04.{26}[^/\0]*/data\.pkl": _TORCH,
    rb"\x80[\x04\x05]\x95....\0{4}|\x80[\x02\x03][]}(qc].{0,60}(numpy|pandas)": _PICKLE,
    rb"\xd0\xcf\x11\xe0\xa1\xb1|PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": _OLD_SHEET,
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf\x27\x1c|Rar!\x1a\x07|\x04\x22\x4d\x18": _ARCHIVE,
    rb'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:': _JSON,
    rb"(?i)(.*\n)?\[version\] 2": _TOUCHSTONE,
    # A marker or the sender's address, and then a long list of whole numbers.
    rb".*(CSI_DATA,|(?i:[0-9a-f]{2}:){5})[^\n[]*\[ *(-?\d+[ ,]+){15}": _ESP32,
}
_BY_SUFFIX = {
    **dict.fromkeys((".zst", ".7z", ".gz", ".bz2", ".xz", ".tar", ".zip"), _ARCHIVE),
    **dict.fromkeys((".pkl", ".pickle"), _PICKLE),
    **dict.fromkeys((f".s{ports}p" for ports in range(3, 33)), _TOUCHSTONE),
    ".xls": _OLD_SHEET,
    ".json": _JSON,
}
_RECORDS_TRIED = 8
_REFUSAL = "it is {}. That is not read; {}"


def refuse_by_content(start: bytes) -> None:
    """`start` is the file's first bytes."""
    found = [form for sign, form in _BY_CONTENT.items() if re.match(sign, start, re.S)]
    # Some Atheros logs open with a byte that tells their byte order.
    found += [_ATHEROS for at in (0, 1) for order in "<>" if _is_atheros(start, at, order)]
    found += [_INTEL] * _is_intel(start)
    if found:
        raise RecordingError(_REFUSAL.format(*found[0]))


def refuse_by_suffix(suffix: str) -> None:
    if suffix in _BY_SUFFIX:
        raise RecordingError("by its name " + _REFUSAL.format(*_BY_SUFFIX[suffix]))


def _is_intel(start: bytes) -> bool:
    """Records have a length and a code. One of channel state fits its counts of antennas."""
    at = 0
    for _ in range(_RECORDS_TRIED):
        if at + 23 > len(start):
            break
        length, code, receivers, streams = struct.unpack_from(">HB8xBB", start, at)
        if code == 0xBB:
            size = int.from_bytes(start[at + 19 : at + 21], "little")
            return size == 60 * receivers * streams + 12 and size < length <= size + 24
        at += 2 + length
    return False


def _is_atheros(start: bytes, at: int, order: str) -> bool:
    """A record's length is that of its header, its channel state and its payload."""
    for _ in range(_RECORDS_TRIED):
        if at + 27 > len(start):
            break
        length, size, tones, receivers, streams, payload = struct.unpack_from(
            f"{order}H8xH6xBBB4xH", start, at
        )
        if length != 25 + size + payload:
            break
        if size:
            return tones in (56, 114) and 1 <= receivers <= 4 and 1 <= streams <= 4
        at += 2 + length
    return False
