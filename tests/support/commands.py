"""Runs the installed programs as a user would."""

import contextlib
import csv
import fcntl
import io
import logging
import os
import pty
import signal
import struct
import subprocess
import sys
import tempfile
import termios
from pathlib import Path

import numpy as np
from gnuradio.cfqpr.cli import main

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


def in_process(words, must_succeed=True):
    """As `cli`, without the half second that a start takes. It sees what C++ prints, too."""
    logger = logging.getLogger("gnuradio.cfqpr")
    with contextlib.ExitStack() as stack:
        stack.callback(logger.setLevel, logger.level)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            stack.callback(signal.signal, number, signal.getsignal(number))
        files = [stack.enter_context(tempfile.TemporaryFile("w+", buffering=1)) for _ in range(2)]
        for number, file in enumerate(files, start=1):
            stack.callback(os.close, saved := os.dup(number))
            stack.callback(os.dup2, saved, number)
            os.dup2(file.fileno(), number)
        with contextlib.redirect_stdout(files[0]), contextlib.redirect_stderr(files[1]):
            try:
                status = main(words.split())
            except SystemExit as refusal:
                status = refusal.code
        for file in files:
            file.seek(0)
        done = subprocess.CompletedProcess(words, status, *(file.read() for file in files))
    assert status == 0 or not must_succeed, done.stdout + done.stderr
    return done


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
