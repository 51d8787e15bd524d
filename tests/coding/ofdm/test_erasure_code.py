"""The erasure code, from a packer's tiles to the destination's, with equations made here."""

import io
import itertools
import zlib

import numpy as np
import pytest
from gnuradio import cfqpr
from gnuradio.cfqpr.coding.field import FIELDS, row_reduce
from gnuradio.cfqpr.coding.formats import LINK_FIELDS, RATES
from gnuradio.cfqpr.coding.ofdm import generations
from gnuradio.cfqpr.coding.ofdm.erasure_decoder import ErasureDecoder
from gnuradio.cfqpr.coding.ofdm.erasure_encoder import ErasureEncoder
from gnuradio.cfqpr.coding.ofdm.frame_solver import FrameSolver
from gnuradio.cfqpr.coding.ofdm.generations import LENGTHS, Generation, generation_for, plan_file
from gnuradio.cfqpr.coding.ofdm.linear_check import Term, linear_check
from gnuradio.cfqpr.coding.ofdm.packets import FILE, Packer, file_packer, tiles_for_file, unpack
from gnuradio.cfqpr.coding.ofdm.window import Run
from gnuradio.cfqpr.kernels import coding_kernels
from gnuradio.cfqpr.waveforms.ofdm.format import coder_of
from numpy.testing import assert_array_equal

FORM = cfqpr.OfdmFormat(2)
FORMATS = list(itertools.product(LINK_FIELDS, RATES))


def carry(rng, form, generation, frames, equations_of, firsts=(0, 0, 0, 0)):
    """The packets that came, by source and number, each checked. `equations_of(frame, messages)`
    gives a frame's tiles, coefficients and symbols."""
    coder, sources = coder_of(form), range(form.num_sources)
    sent = [[rng.bytes(form.tile_bytes) for _ in range(12 * frames)] for _ in sources]
    packers = [Packer(coder.content_bytes, 5) for _ in sources]
    for packer, packets in zip(packers, sent):
        for packet in packets:
            packer.add(packet)
    encoders = [ErasureEncoder(coder, source) for source in sources]
    decoder, came = ErasureDecoder(coder, form.num_sources), [[] for _ in sources]
    for frame in range(frames):
        headers = {
            Run(i, generations.with_repair(5, generation)): firsts[i] + frame for i in sources
        }
        messages = [
            x.next_messages(generation, n + frame, y) for x, y, n in zip(encoders, packers, firsts)
        ]
        for solved in FrameSolver(decoder).add(
            headers, equations_of(frame, np.array(messages, int))
        ):
            for fragment in unpack(solved.content).fragments:
                assert fragment.content == sent[solved.run.source][fragment.packet - 1]
                came[solved.run.source].append(fragment.packet)
    assert all(len(own) == len(set(own)) for own in came)
    return [set(own) for own in came]


def mixing(order, tiles, a, messages):
    tiles, a = np.array(tiles, int), np.array(a, int).reshape(len(tiles), len(messages))
    return tiles, a, np.einsum("el,les->es", a, messages[:, tiles]) % order


def first(count):
    return set(range(1, count + 1))


@pytest.mark.parametrize("order", LINK_FIELDS)
def test_elimination_solves_just_what_the_equations_determine(rng, order):
    truth, rows, states = rng.integers(order, size=(90, 7)), np.zeros((90, 97), "u1"), bytearray(90)
    a = rng.integers(order, size=(110, 90)) * (
        rng.random((110, 90)) < rng.choice([0.02, 1], (110, 1))
    )
    solved = []
    for count, own in enumerate(a, start=1):
        equation = np.append(own, own @ truth % order).astype("u1")
        solved += coding_kernels().eliminate(order, states, equation, rows)
        reduced, _ = row_reduce(FIELDS[order], a[:count], 90)
        assert sorted(solved) == [x.argmax() for x in reduced if np.count_nonzero(x) == 1]
        assert_array_equal(rows[solved, 90:], truth[solved])
    assert len(solved) == 90


@pytest.mark.parametrize("length", LENGTHS)
def test_without_loss_every_packet_comes_with_its_own_frame(rng, length):
    generation, unit = generation_for(0.5, length), np.repeat(np.eye(2), 12, axis=0)
    came = carry(rng, FORM, generation, 30, lambda _, x: mixing(13, [*range(12)] * 2, unit, x))
    counts = [len(generation.data_tiles(frame)) for frame in range(30)]
    assert came == [first(sum(counts))] * 2
    assert set(counts) == ({12} if length == 256 else {8})


@pytest.mark.parametrize(("order", "rate"), FORMATS)
def test_every_format_repairs_whole_lost_frames(rng, order, rate):
    def equations_of(frame, messages):
        tiles = range(12 * (frame % 12 not in (2, 3)))
        return mixing(order, tiles, [1] * len(tiles), messages)

    [came] = carry(rng, cfqpr.OfdmFormat(1, order, rate), Generation(24, 12), 48, equations_of)
    assert came >= first(24 * 6)


@pytest.mark.parametrize(("length", "frames", "packets"), [(18, 54, 180), (256, 256, 116 * 12)])
def test_one_equation_that_never_changes_gives_both_sources(rng, length, frames, packets):
    def adder(_, messages):
        return mixing(13, range(12), [1, 1] * 12, messages)

    came = carry(rng, FORM, generation_for(1.2, length), frames, adder)
    assert came[0] >= first(packets) <= came[1]


def test_four_sources_from_any_two_equations_a_tile(rng):
    def equations_of(_, messages):
        return mixing(5, [*range(12)] * 2, rng.integers(5, size=(24, 4)), messages)

    came = carry(rng, cfqpr.OfdmFormat(4), generation_for(1.4, 48), 96, equations_of)
    assert all(own >= first(48 * 5) for own in came)


@pytest.mark.parametrize("offset", [1, 12, 18, 1000])
def test_sources_that_are_out_of_step_are_repaired_apart(rng, offset):
    def equations_of(frame, messages):
        tiles = [*range(12)] * (1 if frame % 6 == 5 else 2)
        return mixing(13, tiles, ([1, 1] * 12 + [1, 2] * 12)[: 2 * len(tiles)], messages)

    came = carry(rng, FORM, Generation(18, 12), 72, equations_of, (0, offset))
    assert came[0] >= first(54 * 8) and came[1] >= first(54 * 8) - first(18 * 8)


@pytest.mark.parametrize("fault", ["a symbol", "all symbols", "coefficients", "tile", "frame"])
def test_a_wrong_equation_costs_only_itself(rng, fault):
    """Every tile has one right equation and one wrong one, and no tile can be solved alone."""
    earlier = [np.zeros((2, 12, FORM.message_symbols), int)]

    def equations_of(_, messages):
        tiles, a, symbols = mixing(13, [*range(12)] * 2, rng.integers(1, 13, (24, 2)), messages)
        if fault == "a symbol":
            symbols[range(12), rng.integers(symbols.shape[1], size=12)] += rng.integers(1, 13, 12)
        elif fault == "all symbols":
            symbols[:12] = rng.integers(13, size=symbols[:12].shape)
        elif fault == "coefficients":
            a[:12, 0] = a[:12, 0] % 12 + 1
        elif fault == "tile":
            tiles[:12] = (tiles[:12] + 1) % 12
        else:
            symbols[:12] = mixing(13, range(12), a[:12], earlier[-1])[2]
        earlier.append(messages)
        return tiles, a, symbols % 13

    came = carry(rng, FORM, generation_for(1.2, 96), 192, equations_of)
    assert came[0] >= first(43 * 12) <= came[1]


@pytest.mark.parametrize(("order", "rate"), FORMATS)
def test_the_check_has_29_bits_and_finds_any_one_wrong_symbol(rng, order, rate):
    coder = coder_of(cfqpr.OfdmFormat(1, order, rate))
    check, term = linear_check(coder), Term(1, Run(0, 1), 7)
    assert order ** (coder.symbols - check.payload) >= 2**29
    right = check.sealed(rng.integers(order, size=(12, check.payload), dtype="u1"), *term[1:])[3]
    assert check.holds([term], 3, bytes(right))
    wrong = (right + np.eye(coder.symbols, dtype="u1")) % order
    assert not any(check.holds([term], 3, bytes(row)) for row in wrong)


@pytest.mark.parametrize("length", [0, 1, 151, 152, 153, 16_383, 16_500, 2_100_000])
def test_a_files_tiles_are_known_before_it_is_packed(length):
    packer, count = Packer(155, 1, FILE), 0
    packer.add_file(io.BytesIO(bytes(length)), length)
    while packer:
        packer.next_tile()
        count += 1
    assert tiles_for_file(155, length) == count


@pytest.mark.parametrize("repair", [1e-9, 0.1, 0.3, 1.2, 10])
def test_a_file_gets_the_repair_that_it_asks_for_and_little_more(repair):
    full = generation_for(repair, 256)
    for data in (1, 15, 16, 100, full.data, full.data + 1, 563, 5630):
        plan = plan_file(data, full)
        assert sum(len(plan.generation(n).data_tiles(n)) for n in range(plan.frames)) == 12 * data
        extra = max(15, full.data / 4) if data > full.data else max(16 - data, 0)
        assert data * (1 + repair) <= plan.frames <= data + full.repair * (data + extra) + 1


@pytest.mark.parametrize("length", LENGTHS)
def test_a_frame_is_settled_just_when_its_last_repair_has_passed(length):
    generation = Generation(length, 5)
    for frame in range(600):
        last = generation.last_frame_settled_by(frame)
        assert generation.last_frame_for(last) <= frame < generation.last_frame_for(last + 1)


@pytest.mark.parametrize("length", [0, 1, 150, 20_000])
def test_a_files_packer_can_start_at_any_tile(rng, length):
    file = io.BytesIO(rng.bytes(length))
    packer = file_packer(155, file, 1)
    tiles = [packer.next_tile() for _ in range(tiles_for_file(155, length) + 3)]
    for first in range(len(tiles) - 1):
        packer = file_packer(155, file, 1, first)
        assert [packer.next_tile(), packer.next_tile()] == tiles[first : first + 2]


def test_a_run_and_a_frame_number_fix_the_data_whatever_the_repair():
    starts = {}
    for full in (Generation(256, data) for data in range(1, 256)):
        plan = plan_file(51, full)
        for number, frame in enumerate(range(0, plan.frames, 256)):
            run = generations.with_repair(1, plan.generation(frame))
            assert starts.setdefault((run, frame), number * full.data) == number * full.data


@pytest.mark.parametrize("order", LINK_FIELDS)
def test_a_repair_of_1_2_always_undoes_an_adder(order):
    """The weights are fixed, so a size that failed would fail every time."""
    weights = [np.array(list(map(list, generations.repair_weights(order, i)))) for i in (0, 1)]
    full = generation_for(1.2, 256)
    plans = (plan_file(data, full) for data in range(1, 2 * full.data))
    shapes = {(plan.last.data, (plan.frames - 1) % 256 + 1) for plan in plans}
    for data, length in shapes | {(generation_for(1.2, x).data, x) for x in LENGTHS}:
        apart = (weights[1] - weights[0])[data:length, :data] % order
        assert row_reduce(FIELDS[order], apart, data)[1] == data


def test_the_tiles_on_air_stay_the_same():
    """A destination of one release must repair a source of another."""
    found = []
    for source, (order, length) in enumerate([(5, 12), (13, 18), (29, 96), (13, 256)]):
        coder = coder_of(cfqpr.OfdmFormat(4, order))
        encoder, packer = ErasureEncoder(coder, source), Packer(coder.content_bytes, 300)
        packer.add(bytes(range(251)) * 250)
        generation = Generation(length, length // 3)
        messages = [encoder.next_messages(generation, n, packer) for n in range(length)]
        found.append((generations.with_repair(300, generation), zlib.crc32(np.array(messages))))
    assert found[:2] == [(20971820, 246072615), (35651884, 3157003995)]
    assert found[2:] == [(157286700, 269859779), (313524524, 4272004341)]
