"""A block that is disconnected, and that nobody holds, goes. One that is still connected stays."""

import gc
import sys
import weakref
from unittest import mock

import numpy as np
import pmt
import pytest
from bursts import FORM
from commands import succeed
from flowgraphs import Consumer, Graph, hierarchical, make_pdu, post, wait_until
from gnuradio import blocks, cfqpr, gr, pdu


class Selecting(gr.hier_block2):
    """As GRC writes a hierarchical block."""

    def __init__(self):
        super().__init__("selecting", gr.io_signature(1, 1, 8), gr.io_signature(0, 0, 0))
        self.message_port_register_hier_out("coefficients")
        self.selector = cfqpr.coefficient_selector(1, 20)
        self.connect(self, self.selector)
        self.msg_connect(self.selector, "coefficients", self, "coefficients")


def allocated():
    for _ in range(2):  # the blocks inside a hierarchical one go after it
        gc.collect()
    return gr.basic_block_ncurrently_allocated(), gr.buffer_reader_ncurrently_allocated()


def paced_source(graph):
    graph.connect(blocks.vector_source_c([1], True), pace := blocks.throttle(8, 1e6))
    pace.set_max_noutput_items(100)
    graph.connect(pace, blocks.null_sink(8))
    return pace


@pytest.mark.parametrize(
    ("make", "leave"),
    [
        (lambda: cfqpr.coefficient_selector(1, 20), lambda graph, *ends: graph.disconnect(*ends)),
        (lambda: cfqpr.coefficient_selector(1, 20), lambda graph, _, old: graph.disconnect(old)),
        (lambda: cfqpr.ofdm_relay(FORM), lambda graph, *ends: graph.disconnect(*ends)),
        (
            Selecting,
            lambda graph, source, old: (graph.disconnect(source, old), graph.disconnect(old)),
        ),
    ],
    ids=["selector", "by the block alone", "relay", "hierarchical"],
)
def test_swapped_blocks_go_with_their_buffers(make, leave):
    # An earlier test's blocks may be kept until the next start, or the next hierarchical block.
    (graph := Graph()).feed(np.ones((1, 1)), Selecting())
    graph.run()
    del graph
    before = allocated()
    graph, monitor, old = Graph(), cfqpr.coefficient_monitor(), None
    source, gone = paced_source(graph), []
    graph.start()
    for _ in range(4):
        graph.lock()
        if old:
            graph.msg_disconnect(old, "coefficients", monitor, "coefficients")
            leave(graph, source, old)
            gone.append(weakref.ref(old))
        graph.connect(source, old := make())
        graph.msg_connect(old, "coefficients", monitor, "coefficients")
        graph.unlock()
        if not gone:
            level = allocated()
    graph.stop()
    graph.wait()
    assert allocated() == level and [each() for each in gone] == [None] * 3
    del graph, monitor, old, source
    assert allocated() == before


def test_a_swap_inside_a_hierarchical_block_ends_the_old_subscription():
    """GNU Radio leaves a sender outside subscribed to the block that is taken out."""
    graph, outer, sender = Graph(), hierarchical(), pdu.pdu_set(pmt.intern("key"), pmt.PMT_T)
    outer.message_port_register_hier_in("in")
    graph.msg_connect(sender, "pdus", outer, "in")
    graph.msg_connect(cfqpr.estimate_joiner(2), "channel", sender, "pdus")
    outer.msg_connect(outer, "in", old := cfqpr.pdu_coefficient_selector(2, 20), "channel")
    graph.start()
    graph.lock()
    outer.msg_disconnect(outer, "in", old, "channel")
    outer.msg_connect(outer, "in", new := cfqpr.pdu_coefficient_selector(2, 20), "channel")
    graph.unlock()
    subscribers, alive = (
        pmt.length(sender.message_subscribers(pmt.intern("pdus"))),
        weakref.ref(old),
    )
    del old
    gc.collect()
    post(sender, "pdus", make_pdu([1, 1j]))
    wait_until(lambda: new.counters()["frames"])
    graph.stop()
    graph.wait()
    assert alive() is None and subscribers == 1


@pytest.mark.parametrize("make_owner", [Graph, hierarchical])
def test_disconnect_all_lets_go_of_all_but_the_message_edges_that_it_leaves(make_owner):
    owner, ends = make_owner(), [cfqpr.coefficient_selector(2, 20) for _ in range(2)]
    for end in ends:
        owner.connect(blocks.null_source(16), end)
    owner.msg_connect(end, "coefficients", blocks.message_debug(), "store")
    del end
    ends = list(map(weakref.ref, ends))
    owner.disconnect_all()
    gc.collect()
    assert [each() is None for each in ends] == [True, False]


def test_swapped_blocks_go_by_pythons_own_collections():
    graph, source, gone, asked = Graph(), blocks.null_source(16), [], []
    with mock.patch.object(gc, "collect", asked.append):
        for _ in range(1000):
            graph.connect(source, selector := cfqpr.coefficient_selector(2, 20))
            graph.disconnect(source, selector)
            gone.append(weakref.ref(selector))
    assert sum(each() is not None for each in gone) < 250 and not asked


AS_ON_UBUNTU_22_04 = """
import gc
from gnuradio import gr
gr.minor_version = lambda: "1"
from gnuradio import cfqpr
graph, counts = gr.top_block(), set()
for _ in range(5):
    sender, monitor = cfqpr.estimate_joiner(2), cfqpr.coefficient_monitor()
    graph.msg_connect(sender, "channel", monitor, "coefficients")
    graph.msg_disconnect(sender, "channel", monitor, "coefficients")
    gc.collect()
    counts.add(gr.basic_block_ncurrently_allocated())
print(len(counts))
"""


def test_swapped_blocks_go_on_gnu_radio_3_10_1_too():
    assert succeed(sys.executable, "-c", AS_ON_UBUNTU_22_04).stdout == "1\n"


def test_a_block_stays_until_its_last_edge_is_gone():
    graph, selector = Graph(), cfqpr.coefficient_selector(2, 20)
    graph.feed(np.ones((5, 2)), selector)
    graph.msg_connect(selector, "errors", consumer := Consumer(), "in")
    pdus, alive = graph.store(selector), weakref.ref(consumer)
    graph.msg_disconnect(selector, pmt.intern("errors"), consumer, pmt.intern("in"))
    with pytest.raises(ValueError, match="not found"):
        graph.disconnect(blocks.null_source(16), selector)
    del selector, consumer
    gc.collect()
    assert alive() is not None  # under lock(), its thread might not have ended
    graph.run()
    gc.collect()
    assert len(pdus()) == 5 and alive() is None


def test_a_neighbour_with_an_edge_from_before_ours_stays():
    graph, consumer, selector = Graph(), Consumer(), cfqpr.pdu_coefficient_selector(2, 20)
    graph.msg_connect(sender := pdu.pdu_set(pmt.intern("key"), pmt.PMT_T), "pdus", consumer, "in")
    graph.msg_connect(selector, "coefficients", consumer, "in")
    graph.msg_disconnect(selector, "coefficients", consumer, "in")
    alive = weakref.ref(consumer)
    del consumer
    gc.collect()
    assert alive() is not None and sender


def test_clearing_an_old_flowgraph_does_not_cut_a_block_off_in_its_new_one():
    old, new, selector = Graph(), Graph(), cfqpr.pdu_coefficient_selector(2, 20)
    old.msg_connect(selector, "errors", sink := blocks.message_debug(), "store")
    new.msg_connect(
        sender := pdu.pdu_set(pmt.intern("key"), pmt.PMT_T), "pdus", selector, "channel"
    )
    new.start()
    old.msg_disconnect(selector, "errors", sink, "store")
    post(sender, "pdus", make_pdu([1, 1j]))
    wait_until(lambda: selector.counters()["frames"])
    new.stop()
    new.wait()


def test_encoders_that_have_run_together_do_not_keep_each_other():
    graph, encoders = Graph(), [cfqpr.ofdm_encoder(FORM, source) for source in range(2)]
    for encoder in encoders:
        graph.connect(blocks.vector_source_b([1]), encoder, blocks.null_sink(8))
    graph.run()
    alive = weakref.ref(encoder)
    del graph, encoders, encoder
    gc.collect()
    assert alive() is None
