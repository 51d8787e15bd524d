"""Runs the installed programs as a user would."""

import csv
import fcntl
import io
import os
import pty
import struct
import subprocess
import sys
import termios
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


def into_a_closed_pipe(words, stderr=subprocess.PIPE, **options):
    """As behind a `head` that has seen enough."""
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        command = [CFQPR, *words.split()]
        return subprocess.run(command, stdout=pipe, stderr=stderr, text=True, **options)


def on_a_terminal(words):
    """The start of what the command shows on standard error."""
    screen, terminal = pty.openpty()
    with os.fdopen(screen, "rb", buffering=0) as shown, os.fdopen(terminal, "w") as stderr:
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        subprocess.run([CFQPR, *words.split()], stderr=stderr, check=True)
        stderr.write("the end\n")  # or a silent command would leave the read waiting
        stderr.flush()
        return shown.read(4096).decode(errors="replace")


def columns(text):
    rows = list(csv.DictReader(io.StringIO(text)))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def without(*modules):
    """Python code that makes `modules` unimportable."""
    return f"import sys; sys.modules.update(dict.fromkeys({modules!r}))\n"
