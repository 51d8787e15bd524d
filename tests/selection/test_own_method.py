"""A method that is a Python function: in the library, the blocks and the commands."""

import asyncio
import json
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pmt
import pytest
from channels import both_kinds, gaussian, rayleigh
from commands import CFQPR, columns, run, succeed
from flowgraphs import Graph, as_dict, column, make_pdu, payloads, post
from gnuradio import cfqpr
from numpy.testing import assert_allclose, assert_array_equal

MODULE = """
import numpy as np
from gnuradio import cfqpr

def qpr(g):
    return cfqpr.select(g, 0).coefficients

def halves(g):
    return np.full(g.shape, 0.5)
"""


def qpr(g):
    return cfqpr.select(g, 0).coefficients


@both_kinds
@pytest.mark.parametrize("options", [{}, {"prime": 3}, {"num_antennas": 2, "group_size": 4}])
def test_it_is_run_as_a_built_in_method_is(rng, kind, options):
    h, snr_db = gaussian(rng, kind, 5, 20, 3), rng.uniform(0, 30, (5, 20))
    found, expected = (cfqpr.select(h, snr_db, method, **options) for method in (qpr, "qpr"))
    assert_array_equal(found.coefficients, expected.coefficients)
    assert_allclose(found.rate, expected.rate, atol=1e-9)
    assert_allclose(found.alpha, expected.alpha, rtol=1e-7)


def test_it_gets_only_usable_gains_and_cannot_change_them():
    seen = []

    def method(g):
        seen.append(g.copy())
        g[:] = 0
        return [[1, 2]] * len(g)

    with pytest.warns(RuntimeWarning, match="status 1"):
        found = cfqpr.select([[1, 2], [np.nan, 1], [1e9, 1], [0, 0]], 20, method)
    assert_allclose(np.vstack(seen), [[10, 20]])
    assert found.status.tolist() == [0, 1, 2, 0] and not found.coefficients[1:3].any()
    assert found.rate[0] == pytest.approx(cfqpr.computation_rate([1, 2], [1, 2], 20))


def test_a_large_group_takes_little_memory(rng):
    h = rayleigh(rng, 600, 32)
    tracemalloc.start()
    found = cfqpr.select(h, 20, qpr, group_size=600)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * h.nbytes * 32  # which one matrix for each row would take
    assert_allclose(found.alpha, cfqpr.select(h, 20, group_size=600).alpha, rtol=1e-7)


def test_the_zero_vector_has_no_rate_unless_there_is_a_prime():
    assert cfqpr.select([1, 2j], 20, np.zeros_like).rate == 0
    assert cfqpr.select([1, 2j], 20, np.zeros_like, prime=3).coefficients.tolist() == [0, 1]


def cancelled(g):
    raise asyncio.CancelledError


FAULTS = [
    (lambda g: 1 / 0, "raised ZeroDivisionError"),
    (lambda g: sys.exit(3), "raised SystemExit"),
    (cancelled, "raised CancelledError"),
    (lambda g: None, "must give an array of numbers, not None"),
    (lambda g: g[0], r"shape of its channels, \(1, 2\), not \(2,\)"),
    (lambda g: g * 0 + 0.5, "must give integers"),
    (lambda g: g * np.nan, "must give integers"),
    (lambda g: g * 0 + 1e30, r"size up to 2\^24"),
]


@pytest.mark.parametrize(
    ("method", "words"),
    [
        *FAULTS,
        (lambda g: g * 0 + 1j, "real integers for a real channel"),
        ("no_such_module:f", "cannot be imported: ModuleNotFoundError"),
        ("numpy:no_such_function", "cannot be imported from .*numpy.*: AttributeError"),
        ("numpy:pi", "is no function"),
    ],
)
def test_a_fault_is_named(method, words):
    with pytest.raises(ValueError, match=words):
        cfqpr.select([1.0, 2.0], 20, method)


def test_in_both_selectors_by_function_and_by_name(rng):
    h, graph = rayleigh(rng, 50, 2).astype("c8"), Graph()
    stream, of_pdus = cfqpr.coefficient_selector(2, 20, qpr), cfqpr.pdu_coefficient_selector(2, 20)
    assert of_pdus.set_method("numpy:ones_like") and not of_pdus.set_method("numpy:nothing")
    graph.feed(h, stream)
    first, second = graph.store(stream), graph.store(of_pdus)
    graph.run_with(of_pdus, "channel", [make_pdu(h[0])])
    assert_array_equal(payloads(first()), cfqpr.select(h, 20).coefficients)
    assert column(first(), "method")[0].endswith(":qpr")
    assert column(second(), "method") == ["numpy:ones_like"] and payloads(second()).all()


def test_two_functions_of_one_name_are_told_apart():
    for value in (1, 2):
        graph, method = Graph(), lambda g, value=value: np.full(g.shape, value)
        pdus = graph.store(selector := cfqpr.pdu_coefficient_selector(2, 20, method))
        graph.run_with(selector, "channel", [make_pdu([1, 1, 1, 1], group_size=2)])
        assert np.all(payloads(pdus()) == value)


@pytest.mark.parametrize("method", [method for method, _ in FAULTS])
def test_a_fault_hangs_no_block(method):
    graph, stream = Graph(), cfqpr.coefficient_selector(2, 20, method)
    graph.feed(np.ones((9, 2)), stream)
    of_pdus = cfqpr.pdu_coefficient_selector(2, 20, method)
    errors = [graph.store(block, "errors") for block in (stream, of_pdus)]
    graph.store(stream)
    graph.run_with(of_pdus, "channel", [make_pdu([1, 1])] * 3)
    assert [len(each()) for each in errors] == [1, 3]
    assert all("the method " in column(each(), "reason")[0] for each in errors)


@pytest.mark.parametrize("as_pair", [False, True])
def test_a_config_message_cannot_import_code(tmp_path, monkeypatch, as_pair):
    (tmp_path / "never_imported.py").write_text(MODULE)
    monkeypatch.syspath_prepend(tmp_path)
    graph, selector, name = Graph(), cfqpr.pdu_coefficient_selector(2, 20), "never_imported:qpr"
    errors = graph.store(selector, "errors")
    pair = pmt.cons(pmt.intern("method"), pmt.intern(name))
    post(selector, "config", pair if as_pair else as_dict(method=name))
    graph.run_with(selector, "channel", [])
    assert "cannot import a method" in column(errors(), "reason")[0]
    assert "never_imported" not in sys.modules and selector.settings()["method"] == "qpr"


@pytest.fixture
def beside_the_module(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MODULE)
    np.save("h.npy", rayleigh(rng, 40, 2))


def printed(words, method):
    return succeed(CFQPR, *words.split(), "--method", method).stdout


def test_select_and_report(beside_the_module):
    own, built_in = (columns(printed("select h.npy --snr-db 20", x)) for x in ("mine:qpr", "qpr"))
    assert_allclose(own["rate"].astype(float), built_in["rate"].astype(float), rtol=1e-6)
    rows = [line.split() for line in printed("report h.npy --snr-db 20", "mine:qpr").splitlines()]
    own, built_in = (next(x[1:] for x in rows if x[:1] == [name]) for name in ("mine:qpr", "qpr"))
    assert own == built_in


@pytest.mark.parametrize(
    "flags", ["--snr-db 20", "--waveform ofdm --snr-db 20", "--sweep 20:20:1 --relays 2"]
)
def test_link(beside_the_module, flags):
    own, built_in = (printed(f"link {flags} --frames 4 --json", x) for x in ("mine:qpr", "qpr"))
    assert json.loads(own.replace("mine:qpr", "qpr")) == json.loads(built_in)


@pytest.mark.parametrize(
    "words",
    [
        "select h.npy --snr-db 20",
        "link --snr-db 20",
        "link --waveform ofdm --snr-db 20",
        "link --sweep 20:20:1",
    ],
)
def test_a_fault_ends_a_command(beside_the_module, words):
    done = run(CFQPR, *words.split(), "--method", "mine:halves")
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "error: the method mine:halves must give integers" in done.stderr
