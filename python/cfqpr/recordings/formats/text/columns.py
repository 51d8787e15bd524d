"""Which of a table's columns are gains. Where one may be something else, it asks."""

import re
from collections.abc import Sequence

import numpy as np

from ...names import find_pairs, names_a_part
from ...stored import Options, RecordingError
from .column_names import (
    INDEX,
    PLACEHOLDER,
    USER,
    find_polar_pairs,
    in_numbered_runs,
    is_reading,
    polar_role,
    says_when,
)
from .column_values import counts_in, has_fractions, rises, strangers_in, times_in, users_in
from .table import COMPLEX, DAMAGED, EMPTY, LABEL, REAL, Table

_SAMPLE_ROWS, _SAMPLE_COLUMNS = 1000, 40
_MOST_SPELLED_OUT = 16


def chosen_columns(table: Table, wanted: Sequence[str | int]) -> np.ndarray:
    """Names come first, since pandas names columns 0, 1, 2. An int is always a place."""
    by_name = {name: place for place, name in enumerate(table.names or [], start=1) if name}
    keys = [str(key).strip() for key in wanted]
    all_named = all(isinstance(key, str) and key.strip() in by_name for key in wanted)
    columns: list[int] = []
    for key, given in zip(keys, wanted):
        is_place = key.isascii() and key.isdigit() and not all_named
        place = min(int(key), table.places[-1] + 1) if is_place else by_name.get(key, 0)
        found = range(*np.searchsorted(table.places, [place, place + 1]))
        if is_place and isinstance(given, str) and key in by_name:
            problem = f"{key!r} could be a name or a place"
        elif not (table.kinds[found] != EMPTY).any():
            problem = f"it has no column {key!r}"
        else:
            columns += found
            continue
        listing = table.describe(np.flatnonzero(table.kinds != EMPTY))
        raise RecordingError(f"{problem}; `--columns A,B` can pick from: {listing}")
    if not columns:
        raise RecordingError("`--columns A,B` needs at least one column")
    return np.array(columns)


def candidate_columns(table: Table) -> np.ndarray:
    """All but those that plainly number, date or label the rows."""
    kept = table.kinds != EMPTY
    if kept.sum() > 1:
        first = int(kept.argmax())
        if len(table.values) > 2:
            kept &= table.kinds | EMPTY != LABEL | EMPTY
        for column in np.flatnonzero(kept) if table.names else []:
            name = table.name(column)
            is_index = INDEX.fullmatch(name) and not table.is_list(column)
            is_index = is_index or (column == first and not name)  # as pandas heads its index
            if is_index and table.values[:, column].imag.any() and "noise" not in name.lower():
                raise RecordingError(
                    f"{table.describe([column])} is named as an index, but holds complex values; "
                    "pick the gains with `--columns A,B`"
                )
            kept[column] = not (is_index or names_users(table, column))
        kept[first] &= not _counts_rows(table, first)
    return np.flatnonzero(kept)


def names_users(table: Table, column: int) -> bool:
    return (
        bool(USER.fullmatch(table.name(column)))
        and not (table.is_list(column) or table.kinds[column] & COMPLEX)
        and not has_fractions(table.values[:, column])
        and not np.any(table.values[:, column].real < 0)
    )


def without_readings(table: Table, columns: np.ndarray) -> np.ndarray:
    """For columns that are not named as real and imaginary parts."""
    is_complex = table.kinds[columns] & COMPLEX > 0
    if table.names:
        names = [table.full_name(column) for column in columns]
        kept = is_complex | ~np.array(list(map(is_reading, names)), bool)
        kept[np.array(find_polar_pairs(list(map(polar_role, names))), int)] = True
        in_runs = in_numbered_runs(names)
        if not np.any(kept & (is_complex | in_runs)):  # as with tone1 and tone2 beside a stranger
            kept |= in_runs
        columns, is_complex = columns[kept], is_complex[kept]
    if not len(columns):
        raise RecordingError(
            "no column looks like a source, with one number in each cell; "
            "pick some with `--columns A,B`"
        )
    places = table.places[columns]
    if np.all(places[1:] != places[:-1]) or not is_complex.any():
        return columns
    return columns[np.isin(places, places[is_complex])]  # real values beside a list or in one


def pick_option(table: Table, columns: np.ndarray) -> str:
    """The option that picks `columns`: by name if that is safe, or else by place."""
    places, header = np.unique(table.places[columns]).tolist(), table.names or []
    may_be_long = len(columns) == 1 and np.any(table.kinds == LABEL)  # which picking would hide
    if 0 < len(places) <= _MOST_SPELLED_OUT and not may_be_long:
        names = [header[place - 1] for place in places if header]
        if names and all(header.count(n) == 1 and re.fullmatch("[^-,`][^,`]*", n) for n in names):
            return f"`--columns {','.join(names)}`"
        if set(header).isdisjoint(map(str, places)):
            return f"`--columns {','.join(map(str, places))}`"
    return "`--columns A,B`"


def check_all_are_gains(table: Table, columns: np.ndarray, options: Options) -> None:
    """For columns that nobody has picked, and whose names do not make pairs."""
    places = table.places[columns]
    if places[0] == places[-1]:
        return
    if np.any(places[1:] == places[:-1]):
        raise RecordingError(
            f"any of {table.describe(columns)} could hold the vectors; pick with `--columns A,B`"
        )
    some = np.union1d(columns[:_SAMPLE_COLUMNS], columns[-1:])
    head = table.values[:_SAMPLE_ROWS, some]
    is_real = table.kinds[some] & COMPLEX == 0
    names = [table.name(column) for column in some]
    in_runs = in_numbered_runs(names)
    is_named = in_runs & [not PLACEHOLDER.fullmatch(name) for name in names]
    is_upright = options.axis not in (0, -2)  # or else the columns are vectors
    # A time stacked beside complex gains is written as 0.1+0j.
    is_suspect = ~head.imag.any(axis=0) & ~is_named & is_upright
    if (users := some[is_suspect & users_in(head)]).size:
        raise RecordingError(
            f"{table.describe(users[:1])} repeats a few whole numbers; if it tells sources apart, "
            "name the columns in a header such as frame,user,re,im, and otherwise pick the gains "
            "with `--columns A,B`"
        )
    count = len(columns) // (2 if options.pairs in ("adjacent", "halves") else 1)
    count = count if is_upright else len(table.values)
    if options.sources == count:
        return
    is_time = is_suspect & times_in(head)
    is_time[0] |= not head[:, 0].imag.any() and rises(head[:, 0].real)  # whatever its name
    doubts = {
        "only rises, like a time": is_time,
        "is real while others are complex": is_real & ~is_real.all() & (len(head) > 2),
        "holds only whole numbers of one sign": is_suspect & counts_in(head),
        "is not named like the others": is_real & strangers_in(head, in_runs),
    }
    for why, is_odd in doubts.items():
        if is_odd.any():
            rest = np.setdiff1d(columns, some[np.any(list(doubts.values()), axis=0)])
            raise RecordingError(
                f"{table.describe(some[is_odd][:1])} {why}, so it may not be a source; leave it "
                f"out with {pick_option(table, rest)}, or if it is one, give `--sources {count}`"
            )


def check_rows_are_vectors(table: Table, others: np.ndarray, options: Options) -> None:
    """Words in the `others` columns may say that a row is something else."""
    for column in others[table.kinds[others] & LABEL > 0][:_SAMPLE_COLUMNS]:
        line, row, _ = table.first(LABEL, np.array([column]))
        if table.kinds[column] & REAL and 1 < row == len(table.values) - 1:
            raise RecordingError(
                f"line {line} has a word in {table.describe([column])}, as a row of totals has; "
                "correct it, or remove it"
            )
        if table.kinds[column] != LABEL:
            continue
        codes = dict.fromkeys(map(int, table.values[:_SAMPLE_ROWS, column].real))
        names = [table.words[code] for code in codes]
        roles = {polar_role(name)[0]: name for name in names}
        odd = [name for role, name in roles.items() if role not in ("", "magnitude")]
        odd *= len(roles) > 1
        if len(names) == len(table.values) and says_when(names[0]) and not says_when(names[-1]):
            odd += names[:1]
        if options.pairs is None and find_pairs(parts := list(filter(names_a_part, names))):
            odd += parts
        if odd:
            raise RecordingError(
                f"its row named {odd[0]} does not hold gains; turn the table so that such names "
                "are in its first line"
            )


def _counts_rows(table: Table, column: int) -> bool:
    """True of 0, 1, 2, ... or 1, 2, 3, ... beside columns that are not whole numbers."""
    values, others = table.values[:, column], table.kinds[column + 1 :]
    if len(values) < 2 or values[0] not in (0, 1) or values[1] != values[0] + 1:
        return False
    if table.kinds[column] & (LABEL | DAMAGED) or table.is_list(column):
        return False
    if names_a_part(table.name(column)) or np.any(np.diff(values) != 1):
        return False
    if len(values) < 3:  # too short a run to tell, unless the others are of another kind
        return not table.kinds[column] & COMPLEX and bool(np.all(others[others != EMPTY] & COMPLEX))
    return bool(np.any(others & COMPLEX)) or has_fractions(table.values[:_SAMPLE_ROWS])
