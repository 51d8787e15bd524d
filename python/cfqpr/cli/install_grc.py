"""Make the blocks appear in GNU Radio Companion, and let the flowgraphs that it starts import
them. Only the user's own folders change."""

import argparse
import contextlib
import shutil
import sysconfig
from pathlib import Path

from .support.companion import PACKAGE, Companion, definitions, find_companion


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--undo", action="store_true", help="remove what this command added")


def run(arguments: argparse.Namespace) -> None:
    companion = find_companion()
    if arguments.undo:
        print(*(f"removed {path}" for path in _remove(companion)), "done", sep="\n")
        return
    if not companion.imports_this_package():
        _link_package(companion)
    _remove_definitions(companion)
    if companion.unseen_definitions():
        folder = _folder(companion)
        folder.mkdir(parents=True, exist_ok=True)
        for definition in definitions():
            shutil.copyfile(definition, folder / definition.name)
        print(f"copied the block definitions to {folder}")
    print("GNU Radio Companion will show the blocks under Compute-and-Forward when it next starts")


def _folder(companion: Companion) -> Path:
    return Path(companion.user_blocks) / "cfqpr"


def _link(companion: Companion) -> Path | None:
    return Path(companion.user_site) / "gnuradio" / "cfqpr" if companion.user_site else None


def _link_package(companion: Companion) -> None:
    """Only the package is linked. A whole venv on the path could hide GNU Radio's NumPy."""
    link = _link(companion)
    cure = f"install gr-cfqpr with {companion.python}, or in a venv made from it"
    if companion.abi != sysconfig.get_config_var("SOABI"):
        raise ValueError(f"GNU Radio Companion runs on another version of Python; {cure}")
    if link is None:
        raise ValueError(f"GNU Radio Companion's Python ignores the user's packages; {cure}")
    if link.exists() and not link.is_symlink():
        raise ValueError(f"{link} is another installation of gr-cfqpr; uninstall that first")
    link.parent.mkdir(parents=True, exist_ok=True)
    link.unlink(missing_ok=True)
    link.symlink_to(PACKAGE)
    print(f"linked {link} to {PACKAGE}")


def _remove_definitions(companion: Companion) -> list[Path]:
    found = list(_folder(companion).glob("cfqpr*.yml"))
    for path in found:
        path.unlink()
    with contextlib.suppress(OSError):  # absent, or holding something of the user's
        _folder(companion).rmdir()
    return [_folder(companion)] if found else []


def _remove(companion: Companion) -> list[Path]:
    removed = _remove_definitions(companion)
    if (link := _link(companion)) and link.is_symlink():
        link.unlink()
        removed.append(link)
        with contextlib.suppress(OSError):
            link.parent.rmdir()
    return removed
