"""Forwarded equations, and an end that knows its own part, in real flowgraphs."""

import socket

import numpy as np
import pmt
import pytest
from bursts import FORM, mixed, slots_of
from flowgraphs import DONE, Graph, as_dict, column, entry, post, wait_until
from gnuradio import blocks, cfqpr, channels, network
from gnuradio.cfqpr.blocks.link.ofdm.solving import NEVER_SECONDS


def packet(content):
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(content), list(content)))


def contents(packets):
    return [bytes(pmt.u8vector_elements(pmt.cdr(each))) for each in packets]


def forwarded(samples, **options):
    graph, relay, packer = Graph(), cfqpr.ofdm_relay(FORM), cfqpr.equation_packer(FORM, **options)
    graph.connect(blocks.vector_source_c(samples), relay)
    graph.msg_connect(relay, "equations", packer, "equations")
    packets = graph.store(packer, "packets")
    graph.run()
    assert packer.counters()["bytes"] == sum(map(len, contents(packets())))
    return contents(packets())


class FarEnd(Graph):
    def __init__(self):
        super().__init__()
        self.unpacker = cfqpr.equation_unpacker(FORM)
        self.end = cfqpr.destination(FORM, timeout=NEVER_SECONDS)
        self.msg_connect(self.unpacker, "equations", self.end, "equations")
        self.outputs = [self.store(self.end, f"source{source}") for source in range(2)]
        self.errors = self.store(self.unpacker, "errors")

    def received(self):
        return [contents(output()) for output in self.outputs]


def test_two_relays_bytes_cross_one_udp_socket(rng):
    """Neither relay can single out a source."""
    (sent, slots), graph = slots_of(rng, 3), FarEnd()
    datagrams = [x for gains in ([9, 9], [9, 9j]) for x in forwarded(mixed(rng, slots, gains))]
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    server = network.socket_pdu("UDP_SERVER", "127.0.0.1", str(port), 65535)
    graph.msg_connect(server, "pdus", graph.unpacker, "packets")
    graph.start()
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        for datagram in datagrams:
            client.sendto(datagram, ("127.0.0.1", port))
    wait_until(lambda: graph.received() == sent)
    graph.stop()
    graph.wait()


def test_bad_bytes_go_untouched_to_errors_and_cost_only_their_own_tiles(rng):
    (sent, slots), graph = slots_of(rng, 4), FarEnd()
    first, second, third, last = forwarded(mixed(rng, slots))
    bad = [first, second[:99] + b"?" + second[100:], third[:-1], third + last, b"", b"Hello"]
    messages = [*map(packet, [first, *bad]), as_dict(frame=1), packet(last)]
    graph.run_with(graph.unpacker, "packets", messages)
    assert graph.received() == [packets[:12] + packets[36:] for packets in sent]
    assert contents(entry(x, "message") for x in graph.errors()[:-1]) == bad
    expected = ["come before", *["checksum"] * 3, *["do not begin"] * 2, "expected a PDU"]
    for words, reason in zip(expected, column(graph.errors(), "reason"), strict=True):
        assert words in reason


def test_a_packer_refuses_another_formats_equations(rng):
    graph, relay = Graph(), cfqpr.ofdm_relay(FORM)
    graph.connect(blocks.vector_source_c(mixed(rng, slots_of(rng, 1)[1])), relay)
    packer = cfqpr.equation_packer(cfqpr.OfdmFormat(2, 29))
    graph.msg_connect(relay, "equations", packer, "equations")
    errors, packets = graph.store(packer, "errors"), graph.store(packer, "packets")
    graph.run()
    assert "the same OfdmFormat" in column(errors(), "reason")[0] and not packets()


def exchange(graph, encoders, gains, own_encoders, **options):
    """Both ends' destinations. The relay's equations go down over the air."""
    down = cfqpr.OfdmFormat(1, 29)
    air, relay = blocks.add_cc(), cfqpr.ofdm_relay(FORM, **options)
    for source, encoder in enumerate(encoders):
        graph.connect(encoder, blocks.multiply_const_cc(gains[source]), (air, source))
    graph.connect(air, channels.channel_model(1), relay)
    packer, sender = cfqpr.equation_packer(FORM, combine=True), cfqpr.ofdm_encoder(down, 0)
    graph.msg_connect(relay, "equations", packer, "equations")
    graph.msg_connect(packer, "packets", sender, "packets")
    graph.connect(sender, pace := blocks.throttle(8, 1e6))
    ends = []
    for seed, own in enumerate(own_encoders):
        receiver, unpacker = cfqpr.ofdm_relay(down), cfqpr.equation_unpacker(FORM)
        modem, end = (cfqpr.destination(x, timeout=NEVER_SECONDS) for x in (down, FORM))
        graph.connect(pace, channels.channel_model(0.03, noise_seed=seed), receiver)
        graph.msg_connect(receiver, "equations", modem, "equations")
        graph.msg_connect(modem, "source0", unpacker, "packets")
        graph.msg_connect(unpacker, "equations", end, "equations")
        graph.msg_connect(own, "own", end, "own")
        ends.append(end)
    return ends


def sending(sent, **options):
    encoders = [cfqpr.ofdm_encoder(FORM, source, **options) for source in range(len(sent))]
    for encoder, packets in zip(encoders, sent):
        post(encoder, "packets", *map(packet, packets))
        post(encoder, "system", DONE)
    return encoders


@pytest.mark.parametrize(
    ("gains", "repair", "options"),
    [
        ([15, 15], None, {}),
        ([1000, 20], 0.3, {}),  # each source is decoded alone, and the two are added
        ([1000, 20], None, {"require": (0, 1)}),
    ],
)
def test_each_end_gets_the_others_packets_and_the_flowgraph_ends(rng, gains, repair, options):
    sent = [[rng.bytes(n) for n in lengths] for lengths in ([0, 1, 1500, 9000, 7], [64] * 9)]
    graph, encoders = Graph(), sending(sent, repair=repair)
    ends = exchange(graph, encoders, gains, encoders, **options)
    outputs = [[graph.store(end, f"source{source}") for source in range(2)] for end in ends]
    graph.run()
    assert [[contents(x()) for x in each] for each in outputs] == [[[], sent[1]], [sent[0], []]]
    for end in ends:
        assert not any(end.counters()[key] for key in ("lost", "not_own", "rank", "errors"))


def test_the_wrong_encoder_as_ones_own_is_named_and_gives_no_packet(rng, caplog):
    graph, sent = Graph(), [[rng.bytes(3000)], [rng.bytes(3000)]]
    [other] = sending(sent[:1])
    graph.connect(other, blocks.null_sink(8))
    [end] = exchange(graph, sending(sent), [15, 15], [other])
    graph.run()
    assert end.counters()["not_own"] > 0 and end.counters()["packets"] == 0
    assert "connect the encoder that the relay hears" in caplog.text


def test_a_relays_equations_are_refused_as_ones_own(rng):
    graph, relay, end = Graph(), cfqpr.ofdm_relay(FORM), cfqpr.destination(FORM)
    graph.connect(blocks.vector_source_c(mixed(rng, slots_of(rng, 1)[1])), relay)
    graph.msg_connect(relay, "equations", end, "own")
    errors = graph.store(end, "errors")
    graph.run()
    assert "a relay's go to equations" in column(errors(), "reason")[0]


def test_a_relay_that_requires_both_sources_has_them_in_its_one_equation(rng):
    samples = mixed(rng, slots_of(rng, 1)[1], np.array([1000, 20j]))
    found = []
    for options in ({"num_equations": 1}, {"require": (0, 1)}):
        graph, relay = Graph(), cfqpr.ofdm_relay(FORM, **options)
        graph.connect(blocks.vector_source_c(samples), relay)
        equations = graph.store(relay, "equations")
        graph.run()
        found.append(np.reshape(column(equations(), "coefficients"), (12, 2)).all(axis=1))
    assert not found[0].any() and found[1].all()
