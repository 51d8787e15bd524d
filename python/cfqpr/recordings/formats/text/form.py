"""Finds the form of the table in a text file: its separator, its header and its first row."""

import itertools
import re
from collections import Counter, deque
from typing import NamedTuple

from ...names import names_a_part
from ...stored import RecordingError
from .cells import SEPARATORS, in_parts, list_in, looks_numeric, parse_number, split
from .lines import Block, Line, lines_in, without_first

# So much of a table shows its form, however long or wide it is.
_SAMPLE_LINES, _SAMPLE_CELLS, _SAMPLE_CHARACTERS = 100, 50, 500
_WHOLE = re.compile(r"[-+]?\d+")
_UNIT = re.compile(r"[\[(].*[\])]|-?")
_BARE_UNIT = re.compile(r"[mun]?s|sec|[kmg]?hz|m?v|dbm?|deg|rad|°|lin(ear)?|-?", re.I)


class Form(NamedTuple):
    separator: str
    width: int
    least: int  # rows may lack the header's last cells, if most do
    names: list[str] | None
    units: list[str]
    heading: str | None  # the line above the rows, which joined files repeat
    lists: dict[int, int]  # the columns whose cells are lists, and their lengths


def find_form(
    blocks: list[Block], comments: list[Line], separator: str | None
) -> tuple[Form, list[Block]]:
    """The form, and the blocks from the first row on."""
    texts = [line.text for line in lines_in([*blocks[:1], *blocks[1:][-2:]])]
    sample = texts[:_SAMPLE_LINES] + texts[_SAMPLE_LINES:][-2 * _SAMPLE_LINES :]
    separator = separator or _separator(sample)
    rows = (_glance(text, separator) for text in sample)
    widths = Counter(width for cells, width in rows if _is_data(cells))
    if not widths:
        raise RecordingError("it holds no row of numbers")
    least = widths.most_common(1)[0][0]

    skipped, above, first = _first_row(blocks, separator, least)
    cells, width = _glance(first.text, separator)
    comment = [line for line in comments if line.number < first.number][-1:]
    names, units = _header(sorted([*above, *comment]), cells, least, separator)
    # Under a header, a label with only empty cells after it is a row of missing values.
    while names and above[1:] and least > 1 and not looks_numeric(cells[0]):
        number, text = above[-1]
        if number != first.number - 1 or text.split(separator)[1:] != [""] * (least - 1):
            break
        first, skipped = above.pop(), skipped - 1
    blocks = without_first(skipped, blocks)
    below = [line.text for line in lines_in(blocks[:2])][1:_SAMPLE_LINES]

    is_adjacent = above and above[-1].number == first.number - 1
    is_named = (
        is_adjacent and names and names[0] and names[0] == split(above[-1].text, separator)[0]
    )
    may_ask = not (names and _are_names(names))
    if not is_named and _is_header_of_numbers(first, below, separator, may_ask):
        names, units = [*split(first.text, separator), *[""] * least][: max(width, least)], []
        blocks = without_first(1, blocks)
        above.append(first)
    lists = {
        place: len(entries)
        for text in reversed([first.text, *below])
        if "[" in text
        for place, cell in enumerate(split(text, separator))
        if (entries := list_in(cell))
    }
    width, heading = max(least, len(names or [])), above[-1].text if above else None
    lists = {place: length for place, length in lists.items() if place < width}
    return Form(separator, width, least, names, units, heading, lists), blocks


def filled_width(cells: list[str]) -> int:
    """A separator at the end of a row adds nothing."""
    return len(cells) - len(list(itertools.takewhile(lambda cell: not cell, reversed(cells))))


def _first_row(blocks: list[Block], separator: str, width: int) -> tuple[int, list[Line], Line]:
    """How many lines come before it, the last few of those, and the row."""
    above: deque[Line] = deque(maxlen=_SAMPLE_LINES)
    for skipped, line in enumerate(lines_in(blocks)):
        cells, own_width = _glance(line.text, separator)
        if _is_data(cells) and (own_width == width or _is_row(cells, width)):
            return skipped, list(above), line
        above += [line] * any(cells)
    raise RecordingError("it holds no row of numbers")


def _glance(text: str, separator: str) -> tuple[list[str], int]:
    """A row's cells, or the first of a very long one's, and its width."""
    parts = (split(part, separator) for part in in_parts(text, separator))
    first = next(parts)
    width, count = filled_width(first), len(first)
    for cells in parts:
        width, count = count + filled_width(cells) if any(cells) else width, count + len(cells)
    return first, width


def _first_cells(text: str, separator: str) -> list[str]:
    return split(next(in_parts(text, separator)), separator)[:_SAMPLE_CELLS]


def _separator(sample: list[str]) -> str:
    """The one that makes the most of the text into numbers."""
    if sample and (stated := re.fullmatch(r'"?sep=([;\t|,])"?', sample[0], re.I)):
        return stated[1]
    # A list counts as one number, whatever lies between its entries.
    sample = [re.sub(r"\[[^\[\]]*\]", "0", text)[:_SAMPLE_CHARACTERS] for text in sample]
    # A number in a title must not tip tabs into spaces, between which an empty cell is lost.
    if 2 * len(tabbed := [text for text in sample if "\t" in text]) > len(sample):
        sample = tabbed

    def merit(separator: str) -> float:
        total = 0.0
        for text in sample:
            if (separator in text or separator == " ") and (
                cells := [cell for cell in split(text, separator) if cell]
            ):
                total += sum(parse_number(cell) is not None for cell in cells) / len(cells)
        return total

    # Spaces would win on any line that the true separator has a text cell or a bad cell in.
    return max(
        SEPARATORS, key=lambda separator: merit(separator) * (0.99 if separator == " " else 1)
    )


def _is_data(cells: list[str]) -> bool:
    filled = list(itertools.islice(filter(None, cells), _SAMPLE_CELLS))
    numeric = list(filter(looks_numeric, filled))
    return bool(numeric) and (
        2 * len(numeric) >= len(filled)
        or any(list_in(cell) or isinstance(parse_number(cell), complex) for cell in numeric)
    )


def _is_row(cells: list[str], width: int) -> bool:
    """True of a row whose width is wrong, or that has values missing, but not of a title."""
    is_number = [parse_number(cell) is not None for cell in cells if cell]
    return all(is_number) or (len(cells) == width and sum(is_number) > 1)


def _header(
    above: list[Line], first_row: list[str], width: int, separator: str
) -> tuple[list[str] | None, list[str]]:
    """The nearest line above the numbers that names each column, and any line of units."""
    units: list[str] = []
    for line, before in zip(above[::-1], [*above[-2::-1], None]):
        cells = split(line.text, separator)
        upper = split(before.text, separator) if before else []
        cells = cells[: filled_width(cells)]
        is_second = len(upper) >= len(cells) == width
        if all(map(_UNIT.fullmatch, cells)) or (
            is_second and all(map(_BARE_UNIT.fullmatch, cells))
        ):
            units = [*[""] * (width - len(cells)), *cells] if separator == " " else cells
            continue
        is_spaced = separator == " " or (len(cells) == 1 and width > 1)
        if is_spaced and separator != " ":  # numpy.savetxt's header is free text
            cells = cells[0].split()
        if is_spaced and len(cells) > width:  # as in: gain (dB)
            cells = re.sub(r"(?<=\S)\s+(?=[\[(])", "", " ".join(cells)).split()
        if len(cells) in (width, len(first_row)) or (len(cells) > width > 1 and separator != " "):
            # Names that repeat are told apart by the line above, as in h0,h0 under mag,phase.
            return cells, upper if is_second and not units and len({*cells}) < width else units
        if len(cells) == width - 1 > 1 and _are_names(cells):
            if line.text.endswith((separator, '""')):
                return [*cells, ""], units
            if first_row[0] in ("0", "1"):  # R, and pandas on the screen, head no index
                return ["index", *cells], units
    return None, []


def _are_names(cells: list[str]) -> bool:
    """Tells such names as h0, mag_a and re from the words of a title."""
    marked = [cell for cell in cells if re.search(r"[^\W\d][\d_(]", cell) or names_a_part(cell)]
    return len(marked) >= min(len(cells), 2)


def _is_header_of_numbers(line: Line, below: list[str], separator: str, may_ask: bool) -> bool:
    """pandas heads unnamed columns 0, 1, 2, ..., after the index's name if it writes that, and
    people number theirs from 1, or by user or frequency."""
    heading = _first_cells(line.text, separator)
    places = [place for place, cell in enumerate(heading) if looks_numeric(cell)]
    numbers = [n for place in places if isinstance(n := parse_number(heading[place]), float)]
    if not (below and places) or len(numbers) < len(places):
        return False
    rows = [_first_cells(text, separator) for text in below]
    columns = list(itertools.zip_longest(heading, *rows, fillvalue=""))
    under = [cell for place in places for cell in columns[place][1:] if cell]
    # Past a first column, which may count the rows.
    gains = [cell for place in places[len(places) > 2 :] for cell in columns[place][1:] if cell]
    over_complex = bool(gains) and all(isinstance(parse_number(cell), complex) for cell in gains)
    wholes = sum(bool(_WHOLE.fullmatch(cell)) for cell in under)
    is_whole = all(_WHOLE.fullmatch(heading[place]) for place in places)
    is_rising = numbers == sorted(set(numbers))
    is_run = is_whole and is_rising and numbers[-1] - numbers[0] < len(numbers)
    is_unlike = over_complex or (is_whole and wholes < len(under))
    if not heading[0]:
        return is_unlike or is_run
    if len(set(numbers)) < len(numbers) and heading != ["2", "2"]:  # which may be a shape
        return False
    # Where a word heads a column of numbers, the line is no row.
    words = [not looks_numeric(top) and looks_numeric(cell) for top, cell, *_ in columns]
    if any(word and top for word, top in zip(words, heading)):
        return is_unlike or (words[0] and is_rising and len(numbers) > 1)
    is_from_one = numbers[0] == 1 and over_complex and len(numbers) > 1
    if is_run and ((numbers[0] == 0 and is_unlike) or is_from_one):
        return True
    is_odd = over_complex and (is_whole or is_rising)
    is_odd |= is_whole and wholes <= len(under) // 20 and (is_rising or len(rows) > 5)
    if is_run and wholes == len(under):  # quantised gains, of which few are so small
        sizes = sorted(map(float, under), key=abs)
        is_odd = min(sizes, default=0) < 0 and abs(sizes[len(sizes) // 2]) > 2 * len(numbers) + 2
    # Nobody numbers columns below zero, except in order.
    if may_ask and is_odd and (min(numbers) >= 0 or is_run) and len(numbers) > 1 and len(rows) > 1:
        raise RecordingError(
            f"line {line.number} is unlike the rows below it, and may be a header of numbers; if "
            "it is, start it with #, and if it is a vector, put names such as h0 above it"
        )
    return False
