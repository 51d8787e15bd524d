"""Damages well-formed files at random and reads them. Run it by hand for longer:

    .venv/bin/python tests/support/fuzz_readers.py SECONDS [SEED]

Any file must give an array or a ValueError. Our own parsers must also raise that error on
purpose, not by way of the catch-all that is there for the libraries.
"""

import gzip
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path

import formats
import numpy as np
from channels import rayleigh
from gnuradio.cfqpr import read_channels
from spellings import SPELLINGS

TOKENS = [
    *(bytes([byte]) for byte in b'\0\xff\n\t ,;()[]"#+-.ej0'),
    b"nan",
    b"1e999",
    b"null",
    b"END",
    b"user",
    b"Total",
    b"10:00",
    b"_dB",
    b"_deg",
    b"{}",
]
OPTIONS = [
    {},
    {},
    {"sources": 3},
    {"pairs": "adjacent"},
    {"axis": 0},
    {"columns": "2,3"},
    {"pairs": "axis1"},
    {"variable": "2:end"},
    {"variable": "1:3"},
    {"sources": 1, "dtype": "ci16_le"},
    {"sources": 2, "pairs": "halves"},
]


def is_for_a_library(path):
    return path.suffix.lower() in (".mat", ".h5", ".hdf5")


def well_formed_files(folder):
    h = rayleigh(np.random.default_rng(0), 9, 3).astype(np.complex64)
    paths = [write(folder / write.__name__, h) for write in formats.WRITERS]
    paths = [path for path in paths if not is_for_a_library(path)]
    paths.append((folder / "octave_text.mat").rename(folder / "octave.txt"))
    paths.append(formats.workbook(folder / "book", H=h.view("f4").tolist()))
    paths.append(folder / "packed.txt.gz")
    paths[-1].write_bytes(gzip.compress(SPELLINGS["titles"].encode()))
    samples, sizes = h.tobytes()[:48], formats.chunk(b"ds64", (48 << 64).to_bytes(28, "little"))
    waves = [
        [formats.wave_format(24, is_extensible=True), formats.chunk(b"data", samples), sizes],
        [sizes, formats.wave_format(32, kind=3), b"data\xff\xff\xff\xff" + samples],
    ]
    for number, chunks in enumerate(waves):
        paths.append(folder / f"{number}.wav")
        paths[-1].write_bytes(formats.riff(*chunks))
    polar = "# Hz S MA R 50\n1e9 0.5 20\n2e9 0.4 30\n", "mag,deg\n0.5,20\n0.4,30\n"
    totals = SPELLINGS["dated"] + "Total,1j,2j\n"
    for number, text in enumerate([*SPELLINGS.values(), *polar, totals]):
        paths.append(folder / f"text{number}.csv")
        paths[-1].write_text(text, "utf-8")
    return [*paths, *folder.glob("*.hdr")]


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(len(content) + 1)
        token, kind = TOKENS[rng.integers(len(TOKENS))], rng.integers(5)
        edits = [
            (1, rng.bytes(1)),
            (len(token), token),
            (0, token),
            (rng.integers(9), b""),
            (len(content), b""),
        ]
        length, replacement = edits[kind]
        content[at : at + length] = replacement
    return bytes(content)


def fault_in_reading(path, options):
    """None if all is well."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            h = read_channels(path, **options)
        return None if h.ndim >= 2 and h.size else f"it gave the shape {h.shape}"
    except ValueError as error:
        if error.__cause__ is None:
            return None
        place = traceback.extract_tb(error.__cause__.__traceback__)[-1]
        ours = "cfqpr" in Path(place.filename).parts and not is_for_a_library(path)
        ours |= path.suffix.lower() in (".csv", ".txt")  # whatever NumPy may raise for us
        return f"{error.__cause__!r} at {place.filename}:{place.lineno}" if ours else None


def fuzz(folder, seed):
    """Yields None or a finding for each case, without end."""
    rng, paths = np.random.default_rng(seed), well_formed_files(folder)
    while True:
        path, options = paths[rng.integers(len(paths))], OPTIONS[rng.integers(len(OPTIONS))]
        whole = path.read_bytes()
        path.write_bytes(content := damaged(whole, rng))
        fault = fault_in_reading(path, options)
        path.write_bytes(whole)
        yield fault and f"{fault}: {path.name} with {options}: {content[:400]!r}"


if __name__ == "__main__":
    deadline, cases, findings = time.monotonic() + float(sys.argv[1]), 0, {}
    with tempfile.TemporaryDirectory() as scratch:
        for finding in fuzz(Path(scratch), int(sys.argv[2]) if sys.argv[2:] else 0):
            cases += 1
            if finding:
                findings.setdefault(finding.split(": ")[0], finding)
            if time.monotonic() > deadline:
                break
    print(*findings.values(), f"{cases:,} cases, {len(findings)} findings", sep="\n")
    sys.exit(bool(findings))
