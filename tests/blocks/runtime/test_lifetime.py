"""Blocks live as long as their flowgraph, and no longer."""

import gc
import weakref
from pathlib import Path

import numpy as np
import pytest
from channels import rayleigh
from flowgraphs import (
    Consumer,
    Graph,
    hierarchical,
    player,
)
from gnuradio import blocks, cfqpr, gr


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


def wrapped(selector=None):
    outer = gr.hier_block2("wrapped", gr.io_signature(1, 1, 16), gr.io_signature(1, 1, 16))
    outer.connect(outer, selector or cfqpr.coefficient_selector(2, 20), outer)
    return outer


def test_so_does_one_inside_a_hierarchical_block_that_nobody_refers_to():
    graph, sink = Graph(), blocks.vector_sink_c(2)
    graph.connect(blocks.vector_source_c([0.9 + 0.4j, -0.3 + 1.2j], vlen=2), wrapped(), sink)
    gc.collect()
    graph.run()
    assert sink.data() == [2 + 1j, -1 + 3j]


def test_a_python_neighbour_that_nobody_refers_to_is_kept_too(recording):
    graph, consumer = Graph(), Consumer()
    graph.msg_connect(player(graph, recording, "stream"), "coefficients", consumer, "in")
    frames = consumer.frames
    del consumer
    gc.collect()
    graph.run()
    assert len(frames) == 6000


def test_a_neighbour_that_refers_to_its_flowgraph_does_not_make_it_immortal(recording):
    graph, consumer = Graph(), Consumer()
    graph.msg_connect(player(graph, recording, "stream"), "coefficients", consumer, "in")
    consumer.graph, alive = graph, weakref.ref(graph)
    graph.run()
    del graph, consumer
    gc.collect()
    assert alive() is None


def relay(path=None):
    """A selector in a hierarchical block, with a sink beside it if there is a `path`."""
    outer, selector = hierarchical(16), cfqpr.coefficient_selector(2, 20)
    outer.message_port_register_hier_out("out")
    outer.connect(outer, selector)
    outer.msg_connect(selector, "coefficients", outer, "out")
    if path:
        outer.msg_connect(selector, "coefficients", cfqpr.coefficient_sink(path), "coefficients")
    return outer


def test_a_hierarchical_block_does_not_keep_its_neighbours(tmp_path):
    graph, outer, sink = Graph(), relay(), cfqpr.coefficient_sink(tmp_path / "a.npz")
    graph.feed(np.ones((3, 2)), outer)
    graph.msg_connect(outer, "out", sink, "coefficients")
    graph.run()
    alive = weakref.ref(sink)
    del graph, sink
    gc.collect()
    assert alive() is None


def test_a_hierarchical_block_keeps_its_blocks_into_a_second_flowgraph():
    outer, sink = wrapped(), blocks.vector_sink_c(2)
    chain = blocks.vector_source_c([0.9 + 0.4j, -0.3 + 1.2j], vlen=2), outer, sink
    (graph := Graph()).connect(*chain)
    graph.run()
    graph.disconnect(*chain)
    (graph := Graph()).connect(*chain)
    chain[0].rewind()
    del outer, chain
    wrapped()
    gc.collect()
    graph.run()
    assert sink.data() == [2 + 1j, -1 + 3j] * 2


def test_and_lets_them_go_once_it_is_gone():
    alive = weakref.ref(selector := cfqpr.coefficient_selector(2, 20))
    wrapped(selector)
    del selector
    gc.collect()
    wrapped()
    gc.collect()
    assert alive() is None


@pytest.mark.parametrize("sink_is_inside", [False, True])
def test_open_files_do_not_grow_with_the_runs(tmp_path, sink_is_inside):
    """Python's own collections are off, since nothing says when they come."""
    gc.disable()
    try:
        open_files = []
        for frames in range(1, 31):
            path, graph = tmp_path / "a.npz", Graph()
            outer = relay(path if sink_is_inside else None)
            graph.feed(np.ones((frames, 2)), outer)
            if sink_is_inside:
                graph.store(outer, "out")
            else:
                graph.msg_connect(outer, "out", cfqpr.coefficient_sink(path), "coefficients")
            graph.run()
            with np.load(path) as saved:
                assert len(saved["rate"]) == frames
            open_files.append(len(list(Path("/proc/self/fd").iterdir())))
    finally:
        gc.enable()
    assert max(open_files) <= open_files[0]
