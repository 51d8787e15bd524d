"""A stop is prompt, however much costlier a setter has just made the frames."""

import time

import numpy as np
import pytest
from channels import rayleigh
from flowgraphs import DONE, Graph, column, make_pdu, post, wait_until
from gnuradio import blocks, cfqpr
from gnuradio.cfqpr.blocks.runtime.bridge import bridge
from gnuradio.cfqpr.blocks.selectors import frame_processor

SOURCES, SNR_DB = 56, 62  # where `optimal` takes a thousand times as long as `qpr`


def cpu_seconds_to_stop(graph):
    """Not by the clock, which a busy machine stretches."""
    start = time.process_time()
    graph.stop()
    graph.wait()
    return time.process_time() - start


@pytest.mark.parametrize("moment", ["tags", "run_on_frames"], ids=["before", "during"])
def test_a_setter_before_or_during_a_large_batch(rng, monkeypatch, moment):
    graph, selector = Graph(), cfqpr.coefficient_selector(SOURCES, SNR_DB)
    graph.connect(
        blocks.vector_source_c(rayleigh(rng, 1024 * SOURCES), True, SOURCES),
        selector,
    )
    owner = bridge if moment == "tags" else frame_processor
    step, changes, costly_batches = getattr(owner, moment), [], []

    def step_with_a_change(*arguments):
        frames = arguments[2] if moment == "tags" else len(arguments[1])
        if frames > 200 and not changes:
            changes.append(selector.set_method("optimal"))
        elif changes:
            costly_batches.append(frames)
        return step(*arguments)

    monkeypatch.setattr(owner, moment, step_with_a_change)
    graph.start()
    wait_until(lambda: changes if moment == "tags" else costly_batches)
    assert cpu_seconds_to_stop(graph) < 1 and changes == [True]


@pytest.mark.parametrize("sender_has_ended", [False, True])
def test_a_long_queue_of_costly_pdus_waits_for_the_next_start(rng, sender_has_ended):
    graph, selector = Graph(), cfqpr.pdu_coefficient_selector(SOURCES, SNR_DB)
    pdus = graph.store(selector)
    post(selector, "channel", *map(make_pdu, rayleigh(rng, 600, SOURCES)))
    post(selector, "system", *[DONE] * sender_has_ended)
    selector.set_method("optimal")
    graph.start()
    wait_until(pdus)
    assert cpu_seconds_to_stop(graph) < 1 and len(pdus()) < 600

    selector.set_method("qpr")
    post(selector, "system", *[DONE] * (not sender_has_ended))
    graph.run()
    assert column(pdus(), "frame") == list(range(600))


def test_a_frame_sent_after_a_change_gets_the_new_settings():
    graph, selector = Graph(), cfqpr.pdu_coefficient_selector(2, 0)
    pdus = graph.store(selector)
    graph.start()
    for change in range(500):
        selector.set_snr_db(change / 10)
        post(selector, "channel", make_pdu([1, 1j]))
    post(selector, "system", DONE)
    graph.wait()
    assert np.all(np.array(column(pdus(), "snr_db")) >= np.arange(500) / 10)


def test_any_message_block_stops_promptly_behind_a_long_queue():
    form = cfqpr.FrameFormat(2, 13, 1024)
    graph, selector = Graph(), cfqpr.pdu_coefficient_selector(2, 20)
    choices = graph.store(selector)
    graph.run_with(selector, "channel", [make_pdu([1, 1j])] * 400)
    graph, decoder, silence = Graph(), cfqpr.equation_decoder(form), np.zeros(form.payload_length)
    equations = graph.store(decoder, "equations")
    post(decoder, "payload", *(make_pdu(silence, frame=n) for n in range(400)))
    post(decoder, "coefficients", *choices())
    graph.start()
    wait_until(equations)
    graph.stop()
    graph.wait()
    assert len(equations()) < 200 and not decoder.counters()["errors"]
