"""The selectors' `prime`, `require` and `real`, and what they log of their settings."""

import re

import numpy as np
import pmt
import pytest
from flowgraphs import Graph, column, entry, payloads
from gnuradio import blocks, cfqpr
from numpy.testing import assert_allclose, assert_array_equal
from oracles import rank_modulo
from selecting import both_blocks, frames, process


@both_blocks
@pytest.mark.parametrize(
    ("prime", "order", "is_its_vector"),
    [(1 + 1j, 2, pmt.is_u8vector), (2 - 1j, 5, pmt.is_u8vector), (16 + 1j, 257, pmt.is_u32vector)],
)
def test_with_a_prime_the_pdu_has_the_field_elements(rng, kind, prime, order, is_its_vector):
    h = frames(rng, 200, 3, 2)
    pdus, errors, _ = process(kind, h, {0: {"field": pmt.intern("theirs")}}, prime=prime, snr_db=30)
    a, elements = payloads(pdus), np.array(column(pdus, "field_coefficients"))
    assert_array_equal(a.reshape(h.shape), cfqpr.select(h, 30, prime=prime).coefficients)
    multiples = (a - elements) / prime
    assert_allclose(multiples, multiples.round(), atol=1e-4)
    assert elements.max() < order and elements.reshape(h.shape).any(axis=2).all()
    assert set(column(pdus, "field")) == {order} and not errors
    assert is_its_vector(entry(pdus[0], "field_coefficients"))
    assert pmt.length(pmt.car(pdus[0])) == pmt.length(pmt.car(pdus[1]))


@both_blocks
@pytest.mark.parametrize("prime", [None, 3])
def test_without_a_field_of_prime_size_the_inputs_own_keys_stay(rng, kind, prime):
    [message], _, _ = process(kind, frames(rng, 1, 1, 2), {0: {"field": pmt.PMT_T}}, prime=prime)
    assert column([message], "field") == [True] and column([message], "field_coefficients") == [
        None
    ]


@both_blocks
def test_several_equations_are_independent_in_the_field(rng, kind):
    h, options = frames(rng, 600, 1, 4), {"method": "optimal", "num_equations": 4}
    for prime, ranks in ((None, {3, 4}), (1 + 1j, {4})):
        pdus, _, _ = process(kind, h, prime=prime, **options)
        assert {rank_modulo(a.reshape(4, 4), 1 + 1j) for a in payloads(pdus)} == ranks


@both_blocks
def test_required_sources(rng, kind, caplog):
    h, options = frames(rng, 50, 8, 3), {"prime": 2 + 1j, "require": [2, 0], "num_antennas": 2}
    pdus, _, block = process(
        kind, h, {9: {"group_size": pmt.from_long(1)}}, **options, method="optimal"
    )
    assert_array_equal(
        payloads(pdus).reshape(h.shape), cfqpr.select(h, 20, "optimal", **options)[0]
    )
    assert np.reshape(column(pdus, "field_coefficients"), h.shape)[..., ::2].all()
    assert set(column(pdus, "method")) == {"optimal"}
    assert not block.set_method("qpr") and "cannot honour" in caplog.text


@pytest.mark.parametrize("make", [cfqpr.coefficient_selector, cfqpr.pdu_coefficient_selector])
@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"prime": 5}, "has the factor 2"),
        ({"prime": 4, "real": True}, "prime must be a prime"),
        ({"require": [0]}, "needs the method 'optimal'"),
        ({"require": [0], "method": "optimal", "num_equations": 2}, "num_equations must be 1"),
        ({"real": "yes"}, "real must be True or False"),
    ],
)
def test_wrong_arguments_are_refused_with_their_cause(make, wrong, cause):
    with pytest.raises(ValueError, match=cause):
        make(2, 20, **wrong)


@both_blocks
@pytest.mark.parametrize("options", [{"k_max": "paper"}, {"prime": 5, "group_size": 2}])
def test_a_real_channel_gets_the_librarys_answer(rng, kind, options, caplog):
    h = frames(rng, 150, 4, 3).real
    pdus, errors, _ = process(kind, h.astype(np.complex64), real=True, **options)
    best = cfqpr.select(h, 20, **options)
    assert_array_equal(payloads(pdus).reshape(h.shape), best.coefficients)
    assert_allclose(column(pdus, "rate"), best.rate, rtol=1e-6)
    assert_allclose(column(pdus, "alpha"), best.alpha, rtol=1e-6)
    assert set(column(pdus, "real")) == {1} and not errors and "real=True" not in caplog.text
    if "prime" in options:
        assert_array_equal(np.ravel(column(pdus, "field_coefficients")), best[0].ravel() % 5)


def test_a_real_recording_on_the_stream_outputs(rng, tmp_path):
    np.save(tmp_path / "h.npy", h := rng.standard_normal((500, 2)).astype(np.float32))
    graph, block = Graph(), cfqpr.coefficient_selector(2, 20, real=True)
    sinks = blocks.vector_sink_c(2), blocks.vector_sink_c(), blocks.vector_sink_f()
    graph.connect(cfqpr.channel_source(tmp_path / "h.npy"), block)
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run()
    for sink, expected in zip(sinks, cfqpr.select(h, 20)):
        assert_allclose(sink.data(), expected.ravel(), rtol=1e-6)


def test_a_real_channel_may_come_as_floats():
    graph, block = Graph(), cfqpr.pdu_coefficient_selector(2, 20, real=True)
    pdus = graph.store(block)
    graph.run_with(block, "channel", [pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(2, [1, 2]))])
    assert payloads(pdus()).tolist() == [[1, 2]]


@both_blocks
def test_a_real_block_refuses_only_the_frame_with_an_imaginary_part(kind):
    h = np.array([[[1, 2]], [[1, 2 + 1e-9j]], [[complex(np.nan, np.nan), 1]], [[2, 1]]])
    pdus, errors, _ = process(kind, h, {1: {"mine": pmt.from_long(7)}}, real=True)
    assert ["imaginary part" in reason for reason in column(errors, "reason")] == [True]
    assert column([entry(errors[0], "message")], "mine") == [7]
    assert np.ravel(column(pdus, "status")).tolist() == [0, *[1] * (1 + (kind == "stream")), 0]
    assert payloads(pdus)[[0, -1]].tolist() == [[1, 2], [2, 1]]


@both_blocks
@pytest.mark.parametrize("count", [3, 500])
def test_a_block_that_gets_only_real_frames_says_so_once(rng, kind, count, caplog):
    h = frames(rng, count, 2, 2)
    h[1:] = h[1:].real
    process(kind, h)
    assert "real=True" not in caplog.text
    process(kind, h[1:])
    assert caplog.text.count("give real=True") == 1


@both_blocks
@pytest.mark.parametrize("count", [7, 500])
def test_the_median_received_snr_is_logged_once(rng, kind, count, caplog):
    h = 10 * frames(rng, count, 3, 2)
    h[:, 1], h[2] = 0, np.nan  # an unused subcarrier, and a lost frame
    process(kind, h, {n: {"snr_db": pmt.from_double(5)} for n in range(0, count, 3)})
    [median] = re.findall(r"median received SNR of the first \d+ frames is (\S+) dB", caplog.text)
    snrs_db = 10 * np.log10(np.sum(abs(h[:, ::2]) ** 2, axis=2)) + 20
    snrs_db[::3] -= 15
    assert float(median) == pytest.approx(np.nanmedian(snrs_db[:101]), abs=0.051)


def test_an_option_that_the_method_ignores_is_logged_once(caplog):
    block = cfqpr.coefficient_selector(2, 20, k_max=3)
    assert not caplog.text
    assert block.set_method("optimal") and block.set_snr_db(10)
    assert caplog.text.count("k_max has no effect on the method 'optimal'") == 1
    cfqpr.pdu_coefficient_selector(2, 20, budget=100)
    assert "budget has no effect on the method 'qpr'" in caplog.text
