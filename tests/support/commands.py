"""Runs the installed programs as a user would."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CFQPR = Path(sys.executable).with_name("cfqpr")


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


def succeed(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def without(*modules):
    """Python code that makes `modules` unimportable."""
    return f"import sys; sys.modules.update(dict.fromkeys({modules!r}))\n"
