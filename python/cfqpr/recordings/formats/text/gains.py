"""Turns a table's columns into gains: as they are, or from Cartesian or polar pairs."""

import numpy as np

from ...names import find_pairs, names_a_part
from ...stored import Options, RecordingError
from .column_names import SOURCE, find_polar_pairs, polar_role
from .columns import (
    candidate_columns,
    check_all_are_gains,
    chosen_columns,
    pick_option,
    without_readings,
)
from .table import COMMA, COMPLEX, DAMAGED, EMPTY, LABEL, POINT, SEVERAL_TABLES, Table

# So many values of one sign are no accident.
_ONE_SIGNED_VALUES = 10
_NOT_GAINS = {
    "angle": "looks like an angle, and polar form is not read without its unit",
    "decibels": "is not a gain but decibels, and has no phase",
    **dict.fromkeys(("magnitude", "degrees", "radians"), "is not a gain, and has no partner"),
}


def gains_in(table: Table, options: Options) -> tuple[np.ndarray, np.ndarray]:
    """The gains, and the columns that they come from."""
    is_picked = options.columns is not None
    columns = (
        candidate_columns(table)
        if options.columns is None
        else chosen_columns(table, options.columns)
    )
    if table.names and options.pairs is None:
        pairs = find_pairs([table.full_name(column) for column in columns])
        if pairs:
            return _from_parts(table, columns, *columns[np.array(pairs).T])
    if not is_picked:
        _check_no_part_is_empty(table)
        columns = without_readings(table, columns)
    if table.names and not (is_picked and options.pairs == "none"):
        polar = _from_polar(table, columns)
        if polar is not None:
            return polar
    gains = _numbers(table, columns)
    if not is_picked:
        check_all_are_gains(table, columns, options)
    if options.pairs is None and not np.iscomplexobj(gains):
        _check_not_decibels(gains)
    if options.pairs is None and options.sources != len(columns) and not np.iscomplexobj(gains):
        _check_may_be_paired(table, gains, columns)
    return gains, columns


def _check_no_part_is_empty(table: Table) -> None:
    """Its partner would pass for a real gain."""
    for column in np.flatnonzero(table.kinds == EMPTY) if table.names else []:
        if names_a_part(table.name(column)):
            raise RecordingError(f"{table.describe([column])} is empty; fill it, or remove it")


def _numbers(table: Table, columns: np.ndarray) -> np.ndarray:
    kinds = int(np.bitwise_or.reduce(table.kinds[columns]))
    # Under a header, an empty cell is how pandas and spreadsheets write a missing value.
    if faults := kinds & (LABEL | DAMAGED | (0 if table.names else EMPTY)):
        raise _bad_cell(table, *table.first(faults, columns))
    if kinds & EMPTY:
        line, _, _ = table.first(EMPTY, columns)
        table.warnings.append(f"empty cells, from line {line} on, are taken for NaN")
    if kinds & POINT and kinds & COMMA:
        point, comma = (table.first(mark, columns)[0] for mark in (POINT, COMMA))
        raise RecordingError(
            f"it has points from line {point} and commas from line {comma}, so the decimal mark is "
            "unclear; save it with one mark and no thousands separators"
        )
    if kinds & COMMA:
        table.notes.append("commas are decimal marks")
    values = table.values if kinds & COMPLEX else table.values.real
    is_run = bool(np.all(np.diff(columns) == 1))  # needs no copy
    return values[:, columns[0] : columns[-1] + 1] if is_run else values[:, columns]


def _bad_cell(table: Table, line: int, row: int, column: int) -> RecordingError:
    code = table.values[row, column].real
    word = "" if np.isnan(code) else table.words[int(code)]
    kind = "a list like the others" if word.startswith("[") else "a number"
    problem = f"{word[:40]!r} is not {kind}" if word else "the cell is empty"
    return RecordingError(
        f"line {line}, {table.describe([column])}: {problem}; correct it, write nan for a missing "
        f"value, pick other columns with `--columns A,B`, or {SEVERAL_TABLES}"
    )


def _from_parts(
    table: Table, columns: np.ndarray, real: np.ndarray, imag: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    used = np.concatenate([real, imag])
    strays = [c for c in np.setdiff1d(columns, used) if names_a_part(table.name(c))]
    if misfits := [*columns[table.kinds[columns] & COMPLEX > 0], *strays]:
        raise RecordingError(
            f"{table.describe([min(misfits)])} does not fit with the named real and imaginary "
            "columns; pick the columns with `--columns A,B`"
        )
    table.notes.append(
        f"columns are paired by name, as {table.name(real[0])} and {table.name(imag[0])}"
    )
    parts = _numbers(table, np.stack([real, imag], axis=1).ravel())
    return np.ascontiguousarray(parts).view(complex), used


def _from_polar(table: Table, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """None if no column is named as decibels or as an angle."""
    named = [
        ("", ()) if table.kinds[column] & COMPLEX else polar_role(table.full_name(column))
        for column in columns
    ]
    roles = np.array([role for role, _ in named])
    pairs = np.array(find_polar_pairs(named), int).reshape(-1, 2)
    unpaired = np.setdiff1d(np.flatnonzero(roles != ""), pairs)
    if not len(pairs) and set(roles) <= {"", "magnitude"}:
        return None
    if len(unpaired) or np.any(table.kinds[columns] & COMPLEX):
        raise _not_gains(table, columns, roles, unpaired)

    sizes, angles = np.moveaxis(
        _numbers(table, columns[pairs.ravel()]).reshape(-1, *pairs.shape), 2, 0
    )
    in_db, in_degrees = roles[pairs[:, 0]] == "decibels", roles[pairs[:, 1]] == "degrees"
    if (negative := (sizes < 0).any(axis=0) & ~in_db).any():
        raise RecordingError(
            f"{table.describe(columns[pairs[negative, 0]])} cannot be a magnitude, being negative; "
            "if it is in decibels, end its name in _dB"
        )
    size, angle = columns[pairs[0]]
    table.notes.append(
        f"columns are paired by name, as {table.name(size)} ({roles[pairs[0, 0]]}) and "
        f"{table.name(angle)} ({roles[pairs[0, 1]]})"
    )
    with np.errstate(all="ignore"):
        sizes = np.where(in_db, 10 ** (sizes / 20), sizes)
        gains = sizes * np.exp(1j * np.where(in_degrees, np.radians(angles), angles))
    return gains, columns[pairs.ravel()]


def _not_gains(
    table: Table, columns: np.ndarray, roles: np.ndarray, unpaired: np.ndarray
) -> RecordingError:
    suspects = unpaired if len(unpaired) else np.flatnonzero(roles != "")
    place = min(suspects, key=lambda place: (roles[place] != "angle", roles[place] == "magnitude"))
    cure = "a polar pair is named like h0_mag or h0_dB, and h0_deg or h0_rad"
    is_gain = table.kinds[columns] & COMPLEX > 0
    if set(roles) == {"", "decibels"}:
        is_gain |= [bool(SOURCE.fullmatch(table.name(column))) for column in columns]
    if is_gain.any():
        cure = f"leave it out with {pick_option(table, columns[is_gain])}"
    return RecordingError(f"{table.describe([columns[place]])} {_NOT_GAINS[roles[place]]}; {cure}")


def _check_not_decibels(values: np.ndarray) -> None:
    if values.size >= _ONE_SIGNED_VALUES and values.max() < -1:
        raise RecordingError(
            "all its values are well below zero, as decibels are; name such columns like h0_dB, "
            "beside h0_deg or h0_rad, or if they are real gains, give `--pairs none`"
        )


def _check_may_be_paired(table: Table, values: np.ndarray, columns: np.ndarray) -> None:
    """An even number of real columns brings advice to pair them, which here would mislead."""
    if values.shape[1] % 2:
        return
    if table.names and all(SOURCE.fullmatch(table.name(column)) for column in columns):
        raise RecordingError(
            f"{table.describe(columns)} are real, and are not named as parts like h0_re and "
            "h0_im; give `--pairs none` for a real channel"
        )
    if values.size < 2 * _ONE_SIGNED_VALUES:
        return
    for sizes, angles in ((values[:, ::2], values[:, 1::2]), np.hsplit(values, 2)):
        if not sizes.min() < 0 < sizes.max() and angles.min() < 0 < angles.max() and sizes.any():
            raise RecordingError(
                "half of its columns never change sign, so they may be magnitudes beside angles; "
                "name each in a header, like h0_mag or h0_dB and h0_deg or h0_rad, or else like "
                "h0_re and h0_im"
            )
