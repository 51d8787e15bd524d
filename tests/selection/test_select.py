"""What `select` promises for every method: shapes, alpha, rates, statuses and errors."""

import signal
import threading
import tracemalloc

import numpy as np
import oracles
import pytest
from channels import awkward, both_kinds, gaussian, rayleigh
from gnuradio import cfqpr
from gnuradio.cfqpr import Status
from numpy.testing import assert_allclose, assert_array_equal

every_method = pytest.mark.parametrize("method", cfqpr.METHODS)


def assert_same(first, second):
    for ours, theirs in zip(first, second):
        assert_array_equal(ours, theirs)


@both_kinds
@pytest.mark.parametrize("shape", [(3,), (0, 3), (5, 3), (2, 0, 3), (2, 5, 3)])
def test_shapes_and_types(rng, kind, shape):
    best = cfqpr.select(gaussian(rng, kind, *shape), 20)
    assert [field.shape for field in best] == [shape, *[shape[:-1]] * 3]
    types = ["c8", "c16"] if kind == "complex" else ["i4", "f8"]
    assert [field.dtype for field in best] == [*types, "f8", "u1"]


@both_kinds
@every_method
def test_residual_has_the_predicted_variance(rng, kind, method):
    h, power = gaussian(rng, kind, 6, 3) * 2, 100
    best = cfqpr.select(h, 20, method)
    x = np.sqrt(power) * gaussian(rng, kind, 3, 100_000)
    y = h @ x + gaussian(rng, kind, 6, 100_000)
    variance = np.mean(abs(best.alpha[:, None] * y - best.coefficients @ x) ** 2, axis=1)
    f = 2 ** -(best.rate * (1 if kind == "complex" else 2))
    assert np.any(best.rate > 0)
    assert_allclose(variance[best.rate > 0], power * f[best.rate > 0], rtol=0.02)


@both_kinds
@every_method
def test_rate_is_that_of_the_coefficients(rng, kind, method):
    h, snr_db = awkward(rng, kind, 20, 4), rng.uniform(-10, 80, 100)
    best = cfqpr.select(h, snr_db, method)
    assert_allclose(best.rate, cfqpr.computation_rate(h, best.coefficients, snr_db), atol=1e-10)


@both_kinds
def test_computation_rate_is_the_textbook_formula(rng, kind):
    h, a = gaussian(rng, kind, 3), np.round(gaussian(rng, kind, 500, 3))
    a = a[a.any(axis=1)]
    assert_allclose(cfqpr.computation_rate(h, a, 5), oracles.rate(h, a, 5), atol=1e-12)
    assert cfqpr.computation_rate(h, [0, 0, 0], 5) == 0


def test_rate_does_not_cancel_at_high_snr():
    assert_allclose(cfqpr.select([1 + 0j], 100).rate, np.log2(1 + 1e10), rtol=1e-10)
    assert_allclose(cfqpr.computation_rate([1.0], [1], 100), np.log2(1 + 1e10) / 2, rtol=1e-10)


@pytest.mark.parametrize("a", [[1], [0.5, 1], [np.nan, 1], [[1, 0]] * 2, "ab"])
def test_computation_rate_refuses_bad_coefficients(a):
    with pytest.raises(ValueError, match=r"\ba\b"):
        cfqpr.computation_rate(np.ones((3, 2)), a, 20)


@both_kinds
@every_method
@pytest.mark.parametrize("sources", [2, 3])
def test_bad_vectors_get_a_status_and_spare_the_batch(rng, kind, method, sources):
    h, snr_db = gaussian(rng, kind, 40, sources), np.full(40, 20.0)
    clean = cfqpr.select(h, snr_db, method)
    h[1, 0], h[2, 1], h[3], h[4], h[5] = np.nan, -np.inf, 1e6, 1e300, 0
    snr_db[6:10] = np.nan, np.inf, -np.inf, 1e5
    with pytest.warns(RuntimeWarning, match="5 of 40 .* status 1 .* 3 of 40 .* status 2") as caught:
        best = cfqpr.select(h, snr_db, method)
    assert len(caught) == 1
    assert best.status[:11].tolist() == [0, 1, 1, 2, 2, 0, 1, 1, 1, 2, 0]
    assert abs(best.coefficients[1:10]).sum(axis=1).tolist() == [0, 0, 0, 0, 1, 0, 0, 0, 0]
    assert not best.rate[1:10].any() and not best.alpha[1:10].any()
    assert_same([field[10:] for field in best], [field[10:] for field in clean])


def test_a_masked_estimate_is_a_missing_one():
    with pytest.warns(RuntimeWarning):
        best = cfqpr.select(np.ma.array([[1, 2j]] * 2, mask=[[0, 1], [0, 0]]), 20)
    assert best.status.tolist() == [1, 0]


def test_the_limit_is_100_db_received():
    assert cfqpr.select([0.6, 0.8], 100).status == Status.OK
    with pytest.warns(RuntimeWarning):
        assert cfqpr.select([0.6, 0.8], 100.001).status == Status.SNR_TOO_HIGH


def unaligned(h):
    return np.frombuffer(b"\0" + h.tobytes(), h.dtype, offset=1).reshape(h.shape)


@both_kinds
@pytest.mark.parametrize(
    "lay_out",
    [
        np.asfortranarray,
        lambda h: np.repeat(h, 2, axis=-1)[..., ::2],
        lambda h: h[::-1].copy()[::-1],
        lambda h: h.astype(h.dtype.newbyteorder()),
        lambda h: h.astype(h.dtype.newbyteorder("<")),
        lambda h: h.astype(np.clongdouble if np.iscomplexobj(h) else np.float16),
        lambda h: h.astype(np.complex64 if np.iscomplexobj(h) else np.float32),
        unaligned,
        np.ndarray.tolist,
    ],
)
@pytest.mark.parametrize("shape", [(4,), (37, 4), (3, 7000, 4)])
def test_layout_does_not_matter(rng, kind, lay_out, shape):
    h = np.round(gaussian(rng, kind, *shape) * 64) / 64
    snr_db = rng.integers(0, 30, shape[:-1])
    assert_same(cfqpr.select(lay_out(h), snr_db), cfqpr.select(h, snr_db.astype(float)))


def test_snr_broadcasts_over_the_vectors(rng):
    h = rayleigh(rng, 2, 50, 3)
    best = cfqpr.select(h, [[10.0], [30.0]])
    assert_same([field[1] for field in best], cfqpr.select(h[1], 30))


@every_method
def test_threads_and_place_in_the_batch_do_not_matter(rng, method):
    h = awkward(rng, "complex", 61, 3)
    best = cfqpr.select(h, 20, method)
    assert_same(cfqpr.select(h, 20, method, threads=3), best)
    assert_same(cfqpr.select(h[::-1], 20, method), [field[::-1] for field in best])
    assert_same(cfqpr.select(h[7], 20, method), [field[7] for field in best])


@pytest.mark.parametrize("convert", [np.asarray, np.asfortranarray, lambda h: h.astype(">c8")])
def test_needs_little_memory_beyond_its_output(convert):
    h = convert(np.ones((1000, 1000, 4), np.complex64))
    tracemalloc.start()
    best = cfqpr.select(h, 20)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak - sum(field.nbytes for field in best) < 8e6


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_interrupts_a_long_call(rng, threads):
    """Uninterrupted it would outlast the test's time limit. The timer also needs the GIL."""
    h = np.tile(rayleigh(rng, 32), (100_000, 1))
    main = threading.main_thread().ident
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.1, signal.pthread_kill, (main, signal.SIGINT)).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            cfqpr.select(h, 80, "optimal", threads=threads)
    finally:
        signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "best"}, "method must be one of qpr, qpr_phase"),
        ({"method": ["qpr"]}, "method must be"),
        ({"h": np.ones(257)}, "L from 1 to 256"),
        ({"h": np.ones((3, 0))}, "L from 1 to 256"),
        ({"h": 1.0}, "h must have shape"),
        ({"h": ["a", "b"]}, "h must hold numbers"),
        ({"snr_db": None}, "snr_db must hold real numbers"),
        ({"snr_db": 1j}, "snr_db must hold real numbers"),
        ({"snr_db": [1, 2]}, "one value per vector"),
        *(({"k_max": k}, "k_max must be None, 'paper' or") for k in (0, -1, 2.5, "all", True)),
        ({"phases": 0}, "phases must be an integer from 1 to 64"),
        ({"budget": 0}, "budget must be an integer of at least 1"),
        ({"threads": 0}, "threads must be"),
    ],
)
def test_wrong_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        cfqpr.select(**{"h": np.ones((3, 2)), "snr_db": 20, **arguments})


def extreme_inputs(rng):
    for sources in (2, 24, 256):
        h = rayleigh(rng, sources)
        few = h * np.where(np.arange(sources) < 10, 1, 1e-9)
        for vector in (h, h.real, h / abs(h), np.ones(sources, complex), few):
            yield vector / np.linalg.norm(vector), 95
        yield h * 1e-310, 20  # denormals
        yield (h * 1e-42).astype(np.complex64), 860
        yield h * 1e-7, 160  # volts
        yield h * 1e200, -3980


@every_method
def test_extreme_input_gets_a_valid_answer(rng, method):
    for h, snr_db in extreme_inputs(rng):
        best = cfqpr.select(h, snr_db, method)
        assert best.status in (Status.OK, Status.BUDGET_SPENT)
        assert best.coefficients.any() or method == "rounding"
        assert_allclose(best.rate, cfqpr.computation_rate(h, best.coefficients, snr_db), atol=1e-8)


@pytest.mark.parametrize("method", ["qpr", "qpr_phase", "optimal", "lll"])
def test_only_the_received_snr_matters(rng, method):
    h = rayleigh(rng, 100, 3)
    in_volts = cfqpr.select(h * 1e-7, 160, method)
    assert_array_equal(in_volts.coefficients, cfqpr.select(h, 20, method).coefficients)


@every_method
@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16", ">f8", "i2"])
@pytest.mark.parametrize("snr_db", [20, 7.5, np.float64(13), np.float32(13)])
def test_one_vector_is_a_row_of_a_batch(rng, method, dtype, snr_db):
    h = (awkward(rng, "complex" if "c" in dtype else "real", 2, 6) * 2).astype(dtype)[:, ::-2]
    for vector, *row in zip(h, *cfqpr.select(h, snr_db, method)):
        alone = cfqpr.select(vector, snr_db, method)
        assert type(alone) is cfqpr.Selection
        assert [(type(x), x.dtype, x.tobytes()) for x in alone] == [
            (type(x), x.dtype, x.tobytes()) for x in row
        ]


def test_one_bad_vector_warns_at_the_caller():
    with pytest.warns(RuntimeWarning, match="1 of 1 .* status 1") as caught:
        assert cfqpr.select([1, np.nan], 20).status == Status.NOT_FINITE
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("name", ["k_max", "phases", "budget", "threads", "group_size"])
@pytest.mark.parametrize("value", [1.0, True, [1]])
def test_an_accepted_option_does_not_let_in_its_lookalikes(name, value):
    cfqpr.select([1.0, 2.0], 20, **{name: 1})
    with pytest.raises(ValueError, match=name):
        cfqpr.select([1.0, 2.0], 20, **{name: value})
