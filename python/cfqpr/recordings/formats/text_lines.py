"""From a text file's bytes to the lines that may hold its table."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from ..stored import RecordingError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ARRAY_START = re.compile(
    r"\s*(?:\w+ *= *)?(?:(?:np\.)?array\()?(?=\[[\s\[(]*(?:$|[-+.\d]|nan|inf))", re.I
)
# A spreadsheet's error value starts with # too, and its row must not vanish.
_COMMENT = re.compile(r"\s*(?!#(?:N/A|NV\b|[A-Z]+[!?]|DIV/0))(?:#+|%+|//)(.*)")


class Line(NamedTuple):
    number: int
    text: str
    is_comment: bool = False


def encoding_of(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(start) / 4:
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError:
        return "cp1252"  # numbers are the same in every legacy code page; only titles differ
    return "utf-8"


def lines_of(content: bytes, encoding: str) -> list[Line]:
    """The lines that hold anything, without remarks at their ends or brackets around rows."""
    text = unicodedata.normalize("NFKC", content.decode(encoding, errors="replace"))
    text = re.sub("[\ufeff\u200b\x1a]", "", text).replace("\u2212", "-").replace("\u2013", "-")
    lines = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text.rstrip("\0")), start=1):
        if comment := _COMMENT.match(line):
            lines.append(Line(number, comment[1].strip(" "), is_comment=True))
        elif re.fullmatch(r"\s*1\.0+e[-+]\d+ \*\s*", line):
            raise RecordingError(
                f"line {number} is a common factor from MATLAB's display, which also drops "
                "digits; save the matrix with writematrix or save"
            )
        elif line.strip():
            lines.append(Line(number, re.split(r"(?<=\s)(?:#|%|//)(?: |$)", line)[0].strip(" ")))
    return list(_without_brackets(lines))


def _without_brackets(lines: list[Line]) -> Iterator[Line]:
    """In a MATLAB literal a row ends at ';' or the line's end, in a Python one only at ']'."""
    depth, nested, row = 0, False, ""
    for line in lines:
        opening = _ARRAY_START.match(line.text)
        if line.is_comment or not (depth or opening):
            yield line
            continue
        text = line.text[opening.end() :] if opening and not depth else line.text
        for piece in [*re.split(r"([\[\];])", text), "\n"]:
            if piece == "[":
                depth += 1
                nested = depth > 1
            elif piece in ("]", ";") or (piece == "\n" and not nested):
                if cells := row.strip(" \t,"):
                    yield Line(line.number, cells)
                row = ""
                depth -= piece == "]" and depth > 0
            elif depth or re.search(r"\d", re.sub(r"dtype=\w+", "", piece)):
                row += f" {piece.strip()}"
    if depth:
        raise RecordingError(f"it ends at line {lines[-1].number} with a '[' still open")
