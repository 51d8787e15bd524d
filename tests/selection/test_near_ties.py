"""Where single precision cannot tell two answers apart, the right one is still given."""

import numpy as np
import oracles
import pytest
from channels import gaussian, rayleigh
from gnuradio import cfqpr
from numpy.testing import assert_allclose, assert_array_equal

# Too small for `optimal` to try single precision, and far more than these channels need.
DOUBLE_PRECISION_BUDGET = 1_000_000


def beside_a_change(choose, start, end):
    """Channels just to either side of a place where the answer changes, between each two given."""
    first, low, high = choose(start), np.zeros((len(start), 1)), np.ones((len(start), 1))
    for _ in range(28):
        middle = (low + high) / 2
        is_same = np.all(choose(start + middle * (end - start)) == first, axis=1, keepdims=True)
        low, high = np.where(is_same, middle, low), np.where(is_same, high, middle)
    return np.concatenate([start + share * (end - start) for share in (low - 1e-8, high + 1e-8)])


def one_by_one(h, *arguments):
    """Alone, so that no vector is saved by the doubts of its neighbours."""
    return np.array([cfqpr.select(vector, *arguments).coefficients for vector in h])


@pytest.mark.parametrize("snr_db", [10, 20])
@pytest.mark.parametrize("sources", [2, 3, 4, 5, 8, 12, 16])
def test_qpr_beside_a_change_of_answer(rng, sources, snr_db):
    ends = gaussian(rng, "real", 2, 160 // sources, sources)
    h = beside_a_change(lambda h: cfqpr.select(h, snr_db).coefficients, *ends)
    expected = [oracles.paper_qpr(vector, 10 ** (snr_db // 10)) for vector in h]
    assert_array_equal(one_by_one(h, snr_db), expected)
    assert_array_equal(cfqpr.select(h, snr_db).coefficients, expected)


@pytest.mark.parametrize(
    ("thousandths", "snr_db"),
    [
        ([515, 531, 535, 543, 550, 555, 983, 988], 20),
        ([490, 501, 533, 539, 554, 575, 577, 580, 634, 715, 967, 968], 20),
        ([524, 525, 529, 555, 573, 592, 615, 650, 650, 678, 984, 991], 30),
    ],
)
def test_qpr_takes_only_the_floor_or_the_ceiling(thousandths, snr_db):
    """Here the errors of many like gains would push a stronger one's entry past both."""
    h = np.array(thousandths) / 1000
    expected = oracles.paper_qpr(h, 10 ** (snr_db // 10), 1)
    assert_array_equal(cfqpr.select(h, snr_db, k_max=1).coefficients, expected)


@pytest.mark.parametrize("tiny", [-0.0, 1e-300, -1e-300, -1e-42])
def test_qpr_keeps_the_order_and_signs_of_gains_too_small_for_single_precision(tiny):
    h = tiny * np.array([[1, -3, 2, 1], [2, 1, 1, 2]])
    assert_array_equal(one_by_one(h, 0), [oracles.paper_qpr(vector, 1) for vector in h])


@pytest.mark.parametrize("snr_db", [0, 10, 20, 28])
@pytest.mark.parametrize("sources", [3, 4, 5, 6])
def test_optimal_beside_a_change_of_answer(rng, sources, snr_db):
    def choose(h):
        return cfqpr.select(h, snr_db, "optimal", budget=DOUBLE_PRECISION_BUDGET).coefficients

    ends = rayleigh(rng, 2, 200, sources)
    h = np.concatenate([beside_a_change(choose, *ends), *ends])
    best = cfqpr.select(h, snr_db, "optimal")
    assert_array_equal(best.coefficients, choose(h))
    assert_allclose(best.rate, cfqpr.computation_rate(h, choose(h), snr_db), atol=1e-12)
