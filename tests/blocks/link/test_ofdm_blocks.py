"""The OFDM link's blocks in real flowgraphs, mostly between stock ones."""

import itertools
import socket
import time

import numpy as np
import pmt
import pytest
from bursts import FORM, GAINS, mixed, slots_of
from channels import rayleigh
from flowgraphs import DONE, Graph, as_dict, column, entry, payloads, post, wait_until
from fuzz_link import fuzz
from gnuradio import blocks, cfqpr, channels, gr, network, pdu
from gnuradio.cfqpr.blocks.link.ofdm import pdus
from gnuradio.cfqpr.blocks.link.ofdm.simulation import run_link
from gnuradio.cfqpr.blocks.link.ofdm.solving import NEVER_SECONDS
from gnuradio.cfqpr.blocks.runtime.pmts import read_dict
from gnuradio.cfqpr.studies.air import Air
from gnuradio.cfqpr.studies.link.scenario import Scenario
from numpy.testing import assert_allclose

SLOT = FORM.slot_length


def packet(content):
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(content), list(content)))


def contents(packets):
    return [bytes(pmt.u8vector_elements(pmt.cdr(each))) for each in packets]


class Network(Graph):
    """Relays and a destination, with what comes out of it. By default no clock can end a frame."""

    def __init__(self, timeout=NEVER_SECONDS):
        super().__init__()
        self.end, self.relays = cfqpr.destination(FORM, timeout=timeout), []
        self.outputs = [self.store(self.end, f"source{source}") for source in range(2)]
        self.lost, self.failures = self.store(self.end, "lost"), self.store(self.end, "failures")

    def relay(self, form=FORM):
        self.relays.append(relay := cfqpr.ofdm_relay(form))
        self.msg_connect(relay, "equations", self.end, "equations")
        return relay

    def hear(self, samples, form=FORM):
        self.connect(blocks.vector_source_c(samples), self.relay(form))

    def join(self, senders, fading=False):
        """Through stock channel blocks, to two relays."""
        for seed, gains in enumerate(GAINS):
            adder = blocks.add_cc()
            for source, (sender, gain) in enumerate(zip(senders, gains)):
                path = [channels.channel_model(0, 5e-6 * source, 1 + 5e-6 * source, [gain])]
                if fading:
                    path.append(channels.fading_model(8, 2e-6, True, 10, 2 * seed + source))
                self.connect(sender, *path, (adder, source))
            radio = channels.channel_model(1, 0.005, 1.00002, [1], seed + 1)
            self.connect(adder, radio, self.relay())

    def received(self):
        return [contents(output()) for output in self.outputs]


@pytest.mark.parametrize("fading", [False, True])
def test_packets_of_any_length_cross_stock_channels(rng, fading):
    sent = [[rng.bytes(n) for n in lengths] for lengths in ([0, 1, 1500, 146, 9000, 7], [64] * 9)]
    graph, encoders = Network(), [cfqpr.ofdm_encoder(FORM, source) for source in range(2)]
    for encoder, packets in zip(encoders, sent):
        post(encoder, "packets", *map(packet, packets))
        post(encoder, "system", DONE)
    graph.join(encoders, fading)
    graph.run()
    assert graph.received() == sent and not graph.lost()
    assert column(graph.outputs[0](), "packet") == [1, 2, 3, 4, 5, 6]


def test_files_of_any_length_go_through_with_stock_blocks_alone(rng, tmp_path):
    graph, encoders = Network(), [cfqpr.ofdm_encoder(FORM, source) for source in range(2)]
    for source, length in enumerate([35_149, 100]):
        (tmp_path / f"in{source}").write_bytes(rng.bytes(length))
        graph.connect(blocks.file_source(1, str(tmp_path / f"in{source}")), encoders[source])
        stream = pdu.pdu_to_tagged_stream(gr.types.byte_t, "packet_len")
        graph.msg_connect(graph.end, f"source{source}", stream, "pdus")
        graph.connect(stream, sink := blocks.file_sink(1, str(tmp_path / f"out{source}")))
        sink.set_unbuffered(True)
    graph.join(encoders)
    graph.run()
    for source in range(2):
        assert (tmp_path / f"out{source}").read_bytes() == (tmp_path / f"in{source}").read_bytes()


def test_udp_passes_an_idle_source_with_no_later_traffic():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    graph, encoders = Network(), [cfqpr.ofdm_encoder(FORM, source) for source in range(2)]
    server = network.socket_pdu("UDP_SERVER", "127.0.0.1", str(port), 1500)
    graph.msg_connect(server, "pdus", encoders[0], "packets")
    graph.connect(encoders[0], pace := blocks.throttle(8, 3e5))
    graph.join([pace, encoders[1]])
    graph.start()
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        for count, datagram in enumerate([b"hello", bytes(range(250)) * 6], start=1):
            client.sendto(datagram, ("127.0.0.1", port))
            wait_until(lambda count=count: len(graph.outputs[0]()) == count)
            assert graph.received()[0][-1] == datagram
    graph.stop()
    graph.wait()
    assert not graph.received()[1] and not graph.lost()


def test_an_encoder_without_input_does_not_keep_a_flowgraph_going():
    graph, encoders = Network(), [cfqpr.ofdm_encoder(FORM, source) for source in range(2)]
    graph.connect(blocks.vector_source_b(list(b"alone")), encoders[1])
    graph.join(encoders)
    graph.run()
    assert graph.received() == [[], [b"alone"]]


def test_a_dead_source_holds_up_no_other(rng):
    (sent, slots), graph = slots_of(rng, 3), Network()
    graph.hear(mixed(rng, slots, np.array([0, 10])))
    graph.run()
    assert graph.received() == [[], sent[1]]
    assert not graph.failures() and not graph.lost()


def test_one_equation_from_each_of_two_relays(rng):
    """Neither can single out a source."""
    (sent, slots), graph = slots_of(rng, 3), Network()
    for gains in ([9, 9], [9, 9j]):
        graph.hear(mixed(rng, slots, np.array(gains)))
    graph.run()
    assert graph.received() == sent
    assert [relay.counters()["equations"] for relay in graph.relays] == [36, 36]


@pytest.mark.parametrize("order", [1, -1])
def test_a_header_from_one_relay_serves_the_equations_of_another_in_either_order(rng, order):
    (sent, slots), graph = slots_of(rng, 1), Graph()
    graph.connect(blocks.vector_source_c(mixed(rng, slots)), relay := cfqpr.ofdm_relay(FORM))
    decoded = graph.store(relay, "equations")
    graph.run()
    [whole] = decoded()
    found = pdus.read_burst_equations_pdu(whole, FORM)
    one_header = found._replace(headers=dict([min(found.headers.items())]))
    no_equation = found._replace(relay=1, equations=[part[:0] for part in found.equations])

    graph = Network()
    messages = map(pdus.burst_equations_pdu, [one_header, no_equation][::order])
    graph.run_with(graph.end, "equations", messages)
    assert graph.received() == sent


def test_a_missed_frame_is_reported_though_nothing_follows(rng):
    sent, slots = slots_of(rng, 3)
    graph, gate = Network(timeout=None), blocks.throttle(8, 1e9)
    samples = mixed(rng, slots[[0, 2]])
    graph.connect(live := pdu.pdu_to_stream_c(pdu.EARLY_BURST_APPEND, 4), gate, graph.relay())
    graph.start()
    post(live, "pdus", pmt.cons(pmt.PMT_NIL, pmt.init_c32vector(len(samples), samples.tolist())))
    wait_until(lambda: len(graph.lost()) > 1 and all(len(x) == 24 for x in graph.received()))
    graph.stop()
    graph.wait()
    assert graph.received() == [packets[:12] + packets[24:] for packets in sent]
    assert sorted(zip(*(column(graph.lost(), key) for key in ("source", "packet", "count")))) == [
        (0, 13, 12),
        (1, 13, 12),
    ]


def test_delivery_goes_on_after_the_sources_restart(rng):
    (before, first), (after, second) = slots_of(rng, 2), slots_of(rng, 3, run=2)
    graph = Network()
    graph.hear(mixed(rng, np.concatenate([first, second])))
    graph.run()
    assert graph.received() == [old + new for old, new in zip(before, after)]
    assert graph.end.counters()["restarts"] == 2 and graph.relays[0].counters()["restarts"] == 1


def equations_of(samples):
    graph, relay = Graph(), cfqpr.ofdm_relay(FORM)
    graph.feed(samples, relay)
    equations = graph.store(relay, "equations")
    graph.run()
    return equations()


@pytest.mark.parametrize("timeout", [None, 1e-6])
def test_a_relay_that_lags_across_a_restart_repeats_nothing(rng, timeout):
    (before, first), (after, second) = slots_of(rng, 2), slots_of(rng, 2, run=2)
    quick, slow = (equations_of(mixed(rng, np.concatenate([first, second]))) for _ in range(2))
    graph = Network(timeout=timeout)
    graph.run_with(graph.end, "equations", [*quick[:3], *slow[:2], quick[3], *slow[2:]])
    assert graph.received() == [old + new for old, new in zip(before, after)]
    assert not graph.lost()


def test_sources_out_of_step_lose_nothing_when_one_dies(rng):
    (early, ahead), (late, slots) = slots_of(rng, 2, first=2), slots_of(rng, 5)
    slots[:2, 0], slots[2:, 0] = ahead[:, 0], 0
    graph = Network()
    graph.hear(mixed(rng, slots))
    graph.run()
    assert graph.received() == [early[0], late[1]]


def test_a_short_timeout_spares_a_packet_whose_next_frame_is_not_due(rng):
    graph, encoder = Network(timeout=0.01), cfqpr.ofdm_encoder(FORM, 0)
    post(encoder, "packets", packet(sent := rng.bytes(4000)))
    post(encoder, "system", DONE)
    graph.connect(encoder, blocks.throttle(8, 1e5), graph.relay())
    graph.run()
    assert graph.received() == [[sent], []]


def test_a_packet_whose_end_never_comes_is_reported(rng):
    graph, encoder, sink = Graph(), cfqpr.ofdm_encoder(FORM, 0), blocks.vector_sink_c()
    post(encoder, "packets", packet(rng.bytes(4000)))
    graph.connect(encoder, blocks.head(8, SLOT), sink)
    graph.run()
    graph = Network(timeout=None)
    post(graph.end, "equations", *equations_of(np.array(sink.data())))
    graph.start()
    wait_until(graph.lost)
    post(graph.end, "system", DONE)
    graph.wait()
    assert column(graph.lost(), "packet") == [1]


def test_encoders_inside_hierarchical_blocks_end_together(rng):
    graph, sent, senders = Network(), [rng.bytes(300), rng.bytes(20_000)], []
    for source, content in enumerate(sent):
        outer = gr.hier_block2("outer", gr.io_signature(1, 1, 1), gr.io_signature(1, 1, 8))
        outer.connect(outer, cfqpr.ofdm_encoder(FORM, source), outer)
        graph.connect(blocks.vector_source_b(list(content)), outer)
        senders.append(outer)
    graph.join(senders)
    graph.run()
    assert [b"".join(packets) for packets in graph.received()] == sent


def test_relays_with_another_format_or_no_signal_say_so_and_harm_nothing(rng, caplog):
    (sent, slots), graph, other = slots_of(rng, 2), Network(), cfqpr.OfdmFormat(2, 5)
    graph.hear(mixed(rng, slots))
    graph.hear(mixed(rng, slots), other)
    graph.hear(mixed(rng, slots_of(rng, 2, other)[1]), other)
    graph.hear(rayleigh(rng, 30_000))
    errors = [graph.store(block, "errors") for block in (graph.relays[1], graph.end)]
    graph.run()
    assert graph.received() == sent
    assert "sends OfdmFormat(num_sources=2, field=13" in column(errors[0](), "reason")[0]
    assert "the same OfdmFormat" in column(errors[1](), "reason")[0]
    assert "no frame in 30,000 samples" in caplog.text


@pytest.mark.parametrize(("tags", "options"), [({"rx_rate": 1e6}, {}), ({}, {"sample_rate": 1e6})])
def test_the_estimator_alone_feeds_the_selector_with_rx_time(rng, tags, options):
    graph, estimator = Graph(), cfqpr.ofdm_estimator(FORM, **options)
    selector = cfqpr.pdu_coefficient_selector(2, 99, "optimal")
    samples = np.concatenate([rayleigh(rng, 1000), mixed(rng, slots_of(rng, 3, first=40)[1])])
    rx_time = pmt.make_tuple(pmt.from_uint64(2**40), pmt.from_double(0.99))
    more = [(0, key, pmt.from_double(value)) for key, value in (tags | {"rx_freq": 9e8}).items()]
    graph.feed(samples, estimator, [(0, "rx_time", rx_time), *more])
    graph.msg_connect(estimator, "channel", selector, "channel")
    chosen = graph.store(selector)
    graph.run()
    assert column(chosen(), "frame") == [40, 41, 42] and column(chosen(), "rx_freq") == [9e8] * 3
    assert column(chosen(), "group_size") == [16] * 3
    times = [whole - 2**40 + part for whole, part in column(chosen(), "rx_time")]
    assert_allclose(times, 0.99 + (1000 + SLOT * np.arange(3)) / 1e6, atol=2e-6)
    snr_db = 10 * np.log10(64 / 48)
    rates = cfqpr.computation_rate(GAINS[0], payloads(chosen()).reshape(-1, 2), snr_db)
    assert rates.mean() > cfqpr.select(GAINS[0], snr_db, "optimal").rate - 0.05


def test_timed_bursts_share_one_grid_whenever_each_source_starts():
    starts = []
    for start_time in (1_800_000_000.0, 1_800_000_000.03):
        encoder = cfqpr.ofdm_encoder(FORM, 0, amplitude=0.2, start_time=start_time, sample_rate=1e6)
        graph, sink = Graph(), blocks.vector_sink_c()
        graph.connect(encoder, blocks.head(8, 4 * (FORM.frame_length + 16)), sink)
        graph.run()
        tags = {key: [] for key in ("frame", "packet_len", "tx_time")}
        for tag in sink.tags():
            tags[str(tag.key)].append(pmt.to_python(tag.value))
        assert sum(tags["packet_len"]) == len(sink.data()) and np.abs(sink.data()).max() < 1
        microseconds = [whole * 10**6 + round(part * 1e6) for whole, part in tags["tx_time"]]
        assert microseconds == [frame * SLOT for frame in tags["frame"]]
        assert 0 <= microseconds[0] - start_time * 1e6 < SLOT
        starts.append(set(microseconds))
    assert starts[0] & starts[1]


def test_bad_messages_go_to_errors(rng):
    graph, encoder = Network(), cfqpr.ofdm_encoder(FORM, 0)
    floats = pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(3, 0))
    post(encoder, "packets", pmt.PMT_T, floats, packet(bytes(65_536)), packet(b"good"))
    post(encoder, "system", DONE)
    post(graph.end, "equations", packet(b"abc"), as_dict(frame=1), pmt.PMT_T)
    graph.connect(encoder, graph.relay())
    errors = [graph.store(block, "errors") for block in (encoder, graph.end)]
    graph.run()
    causes = ["expected a PDU", "u8vector", "the limit is 65,535", "'tiles' is missing", "a PDU"]
    reasons = column(list(itertools.chain(*(each() for each in errors))), "reason")
    assert len(reasons) == 5 and all(cause in text for cause, text in zip(causes, reasons))
    assert graph.received() == [[b"good"], []]


def test_the_parts_wired_by_hand_and_their_keys(rng):
    graph, estimator, decoder = Network(), cfqpr.ofdm_estimator(FORM), cfqpr.equation_decoder(FORM)
    selector = cfqpr.pdu_coefficient_selector(2, 0, "optimal", num_equations=2)
    graph.feed(mixed(rng, slots_of(rng, 1)[1], np.array([9, 9])), estimator)
    hops = [
        (estimator, "channel", selector, "channel"),
        (estimator, "payload", decoder, "payload"),
        (selector, "coefficients", decoder, "coefficients"),
        (decoder, "equations", graph.end, "equations"),
        (decoder, "skipped", graph.end, "equations"),
    ]
    for hop in hops:
        graph.msg_connect(*hop)
    keys = {
        (estimator, "channel"): "frame sample num_sources snr_db group_size source_snr_db delay "
        "carrier_offset",
        (estimator, "payload"): "frame sample runs frames gains",
        (decoder, "equations"): "frame relay runs frames field tiles coefficients",
        (decoder, "skipped"): "frame reason",
        (decoder, "constellation"): "frame",
        (graph.end, "failures"): "frame reason source tiles",
    }
    graph.hear(mixed(rng, slots_of(rng, 1, first=1, run=2)[1]))
    keys[graph.end, "messages"] = "frame source run packet offset length"
    keys[graph.end, "source0"] = "source run packet"
    stores = {port: graph.store(*port) for port in keys}
    graph.run()
    for port, names in keys.items():
        message = stores[port]()[0]
        metadata = message if pmt.is_dict(message) else pmt.car(message)
        assert set(read_dict(metadata, "the metadata")) == set(names.split())
    points = payloads(stores[decoder, "constellation"]())
    assert np.mean(abs(points - np.round(points)) ** 2) < 0.04
    assert pmt.to_long(entry(stores[decoder, "equations"]()[0], "field")) == 13


@pytest.mark.parametrize(
    ("snr_db", "equations", "frames", "least"),
    [(20, 2, 100, 0.92), (20, 1, 100, 0.78), (25, 2, 50, 0.98)],
)
def test_delivery_on_the_test_channel(snr_db, equations, frames, least):
    result = run_link(Scenario(FORM, (1, 1), Air(snr_db), frames, equations=equations, seed=1))
    assert result["delivered"] >= least * result["tiles"] and result["wrong"] == 0
    assert result["mixed"] >= 0.7
    assert result["delivered"] + sum(result["failures"].values()) == result["tiles"]


@pytest.mark.parametrize(
    ("sources", "snr_db", "frames", "least", "most"),
    # A lone relay loses whole frames to fades, so its share needs many.
    [(1, 20, 200, 0.9, 1), (3, 25, 8, 0.9, 1), (4, 25, 8, 0.9, 1), (2, 10, 8, 0.1, 0.7)],
)
def test_other_networks(sources, snr_db, frames, least, most):
    result = run_link(Scenario(cfqpr.OfdmFormat(sources), (1,) * sources, Air(snr_db), frames))
    assert least <= result["delivered"] / result["tiles"] <= most and result["wrong"] == 0


def test_a_pause_in_an_encoders_stream_does_not_end_a_flowgraph_that_it_cannot_see():
    graph, encoder = Graph(), cfqpr.ofdm_encoder(FORM, 0)
    entrance = pdu.pdu_to_tagged_stream(gr.types.byte_t, "length")
    graph.connect(entrance, encoder, blocks.null_sink(8))
    gr.top_block_start_unlocked(graph.to_top_block(), 10_000_000)
    wait_until(lambda: encoder.counters()["frames"])
    time.sleep(0.3)  # the pause
    post(entrance, "pdus", packet(b"late"))
    wait_until(lambda: encoder.counters()["packets"])
    graph.stop()
    graph.wait()


def test_damaged_headers_samples_and_equations():
    assert len(list(itertools.islice(fuzz(seed=1), 400))) == 400
