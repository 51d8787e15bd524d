"""One coefficient vector for several subcarriers and antennas."""

import os
import signal
import threading
import tracemalloc

import numpy as np
import pytest
from channels import ORDERED_RATES, awkward, both_kinds, gaussian, rayleigh
from gnuradio import cfqpr
from numpy.testing import assert_allclose, assert_array_equal
from oracles import form, fpylll_shortest, fpylll_worst_noise, group_gram, minima


def noises(h, a, snr_db, antennas):
    """f of each group's first row's vectors. A group is the second axis."""
    snr_db = np.broadcast_to(snr_db, h.shape[:2])
    return np.array([form(group_gram(x, db, antennas), y[0]) for x, y, db in zip(h, a, snr_db)])


def assert_same(found, expected):
    for ours, theirs in zip(found, expected):
        assert_array_equal(np.reshape(ours, np.shape(theirs)), theirs)


def test_the_reference_minima(shared):
    reference = np.load(shared / "reference/groups.npz")
    cases = [name[2:] for name in reference if name.startswith("h_")]
    assert len(cases) > 5
    for case in cases:
        sources, size, antennas = (int(part[1:]) for part in case.split("_"))
        h, f = reference[f"h_{case}"].astype(complex), reference[f"f_{case}"]
        snr_db = reference[f"snr_db_{case}"].reshape(-1, 1)
        options = {"num_antennas": antennas, "group_size": size}
        every = cfqpr.best_equations(h, snr_db, sources, **options)
        best = cfqpr.select(h, snr_db, "optimal", **options)
        assert_allclose(noises(h, every.coefficients, snr_db, antennas), f, rtol=1e-8)
        assert_allclose(noises(h, best.coefficients, snr_db, antennas), f[:, 0], rtol=1e-8)
        assert_allclose(2 ** -every.rate[:, -1], np.minimum(f, 1), rtol=1e-8)


@both_kinds
@pytest.mark.parametrize("sources", [1, 2, 3, 6])
@pytest.mark.parametrize(("antennas", "size"), [(1, 4), (2, 1), (3, 2), (8, 1)])
def test_optimal_agrees_with_fpylll(rng, kind, sources, antennas, size):
    rows = antennas * size
    h = gaussian(rng, kind, 20, 1, sources) + 0.3 * gaussian(rng, kind, 20, rows, sources)
    snr_db = rng.uniform(0, 40, (20, 1)) + rng.uniform(-3, 3, (20, rows))
    best = cfqpr.select(h, snr_db, "optimal", num_antennas=antennas, group_size=size)
    grams = [group_gram(group, db, antennas) for group, db in zip(h, snr_db)]
    expected = [form(gram, fpylll_shortest(gram)) for gram in grams]
    assert_allclose(noises(h, best.coefficients, snr_db, antennas), expected, rtol=1e-8)


@pytest.mark.parametrize(("kind", "sources"), [("complex", 2), ("real", 2), ("real", 3)])
@pytest.mark.parametrize(("antennas", "size"), [(1, 3), (2, 2)])
def test_best_equations_agree_with_brute_force(rng, kind, sources, antennas, size):
    h = awkward(rng, kind, 4 * antennas * size, sources).reshape(20, -1, sources)
    best = cfqpr.best_equations(h, 5, sources, num_antennas=antennas, group_size=size)
    expected = [minima(group_gram(group, 5, antennas)) for group in h]
    assert_allclose(noises(h, best.coefficients, 5, antennas), expected, rtol=1e-9)


@both_kinds
@pytest.mark.parametrize("method", ["qpr", "lll", "optimal"])
@pytest.mark.parametrize(("antennas", "size"), [(1, 4), (2, 1), (3, 2)])
def test_simulated_signals_have_the_predicted_variance(rng, kind, method, antennas, size):
    power, uses = 100, 100_000
    h = gaussian(rng, kind, 3) + 0.1 * gaussian(rng, kind, size, antennas, 3)
    best = cfqpr.select(h.reshape(-1, 3), 20, method, num_antennas=antennas, group_size=size)
    x = np.sqrt(power) * gaussian(rng, kind, size, 3, uses)
    y = h @ x + gaussian(rng, kind, size, antennas, uses)
    error = np.sum(best.alpha.reshape(size, antennas, 1) * y, axis=1) - best.coefficients[0] @ x
    f = 2 ** -(best.rate[0] * (2 if kind == "real" else 1))
    assert f < 0.9
    assert np.mean(abs(error) ** 2) == pytest.approx(power * f, rel=0.02)


@both_kinds
@pytest.mark.parametrize("method", cfqpr.METHODS)
def test_every_method_reports_its_group_rate_on_every_row(rng, kind, method):
    h = awkward(rng, kind, 28, 3).reshape(10, 14, 3)
    options = {"num_antennas": 2, "group_size": 3}
    best = cfqpr.select(h, 25, method, **options)
    assert_array_equal(best.coefficients, best.coefficients[:, np.arange(14) // 6 * 6])
    rate = cfqpr.computation_rate(h, best.coefficients, 25, **options)
    assert_allclose(best.rate, rate, atol=1e-9)
    assert np.all(best.rate <= cfqpr.select(h, 25, "optimal", **options).rate + 1e-9)


@pytest.mark.parametrize("method", sorted(set(cfqpr.METHODS) - {"lll", "optimal", "rounding"}))
def test_other_methods_take_the_best_of_the_rows_answers(rng, method):
    h = rayleigh(rng, 30, 1, 3) + 0.2 * rayleigh(rng, 30, 4, 3)
    alone = cfqpr.select(h, 20, method).coefficients
    expected = [form(group_gram(group, 20), a).min() for group, a in zip(h, alone)]
    best = cfqpr.select(h, 20, method, group_size=4)
    assert_allclose(noises(h, best.coefficients, 20, 1), expected, rtol=1e-9)


@pytest.mark.parametrize("name", ORDERED_RATES)
def test_measured_channels(shared, name):
    h = np.load(shared / f"ordered/{name}.npy")
    by_size, by_antennas = ORDERED_RATES[name]
    for size, rate in by_size.items():
        best = cfqpr.select(h.swapaxes(1, 2), 0, "optimal", group_size=size)
        assert best.rate.mean() == pytest.approx(rate, abs=0.01)
    for antennas, rates in by_antennas.items():
        best = cfqpr.best_equations(h[:, :, :antennas], 0, 2, num_antennas=antennas)
        assert_allclose(best.rate.mean(axis=(0, 1, 2)), rates, atol=0.01)


@pytest.mark.parametrize("method", ["qpr", "optimal"])
@pytest.mark.parametrize("sources", [2, 3])
class TestRules:
    def test_a_group_never_crosses_a_frame(self, rng, method, sources):
        h = rayleigh(rng, 21, 7, sources)
        best = cfqpr.select(h, 20, method, group_size=3)
        for start in (0, 3, 6):
            alone = cfqpr.select(h[:, start : start + 3], 20, method, group_size=3)
            assert_same([field[:, start : start + 3] for field in best], alone)

    def test_an_unused_carrier_is_left_out(self, rng, method, sources):
        h = rayleigh(rng, 20, 1, sources) + 0.1 * rayleigh(rng, 20, 8, sources)
        h[:, :2] = h[:, 4:6] = 0
        best = cfqpr.select(h, 20, method, num_antennas=2, group_size=4)
        used = cfqpr.select(h[:, [2, 3, 6, 7]], 20, method, num_antennas=2, group_size=2)
        assert_allclose(best.rate[:, :4], used.rate, atol=1e-9)
        assert not best.alpha[:, [0, 1, 4, 5]].any()

    def test_a_group_of_zeros_is_as_one_zero_vector(self, method, sources):
        best = cfqpr.select(np.zeros((4, sources), complex), 20, method, group_size=4)
        assert best.coefficients.any(axis=1).all()
        assert not (best.rate.any() or best.alpha.any() or best.status.any())

    def test_a_bad_row_gives_its_status_to_its_group_alone(self, rng, method, sources):
        h = rayleigh(rng, 16, sources)
        clean = cfqpr.select(h, 20, method, num_antennas=2, group_size=2)
        h[1, 0], h[7, 1], h[8, 0], h[9, 0] = np.nan, 1e9, 1e9, np.inf
        with pytest.warns(RuntimeWarning, match="8 of 16 vectors have status 1.*4 of 16"):
            best = cfqpr.select(h, 20, method, num_antennas=2, group_size=2)
        assert best.status.tolist() == np.repeat([1, 2, 1, 0], 4).tolist()
        assert not any(field[:12].any() for field in best[:3])
        assert_same([field[12:] for field in best], [field[12:] for field in clean])

    def test_threads_and_layouts_change_nothing(self, rng, method, sources):
        options = {"num_antennas": 2, "group_size": 7}
        for shape in [(3, 40_000), (900, 50)]:
            h, snr_db = rayleigh(rng, *shape, sources), rng.integers(0, 30, shape)
            plain = cfqpr.select(h, snr_db.astype(float), method, **options)
            assert_same(cfqpr.select(h, snr_db * 1.0, method, threads=3, **options), plain)
            assert_same(cfqpr.select(np.asfortranarray(h), snr_db, method, **options), plain)


@both_kinds
@pytest.mark.parametrize(("antennas", "size"), [(1, 1), (2, 3)])
@pytest.mark.parametrize("budget", [1, 100, 1000])
def test_out_of_budget_the_first_equation_is_no_worse_than_selects(
    rng, kind, antennas, size, budget
):
    h = gaussian(rng, kind, 30, 1, 12) + 0.01 * gaussian(rng, kind, 30, antennas * size, 12)
    options = {"budget": budget, "num_antennas": antennas, "group_size": size}
    every = cfqpr.best_equations(h, 40, 4, **options)
    assert np.any(every.status == cfqpr.Status.BUDGET_SPENT)
    for method in ("qpr", "optimal"):
        assert np.all(every.rate[..., 0] >= cfqpr.select(h, 40, method, **options).rate - 1e-9)
    assert np.all(np.diff(every.rate) <= 1e-9)
    assert np.all(np.linalg.matrix_rank(every.coefficients.astype(complex)) == 4)


@both_kinds
@pytest.mark.parametrize("sources", [2, 4, 8])
def test_rank_deficient_channels_at_high_snr_end_within_the_budget(rng, kind, sources):
    direction = np.round(2 * gaussian(rng, kind, 20, 1, sources))
    h = np.concatenate([direction, gaussian(rng, kind, 20, 1, sources)])
    h = h * gaussian(rng, kind, 40, 4, 1)
    best = cfqpr.best_equations(h, 70, sources, num_antennas=4)
    assert not best.status.any()
    assert np.all(np.linalg.matrix_rank(best.coefficients.astype(complex)) == sources)
    for equation in range(sources):
        rate = cfqpr.computation_rate(h, best.coefficients[:, :, equation], 70, num_antennas=4)
        assert_allclose(best.rate[..., equation], rate, atol=1e-6)


def test_a_long_search_can_be_interrupted(rng):
    h = rayleigh(rng, 64, 2, 100)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job has none
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            cfqpr.select(h, 70, "optimal", budget=1 << 60, num_antennas=2, threads=2)
    finally:
        signal.signal(signal.SIGINT, previous)


def test_copies_of_an_awkward_layout_stay_small(rng):
    h = np.asfortranarray(rayleigh(rng, 2, 400_000, 2))
    tracemalloc.start()
    best = cfqpr.select(h, 20, "optimal", group_size=1000)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert best.rate.shape == (2, 400_000) and peak - kept < 5e6


@pytest.mark.parametrize(
    ("shape", "options", "cause"),
    [
        ((5, 2), {"num_antennas": 2}, "frame of 5 channel vectors does not divide"),
        ((2,), {"num_antennas": 2}, "frame of 1 channel vector does not divide"),
        ((4, 2), {"num_antennas": 257}, "num_antennas must be an integer from 1 to 256"),
        ((4, 2), {"num_antennas": 2, "group_size": 40_000}, "group_size .* from 1 to 32768"),
        ((4, 2), {"group_size": 0}, "group_size must be"),
        ((4, 2), {"group_size": 2.0}, "group_size must be"),
        ((4, 2), {"group_size": True}, "group_size must be"),
    ],
)
def test_refusals(shape, options, cause):
    h = np.ones(shape)
    with pytest.raises(ValueError, match=cause):
        cfqpr.select(h, 0, **options)
    with pytest.raises(ValueError, match=cause):
        cfqpr.best_equations(h, 0, 1, **options)
    with pytest.raises(ValueError, match=cause):
        cfqpr.computation_rate(h, h, 0, **options)


def test_a_group_has_one_vector():
    with pytest.raises(ValueError, match="same for all the rows of a group"):
        cfqpr.computation_rate(np.ones((2, 2)), np.eye(2), 0, group_size=2)


@both_kinds
@pytest.mark.filterwarnings("ignore:.*budget")
@pytest.mark.parametrize(("antennas", "snr_db"), [(1, 50), (32, 20), (32, 40)])
def test_out_of_budget_the_worst_equation_is_no_worse_than_llls(rng, kind, antennas, snr_db):
    for _ in range(3):
        h = gaussian(rng, kind, antennas, 32)
        best = cfqpr.best_equations(
            h, snr_db, 32, num_antennas=antennas, budget=80_000 if antennas == 1 else 200_000
        )
        a, gram = best.coefficients[0], group_gram(h, snr_db, antennas)
        assert best.status.min() == cfqpr.Status.BUDGET_SPENT and np.linalg.matrix_rank(a) == 32
        assert form(gram, a).max() <= fpylll_worst_noise(gram) * (1 + 1e-6)
