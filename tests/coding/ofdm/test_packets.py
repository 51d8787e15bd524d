"""From packets to tiles, and back through lost tiles and wrong equations."""

import io

import numpy as np
import pytest
from gnuradio.cfqpr.coding.ofdm import packets
from gnuradio.cfqpr.coding.ofdm.reassembly import Loss, Packet, Reassembler
from gnuradio.cfqpr.coding.ofdm.received_file import ReceivedFile
from gnuradio.cfqpr.coding.ofdm.tile_solver import TileSolver
from gnuradio.cfqpr.coding.ofdm.tiles import tile_coder
from gnuradio.cfqpr.coding.ofdm.window import Run, Window

SIZE = 155


def tiles_of(sent, first=1):
    """With an empty one at the end."""
    packer, tiles = packets.Packer(SIZE, 7, first), []
    for packet in sent:
        packer.add(packet)
    while packer:
        tiles.append(packer.next_tile())
    assert max(map(len, tiles)) <= SIZE
    return [packets.unpack(tile.ljust(SIZE, b"\0")) for tile in (*tiles, packer.next_tile())]


@pytest.mark.parametrize("order", [5, 13, 29])
@pytest.mark.parametrize("symbols", [256, 344, 384, 424])
def test_a_tile_passes_its_checksum_only_unchanged_and_in_its_place(rng, order, symbols):
    coder = tile_coder(order, symbols)
    assert 8 * (coder.content_bytes + 4) > symbols * np.log2(order) - 9
    contents = [rng.bytes(coder.content_bytes), b"\xff" * coder.content_bytes]
    rows = list(map(bytes, coder.to_symbols(contents, source=1, run=9)))
    assert [coder.to_content(row, 1, 9, tile) for tile, row in enumerate(rows)] == contents
    assert {coder.to_content(rows[0], *place) for place in [(0, 9, 0), (1, 8, 0), (1, 9, 1)]} == {
        None
    }
    for damaged in map(bytes, (np.eye(symbols, dtype="u1") + memoryview(rows[0])) % order):
        assert coder.to_content(damaged, 1, 9, 0) in (None, contents[0])  # a few bits are spare


def openers(coder):
    return {i: lambda symbols, tile, i=i: coder.to_content(symbols, i, 1, tile) for i in range(4)}


def test_each_source_is_solved_alone_and_past_a_wrong_equation(rng):
    coder = tile_coder(5, 256)
    contents = [rng.bytes(coder.content_bytes) for _ in range(3)]
    messages = np.vstack([coder.to_symbols([x], source, 1) for source, x in enumerate(contents)])
    solver = TileSolver(5, 3, tile=0)

    def add(*a, damage=0):
        return solver.add(a, (np.array(a) @ messages + damage) % 5, openers(coder))

    assert add(1, 2, 0) == {}
    assert [solver.failure(i) for i in range(3)] == ["rank", "rank", "no_equation"]
    assert add(1, 2, 3) == {2: contents[2]}
    assert add(1, 1, 0, damage=1) == {} and solver.failure(0) == "checksum"
    assert add(1, 3, 4) == {0: contents[0], 1: contents[1]}
    assert add(1, 0, 0) == {}


def test_four_sources_in_the_largest_field_are_solved(rng):
    """The sums of products are largest here."""
    coder = tile_coder(29, 424)
    contents = [rng.bytes(coder.content_bytes) for _ in range(4)]
    messages = np.vstack([coder.to_symbols([x], source, 1) for source, x in enumerate(contents)])
    solver, found = TileSolver(29, 4, tile=0), {}
    for a in np.vander([2, 7, 19, 28]) % 29:
        found |= solver.add(tuple(a.tolist()), a @ messages % 29, openers(coder))
    assert found == dict(enumerate(contents))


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
        outcomes += reassembler.settle(kept[-1].end if kept else None, not arrives[-1])
    outcomes += [*reassembler.add(last), *reassembler.settle(last.end, False)]

    found = [x for o in outcomes for x in ([None] * o.packets if isinstance(o, Loss) else [o])]
    expected = [None if n in spoilt else Packet(n, x) for n, x in enumerate(sent, start=1)]
    assert found == expected and not reassembler.is_waiting


def test_a_long_gap_is_one_report():
    reassembler, [tile, _] = Reassembler(), tiles_of([b"late"], first=2**33)
    outcomes = [*reassembler.add(tile), *reassembler.settle(tile.end, False)]
    assert outcomes == [Loss(1, 2**33 - 1), Packet(2**33, b"late")]


@pytest.mark.parametrize("first", [1, 2**14, 2**34])
def test_a_packet_of_a_tiles_length_has_it_to_itself(first):
    tiles = tiles_of([bytes(SIZE - packets.MOST_FRAMING_BYTES)] * 5, first=first)
    assert [len(tile.fragments) for tile in tiles] == [1, 1, 1, 1, 1, 0]


def test_any_bytes_unpack_or_are_refused(rng):
    reassembler, refused = Reassembler(), 0
    for _ in range(3000):
        content = bytes(rng.choice([0, 1, 2, 9, 127, 128, 255], SIZE).tolist())
        try:
            tile = packets.unpack(content)
        except ValueError:
            refused += 1
            continue
        assert all(f.offset + len(f.content) <= f.length for f in tile.fragments)
        for outcome in (*reassembler.add(tile), *reassembler.settle(tile.end, True)):
            assert isinstance(outcome, Loss) or len(outcome.content) <= packets.MAX_PACKET_BYTES
    assert 0 < refused < 3000


def test_a_files_holes_are_zeros_and_are_listed(rng):
    content = bytes(rng.integers(1, 256, 20_000).tolist())
    fragments = [f for tile in tiles_of([content], first=packets.FILE) for f in tile.fragments]
    file = io.BytesIO(bytes(len(content)))
    received = ReceivedFile(file, len(content), run=1)
    for place in rng.integers(len(fragments), size=200):
        received.write(fragments[place])
    expected = bytearray(content)
    for start, stop in received.holes():
        expected[start:stop] = bytes(stop - start)
    assert file.getvalue() == expected != content


A, B, NEW_A = Run(0, 5), Run(1, 6), Run(0, 7)


def closed(window, now):
    return [frame.headers for frame in window.close(now)]


def test_a_frame_waits_for_the_slowest_live_relay():
    window = Window(list, max_waiting=100, timeout=None)
    for frame in range(3):
        window.enter({A: frame}, relay=1, now=0)
    assert closed(window, 0.5) == []  # another relay may yet speak up
    window.enter({A: 0}, 2, now=0.9)
    window.enter({A: 3}, 1, now=1.1)
    assert closed(window, 1.1) == [{A: 0}]
    window.enter({A: 4}, 1, now=2.5)
    assert closed(window, 2.5) == [{A: frame} for frame in (1, 2, 3, 4)]
    assert window.enter({A: 0}, 2, now=2.6).repeated == {A}
    assert window.ended_runs(4) == [] and closed(window, 9) and window.ended_runs(9) == [A]


def test_a_frame_is_known_by_any_header_that_does_not_conflict():
    window = Window(list, max_waiting=100, timeout=None)
    frame = window.enter({A: 20, B: 0}, 1, now=0)
    assert window.enter({B: 0}, 2, now=0) is frame
    for other in ({B: 20}, {A: 20, B: 1}, {NEW_A: 20, B: 0}):
        assert window.enter(other, 3, now=0) is not frame


def test_a_frame_that_waits_holds_back_its_sources_later_ones():
    window = Window(list, max_waiting=100, timeout=None)
    for headers, relay in [({B: 0}, 2), ({A: 1, B: 1}, 1), ({A: 2}, 1)]:
        window.enter(headers, relay, now=0 if relay == 2 else 0.9)
    window.enter({B: 0}, 2, now=0.9)
    assert closed(window, 1.1) == [{B: 0}]


def test_room_is_made_from_the_frames_that_no_relay_is_coming_to():
    window, gone = Window(list, max_waiting=8, timeout=1e9), []
    window.enter({A: 50}, relay=1, now=0)
    for frame in range(20):
        window.enter({A: frame}, 2, now=0)
        gone += closed(window, 0)
    assert gone == [{A: frame} for frame in range(13)]
    for frame in range(51, 70):  # the second relay has fallen silent, and is soon not waited for
        window.enter({A: frame}, 1, now=0)
        gone += closed(window, 0)
    assert {A: 50} in gone and {A: 61} in gone and {A: 62} not in gone
