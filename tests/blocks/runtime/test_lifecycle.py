"""Restarts, dropped references, other threads, and senders and receivers of unequal speed."""

import gc
import itertools
import threading
import weakref

import numpy as np
import pmt
import pytest
from channels import rayleigh
from flowgraphs import DONE, Consumer, Graph, as_dict, column, make_pdu, payloads, post, wait_until
from gnuradio import blocks, cfqpr, gr, pdu
from gnuradio.cfqpr.blocks.runtime import backpressure, pmts
from numpy.testing import assert_array_equal

both_outputs = pytest.mark.parametrize("output", ["stream", "pdu"])


@pytest.fixture
def recording(rng, tmp_path):
    np.save(tmp_path / "h.npy", rayleigh(rng, 6000, 2).astype(np.complex64))
    return tmp_path / "h.npy"


def player(graph, recording, output, **options):
    source = cfqpr.channel_source(recording, output=output, **options)
    if output == "stream":
        graph.connect(source, selector := cfqpr.coefficient_selector(2, 20))
    else:
        selector = cfqpr.pdu_coefficient_selector(2, 20)
        graph.msg_connect(source, "channel", selector, "channel")
    return selector


def test_a_block_that_nobody_refers_to_lives_as_long_as_its_flowgraph(rng):
    graph, block = Graph(), cfqpr.coefficient_selector(2, 20)
    graph.feed(rayleigh(rng, 100, 2), block)
    pdus, alive = graph.store(block), weakref.ref(block)
    del block
    gc.collect()
    graph.run()
    assert len(pdus()) == 100
    del graph
    gc.collect()
    assert alive() is None


def test_so_does_one_inside_a_hierarchical_block_that_nobody_refers_to():
    def wrapped():
        outer = gr.hier_block2("outer", gr.io_signature(1, 1, 16), gr.io_signature(1, 1, 16))
        outer.connect(outer, cfqpr.coefficient_selector(2, 20), outer)
        return outer

    graph, sink = Graph(), blocks.vector_sink_c(2)
    graph.connect(blocks.vector_source_c([0.9 + 0.4j, -0.3 + 1.2j], vlen=2), wrapped(), sink)
    gc.collect()
    graph.run()
    assert sink.data() == [2 + 1j, -1 + 3j]


@both_outputs
def test_lock_and_unlock_lose_no_frame_that_reached_the_selector(recording, output, tmp_path):
    graph = Graph()
    selector = player(graph, recording, output, frame_rate=6000)
    pdus = graph.store(selector)
    graph.msg_connect(
        selector, "coefficients", cfqpr.coefficient_sink(tmp_path / "a.npz"), "coefficients"
    )
    graph.start()
    for frames in (100, 1000, 2000):
        wait_until(lambda frames=frames: selector.counters()["frames"] >= frames)
        graph.lock()
        graph.unlock()
    graph.wait()
    numbers = column(pdus(), "frame")
    assert len(numbers) == selector.counters()["frames"] and numbers == sorted(set(numbers))
    assert_array_equal(payloads(pdus()), cfqpr.select(np.load(recording)[numbers], 20).coefficients)
    assert_array_equal(np.load(tmp_path / "a.npz")["coefficients"], payloads(pdus()))
    # GNU Radio itself empties every stream buffer on unlock, between stock blocks too.
    assert output == "stream" or numbers == list(range(6000))


@both_outputs
def test_frame_numbers_carry_on_after_a_restart(recording, output):
    graph = Graph()
    selector = player(graph, recording, output, repeat=True, frame_rate=5000)
    pdus = graph.store(selector)
    for _ in range(3):
        target = selector.counters()["frames"] + 200
        graph.start()
        wait_until(lambda target=target: selector.counters()["frames"] >= target)
        graph.stop()
        graph.wait()
    numbers = column(pdus(), "frame")
    assert len(numbers) >= 400 and numbers == sorted(set(numbers))
    assert output == "stream" or numbers == list(range(len(numbers)))


@both_outputs
def test_changes_from_another_thread_are_never_seen_by_halves(recording, output):
    graph, finished = Graph(), threading.Event()
    selector = player(graph, recording, output, frame_rate=20_000)
    pdus = graph.store(selector)

    def meddle():
        for snr_db, method in itertools.cycle([(10, "optimal"), (20, "qpr")]):
            selector.configure(snr_db=snr_db, method=method)
            if finished.wait(0.001):
                return

    threading.Thread(target=meddle).start()
    graph.run()
    finished.set()
    h, snr_db = np.load(recording), np.array(column(pdus(), "snr_db"))
    assert set(zip(snr_db, column(pdus(), "method"))) == {(10, "optimal"), (20, "qpr")}
    either = cfqpr.select(h, 10, "optimal").coefficients, cfqpr.select(h, 20).coefficients
    assert_array_equal(payloads(pdus()), np.where(snr_db[:, None] == 10, *either))


@both_outputs
def test_a_recording_does_not_flood_a_slow_consumer(recording, output):
    graph, consumer = Graph(), Consumer(delay=0.0001)
    selector = player(graph, recording, output)
    graph.msg_connect(selector, "coefficients", consumer, "in")
    graph.run()
    assert consumer.frames == list(range(6000))
    assert consumer.longest_queue <= 1300
    assert selector.counters()["overloads"] == 0


def hierarchical(input_size=0):
    inputs = gr.io_signature(bool(input_size), bool(input_size), input_size)
    return gr.hier_block2("outer", inputs, gr.io_signature(0, 0, 0))


@pytest.mark.parametrize("inside", ["selector", "consumer"])
def test_nor_across_a_hierarchical_blocks_boundary(recording, inside):
    graph, consumer = Graph(), Consumer(delay=0.0001)
    if inside == "selector":
        outer, selector = hierarchical(16), cfqpr.coefficient_selector(2, 20)
        outer.message_port_register_hier_out("out")
        outer.connect(outer, selector)
        outer.msg_connect(selector, "coefficients", outer, "out")
        graph.connect(cfqpr.channel_source(recording), outer)
        graph.msg_connect(outer, "out", consumer, "in")
    else:
        outer = hierarchical()
        outer.consumer = consumer
        outer.message_port_register_hier_in("in")
        outer.msg_connect(outer, "in", consumer, "in")
        graph.msg_connect(player(graph, recording, "stream"), "coefficients", outer, "in")
    graph.run()
    assert len(consumer.frames) == 6000 and consumer.longest_queue <= 1300


def test_a_queue_that_cannot_be_found_is_warned_of(recording, caplog):
    graph, outer = Graph(), hierarchical()
    outer.message_port_register_hier_in("in")
    outer.msg_connect(outer, "in", blocks.message_debug(), "store")
    graph.msg_connect(player(graph, recording, "stream"), "coefficients", outer, "in")
    graph.run()
    assert "cannot see the queue of message_debug" in caplog.text


@pytest.mark.parametrize("max_backlog", [2, 100])
def test_a_recording_stays_within_max_backlog(tmp_path, max_backlog):
    np.save(tmp_path / "h.npy", np.ones((1000, 2), complex))
    graph, consumer = Graph(), Consumer(delay=0.0001)
    selector = cfqpr.pdu_coefficient_selector(2, 20, max_backlog=max_backlog)
    graph.msg_connect(
        cfqpr.channel_source(tmp_path / "h.npy", output="pdu"), "channel", selector, "channel"
    )
    graph.msg_connect(selector, "coefficients", consumer, "in")
    graph.run()
    assert consumer.frames == list(range(1000))


def test_a_queue_that_nobody_reads_does_not_hang_the_flowgraph(recording, monkeypatch, caplog):
    monkeypatch.setattr(backpressure, "_STUCK_SECONDS", 0.1)
    graph, stalled = Graph(), pdu.pdu_to_tagged_stream(gr.types.complex_t, "length")
    selector = player(graph, recording, "stream")
    graph.msg_connect(selector, "coefficients", stalled, "pdus")
    graph.connect(stalled, blocks.head(8, 10), blocks.null_sink(8))
    graph.run()
    assert selector.counters()["frames"] == 6000
    assert "are not being used" in caplog.text


def test_an_overload_shows_in_a_counter_and_one_warning(caplog):
    graph, selector = Graph(), cfqpr.pdu_coefficient_selector(2, 20)
    pdus = graph.store(selector)
    graph.run_with(selector, "channel", [make_pdu([1, 1j])] * 5000)
    assert len(pdus()) == 5000 and selector.counters()["overloads"] > 0
    assert caplog.text.count("overloaded") == 1


def test_max_backlog_sheds_the_oldest_frames_to_errors():
    graph, selector = Graph(), cfqpr.pdu_coefficient_selector(2, 20, max_backlog=10)
    pdus, errors = graph.store(selector), graph.store(selector, "errors")
    graph.run_with(selector, "channel", [make_pdu([1, 1j])] * 100)
    assert column(pdus(), "frame") == list(range(89, 100))
    assert len(errors()) == 89 and "overloaded" in column(errors(), "reason")[0]


def test_the_first_sender_to_finish_does_not_end_the_block(recording, tmp_path):
    np.save(tmp_path / "short.npy", np.ones((1, 2), complex))
    graph = Graph()
    selector = player(graph, recording, "pdu")
    short = cfqpr.channel_source(tmp_path / "short.npy", output="pdu")
    graph.msg_connect(short, "channel", selector, "channel")
    graph.run()
    assert selector.counters()["frames"] == 6001


@pytest.mark.parametrize("ends_first", [True, False])
def test_a_sender_of_settings_neither_ends_the_block_nor_holds_it_open(recording, ends_first):
    graph, controller = Graph(), pdu.pdu_set(pmt.intern("key"), pmt.PMT_T)
    selector = player(graph, recording, "pdu")
    graph.msg_connect(controller, "pdus", selector, "config")
    if ends_first:
        post(controller, "system", DONE)
    else:  # a feedback loop
        graph.msg_connect(selector, "errors", controller, "pdus")
    graph.run()
    assert (selector.counters()["frames"], selector.counters()["errors"]) == (6000, 0)


def test_slow_frames_are_served_in_small_batches_so_that_stop_is_heard(rng, tmp_path):
    graph, selector = Graph(), cfqpr.coefficient_selector(2, 160, "quantized_search")
    graph.feed(rayleigh(rng, 2000, 2) * 1e-7, selector)
    graph.msg_connect(
        selector, "coefficients", cfqpr.coefficient_sink(tmp_path / "a.npz"), "coefficients"
    )
    graph.start()
    wait_until(lambda: selector.counters()["frames"] >= 2)
    graph.stop()
    graph.wait()
    assert len(np.load(tmp_path / "a.npz")["rate"]) == selector.counters()["frames"] < 500


def test_frames_that_wait_for_a_partner_do_not_count_towards_max_backlog():
    graph, selector = Graph(), cfqpr.pdu_coefficient_selector(2, 20, max_backlog=10)
    decoder = cfqpr.equation_decoder(cfqpr.FrameFormat(2))
    graph.msg_connect(selector, "coefficients", decoder, "coefficients")
    graph.start()
    for sent in range(1, 31):
        post(selector, "channel", make_pdu([1, 1j]))
        wait_until(lambda sent=sent: len(decoder._waiting) == sent, 10)
    post(selector, "system", DONE)
    graph.wait()
    assert selector.counters()["overloads"] == 0


def test_a_fault_in_a_batch_returns_each_of_its_frames(monkeypatch):
    graph, selector = Graph(), cfqpr.pdu_coefficient_selector(2, 20)
    monkeypatch.setattr(selector, "_select", lambda *_: 1 / 0)
    selector._affordable = 100
    errors = graph.store(selector, "errors")
    graph.run_with(selector, "channel", [make_pdu([1, 1j])] * 5)
    assert len(errors()) == 5


def test_reasons_do_not_fill_pmts_table_of_symbols(monkeypatch):
    monkeypatch.setattr(pmts, "_reasons", set())
    graph, joiner = Graph(), cfqpr.estimate_joiner(2, max_waiting=1)
    errors = graph.store(joiner, "errors")
    graph.run_with(joiner, "in0", [make_pdu([1])] * 1500)
    assert len(errors()) == 1500 and len(set(column(errors(), "reason"))) == 1001


def test_a_fault_in_work_ends_the_flowgraph_with_a_report(rng, monkeypatch):
    graph, selector = Graph(), cfqpr.coefficient_selector(2, 20)
    monkeypatch.setattr(selector, "_select", lambda *_: 1 / 0)
    graph.feed(rayleigh(rng, 10, 2), selector)
    errors = graph.store(selector, "errors")
    graph.run()
    assert column(errors(), "reason") == ["stopping after a fault: division by zero"]


NONSENSE = [
    pmt.PMT_NIL,
    pmt.from_long(1),
    as_dict(x=1),
    pmt.cons(pmt.PMT_T, pmt.PMT_T),
    make_pdu([]),
]


@pytest.mark.parametrize(
    ("make", "port"),
    [
        (lambda path: cfqpr.coefficient_sink(path), "coefficients"),
        (lambda _: cfqpr.pdu_estimate_extractor("csi"), "pdus"),
        (lambda _: cfqpr.estimate_joiner(2), "in1"),
        (lambda _: cfqpr.equation_decoder(cfqpr.FrameFormat(2)), "payload"),
        (lambda _: cfqpr.equation_decoder(cfqpr.FrameFormat(2)), "coefficients"),
        (lambda _: cfqpr.destination(cfqpr.FrameFormat(2)), "equations"),
    ],
)
def test_every_message_input_turns_nonsense_away(tmp_path, make, port):
    graph, block = Graph(), make(tmp_path / "a.csv")
    errors = graph.store(block, "errors")
    graph.run_with(block, port, NONSENSE)
    assert len(errors()) == len(NONSENSE)
    assert not any("Error" in reason for reason in column(errors(), "reason"))
