"""`ofdm_encoder`'s repair and its bound on delay, in real flowgraphs."""

import numpy as np
import pmt
import pytest
from bursts import FORM, mixed
from flowgraphs import DONE, Graph, column, entry, post, wait_until
from gnuradio import blocks, cfqpr, gr
from gnuradio.cfqpr.blocks.link.ofdm.solving import NEVER_SECONDS

SLOT = FORM.slot_length


def offer(encoder, packets):
    post(encoder, "packets", *(pmt.cons(pmt.PMT_NIL, pmt.to_pmt(x)) for x in packets))


def packets_of(rng, count, size=1400):
    return list(rng.integers(256, size=(count, size), dtype=np.uint8))


def slots_for(packets_by_source, **options):
    """(frames, sources, samples), of encoders that end together."""
    graph, sinks = Graph(), []
    for source, packets in enumerate(packets_by_source):
        encoder = cfqpr.ofdm_encoder(FORM, source, **options)
        graph.connect(encoder, sink := blocks.vector_sink_c())
        offer(encoder, packets)
        post(encoder, "system", DONE)
        sinks.append(sink)
    graph.run()
    length = FORM.frame_length + 16 if "start_time" in options else SLOT
    each = [np.reshape(sink.data(), (-1, length)) for sink in sinks]
    slots = np.stack([own[: min(map(len, each))] for own in each], axis=1)
    return np.pad(slots, [(0, 0), (0, 0), (0, SLOT - length)])


def deliver(samples):
    """Each source's packets by number, the reports of losses, and the destination's counters."""
    graph, relay = Graph(), cfqpr.ofdm_relay(FORM)
    end = cfqpr.destination(FORM, timeout=NEVER_SECONDS)
    graph.connect(blocks.vector_source_c(samples), relay)
    graph.msg_connect(relay, "equations", end, "equations")
    outputs, lost = [graph.store(end, f"source{i}") for i in (0, 1)], graph.store(end, "lost")
    graph.run()
    came = [[bytes(pmt.u8vector_elements(pmt.cdr(x))) for x in own()] for own in outputs]
    return came, lost(), end.counters()


def as_bytes(packets_by_source):
    return [[packet.tobytes() for packet in own] for own in packets_by_source]


@pytest.mark.parametrize("generation", [12, 18, 256])
def test_lost_frames_are_repaired_to_the_last_packet_beside_an_idle_source(rng, generation):
    sent = [packets_of(rng, 20), []]
    slots = slots_for(sent, repair=0.5, generation=generation)
    came, lost, counts = deliver(mixed(rng, np.delete(slots, [0, 7, 13, 23], axis=0)))
    assert came == as_bytes(sent) and not lost
    assert counts["repaired"] >= 48 and not counts["restarts"]


def test_what_cannot_be_repaired_is_reported_and_the_rest_keeps_its_order(rng):
    sent = [packets_of(rng, 60) for _ in range(2)]
    slots = slots_for(sent, repair=0.5)
    came, lost, _ = deliver(mixed(rng, np.delete(slots, range(20, 34), axis=0)))
    for source, packets in enumerate(as_bytes(sent)):
        own = [x for x in lost if pmt.to_python(entry(x, "source")) == source]
        gone = {
            n + i
            for n, count in zip(column(own, "packet"), column(own, "count"))
            for i in range(count)
        }
        assert 5 < len(gone) < 16
        assert came[source] == [x for n, x in enumerate(packets, start=1) if n not in gone]


def test_sources_that_restart_are_solved_together_again(rng):
    runs = [[packets_of(rng, 6) for _ in range(2)] for _ in range(2)]
    slots = np.concatenate([slots_for(sent, repair=1.4, generation=24) for sent in runs])
    came, lost, counts = deliver(mixed(rng, slots, np.array([15, 15])))
    assert came == as_bytes([first + second for first, second in zip(*runs)]) and not lost
    assert counts["restarts"] == 2


def test_timed_bursts_start_anywhere_in_a_generation(rng):
    sent = [packets_of(rng, 60) for _ in range(2)]
    slots = slots_for(sent, repair=0.5, start_time=1.8e9, sample_rate=500e3)
    came, lost, counts = deliver(mixed(rng, np.delete(slots, [40, 41, 42], axis=0)))
    assert came == as_bytes(sent) and not lost and counts["repaired"] == 2 * 3 * 8


@pytest.mark.parametrize("repair", [0, 1])
def test_a_packet_that_would_wait_too_long_is_reported(rng, repair):
    graph = Graph()
    encoder = cfqpr.ofdm_encoder(FORM, 0, repair=repair, max_delay=0.5, sample_rate=500e3)
    graph.connect(encoder, blocks.throttle(gr.sizeof_gr_complex, 500e3), blocks.null_sink(8))
    errors = graph.store(encoder, "errors")
    offer(encoder, packets_of(rng, 100))
    graph.start()
    wait_until(lambda: encoder.counters()["packets"] + len(errors()) == 100)
    graph.stop()
    graph.wait()
    counts, a_second = encoder.counters(), 12 * 147 / 1400 * 500e3 / SLOT / (1 + repair)
    assert 0.5 * a_second <= counts["packets"] <= 0.7 * a_second
    assert counts["overloads"] == len(errors()) and "overloaded" in column(errors(), "reason")[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"repair": -0.1}, "from 0 to 10"),
        ({"repair": "much"}, "repair"),
        ({"repair": 1, "generation": 20}, "one of"),
        ({"repair": 1, "generation": 256, "max_delay": 1, "sample_rate": 1e6}, "shorter"),
        ({"max_delay": 1}, "needs sample_rate"),
        ({"max_delay": 0, "sample_rate": 1e6}, "max_delay"),
    ],
)
def test_a_wrong_argument_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        cfqpr.ofdm_encoder(FORM, 0, **options)
