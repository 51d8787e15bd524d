"""The `cfqpr` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import importlib
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from ..recordings.stored import RecordingError, for_shell
from .support.signals import interruptibly
from .support.terminal import discard, open_closed_streams

_COMMANDS = {
    "select": "choose coefficients for each channel vector of a recording",
    "report": "compare the methods on a recording, as a table and a figure",
    "study": "reproduce the paper's results, and extend them to complex channels",
    "link": "run a whole compute-and-forward link as a flowgraph",
    "transmit": "turn files into the sources' OFDM samples, for a radio to play",
    "forward": "turn a relay's recording into samples that carry its equations on",
    "receive": "recover the sources' files from the relays' recordings",
    "doctor": "check the installation, and give the cure for each fault",
    "install-grc": "make the blocks appear in GNU Radio Companion",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="cfqpr", description="Compute-and-forward coefficient selection.")
    parser.add_argument("--version", action="version", version=f"gr-cfqpr {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        # An abbreviation that works today would break when a later option shares it.
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        if name in argv[:1]:  # importing only the one in use keeps the start quick
            module = importlib.import_module(f".{name.replace('-', '_')}", __name__)
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(_with_negative_values_joined(argv))


def _with_negative_values_joined(argv: Sequence[str]) -> list[str]:
    """argparse would take `-230e3` or `-5,0` for a flag."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[\w-]+ -[\d.]+[eE,:][\d.eE,:+-]*", f"{words[-1]} {word}"):
            word = f"{words.pop()}={word}"
        words.append(word)
    return words


def main(argv: Sequence[str] | None = None) -> int:
    open_closed_streams()
    try:
        return interruptibly(lambda: _run(sys.argv[1:] if argv is None else argv))
    except BrokenPipeError:
        discard(sys.stdout)
        return 0
    except (ValueError, OSError, ImportError, MemoryError) as error:
        print(f"cfqpr: error: {' '.join(_explain(error).splitlines())}", file=sys.stderr)
        return 1


def _run(argv: Sequence[str]) -> int:
    arguments = _parse(argv)
    status = arguments.run(arguments)
    sys.stdout.flush()
    return status or 0


def _explain(error: Exception) -> str:
    if isinstance(error, RecordingError):
        return for_shell(error.args[0])
    if isinstance(error, OSError) and error.filename:
        advice = "" if ";" in str(error.strerror) else "; check the path"
        return f"{error.filename}: {error.strerror}{advice}"
    return str(error) or "out of memory"
