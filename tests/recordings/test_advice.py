"""The rule: where a refusal or a warning advises an option, following it gives the right values.

The user here takes the first option that a message names, with the value that it gives. They bring
only what the message leaves blank, such as the number of sources.
"""

import ast
import json
import re
import tarfile
import traceback
import warnings
from pathlib import Path

import formats
import numpy as np
import pytest
from channels import rayleigh
from gnuradio.cfqpr import read_channels, recordings
from numpy.testing import assert_allclose
from refusals import advice_in

H = rayleigh(np.random.default_rng(13), 12, 3).round(3)
PARTS, WHOLE, STEPS = H.view(float), np.round(40 * H), np.arange(12)


def npy(array):
    return lambda folder: formats.npy(folder / "h", array)


def raw(array, name="h.dat"):
    return lambda folder: array.tofile(folder / name) or folder / name


def text(header, *columns, name="h.csv", between=","):
    def write(folder):
        rows = zip(*(column.tolist() for column in columns))
        lines = [header, *(between.join(map(str, row)) for row in rows)]
        (folder / name).write_text("\n".join(lines) + "\n")
        return folder / name

    return write


def sigmf(datatype):
    def write(folder):
        H.astype("c8").tofile(folder / "h.sigmf-data")
        fields = {"core:datatype": datatype, "core:num_channels": 3}
        (folder / "h.sigmf-meta").write_text(json.dumps({"global": fields}))
        return folder / "h.sigmf-meta"

    return write


def npz(folder):
    np.savez(folder / "h.npz", H=H, G=2 * H)
    return folder / "h.npz"


def archive(folder):
    with tarfile.open(folder / "h.sigmf", "w") as tar:
        for relay, h in enumerate([2 * H, H]):
            meta = formats.sigmf_pair(folder / f"h{relay}", h.astype("c8"))
            for file in (meta, meta.with_suffix(".sigmf-data")):
                tar.add(file, f"relay{relay}/h{file.suffix}")
    return folder / "h.sigmf"


def unlike_streams(folder):
    path = formats.sigmf_collection(folder / "h", H.astype("c8"))
    for file in folder.glob("h_1.*"):
        file.unlink()
    formats.sigmf_pair(folder / "h_1", H.astype("c8"))
    return path


def sheets(folder):
    return formats.workbook(folder / "h", H=H.astype(str).tolist(), settings=[["seed", 13]])


LONG = np.tile(STEPS, 3), np.repeat([0, 1, 2], 12), H.T.ravel()
POLAR = np.stack([abs(H), np.angle(H, deg=True)], -1).reshape(12, 6).T
LISTS = np.array([f'"{row}"' for row in H.real.tolist()])
L = {"sources": 3}

# What writes the file, its right reading, what the user knows, and what they try first.
CASES = {
    "raw": (raw(H.astype("c8")), H, L),
    "raw doubles": (raw(H), H, L),
    "raw integers": (raw(WHOLE.view(float).astype("<i2"), "h.cf32"), WHOLE, L),
    "raw, named as text": (raw(H.astype("c8"), "h.txt"), H, L),
    "raw, named as WAVE": (raw(H.astype("c8"), "h.wav"), H, L),
    "unknown integers": (
        raw((WHOLE.view(float) + 128).astype("u1"), "h.u8"),
        WHOLE,
        {**L, "dtype": "cu8"},
    ),
    "a stray first value": (
        raw(np.vstack([[1e30, 1, 1], *[H] * 9]).astype("c8")),
        np.vstack([[1e30, 1, 1], *[H] * 9]),
        {**L, "dtype": "complex64"},
    ),
    "a misspelt type": (raw(H), H, {**L, "dtype": "complex128"}, {"dtype": "complex256x"}),
    "a wrong label": (sigmf("cf64_le"), H, {}),
    "no label": (sigmf(None), H, {"dtype": "cf32_le"}),
    "flat": (npy(H.ravel()), H, L),
    "one row": (npy(H.reshape(1, -1)), H, L),
    "transposed": (npy(H.T), H, {}),
    "two axes fit": (npy(H.reshape(3, 4, 3).swapaxes(1, 2)), H, {"axis": 1}, L),
    "too many sources": (npy(np.tile(H, (30, 1)).T), np.tile(H, (30, 1)), {"axis": 0}, {"axis": 1}),
    "a last axis of 1": (npy(H[..., None]), H, {}),
    "parts last": (npy(PARTS.reshape(12, 3, 2)), H, {}),
    "parts inside": (npy(np.stack([H.real, H.imag], 1)), H, {}),
    "parts inside, tried as halves": (
        npy(np.stack([H.real, H.imag], 1)),
        H,
        {},
        {"pairs": "halves"},
    ),
    "parts first, transposed": (npy(np.stack([H.real.T, H.imag.T])), H, {}),
    "two arrays": (npz, H, {"variable": "H"}),
    "a misspelt array": (npz, H, {"variable": "H"}, {"variable": "h"}),
    "ragged cells": (lambda folder: formats.octave_text(folder / "h", [H, H[:2]]), H, {}),
    "same names": (archive, H, {"variable": "relay1/h"}),
    "unlike streams": (unlike_streams, H, {"variable": "h_1"}),
    "two sheets": (sheets, H, {"variable": "H"}),
    "unnamed parts": (text("", *PARTS.T), H, {}),
    "a time, first": (text("", STEPS / 10, *PARTS.T), H, {}),
    "a time, with the sources given": (text("", STEPS / 10, *H.real.T), H.real, {}, L),
    "a time, inside": (text("", H[:, 0], STEPS / 10, *H.T[1:]), H, {}),
    "a time, complex": (text("", STEPS / 10 + 0j, *H.T), H, {}),
    "a rough time, last": (text("a,b,c,d", *H.real.T, STEPS**2 / 7), H.real, {}),
    "a clock": (text("", 1.7e9 + STEPS[:3] ** 2, *H[:3].real.T), H[:3].real, {}),
    "a named time": (text("h0,h1,zeit", *H.real.T[:2], STEPS / 10), H.real[:, :2], {}),
    "a stranger": (text("h0,h1,h2,humidity", *H.real.T, 40 + PARTS[:, 1]), H.real, {}),
    "a real column": (text("", *H.T, PARTS[:, 1]), H, {}),
    "decibels beside gains": (text("h0,h1,h2,loss_dB", *H.real.T, PARTS[:, 1]), H.real, {}),
    "an angle beside gains": (text("a,b,c,theta", *H.T, PARTS[:, 1]), H, {}),
    "whole numbers": (text("", *H.T, STEPS**2 % 7 + 0j), H, {}),
    "users": (text("", *H.T, STEPS % 3), H, {"columns": [1, 2, 3]}),
    "a time, named by MATLAB": (text("Var1,Var2,Var3,Var4", *H.real.T, STEPS / 10), H.real, {}),
    "negative gains": (text("", *(H.real.T - 9)), H.real - 9, {}),
    "words": (text("", *H.T, STEPS.astype("M8[D]")), H, {"columns": [1, 2, 3]}),
    "named as indices": (text("t,n,id", *H.real.T), H.real, {"columns": "t,n,id"}),
    "a complex index": (text("l,m,n", *H.T), H, {"columns": "l,m,n"}),
    "a misspelt column": (text("a,b,c", *H.T), H, {"columns": "a,b,c"}, {"columns": "a,b,d"}),
    "a spare part": (text("re,im,re2", *PARTS.T[:3]), H[:, :1], {"columns": "re,im"}),
    "two lists": (text("a,b", LISTS, LISTS[::-1]), H.real, {"columns": "a"}),
    "long, two gains": (text("frame,user,h,g", *LONG, 2 * LONG[2]), H, {"columns": "h"}),
    "long, or one source": (
        text("frame,run,re,im", *LONG[:2], LONG[2].real, LONG[2].imag),
        H.T.reshape(-1, 1),
        {},
    ),
    "touchstone": (
        text("# Hz S MA R 50", STEPS + 1e9, *POLAR[4:], *POLAR, name="h.s2p", between=" "),
        H[:, :2],
        {},
    ),
}


CASES["antennas on the last axis"] = (
    npy(H.reshape(6, 2, 3).swapaxes(1, 2)),
    H,
    {"axis": 1},
    {"antenna_axis": 2},
)


def follow(folder, write, expected, known, options=()):
    """Gives each refusal and warning that was met."""
    path, options, met = write(folder), dict(options), []
    for _ in range(4):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", UserWarning)
                found = read_channels(path, **options)
            break
        except (ValueError, UserWarning) as error:
            met.append(error)
            name, value = advice_in(str(error))[0]
            options[name] = known[name] if value is None else value
    assert met and found.shape[-1] == expected.shape[-1]
    assert_allclose(found.reshape(expected.shape), expected, rtol=1e-6)
    return met


@pytest.mark.parametrize("case", CASES)
def test_following_the_advice_gives_the_right_values(tmp_path, case):
    assert follow(tmp_path, *CASES[case])


def advising_refusals():
    """The place and the lines of each refusal in the source that names an option after its `;`."""
    for file in Path(recordings.__file__).parent.rglob("*.py"):
        source = file.read_text()
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "RecordingError":
                code = "\n".join(source.splitlines()[node.lineno - 1 : node.end_lineno])
                if re.search(r"; (?!leave out).*(`--|pick_option|advi[cs]e|ways)", code, re.S):
                    yield file, node


def test_every_refusal_that_advises_an_option_has_a_case(tmp_path, monkeypatch):
    reached = set()

    def note_the_place(self, message):
        caller = traceback.extract_stack(limit=2)[0]
        reached.add((Path(caller.filename), caller.lineno))

    monkeypatch.setattr(recordings.stored.RecordingError, "__init__", note_the_place)
    for number, case in enumerate(CASES.values()):
        (folder := tmp_path / str(number)).mkdir()
        follow(folder, *case)
    places = {(file, node.lineno) for file, node in advising_refusals()}
    assert len(places) > 20 and places <= reached, places - reached
