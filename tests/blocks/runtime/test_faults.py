"""Faults inside a block, nonsense at its ports, and what it logs."""

import os
import sys

import numpy as np
import pmt
import pytest
from channels import rayleigh
from commands import succeed
from flowgraphs import Graph, as_dict, column, make_pdu
from gnuradio import cfqpr
from gnuradio.cfqpr.blocks.runtime import pmts
from gnuradio.cfqpr.blocks.selectors import frame_processor


def test_a_fault_in_a_batch_returns_each_of_its_frames(monkeypatch):
    graph, selector = Graph(), cfqpr.pdu_coefficient_selector(2, 20)
    monkeypatch.setattr(frame_processor, "run_on_frames", lambda *_: 1 / 0)
    selector._processor.batch_size = 100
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
    monkeypatch.setattr(frame_processor, "run_on_frames", lambda *_: 1 / 0)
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


@pytest.mark.parametrize(
    ("level", "expected"),
    [
        ("debug", ["WARNING", "ERROR"]),
        ("warn", ["WARNING", "ERROR"]),
        ("error", ["ERROR"]),
        ("off", []),
    ],
)
def test_a_block_obeys_its_gnu_radio_log_level(monkeypatch, caplog, level, expected):
    graph, selector = Graph(), cfqpr.coefficient_selector(2, 20)
    selector.set_log_level(level)
    selector.set_method("best")
    monkeypatch.setattr(frame_processor, "run_on_frames", lambda *_: 1 / 0)
    graph.feed(np.ones((1, 2)), selector)
    graph.run()
    assert [record.levelname for record in caplog.records] == expected
    assert selector.counters()["errors"] == 2


@pytest.mark.parametrize(("level", "is_logged"), [("info", True), ("error", False)])
def test_and_gnu_radios_preference(level, is_logged):
    code = "from gnuradio import cfqpr; cfqpr.coefficient_selector(2, 20).set_method('best')"
    done = succeed(sys.executable, "-c", code, env=os.environ | {"GR_CONF_LOG_LOG_LEVEL": level})
    assert ("change refused" in done.stderr) == is_logged
