"""`Field`, and the solver that knows no checksum."""

import itertools

import numpy as np
import pytest
from channels import rayleigh
from gnuradio import cfqpr
from gnuradio.cfqpr.coding.solver import Equation, Solver
from numpy.testing import assert_allclose, assert_array_equal

ORDERS = {
    1 + 1j: 2,
    2 + 1j: 5,
    2 - 1j: 5,
    -1 + 2j: 5,
    3 + 2j: 13,
    15 + 4j: 241,
    2: 2,
    3: 3,
    251: 251,
}
every_prime = pytest.mark.parametrize("prime", ORDERS)


def integers(rng, prime, *shape):
    values = np.round(30 * rayleigh(rng, *shape))
    return values if isinstance(prime, complex) else values.real


@every_prime
def test_elements_keep_sums_and_products_and_go_back_to_points(rng, prime):
    field, order = cfqpr.Field(prime), ORDERS[prime]
    x, y = integers(rng, prime, 2, 200)
    assert field.order == order and repr(eval(f"cfqpr.{field}")) == repr(field)
    assert_array_equal(field.element(x + y), (field.element(x) + field.element(y)) % order)
    assert_array_equal(field.element(x * y), field.element(x) * field.element(y) % order)
    assert_array_equal(field.element(field.points), range(order))
    assert not field.element(x * prime).any()
    assert np.all(abs(field.points[field.element(x)]) <= abs(x) + 1e-9)
    assert np.mean(abs(field.constellation) ** 2) == pytest.approx(1)


@every_prime
def test_wrapping_takes_off_the_nearest_multiple(rng, prime):
    z = 100 * rayleigh(rng, 200)
    wrapped = cfqpr.Field(prime).wrap(z)
    assert_allclose((z - wrapped) / prime, np.round((z - wrapped) / prime), atol=1e-9)
    assert all(np.all(abs(wrapped) <= abs(wrapped + prime * unit)) for unit in (1, -1, 1j, -1j))


@pytest.mark.parametrize("prime", [*ORDERS, 65521, 65535 + 4j])
def test_solving_gives_back_what_was_combined(rng, prime):
    field = cfqpr.Field(prime)
    sent, a = rng.integers(field.order, size=(3, 7)), integers(rng, prime, 20, 3)
    combined = (field.element(a).astype(object) @ sent.astype(object) % field.order).astype(int)
    assert_array_equal(field.solve(a, combined), sent)
    with pytest.raises(ValueError, match="rank 2 in the field, for 3 sources"):
        field.solve(a * [1, 1, prime], combined)
    combined[-1, 3] += 1
    with pytest.raises(ValueError, match="contradict"):
        field.solve(a, combined)
    with pytest.raises(ValueError, match="a row for every equation"):
        field.solve(a, combined[1:])


@pytest.mark.parametrize("prime", [0, 1, 4, 2 + 2j, 2.5, "5", None, np.nan, 3j, 5j])
def test_what_gives_no_field_of_prime_size_is_refused(prime):
    with pytest.raises(ValueError, match="prime"):
        cfqpr.Field(prime)


def test_what_is_no_element_is_refused():
    with pytest.raises(ValueError, match="Gaussian prime"):
        cfqpr.Field(5).element([1j])
    with pytest.raises(ValueError, match="NaN"):
        cfqpr.Field(2 + 1j).element([np.nan])


def test_the_solver_trusts_the_highest_rates_in_any_order(rng):
    """A swap of rows in the elimination would let the worst equation in."""
    sent, rows = rng.integers(5, size=(3, 9)), [[0, 1, 0], [0, 0, 1], [0, 1, 2], [1, 1, 1]]
    equations = [Equation(np.array(a), a @ sent % 5, 9 - rank) for rank, a in enumerate(rows)]
    equations[2].symbols[:] += 1
    for arrivals in itertools.permutations(equations):
        solver = Solver(cfqpr.Field(5), 3)
        for equation in arrivals:
            solver.add(equation)
        symbols, contradictions = solver.solve()
        assert_array_equal([symbols[source] for source in range(3)], sent)
        assert contradictions == 1
