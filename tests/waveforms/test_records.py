"""Equations as compact bytes, and the one for each tile that a two-way relay sends."""

import itertools
import zlib

import numpy as np
import pytest
from bursts import FORM
from gnuradio import cfqpr
from gnuradio.cfqpr.coding.formats import LINK_FIELDS, RATES
from gnuradio.cfqpr.coding.ofdm.window import Run
from gnuradio.cfqpr.waveforms.ofdm import records
from gnuradio.cfqpr.waveforms.ofdm.equations import BurstEquations, Equations
from gnuradio.cfqpr.waveforms.ofdm.mixing import one_a_tile
from numpy.testing import assert_array_equal

FORMATS = [cfqpr.OfdmFormat(*x) for x in itertools.product(range(1, 5), LINK_FIELDS, RATES)]


def frame_of(rng, form=FORM, count=12):
    digits = rng.integers(form.field, size=(count, form.num_sources + form.message_symbols))
    digits[:1] = form.field - 1
    found = Equations(11 - np.arange(count) % 12, *np.hsplit(digits, [form.num_sources]))
    headers = {Run(source, 2**30 - 1 - source): 2**32 - 1 for source in range(form.num_sources)}
    return BurstEquations(2**32 - 1, 65_535, headers, form.field, found)


def sealed(content):
    return content + zlib.crc32(content).to_bytes(4, "little")


@pytest.mark.parametrize("count", [0, 1, 48])
def test_every_format_comes_back_as_it_was(rng, count):
    for form in FORMATS:
        sent = frame_of(rng, form, count)
        came = records.unpack(form, records.pack(form, sent))
        assert came[:4] == sent[:4]
        for found, expected in zip(came.equations, sent.equations):
            assert_array_equal(found, expected)


def test_a_frame_costs_at_most_8_percent_more_than_its_tiles(rng):
    for form in FORMATS:
        tiles = 12 * int(form.message_symbols * np.log2(form.field) / 8)
        assert tiles < len(records.pack(form, frame_of(rng, form))) <= 1.08 * tiles


def test_the_bytes_are_those_of_the_specification():
    found = Equations(np.array([7]), np.array([[1, 5]]), np.arange(344)[None] % 13)
    number = sum(x * 13**at for at, x in enumerate([1, 5, *(n % 13 for n in range(344))]))
    expected = bytes.fromhex("c1 2d 3412  00000000 00000000  09000000 02010000")
    expected += (7 + 12 * number).to_bytes(161, "little")
    sent = BurstEquations(258, 0xAB1234, {Run(1, 9): 258}, 13, found)
    assert records.pack(FORM, sent) == sealed(expected)


def test_any_cut_or_changed_byte_is_refused(rng):
    record = records.pack(FORM, frame_of(rng, count=2))
    for at in range(len(record)):
        for damaged in (record[:at], record[:at] + bytes([record[at] ^ 1]) + record[at + 1 :]):
            with pytest.raises(records.BadRecord, match=r"checksum|do not begin"):
                records.unpack(FORM, damaged)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: b"\xc2" + x[1:], "version 2; upgrade"),
        (lambda x: b"\xc1\x2c" + x[2:], r"for OfdmFormat\(num_sources=1, field=13, rate='2/3'\)"),
        (lambda x: b"\xc1\xff" + x[2:], "a later release"),
        (lambda x: x[:-1], "no whole number"),
        (lambda x: x[:9], "no whole number"),
        (lambda x: x[:4] + bytes(16) + x[20:], "no source"),
        (lambda x: x[:-1] + b"\xff", "outside the field"),
    ],
)
def test_what_is_wrong_behind_a_right_checksum_is_named(rng, change, words):
    with pytest.raises(records.BadRecord, match=words):
        records.unpack(FORM, sealed(change(records.pack(FORM, frame_of(rng))[:-4])))


@pytest.mark.parametrize(("order", "sources"), [(5, 4), (13, 2), (29, 3)])
def test_each_tile_keeps_one_true_equation_with_all_its_sources(rng, order, sources):
    for count in range(60):
        messages, tiles = rng.integers(order, size=(12, sources, 9)), rng.integers(12, size=count)
        a = rng.integers(order, size=(count, sources)) * rng.integers(2, size=(count, sources))
        symbols = np.einsum("el,els->es", a, messages[tiles]) % order
        kept = one_a_tile(Equations(tiles, a, symbols), order)
        assert sorted(kept.tiles) == sorted(set(tiles))
        for tile, coefficients, own in zip(*kept):
            assert_array_equal(coefficients != 0, a[tiles == tile].any(axis=0))
            assert_array_equal(own, coefficients @ messages[tile] % order)


def test_an_equation_that_has_every_source_is_sent_as_it_is():
    found = Equations(np.zeros(3, int), np.array([[1, 0], [2, 3], [4, 5]]), np.eye(3, dtype=int))
    kept = one_a_tile(found, 13)
    assert kept.coefficients.tolist() == [[2, 3]] and kept.symbols.tolist() == [[0, 1, 0]]
