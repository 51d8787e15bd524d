"""Every figure in the README's prose follows from a table that a benchmark generates.

When `scripts/figures` moves one, the failure gives the words that the README should have.
"""

import math
import re

import pytest
from commands import ROOT

GENERATED = r"<!-- figures: {} -->\n(.*?)<!-- end -->"
# Versions and names, which have digits and are no measurements.
NAMES = r"GNU Radio 3\.10|Debian \d+ and \d+|GPL-3\.0|AVX2|HDF5"


def prose():
    """The README on one line, without its generated blocks, code and links' targets."""
    left_out = GENERATED.format(r"[\w.]+") + r"|```.*?```|`[^`]*`|(?<=\])\([^)]*\)"
    return " ".join(re.sub(left_out, "", (ROOT / "README.md").read_text(), flags=re.S).split())


def generated(page, name):
    return re.search(GENERATED.format(name), (ROOT / "docs" / page).read_text(), re.S)[1]


def first_table(page, name):
    """Each row as a dict by the columns' headings."""
    lines = re.search(r"(^\|.*\n)+", generated(page, name), re.M)[0].splitlines()
    header, _, *rows = ([cell.strip() for cell in line[1:-1].split("|")] for line in lines)
    return [dict(zip(header, row)) for row in rows]


def in_bold(cell):
    return float(re.search(r"\*\*([\d,.]+)x?\*\*", cell)[1].replace(",", ""))


def goodput_over(baseline):
    rows = first_table("simulation.md", "goodput")
    goodput = {row["One relay, two antennas"]: float(row["15 dB"]) for row in rows}
    return goodput["Compute-and-forward"] / goodput[baseline]


def headline_settings():
    benchmark = (ROOT / "benchmarks/method_times.py").read_text()
    count, snr_db = re.search(r"rayleigh\(([\d_]+), sources\), (\d+), method", benchmark).groups()
    return f"in a batch of {int(count):,} at {snr_db} dB"


def processor():
    return re.search(r"cores of (.*?) \(", generated("performance.md", "machine"))[1]


def qpr_speed():
    ratios = [in_bold(row["`select`, avx2"]) for row in first_table("performance.md", "qpr_speed")]
    return f"QPR is {math.floor(min(ratios))} to {math.floor(max(ratios))} times as fast"


def optimal_speed():
    rows = first_table("performance.md", "optimal_speed")
    least = min(in_bold(row["Times as fast as the fastest"]) for row in rows)
    return f"is at least {math.floor(least)} times as fast"


def gain_at_equal_power():
    gain = goodput_over("Time division at equal power")
    return f"at 15 dB, one relay with two antennas [carries] {gain:.1f} times as much as time"


def gain_at_equal_energy():
    return f"the link carries {goodput_over('Time division at equal energy'):.1f} times as much"


def gain_of_the_choice():
    gain = goodput_over("The same receiver with unit vectors") - 1
    return f"choosing coefficients adds only {gain:.0%}"


CLAIMS = [
    headline_settings,
    processor,
    qpr_speed,
    optimal_speed,
    gain_at_equal_power,
    gain_at_equal_energy,
    gain_of_the_choice,
]


@pytest.mark.parametrize("claim", CLAIMS)
def test_a_figure_is_the_generated_one(claim):
    assert claim() in prose(), f"the README should say: {claim()}"


def test_there_is_no_other_figure():
    rest = re.sub(NAMES, "", prose())
    for claim in CLAIMS:
        rest = re.sub(re.sub(r"\d+", r"\\d+", re.escape(claim())), "", rest)
    assert not re.findall(r".{0,30}\d.{0,30}", rest)


def test_only_the_native_bridge_beats_the_stock_block():
    assert "The selectors send PDUs faster than GNU Radio's own C++ block" in prose()
    rows = first_table("performance.md", "pdu_rate")
    # With several vectors a frame, the table's rate is not that of PDUs.
    ours = [row for row in rows if "selector" in row["Block"] and "vectors" not in row["Block"]]
    assert ours
    for row in ours:
        assert in_bold(row["Times the stock block"]) > 1
        assert float(row["The same on the plain bridge"]) < 1
