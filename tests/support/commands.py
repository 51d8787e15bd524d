"""Runs the installed programs as a user would."""

import csv
import io
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
CFQPR = Path(sys.executable).with_name("cfqpr")
PNG = b"\x89PNG"


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


def succeed(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def cli(words, check=succeed):
    return check(CFQPR, *words.split())


def columns(text):
    rows = list(csv.DictReader(io.StringIO(text)))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def without(*modules):
    """Python code that makes `modules` unimportable."""
    return f"import sys; sys.modules.update(dict.fromkeys({modules!r}))\n"
