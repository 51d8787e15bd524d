"""The slow path in plain NumPy, against which the compiled kernels are tested."""

import os
import sys

import numpy as np
import pytest
from channels import awkward, both_kinds, gaussian
from commands import run, succeed
from gnuradio import cfqpr
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("ignore:.*have status")


def assert_same(found, expected):
    assert [x.dtype for x in found] == [x.dtype for x in expected]
    assert_array_equal(found.coefficients, expected.coefficients)
    assert_array_equal(found.status, expected.status)
    assert_allclose(found.rate, expected.rate, atol=1e-8)
    assert_allclose(found.alpha, expected.alpha, rtol=1e-6, atol=1e-9)


def assert_paths_agree(use_numpy, calls):
    compiled = [cfqpr.select(*arguments, **options) for arguments, options in calls]
    use_numpy()
    assert cfqpr.simd_variant() == "numpy"
    for (arguments, options), expected in zip(calls, compiled):
        assert_same(cfqpr.select(*arguments, **options), expected)


@both_kinds
@pytest.mark.parametrize("k_max", [None, 1, 3])
def test_qpr_with_ties_for_many_numbers_of_sources(rng, use_numpy, kind, k_max):
    every = (awkward(rng, kind, 60, sources) for sources in (*range(1, 18), 40, 256))
    calls = [((h, rng.choice([-10, 0, 10, 20, 30], len(h)), "qpr", k_max), {}) for h in every]
    assert_paths_agree(use_numpy, calls)


@both_kinds
def test_qpr_up_to_100_db_and_on_bad_estimates(rng, use_numpy, kind):
    h, snr_db = awkward(rng, kind, 20, 2), rng.uniform(40, 105, 100)
    h[:3, 0], snr_db[3:7] = [np.nan, np.inf, 1e200], [np.nan, -np.inf, 7000, -7000]
    assert_paths_agree(use_numpy, [((h, snr_db), {}), ((h[9], 20.0), {}), ((h[0], 20), {})])


@pytest.mark.parametrize("dtype", ["f4", "c8", "i2", ">c16"])
def test_any_type_and_layout_in_several_pieces(rng, use_numpy, dtype):
    h = (3 * gaussian(rng, "complex" if "c" in dtype else "real", 3, 9000, 4)).astype(dtype)
    assert_paths_agree(use_numpy, [((x, 15), {}) for x in (h, h[0, ::-2], h[:, :, ::2], h[:0])])


@pytest.mark.parametrize(("kind", "prime"), [("real", 2), ("complex", 1 + 1j), ("complex", 3)])
def test_prime(rng, use_numpy, kind, prime):
    every = (awkward(rng, kind, 200, sources) for sources in (1, 2, 3, 5))
    assert_paths_agree(use_numpy, [((h, 35), {"prime": prime}) for h in every])


@both_kinds
@pytest.mark.parametrize("has_prime", [False, True])
def test_qpr_for_groups_and_antennas(rng, use_numpy, kind, has_prime):
    calls = []
    for sources, antennas, size in [(1, 2, 2), (2, 1, 4), (2, 3, 3), (3, 2, 1), (5, 2, 99)]:
        h = awkward(rng, kind, 78, sources).reshape(13, 30, sources)
        h[0], h[1, :7], h[2, 3, 0], h[3, 8, 0] = 0, 0, np.nan, 1e9
        options = {"num_antennas": antennas, "group_size": size, "prime": 3 if has_prime else None}
        calls.append(((h, rng.choice([0, 20, 40], (13, 30))), options))
    assert_paths_agree(use_numpy, calls)


@both_kinds
def test_optimal(rng, use_numpy, kind):
    cases = [(1, 30), (2, 0), (2, 30), (2, 90), (3, 20), (4, 20), (4, 50), (8, 20), (16, 20)]
    calls = [((gaussian(rng, kind, 60, n), db, "optimal"), {}) for n, db in cases]
    assert_paths_agree(use_numpy, calls)


@both_kinds
@pytest.mark.parametrize("sources", [2, 3, 6])
def test_optimal_has_the_same_rate_where_vectors_tie(rng, use_numpy, kind, sources):
    expected = cfqpr.select(h := awkward(rng, kind, 60, sources), 25, "optimal")
    use_numpy()
    found = cfqpr.select(h, 25, "optimal")
    assert_allclose(found.rate, expected.rate, atol=1e-9)
    assert found.coefficients.any(axis=1).all() and not found.status.any()


def test_optimal_out_of_budget_is_no_worse_than_qpr(rng, use_numpy):
    use_numpy()
    found = cfqpr.select(h := gaussian(rng, "complex", 50, 6), 40, "optimal", budget=20)
    assert np.all(found.status == cfqpr.Status.BUDGET_SPENT)
    assert np.all(found.rate >= cfqpr.select(h, 40).rate - 1e-9)


@pytest.mark.parametrize(
    "use",
    [
        lambda: cfqpr.select([1, 2], 0, "lll"),
        lambda: cfqpr.select([1, 2], 0, "optimal", require=0),
        lambda: cfqpr.select(np.eye(2), 0, "optimal", group_size=2),
        lambda: cfqpr.best_equations([1, 2], 0, 2),
        lambda: cfqpr.select_jointly(np.eye(2), 0, 3),
        lambda: cfqpr.joint_selector(2, 2, 0, 3),
        lambda: cfqpr.pdu_coefficient_selector(2, 0, "optimal", num_equations=2),
        lambda: cfqpr.ofdm_relay(cfqpr.OfdmFormat(2), "qpr"),
        lambda: cfqpr.destination(cfqpr.OfdmFormat(2)),
    ],
)
def test_anything_else_says_how_to_get_it(use_numpy, use):
    use_numpy()
    with pytest.raises(ValueError, match=r"needs the compiled kernels.*unset CFQPR_SIMD"):
        use()


README = """
import pmt
from gnuradio import blocks, cfqpr, gr
graph, sink, selector = gr.top_block(), blocks.message_debug(), cfqpr.coefficient_selector(2, 20)
graph.connect(blocks.vector_source_c([0.9 + 0.4j, -0.3 + 1.2j] * 99, vlen=2), selector)
graph.msg_connect(selector, "coefficients", sink, "store")
graph.run()
print(pmt.c32vector_elements(pmt.cdr(sink.get_message(98))))
"""


def test_the_first_use_says_that_it_is_slow_and_nothing_compiled_is_loaded():
    code = f"{README}import sys; print([x for x in sys.modules if 'cfqpr._' in x])"
    slow = os.environ | {"CFQPR_SIMD": "numpy", "CFQPR_BRIDGE": "plain"}
    done = succeed(sys.executable, "-c", code, env=slow)
    assert done.stdout.endswith("[(2+1j), (-1+3j)]\n[]\n") and done.stderr.count("slow path") == 1


def test_the_main_job_needs_no_call_that_only_linux_has(tmp_path):
    code = """
import os, signal, sys
for name in ("register_at_fork", "fork", "sched_getaffinity", "getuid", "mkfifo"):
    import threading, random, logging, concurrent.futures.thread  # Python's own users come first
    delattr(os, name)
for name in ("SIGHUP", "SIGBUS", "SIGKILL", "SIGPIPE", "SIGALRM"):
    delattr(signal, name)
from gnuradio.cfqpr.cli import main
main(["select", "h.txt", "--snr-db", "20"])
"""
    (tmp_path / "h.txt").write_text("0.9+0.4j -0.3+1.2j\n")
    done = run(sys.executable, "-c", code + README, cwd=tmp_path)
    assert "3.1642" in done.stderr and done.stdout.endswith("[(2+1j), (-1+3j)]\n"), done.stderr
