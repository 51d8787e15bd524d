"""Finds the table in a text file: its separator, its header and its rows."""

import itertools
import re
from collections import Counter
from typing import NamedTuple

from ..stored import RecordingError
from .text_cells import SEPARATORS, looks_numeric, parse_number, split
from .text_lines import Line

_SAMPLE_LINES = 200


class Column(NamedTuple):
    place: int  # from 1
    name: str | None  # None if the table has no header
    cells: list[str]

    def __str__(self) -> str:
        return f"column {self.place}" + (f" ({self.name})" if self.name else "")


class Table(NamedTuple):
    columns: list[Column]
    line_numbers: list[int]
    notes: list[str]
    gaps: list[int]  # the lines among the rows that have only separators


def find_table(lines: list[Line]) -> Table:
    variables = [
        line.text[6:] for line in lines if line.is_comment and line.text.startswith("name: ")
    ]
    if len(variables) > 1:
        raise RecordingError(
            f"it is Octave's text format with several variables ({', '.join(variables[:12])}); "
            "save one alone, or use save -v7"
        )
    content = [line for line in lines if not line.is_comment]
    separator = _separator(content)
    rows = [(line.number, split(line.text, separator)) for line in content]
    blank = [number for number, cells in rows if not any(cells)]
    rows = [(number, cells) for number, cells in rows if any(cells)]
    widths = Counter(_width(cells) for _, cells in rows if _is_data(cells))
    if not widths:
        raise RecordingError("it holds no row of numbers")
    width = widths.most_common(1)[0][0]

    first = next(
        place
        for place, (_, cells) in enumerate(rows)
        if _is_data(cells) and (_width(cells) == width or _all_numbers(cells))
    )
    first += _is_numbered_header(rows[first][1], [cells for _, cells in rows[first + 1 :]])
    comments = [line for line in lines if line.is_comment and line.number < rows[first][0]]
    above = sorted(
        [*rows[:first], *((line.number, split(line.text, separator)) for line in comments[-1:])]
    )
    header = _header([cells for _, cells in above], width, separator)
    body = [
        (number, cells)
        for number, cells in rows[first:]
        if not (first and cells == rows[first - 1][1])
    ]
    for number, cells in body:
        if _width(cells) != width:
            raise RecordingError(
                f"line {number} has {_width(cells)} cells between {SEPARATORS[separator]}, where "
                f"the other rows have {width}; complete it, remove it, or start it with #"
            )

    notes = [f"cells are between {SEPARATORS[separator]}"] if width > 1 else []
    if first:
        notes.append(f"the numbers start at line {body[0][0]}")
    gaps = [number for number in blank if rows[first - 1][0] * bool(first) < number < body[-1][0]]
    columns = [
        Column(place + 1, header[place] if header else None, [cells[place] for _, cells in body])
        for place in range(width)
    ]
    notes += [f"{column} is empty" for column in columns if not any(column.cells)]
    notes += [f"the column {name} is empty" for name in (header or [])[width:]]
    return Table(
        [column for column in columns if any(column.cells)], [n for n, _ in body], notes, gaps
    )


def _separator(lines: list[Line]) -> str:
    """The one that makes the most of the text into numbers."""
    if lines and (stated := re.fullmatch(r'"?sep=([;\t|,])"?', lines[0].text, re.I)):
        return stated[1]
    sample = [line.text for line in lines[:_SAMPLE_LINES] + lines[_SAMPLE_LINES:][-_SAMPLE_LINES:]]

    def merit(separator: str) -> float:
        total = 0.0
        for text in sample:
            cells = [cell for cell in split(text, separator) if cell]
            if cells and (separator in text or separator == " "):
                total += sum(parse_number(cell) is not None for cell in cells) / len(cells)
        return total

    # Spaces would win on any line that the true separator has a text cell or a bad cell in.
    return max(
        SEPARATORS, key=lambda separator: merit(separator) * (0.99 if separator == " " else 1)
    )


def _width(cells: list[str]) -> int:
    """A separator at the end of a row adds nothing."""
    return len(cells) - len(list(itertools.takewhile(lambda cell: not cell, reversed(cells))))


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(map(looks_numeric, filled)) >= len(filled)


def _all_numbers(cells: list[str]) -> bool:
    return all(parse_number(cell) is not None for cell in cells if cell)


def _is_numbered_header(cells: list[str], below: list[list[str]]) -> bool:
    """pandas heads unnamed columns 0, 1, 2, ..., after the index's name if it writes that."""
    cells = cells[: _width(cells)]
    has_index = not looks_numeric(cells[0])
    if not below or cells[has_index:] != [str(place) for place in range(len(cells) - has_index)]:
        return False
    if has_index and not cells[0]:
        return True
    return not all(re.fullmatch(r"[-+]?\d*", cell) for row in below for cell in row[has_index:])


def _header(above: list[list[str]], width: int, separator: str) -> list[str] | None:
    """The nearest line above the numbers that names each column, past any line of units."""
    for cells in reversed(above):
        cells = cells[: _width(cells)]
        if len(cells) == 1 and separator != " " and width > 1:  # numpy.savetxt's is free text
            cells = cells[0].split()
        if all(re.fullmatch(r"[\[(].*[\])]|-?", cell) for cell in cells):
            continue
        if len(cells) == width or (len(cells) > width > 1 and separator != " "):
            return cells
    return None
