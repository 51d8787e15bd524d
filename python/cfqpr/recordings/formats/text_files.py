"""Text, as MATLAB, NumPy, pandas, C++ and spreadsheets write it: a row is a channel vector."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..names import find_pairs, names_a_part
from ..stored import MAX_TEXT_BYTES, Options, RecordingError, Stored, check_size
from .text_cells import decimal_marks, looks_numeric, parse_number
from .text_lines import encoding_of, lines_of
from .text_table import Column, Table, find_table

_CONTROL = re.compile(r"[\0-\x08\x0e-\x19]")
# Columns that number the rows, or give a reading that is not a gain.
_INDEX_NAME = re.compile(
    r"(?:|#|n|no|nr|id|idx|index|row|unnamed: ?\d+|t|time|timestamp|date|frame|packet|sample|seq"
    r"|(?:sub)?carrier|vector|freq|frequency|rssi|snr|noise|agc)\.?"
    r"(?:[ _]?(?:no|nr|id|idx|index|number|[kmg]?hz|dbm?|[mun]?s))?(?: ?[\[(].*)?",
    re.I,
)
_ANGLE_NAME = re.compile(r"(?<![a-z])(?:phase|phi|angle|arg)(?![a-z])", re.I)
# So many rising values in a row are no accident.
_RISING_ROWS = 8


def looks_like_text(start: bytes) -> bool:
    text = _decoded(start)
    plain = sum(character in "0123456789+-.,;eijEIJ()[] \t\r\n" for character in text)
    is_prose = len(text) >= 64 and text[:-1].isascii()
    has_lines = re.search("[\r\n]", text) and (plain > len(text) / 4 or is_prose)
    return not _CONTROL.search(text) and bool(has_lines or plain > max(0.9 * len(text), 64))


def looks_binary(start: bytes) -> bool:
    """A stray control character, or zeros at the end, leave it text."""
    text = _decoded(start).rstrip("\0")
    is_noise = len(re.findall("[0-9]", text)) < len(text) // 100 and "\ufffd" in text
    return is_noise or len(_CONTROL.findall(text)) > 1 + len(text) / 50


def _decoded(start: bytes) -> str:
    return start.decode(encoding_of(start[: len(start) & ~3]), errors="replace")


def read_text(path: Path, options: Options) -> Stored:
    check_size(path.stat().st_size, "a text file", MAX_TEXT_BYTES)
    content = path.read_bytes()
    encoding = encoding_of(content)
    table = find_table(lines_of(content, encoding))
    notes = list(table.notes)
    if options.columns is None:
        columns = _channel_columns(table, notes)
    else:
        columns = _chosen_columns(table, options.columns)
        notes.append(f"it takes {', '.join(map(str, columns))}")
    if _uses_decimal_commas(columns, table):
        notes.append("commas are decimal marks")
    values = [_numbers(column, table) for column in columns]

    pairs = find_pairs([column.name or "" for column in columns]) if options.pairs is None else []
    if pairs:
        values = _paired(pairs, columns, values, notes)
    elif options.columns is None:
        _check_all_of_a_kind(columns, values, options)
        _check_not_polar_or_timed(columns, values, options)
    if (
        not content.decode(encoding, errors="replace")
        .rstrip(" \t\x1a\0")
        .endswith(tuple("\r\n]);"))
    ):
        notes.append(f"line {table.line_numbers[-1]} has no line end; check that it is whole")
    name = "a legacy code page" if encoding == "cp1252" else encoding.removesuffix("-sig").upper()
    gaps = [
        f"{len(table.gaps)} rows of empty cells, from line {line} on, are left out; write nan in "
        "them if they are missing vectors"
        for line in table.gaps[:1]
    ]
    return Stored(np.stack(values, axis=1), f"text in {name}", notes, gaps, untyped=True)


def _channel_columns(table: Table, notes: list[str]) -> list[Column]:
    """All but those that number, date or label the rows."""
    kept = []
    for column in table.columns:
        others = [other for other in table.columns if other is not column]
        is_label = len(column.cells) > 2 and not any(map(looks_numeric, column.cells))
        is_index = column.name is not None and _INDEX_NAME.fullmatch(column.name)
        if others and (
            is_label or is_index or (column is table.columns[0] and _counts_rows(column, others))
        ):
            notes.append(f"{column} is left out as an index or label")
        else:
            kept.append(column)
    if not kept:
        raise RecordingError(
            "no column looks like a source, with one number in each cell; "
            "pick some with `--columns A,B`"
        )
    return kept


def _counts_rows(column: Column, others: list[Column]) -> bool:
    """True of 0, 1, 2, ... or 1, 2, 3, ... beside columns that are not whole numbers."""
    start = parse_number(column.cells[0])
    if start not in (0, 1) or len(column.cells) < 2 or names_a_part(column.name or ""):
        return False
    if any(parse_number(cell) != start + row for row, cell in enumerate(column.cells)):
        return False
    beside = (parse_number(cell) for other in others for cell in other.cells)
    if len(column.cells) < 3:  # too short a run to tell, unless the others are of another kind
        return isinstance(start, float) and all(isinstance(value, complex) for value in beside)
    return any(isinstance(value, complex) or (value or 0) % 1 for value in beside)


def _chosen_columns(table: Table, wanted: Sequence[str | int]) -> list[Column]:
    """Names come first, since pandas names columns 0, 1, 2. An int is always a place."""
    by_name = {column.name: column for column in table.columns if column.name}
    by_place = {str(column.place): column for column in table.columns}
    keys = [str(key).strip() for key in wanted]
    if keys and all(isinstance(key, str) and key.strip() in by_name for key in wanted):
        return [by_name[key] for key in keys]
    for key, given in zip(keys, wanted):
        if key not in by_place and key not in by_name:
            problem = f"it has no column {key!r}"
        elif isinstance(given, str) and key in by_name and key.isdigit():
            problem = f"{key!r} could be a name or a place"
        else:
            continue
        found = ", ".join(map(str, table.columns[:12]))
        raise RecordingError(f"{problem}; `--columns A,B` can pick from: {found}")
    return [by_place.get(key) or by_name[key] for key in keys]


def _uses_decimal_commas(columns: list[Column], table: Table) -> bool:
    first_use: dict[str, str] = {}
    if not any("," in cell for column in columns for cell in column.cells):
        return False
    for column in columns:
        for line, cell in zip(table.line_numbers, column.cells):
            for mark in decimal_marks(cell):
                first_use.setdefault(mark, f"{cell!r} at line {line}")
    if len(first_use) == 2:
        raise RecordingError(
            f"it has both {first_use['.']} and {first_use[',']}, so the decimal mark is unclear; "
            "save it with one mark and no thousands separators"
        )
    return "," in first_use


def _numbers(column: Column, table: Table) -> np.ndarray:
    values = list(map(parse_number, column.cells))
    if None in values:
        row = values.index(None)
        cell = column.cells[row]
        problem = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
        raise RecordingError(
            f"line {table.line_numbers[row]}, {column}: {problem}; correct it, write nan for a "
            "missing value, or pick other columns with `--columns A,B`"
        )
    return np.array(values)


def _paired(
    pairs: list[tuple[int, int]], columns: list[Column], values: list[np.ndarray], notes: list[str]
) -> list[np.ndarray]:
    in_pairs = {place for pair in pairs for place in pair}
    for place, column in enumerate(columns):
        is_complex = np.iscomplexobj(values[place])
        if is_complex or (place not in in_pairs and names_a_part(column.name or "")):
            raise RecordingError(
                f"{column} does not fit with the named real and imaginary columns; "
                "pick the columns with `--columns A,B`"
            )
        if place not in in_pairs:
            notes.append(f"{column} is left out, as it is not a real or imaginary part")
    real, imag = (columns[place].name for place in pairs[0])
    notes.append(f"columns are paired by name, as {real} and {imag}")
    return [np.stack([values[re], values[im]], axis=1).view(complex)[:, 0] for re, im in pairs]


def _check_all_of_a_kind(columns: list[Column], values: list[np.ndarray], options: Options) -> None:
    """A real column beside complex ones may be a time or an SNR rather than a source."""
    real = [column for column, numbers in zip(columns, values) if not np.iscomplexobj(numbers)]
    if 0 < len(real) < len(columns) and len(values[0]) > 2 and options.sources != len(columns):
        raise RecordingError(
            f"{real[0]} is real while others are complex, so it may not be a source; pick the "
            f"columns with `--columns A,B`, or keep them all with `--sources {len(columns)}`"
        )


def _check_not_polar_or_timed(
    columns: list[Column], values: list[np.ndarray], options: Options
) -> None:
    if angles := [column for column in columns if _ANGLE_NAME.search(column.name or "")]:
        raise RecordingError(
            f"{angles[0]} looks like a phase, and polar form is not read; save real and imaginary "
            "parts, or pick the columns with `--columns A,B`"
        )
    first = values[0]
    if options.sources or len(columns) == 1 or len(first) < _RISING_ROWS or np.iscomplexobj(first):
        return
    if np.all(first[1:] > first[:-1]):
        raise RecordingError(
            f"{columns[0]} only rises, like a time; pick the columns with `--columns A,B`, or "
            "confirm them all with `--sources L`"
        )
