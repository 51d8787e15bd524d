"""Choosing one equation for a decoder: `prime`, `require`, and options that have no effect."""

import itertools

import numpy as np
import pytest
from channels import awkward, both_kinds, gaussian, rayleigh
from gnuradio import cfqpr
from numpy.testing import assert_allclose, assert_array_equal
from oracles import form, group_gram

PRIMES = {"real": (2, 3, 5), "complex": (1 + 1j, 2 + 1j, 2 - 1j, 3)}


def is_multiple(a, prime):
    quotient = np.asarray(a, complex) / prime
    return abs(quotient - quotient.round()) < 1e-9


def largest_divisor(a):
    """The size of the entries' greatest common divisor, by trying every candidate."""
    reach = int(abs(a[a != 0]).min())
    candidates = [complex(x, y) for x in range(1, reach + 1) for y in range(reach + 1)]
    real_ones = [x for x in candidates if not x.imag]
    return max(
        abs(x) for x in (candidates if np.iscomplexobj(a) else real_ones) if is_multiple(a, x).all()
    )


@both_kinds
@pytest.mark.parametrize("method", cfqpr.METHODS)
@pytest.mark.parametrize("grouping", [{}, {"group_size": 2}, {"num_antennas": 2}])
def test_with_a_prime_no_vector_is_zero_in_the_field_and_no_rate_falls(rng, kind, method, grouping):
    for sources, snr_db in itertools.product((1, 2, 3, 5), (0, 30)):
        h = awkward(rng, kind, 20, sources) * rng.choice([0.3, 1, 4], (100, 1))
        free = cfqpr.select(h, snr_db, method, **grouping)
        for prime in PRIMES[kind]:
            best = cfqpr.select(h, snr_db, method, prime=prime, **grouping)
            assert not is_multiple(best.coefficients, prime).all(axis=1).any()
            assert np.all(best.rate >= free.rate - 1e-9)
            true_rate = cfqpr.computation_rate(h, best.coefficients, snr_db, **grouping)
            assert_allclose(best.rate, true_rate, atol=1e-8)


@pytest.mark.parametrize(
    ("kind", "method", "scale"),
    [("complex", "qpr", 1), ("complex", "rounding", 9), ("real", "rounding", 20)],
)
@pytest.mark.parametrize("sources", [2, 3])
def test_a_prime_divides_out_the_greatest_common_divisor(rng, kind, method, scale, sources):
    h = scale * gaussian(rng, kind, 300, sources)
    free = cfqpr.select(h, 40, method).coefficients
    best = cfqpr.select(h, 40, method, prime=3).coefficients
    divisors = np.array([largest_divisor(a) if a.any() else np.nan for a in free])
    assert np.sum(divisors > 1) > 5
    assert_array_equal(best[divisors == 1], free[divisors == 1])
    for a, divided, divisor in zip(free[divisors > 1], best[divisors > 1], divisors[divisors > 1]):
        factor = np.vdot(divided, a) / np.vdot(divided, divided)
        assert_allclose(a, factor * divided, atol=1e-4)
        assert abs(factor) == pytest.approx(divisor) and factor.real > 0.5 and factor.imag > -0.5
    alone = [cfqpr.select(each, 40, method, prime=3).coefficients for each in h[:40]]
    assert_array_equal(alone, best[:40])


def test_the_zero_vector_gives_way_to_the_strongest_source():
    h = [[0.1, 0.3j, -0.2], [np.nan, 0, 0]]
    with pytest.warns(RuntimeWarning, match="status 1"):
        best = cfqpr.select(h, 20, "rounding", prime=1 + 1j)
    assert best.coefficients.tolist() == [[0, 1, 0], [0, 0, 0]]


def best_that_complies(gram, prime, required):
    """By brute force. Ones at the required places comply, which bounds every entry."""
    ones = np.isin(np.arange(len(gram)), required) * 1.0
    reach = np.sqrt(form(gram, ones) * np.linalg.inv(gram).diagonal().real + 1e-9).astype(int)
    axes = [np.arange(-each, each + 1) for each in reach]
    if np.iscomplexobj(gram):
        axes = [(axis[:, None] + 1j * axis).ravel() for axis in axes]
    vectors = np.stack(np.meshgrid(*axes), -1).reshape(-1, len(gram))
    named = vectors[:, required]
    return form(gram, vectors[~(is_multiple(named, prime) if prime else named == 0).any(1)]).min()


@pytest.mark.parametrize(
    ("kind", "sources", "snr_db"),
    [("real", 2, 25), ("real", 3, 14), ("real", 4, 7), ("complex", 2, 12), ("complex", 3, 1)],
)
@pytest.mark.parametrize(("antennas", "size"), [(1, 1), (2, 1), (1, 3), (2, 2)])
def test_require_agrees_with_brute_force(rng, kind, sources, snr_db, antennas, size):
    grouping, changed = {"num_antennas": antennas, "group_size": size}, 0
    for prime, count in itertools.product((None, *PRIMES[kind]), range(1, sources + 1)):
        required = sorted(rng.permutation(sources)[:count].tolist())
        h = awkward(rng, kind, antennas * size, sources).reshape(5, -1, sources)
        h /= np.maximum(abs(h).max(axis=(1, 2), keepdims=True), 1)
        best = cfqpr.select(h, snr_db, "optimal", prime=prime, require=required, **grouping)
        named = best.coefficients[..., required]
        assert not (is_multiple(named, prime) if prime else named == 0).any()
        assert not best.status.any()
        for rows, a in zip(h, best.coefficients[:, 0]):
            gram = group_gram(rows, snr_db, antennas)
            assert form(gram, a) == pytest.approx(best_that_complies(gram, prime, required), 1e-9)
        true_rate = cfqpr.computation_rate(h, best.coefficients, snr_db, **grouping)
        assert_allclose(best.rate, true_rate, atol=1e-9)
        changed += np.sum(best.rate < cfqpr.select(h, snr_db, "optimal", **grouping).rate - 1e-6)
    assert changed


@pytest.mark.parametrize("prime", [None, 1 + 1j, 2 + 1j])
def test_require_passes_over_a_dense_sublattice_that_cannot_comply(rng, prime):
    """Three antennas hear three sources at 80 dB, and none hears the fourth."""
    h = rayleigh(rng, 20, 3, 4) * [1, 1, 1, 0]
    best = cfqpr.select(h, 80, "optimal", num_antennas=3, prime=prime, require=3, budget=20_000)
    assert not best.status.any() and not best.rate.any()
    assert np.all(abs(best.coefficients) == [0, 0, 0, 1])


def test_require_sees_a_conflict_between_sources_in_the_field_of_2(rng):
    """Every short vector has an even number of odd entries among the first three."""
    rows = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]])
    h = rayleigh(rng, 20, 3, 3) @ rows
    options = {"num_antennas": 3, "prime": 1 + 1j, "require": (0, 1, 2), "budget": 100_000}
    best = cfqpr.select(h, 80, "optimal", **options)
    assert not best.status.any()
    assert_allclose(best.rate, np.log2(3), atol=1e-4)  # the distance from those rows' span


@both_kinds
def test_out_of_budget_the_requirement_still_holds(rng, kind):
    h, prime = gaussian(rng, kind, 50, 12), PRIMES[kind][0]
    for budget in (1, 3000):
        best = cfqpr.select(h, 40, "optimal", prime=prime, require=range(6), budget=budget)
        assert 3 in best.status and not is_multiple(best.coefficients[:, :6], prime).any()


@pytest.mark.parametrize("method", sorted(set(cfqpr.METHODS) - {"optimal"}))
def test_other_methods_refuse_a_requirement(method):
    with pytest.raises(ValueError, match="require needs the method 'optimal'"):
        cfqpr.select([1j, 2], 10, method, require=[0])
    assert cfqpr.select([1j, 2], 10, method, require=()).status == 0


@pytest.mark.parametrize("require", [2, -1, (0, 2), "01", (0.0,), (True, False), 1j, np.array(0.5)])
def test_a_requirement_that_names_no_source_is_refused(require):
    cfqpr.select([1j, 2], 10, "optimal", require=(0, 1))  # what is remembered must not let it in
    with pytest.raises(ValueError, match=r"require must name sources .* from 0 to 1"):
        cfqpr.select([1j, 2], 10, "optimal", require=require)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", cfqpr.METHODS)
@pytest.mark.parametrize(("option", "value"), [("k_max", 1), ("phases", 1), ("budget", 1)])
def test_an_option_brings_a_warning_just_if_it_changes_nothing(rng, method, option, value):
    h = rayleigh(rng, 200, 4)
    try:
        changed = cfqpr.select(h, 30, method, **{option: value})
    except RuntimeWarning as warning:
        assert str(warning) == f"{option} has no effect on the method {method!r}"
        with pytest.warns(RuntimeWarning):
            changed = cfqpr.select(h, 30, method, **{option: value})
        assert all(map(np.array_equal, changed, cfqpr.select(h, 30, method)))
    else:
        assert not all(map(np.array_equal, changed, cfqpr.select(h, 30, method)))
