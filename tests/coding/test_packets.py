"""From packets to tiles, and back through lost tiles and wrong equations."""

import io

import numpy as np
import pytest
from gnuradio.cfqpr.coding import packets
from gnuradio.cfqpr.coding.reassembly import Loss, Packet, Reassembler
from gnuradio.cfqpr.coding.received_file import ReceivedFile
from gnuradio.cfqpr.coding.tile_solver import TileSolver
from gnuradio.cfqpr.coding.tiles import tile_coder
from gnuradio.cfqpr.coding.window import Window

SIZE = 155


def tiles_of(sent, run=7, first=1):
    """With an empty one at the end."""
    packer, tiles = packets.Packer(SIZE, run, first), []
    for packet in sent:
        packer.add(packet)
    while packer:
        tiles.append(packer.next_tile())
    assert max(map(len, tiles)) <= SIZE
    return [packets.unpack(tile.ljust(SIZE, b"\0")) for tile in (*tiles, packer.next_tile())]


@pytest.mark.parametrize(("order", "symbols"), [(5, 256), (5, 424), (13, 344), (13, 384)])
def test_a_tile_passes_its_checksum_only_unchanged_and_in_its_place(rng, order, symbols):
    coder = tile_coder(order, symbols)
    assert 8 * (coder.content_bytes + 4) > symbols * np.log2(order) - 9
    contents = [rng.bytes(coder.content_bytes), b"\xff" * coder.content_bytes]
    rows = coder.to_symbols(contents, source=1)
    assert [coder.to_content(row, 1, tile) for tile, row in enumerate(rows)] == contents
    assert coder.to_content(rows[0], 0, 0) is coder.to_content(rows[0], 1, 1) is None
    for damaged in (rows[0] + np.eye(symbols, dtype=int)) % order:
        assert coder.to_content(damaged, 1, 0) in (None, contents[0])  # a few bits are spare


def test_each_source_is_solved_alone_and_past_a_wrong_equation(rng):
    coder = tile_coder(5, 256)
    contents = [rng.bytes(coder.content_bytes) for _ in range(3)]
    messages = np.vstack([coder.to_symbols([x], source) for source, x in enumerate(contents)])
    solver = TileSolver(coder, 3, tile=0)

    def add(*a, damage=0):
        return solver.add(a, (np.array(a) @ messages + damage) % 5)

    assert add(1, 2, 0) == {}
    assert [solver.failure(i) for i in range(3)] == ["rank", "rank", "no_equation"]
    assert add(1, 2, 3) == {2: contents[2]}
    assert add(1, 1, 0, damage=1) == {} and solver.failure(0) == "checksum"
    assert add(1, 3, 4) == {0: contents[0], 1: contents[1]}
    assert add(1, 0, 0) == {}


@pytest.mark.parametrize("loss", [0, 0.1, 0.7])
def test_packets_come_whole_once_and_in_order_or_are_reported(rng, loss):
    lengths = [*rng.choice([0, 1, 9, 140, 145, 146, 150, 300, 1500], 300), 65_535]
    sent = [rng.bytes(length) for length in lengths]
    *tiles, last = tiles_of(sent)
    reassembler, outcomes, spoilt = Reassembler(), [], set()
    for start in range(0, len(tiles), 12):
        frame = tiles[start : start + 12]
        arrives = rng.random(len(frame)) >= loss
        spoilt |= {f.packet for tile, ok in zip(frame, arrives) if not ok for f in tile.fragments}
        kept = [tile for tile, ok in zip(frame, arrives) if ok]
        for place in rng.permutation(2 * len(kept)):
            outcomes += reassembler.add(kept[place // 2])
        outcomes += reassembler.settle(kept[-1] if kept else None, not arrives[-1])
    outcomes += [*reassembler.add(last), *reassembler.settle(last, False)]

    found = [x for o in outcomes for x in ([None] * o.packets if isinstance(o, Loss) else [o])]
    expected = [None if n in spoilt else Packet(7, n, x) for n, x in enumerate(sent, start=1)]
    assert found == expected and not reassembler.is_waiting


def test_a_restart_never_joins_two_runs_halves():
    old, new = tiles_of([b"a" * 200], run=1), tiles_of([b"b" * 200, b"c"], run=2)
    reassembler = Reassembler()
    outcomes = [*reassembler.add(old[0]), *reassembler.add(new[1]), *reassembler.give_up()]
    assert outcomes == [Loss(1, 1, 1), Loss(2, 1, 1), Packet(2, 2, b"c")]


def test_a_long_gap_is_one_report():
    reassembler, [tile, _] = Reassembler(), tiles_of([b"late"], first=2**33)
    outcomes = [*reassembler.add(tile), *reassembler.settle(tile, False)]
    assert outcomes == [Loss(7, 1, 2**33 - 1), Packet(7, 2**33, b"late")]


@pytest.mark.parametrize("first", [1, 2**14, 2**34])
def test_a_packet_of_a_tiles_length_has_it_to_itself(first):
    tiles = tiles_of([bytes(SIZE - packets.MOST_FRAMING_BYTES)] * 5, first=first)
    assert [len(tile.fragments) for tile in tiles] == [1, 1, 1, 1, 1, 0]


def test_any_bytes_unpack_or_are_refused(rng):
    reassembler, refused = Reassembler(), 0
    for _ in range(3000):
        content = b"\1\0" + bytes(rng.choice([0, 1, 2, 9, 127, 128, 255], SIZE - 2).tolist())
        try:
            tile = packets.unpack(content)
        except ValueError:
            refused += 1
            continue
        assert all(f.offset + len(f.content) <= f.length for f in tile.fragments)
        for outcome in (*reassembler.add(tile), *reassembler.settle(tile, True)):
            assert isinstance(outcome, Loss) or len(outcome.content) <= packets.MAX_PACKET_BYTES
    assert 0 < refused < 3000


def test_a_files_holes_are_zeros_and_are_listed(rng):
    content = bytes(rng.integers(1, 256, 20_000).tolist())
    fragments = [f for tile in tiles_of([content], first=packets.FILE) for f in tile.fragments]
    file = io.BytesIO(bytes(len(content)))
    received = ReceivedFile(file, len(content))
    for place in rng.integers(len(fragments), size=200):
        received.write(fragments[place])
    expected = bytearray(content)
    for start, stop in received.holes():
        expected[start:stop] = bytes(stop - start)
    assert file.getvalue() == expected != content


def closed(window, now):
    return [frame for frame, _ in window.close(now)]


def test_a_frame_waits_for_the_slowest_live_relay():
    window = Window(list, max_waiting=100, timeout=None)
    for frame in range(3):
        window.enter(frame, relay=1, runs=[5], now=0)
    assert closed(window, 0.5) == []  # another relay may yet speak up
    window.enter(0, 2, [5], now=0.9)
    window.enter(3, 1, [5], now=1.1)
    assert closed(window, 1.1) == [0] and window.enter(0, 3, [5], now=1.1) is None
    window.enter(4, 1, [5], now=2.5)
    assert closed(window, 2.5) == [1, 2, 3, 4]


def test_a_restart_opens_old_numbers_again_but_not_for_the_old_run():
    window = Window(list, max_waiting=100, timeout=None)
    window.enter(0, 1, [5, 6], now=0)
    assert closed(window, 2) == [0]
    assert not window.is_restart([0, 6], 2) and window.is_restart([5, 8], 2)
    window.forget([5, 8], 2)
    assert window.enter(0, 1, [5, 8], now=2) == []
    assert not window.is_restart([5, 6], 3) and window.enter(1, 2, [5, 6], now=3) is None
