"""One matrix, written in many layouts. Each must give that matrix, a warning or a refusal, and so
must any option that the message spells out."""

import csv
import gzip
import io
import warnings

import formats
import numpy as np
import pytest
from channels import rayleigh
from gnuradio.cfqpr import read_channels
from numpy.testing import assert_allclose
from refusals import advice_in


def decibels(h):
    return 20 * np.log10(abs(h))


def degrees(h):
    return np.angle(h, deg=True)


def matlab(h):
    return [f"{z.real}{z.imag:+}i" for z in h.tolist()]


def cplusplus(h):
    return [f"({z.real},{z.imag})" for z in h.tolist()]


# The columns that one source takes: the pattern of each one's name, and its values.
SPELLINGS = [
    [("h{}", np.asarray)],
    [("{}", np.asarray)],
    [("user {}", matlab)],
    [("S({},1)", cplusplus)],
    [("h{}_re", np.real), ("h{}_im", np.imag)],
    [("Q{}", np.imag), ("I{}", np.real)],
    [('Re "a,{}"', np.real), ('Im "a,{}"', np.imag)],
    [("mag{}", abs), ("ang{}", np.angle)],
    [("abs{}", abs), ("phase{} (deg)", degrees)],
    [("h{}_rad", np.angle), ("h{}_dB", decibels)],
    [("h{}_dB", decibels)],
]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def other_columns(rng, rows):
    """What lies beside the gains, under names that we know and names that we do not."""
    steps = np.arange(rows)
    return [
        (pick(rng, ["", "Nr.", "frame", "k"]), steps + pick(rng, [0, 1, 100])),
        (pick(rng, ["t", "time_stamp", "Elapsed [s]", "zeit"]), steps * 0.125),
        (pick(rng, ["Freq(Hz)", "f"]), 2.4e9 + steps**2 * 1e6),
        (pick(rng, ["rssi", "RSSI_a", "level"]), -40 - rng.permutation(rows)),
        (pick(rng, ["site", "note"]), np.array(["roof, north"] * rows)),
    ]


def wide_table(rng, h):
    spelling, first = pick(rng, SPELLINGS), pick(rng, [0, 1, 2412])
    columns = [
        (name.format(first + source), values(gains))
        for source, gains in enumerate(h.T)
        for name, values in spelling
    ]
    if rng.random() < 0.3:
        columns = [
            column for part in range(len(spelling)) for column in columns[part :: len(spelling)]
        ]
    # Without names, only complex cells say that they are gains.
    return columns, len(spelling) > 1 or spelling[0][1] is decibels


def table_of_lists(rng, h):
    return [("csi", [str(row) for row in pick(rng, [h, h.tolist()])])], False


def long_table(rng, h):
    frames, sources = np.indices(h.shape).reshape(2, -1)
    order = pick(rng, [np.arange(h.size), np.argsort(sources, kind="stable")])
    users = pick(rng, [sources, 10 * sources + 3, np.array(list("zyxwv"))[sources]])
    columns = [("frame", frames), (pick(rng, ["user", "Tx ID", "who"]), users)]
    columns += [(name.format(0), values(h.ravel())) for name, values in pick(rng, SPELLINGS)]
    return [(name, np.asarray(values)[order]) for name, values in columns], True


def write_table(rng, folder, h):
    layout = pick(rng, [wide_table, wide_table, table_of_lists, long_table])
    columns, needs_names = layout(rng, h)
    for column in other_columns(rng, len(columns[0][1])):
        if rng.random() < 0.25:
            columns.insert(rng.integers(len(columns) + 1), column)
    rows = [list(row) for row in zip(*(np.asarray(values).tolist() for _, values in columns))]
    rows[:0] = [[name for name, _ in columns]] * (needs_names or rng.random() < 0.7)
    rows[:0] = pick(rng, [[], [], [["Simulated channels, run 7"], []], [["# simulated"]]])
    if rng.random() < 0.03:
        return formats.workbook(
            folder / "h", H=[[str(c) if isinstance(c, complex) else c for c in row] for row in rows]
        )

    separator, text = pick(rng, ",,;\t| "), io.StringIO()
    quoting = pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
    if separator == " " and any(name == "" for name, _ in columns):
        quoting = csv.QUOTE_NONNUMERIC  # or the name would leave no trace
    line_end = pick(rng, ["\n", "\r\n"])
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=line_end).writerows(rows)
    content = text.getvalue().encode(pick(rng, ["utf-8", "utf-8", "utf-8-sig", "utf-16"]))
    path = folder / pick(rng, ["h.csv", "h.txt", "h.dat", "h.csv.gz"])
    path.write_bytes(gzip.compress(content) if path.suffix == ".gz" else content)
    return path


def write_array(rng, folder, h):
    parts = [h.real, h.imag]
    arrays = [h, h[None], h[..., None], h.ravel(), *(np.stack(parts, axis) for axis in range(3))]
    write = pick(rng, [formats.npy, formats.npz])
    return write(folder / "h", pick(rng, arrays))


def write_samples(rng, folder, h):
    path = folder / pick(rng, ["h.dat", "h.cf32", "h.cf64", "h.txt", "h.sc16", "h"])
    h.astype(pick(rng, ["<c8", "<c16", ">c8", ">c16"])).tofile(path)
    return path


def read_as_advised(path, options):
    """None if it ends in a message that leaves something to the user."""
    for _ in range(4):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", UserWarning)
                warnings.filterwarnings("ignore", ".* is taken for a header of numbers")
                return read_channels(path, **options)
        except (ValueError, UserWarning) as error:
            assert error.__cause__ is None
            advice = [one for one in advice_in(str(error)) if one != ("pairs", "none")]
            name, value = advice[0] if advice else (None, None)
            # Only the user knows the count of sources, or which of several pairings is theirs.
            if value is None or name == "sources" or (name == "pairs" and advice[1:]):
                return None
            options = {**options, name: value}
    raise AssertionError("the advice goes round in circles")


@pytest.mark.parametrize(
    ("write", "count", "least_read"),
    [(write_table, 300, 0.5), (write_array, 150, 0.25), (write_samples, 300, 0.05)],
)
def test_each_layout_gives_the_matrix_or_a_message(tmp_path, write, count, least_read):
    read = 0
    for seed in range(count):
        rng = np.random.default_rng(seed)
        h = rayleigh(rng, rng.integers(9, 30), rng.integers(2, 6)).round(4)
        path, options = write(rng, tmp_path, h), pick(rng, [{}, {"sources": h.shape[1]}])
        if (found := read_as_advised(path, options)) is None:
            continue
        assert found.shape[-1] == h.shape[1] and found.size == h.size, f"seed {seed}"
        assert_allclose(found.reshape(h.shape), h, atol=1e-6, err_msg=f"seed {seed}")
        read += 1
    assert read > least_read * count
