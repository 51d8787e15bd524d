"""Independence modulo the decoder's prime, at one relay and across several."""

import itertools

import numpy as np
import pytest
from channels import gaussian, rayleigh
from gnuradio import cfqpr
from numpy.testing import assert_allclose, assert_array_equal
from oracles import form, group_gram, minima, rank_modulo, short_vectors


def noises(h, a, snr_db):
    return np.array([form(group_gram(x[None], db), y) for x, y, db in zip(h, a, snr_db)])


def test_the_reference_minima(shared):
    reference = np.load(shared / "reference/fields.npz")
    cases = [name[:-2] for name in reference if name.startswith("field") and name.endswith("_h")]
    assert cases
    for case, (place, prime) in itertools.product(cases, enumerate(reference["primes"])):
        h, snr_db = reference[f"{case}_h"].astype(complex), reference[f"{case}_snr_db"]
        best = cfqpr.best_equations(h, snr_db, h.shape[-1], prime=prime)
        expected = reference[f"{case}_f"][:, place]
        assert_allclose(noises(h, best.coefficients, snr_db), expected, rtol=1e-8)


def test_the_reference_joint_choices(shared):
    reference = np.load(shared / "reference/fields.npz")
    cases = [name[:-2] for name in reference if name.startswith("joint") and name.endswith("_h")]
    assert cases
    for case, (place, prime) in itertools.product(cases, enumerate(reference["primes"])):
        h, snr_db = reference[f"{case}_h"].astype(complex), reference[f"{case}_snr_db"]
        best = cfqpr.select_jointly(h, snr_db[:, None], prime)
        worst = [noises(x, a, [db] * len(x)).max() for x, a, db in zip(h, best[0], snr_db)]
        assert_allclose(worst, reference[f"{case}_worst_f"][:, place], rtol=1e-8)
        assert {rank_modulo(a, prime) for a in best.coefficients} == {h.shape[-1]}


@pytest.mark.parametrize(("kind", "prime"), [("real", 2), ("real", 3), ("complex", 1 + 1j)])
@pytest.mark.parametrize("antennas", [1, 2])
def test_best_equations_agree_with_brute_force(rng, kind, prime, antennas):
    sources, snr_db = (4, 8) if kind == "real" else (3, 3)
    h = gaussian(rng, kind, 3000, antennas, sources)
    free = cfqpr.best_equations(h, snr_db, sources, num_antennas=antennas)
    best = cfqpr.best_equations(h, snr_db, sources, num_antennas=antennas, prime=prime)
    matters = np.flatnonzero(np.any(free.coefficients != best.coefficients, axis=(1, 2, 3)))
    for row in [*matters[:5], *range(5)]:
        gram = group_gram(h[row], snr_db, antennas)
        assert_allclose(form(gram, best.coefficients[row, 0]), minima(gram, prime), rtol=1e-9)


@pytest.mark.parametrize(("kind", "prime"), [("real", 2), ("complex", 1 + 1j), ("complex", 2 - 1j)])
@pytest.mark.parametrize("budget", [None, 300])
def test_the_equations_have_full_rank_in_the_field(rng, kind, prime, budget):
    sources = 16 if kind == "real" else 8  # with fewer the field hardly ever matters
    h, options = gaussian(rng, kind, 300, 4, sources), {"num_antennas": 4, "budget": budget}
    both = [
        cfqpr.best_equations(h, 30, sources, prime=p, **options)[0][:, 0] for p in (None, prime)
    ]
    quotient = np.linalg.det(np.array(both, complex)).round() / prime
    is_singular = abs(quotient - quotient.round()) < 1e-6
    assert not is_singular[1].any()
    assert is_singular[0].any() or budget or prime == 2 - 1j


@pytest.mark.parametrize(
    ("kind", "sources", "relays", "prime"),
    [("complex", 2, 2, 2 + 1j), ("complex", 2, 3, 1 + 1j), ("real", 2, 4, 3), ("real", 3, 3, 2)],
)
def test_the_joint_choice_agrees_with_brute_force(rng, kind, sources, relays, prime):
    h = gaussian(rng, kind, 12, relays, sources)
    best = cfqpr.select_jointly(h, 6, prime)
    for channels, chosen, rates in zip(h, best.coefficients, best.rate):
        grams = [group_gram(vector[None], 6) for vector in channels]
        assert chosen.any(axis=1).sum() == sources == rank_modulo(chosen, prime)
        assert_allclose(rates, cfqpr.computation_rate(channels, chosen, 6), atol=1e-9)
        worst = max(form(gram, a) for gram, a in zip(grams, chosen)) * (1 - 1e-9)
        better = [[a for a in short_vectors(gram, 6) if form(gram, a) < worst] for gram in grams]
        for lists in itertools.combinations(better, sources):
            assert all(rank_modulo(rows, prime) < sources for rows in itertools.product(*lists))


@pytest.mark.parametrize(("antennas", "size"), [(2, 1), (1, 3), (2, 2)])
@pytest.mark.parametrize(("kind", "prime"), [("complex", 1 + 1j), ("real", 2)])
def test_the_joint_choice_for_groups_agrees_with_brute_force(rng, kind, prime, antennas, size):
    h, grouping = (
        gaussian(rng, kind, 8, 3, size * antennas, 2),
        {"num_antennas": antennas, "group_size": size},
    )
    best = cfqpr.select_jointly(h.reshape(8, -1, 2), 4, prime, **grouping)
    rates = cfqpr.computation_rate(h.reshape(8, -1, 2), best.coefficients, 4, **grouping)
    assert_allclose(best.rate, rates, atol=1e-9)
    for groups, a, alpha in zip(
        h, best.coefficients.reshape(h.shape), best.alpha.reshape(8, 3, -1)
    ):
        grams = [group_gram(group, 4, antennas) for group in groups]
        assert a[:, 0].any(axis=1).sum() == 2 == rank_modulo(a[:, 0], prime)
        noises = [form(gram, rows[0]) for gram, rows in zip(grams, a)]
        better = [
            [x for x in short_vectors(g, 6) if form(g, x) < max(noises) - 1e-9] for g in grams
        ]
        for lists in itertools.combinations(better, 2):
            assert all(rank_modulo(rows, prime) < 2 for rows in itertools.product(*lists))
        heard = (alpha[..., None] * groups).reshape(3, size, antennas, 2).sum(axis=2)
        errors = np.sum(abs(heard - a[:, :1]) ** 2, axis=(1, 2))
        assert_allclose((errors + np.sum(abs(alpha) ** 2, axis=1) / 10**0.4) / size, noises)
    with pytest.raises(ValueError, match=rf"relays \* {size * antennas}, L"):
        cfqpr.select_jointly(h.reshape(8, -1, 2)[:, 1:], 4, prime, **grouping)


def test_a_relay_without_an_answer_is_not_used(rng):
    h = rayleigh(rng, 50, 3, 2)
    others = cfqpr.select_jointly(h[:, 1:], 20, 3)
    h[:, 0, 1] = np.nan
    with pytest.warns(RuntimeWarning, match="50 of 150 vectors have status 1"):
        best = cfqpr.select_jointly(h, 20, 3)
    assert not best.coefficients[:, 0].any() and np.all(best.status == [1, 0, 0])
    assert_array_equal(best.rate[:, 1:].min(axis=1), others.rate.min(axis=1))


def test_joint_shapes_and_types(rng):
    for shape in [(3, 2), (0, 3, 2), (2, 5, 3, 2)]:
        h = rng.standard_normal(shape)
        for found, alone in zip(cfqpr.select_jointly(h, 10, 5), cfqpr.select(h, 10)):
            assert (found.shape, found.dtype) == (alone.shape, alone.dtype)
    for shape in [(2,), (2, 3), (300, 2)]:
        with pytest.raises(ValueError, match=r"shape \(..., relays, L\)"):
            cfqpr.select_jointly(np.ones(shape), 10, 5)


@pytest.mark.parametrize("prime", [0, 1, 1j, 4, 9, 2 + 2j, 3 + 1j, 2.5, np.nan, "5", True, 1e9 + 7])
@pytest.mark.parametrize("dtype", [float, complex])
def test_a_value_that_is_no_prime_is_refused(prime, dtype):
    with pytest.raises(ValueError, match="prime must be"):
        cfqpr.best_equations(np.ones(2, dtype), 0, 2, prime=prime)
    with pytest.raises(ValueError, match="prime must be"):
        cfqpr.select_jointly(np.eye(2, dtype=dtype), 0, prime)


@pytest.mark.parametrize(("prime", "factor"), [(2, "1\\+1j"), (5, "2\\+1j"), (13, "3\\+2j")])
def test_a_prime_that_splits_is_refused_with_its_factor(prime, factor):
    assert cfqpr.best_equations([1.0, 2.0], 0, 2, prime=prime).status.tolist() == [0, 0]
    with pytest.raises(ValueError, match=factor):
        cfqpr.best_equations([1j, 2], 0, 2, prime=prime)
