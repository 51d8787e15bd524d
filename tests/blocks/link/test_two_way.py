"""Forwarded equations, and an end that knows its own part, in real flowgraphs."""

import socket

import pmt
from bursts import FORM, mixed, slots_of
from flowgraphs import Graph, as_dict, column, entry, wait_until
from gnuradio import blocks, cfqpr, network
from gnuradio.cfqpr.blocks.link.destination import NEVER_SECONDS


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
