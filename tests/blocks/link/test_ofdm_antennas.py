"""Relays with several antennas, and the field of 29, in real flowgraphs."""

import numpy as np
import pmt
import pytest
from bursts import FORM, GAINS, mixed, slots_of
from flowgraphs import Graph, column, post
from gnuradio import blocks, cfqpr, gr
from gnuradio.cfqpr.blocks.link.ofdm.simulation import run_link
from gnuradio.cfqpr.studies.air import Air
from gnuradio.cfqpr.studies.link.scenario import Scenario


def wire(graph, streams, block):
    for antenna, samples in enumerate(streams):
        graph.connect(blocks.vector_source_c(samples), (block, antenna))


def packets_of(graph, relays, form=FORM):
    end = cfqpr.destination(form)
    for relay in relays:
        graph.msg_connect(relay, "equations", end, "equations")
    stores = [graph.store(end, f"source{source}") for source in range(form.num_sources)]
    graph.run()
    return [[bytes(pmt.u8vector_elements(pmt.cdr(x))) for x in store()] for store in stores]


@pytest.mark.parametrize(
    ("form", "snr_db", "frames", "least"),
    [(FORM, 16, 80, 0.95), (cfqpr.OfdmFormat(2, 29, "3/4"), 21, 80, 0.92)],
)
def test_one_relay_with_two_antennas_on_the_test_channel(form, snr_db, frames, least):
    result = run_link(Scenario(form, (2,), Air(snr_db), frames, seed=1))
    assert result["delivered"] >= least * result["tiles"] and result["wrong"] == 0
    assert result["mixed"] > 0.2


def test_four_sources_into_four_antennas():
    result = run_link(Scenario(cfqpr.OfdmFormat(4, 29, "2/3"), (4,), Air(20), 6))
    assert result["delivered"] >= 0.9 * result["tiles"] and result["wrong"] == 0


def test_relays_with_different_antennas_serve_one_destination(rng):
    """The first cannot tell two of the sources apart, and the second hears their difference."""
    form, graph = cfqpr.OfdmFormat(3, 13, "1/2"), Graph()
    sent, slots = slots_of(rng, 2, form)
    networks = [[9, 9, 5], [7j, 7j, -9]], [[9, -9, 0]]
    relays = [cfqpr.ofdm_relay(form, num_antennas=len(each)) for each in networks]
    for relay, gains in zip(relays, networks):
        wire(graph, [mixed(rng, slots, np.array(own)) for own in gains], relay)
    assert packets_of(graph, relays, form) == sent
    assert [relay.counters()["equations"] for relay in relays] == [48, 24]


def test_inside_a_hierarchical_block_and_with_streams_of_unequal_length(rng, caplog):
    (sent, slots), graph = slots_of(rng, 3), Graph()
    outer = gr.hier_block2("outer", gr.io_signature(2, 2, 8), gr.io_signature(0, 0, 0))
    relay = cfqpr.ofdm_relay(FORM, num_antennas=2)
    outer.message_port_register_hier_out("equations")
    outer.msg_connect(relay, "equations", outer, "equations")
    for antenna in range(2):
        outer.connect((outer, antenna), (relay, antenna))
    wire(graph, [np.pad(mixed(rng, slots), (0, 99_999)), mixed(rng, slots, GAINS[1])], outer)
    assert packets_of(graph, [outer]) == sent
    assert "would carry field 29 at rate 5/6 (100% of tiles) with 2 equations" in caplog.text


def test_the_selector_reads_the_antennas_from_the_estimators_pdus(rng):
    graph, estimator = Graph(), cfqpr.ofdm_estimator(FORM, num_antennas=2)
    selector = cfqpr.pdu_coefficient_selector(2, 0, "optimal")
    slots = slots_of(rng, 1)[1]
    wire(graph, [mixed(rng, slots, gains) for gains in GAINS], estimator)
    graph.msg_connect(estimator, "channel", selector, "channel")
    chosen, payloads = graph.store(selector), graph.store(estimator, "payload")
    graph.run()
    assert column(chosen(), "num_antennas") == column(payloads(), "num_antennas") == [2]
    best = cfqpr.select(GAINS, 10 * np.log10(64 / 48), "optimal", num_antennas=2)
    assert np.mean(column(chosen(), "rate")) == pytest.approx(best.rate[0], abs=0.3)
    expected = 10 * np.log10(np.mean(abs(GAINS) ** 2, axis=1))
    assert column(chosen(), "antenna_snr_db")[0] == pytest.approx(expected, abs=0.7)

    graph, decoder = Graph(), cfqpr.equation_decoder(FORM)
    errors, [payload] = graph.store(decoder, "errors"), payloads()
    for count in (0, 3):
        metadata = pmt.dict_add(pmt.car(payload), pmt.intern("num_antennas"), pmt.from_long(count))
        post(decoder, "payload", pmt.cons(metadata, pmt.cdr(payload)))
    graph.run_with(decoder, "payload", [])
    first, second = column(errors(), "reason")
    assert "from 1 to 4, not 0" in first and "does not fit" in second


@pytest.mark.parametrize("block", [cfqpr.ofdm_estimator, cfqpr.ofdm_relay])
@pytest.mark.parametrize("count", [0, 5, 2.0, "2"])
def test_a_wrong_number_of_antennas(block, count):
    with pytest.raises(ValueError, match="num_antennas must be an integer from 1 to 4"):
        block(FORM, num_antennas=count)
