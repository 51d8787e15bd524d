"""`qpr` is exactly the paper's method."""

import numpy as np
import pytest
from channels import awkward, both_kinds, gaussian
from gnuradio import cfqpr
from numpy.testing import assert_allclose, assert_array_equal
from oracles import paper_qpr, paper_qpr_complex

PAPER_TABLE = dict(zip(range(2, 17), [2, 3, 4, 5, 5, 5, 6, 6, 6, 6, 7, 6, 6, 6, 4]))


@pytest.fixture(autouse=True, params=["compiled", "numpy"])
def on_both_paths(request, use_numpy):
    if request.param == "numpy":
        use_numpy()


@both_kinds
def test_agrees_with_the_reference_implementation(shared, kind):
    reference = np.load(shared / "reference" / f"{kind}.npz")
    answers = [key for key in reference if key.startswith("qpr_")]
    assert len(answers) >= 11
    for key in answers:
        sources = key.split("_")[-1]
        h, snr_db = reference[f"h_{sources}"], reference[f"snr_db_{sources}"]
        best = cfqpr.select(h, snr_db, k_max="paper" if "paper" in key else None)
        assert_array_equal(best.coefficients, reference[key], err_msg=key)


@pytest.mark.parametrize("k_max", [None, 1, 3])
@both_kinds
@pytest.mark.parametrize("sources", [1, 2, 3, 4, 8, 19])
def test_agrees_with_the_pseudocode(rng, kind, sources, k_max):
    pseudocode = paper_qpr_complex if kind == "complex" else paper_qpr
    h = awkward(rng, kind, 4 if sources > 4 else 20, sources)
    snr_db = rng.choice([0, 10, 20], len(h))
    expected = [pseudocode(vector, 10 ** int(db // 10), k_max) for vector, db in zip(h, snr_db)]
    assert_array_equal(cfqpr.select(h, snr_db, k_max=k_max).coefficients, expected)


@pytest.mark.parametrize("sources", range(2, 17))
def test_every_length_that_has_a_kernel_of_its_own(rng, sources):
    """17 vectors fill the widest register, and an odd k_max leaves the last k without a partner."""
    h = rng.standard_normal((17, sources))
    expected = [paper_qpr(vector, 1000, 3) for vector in h]
    assert_array_equal(cfqpr.select(h, 30, k_max=3).coefficients, expected)


@pytest.mark.parametrize("snr_db", [0, 10])
@pytest.mark.parametrize("sources", [2, 3, 4, 6])
def test_ties_fall_as_in_exact_arithmetic(rng, sources, snr_db):
    h = rng.integers(-4, 5, (150, sources))
    expected = [paper_qpr(vector, 10 ** (snr_db // 10)) for vector in h]
    assert_array_equal(cfqpr.select(h, snr_db).coefficients, expected)


@pytest.mark.parametrize("sources", [4, 8, 16])
def test_magnitudes_one_bit_apart_are_not_taken_for_equal(rng, sources):
    h = np.repeat(rng.standard_normal((100, sources // 2)), 2, axis=1)
    h[:, ::2] = np.nextafter(h[:, ::2], 2 * h[:, ::2])
    assert_array_equal(cfqpr.select(h, 20).coefficients, [paper_qpr(row, 100) for row in h])


def test_many_weak_sources_beside_a_few_strong_ones(rng):
    h = rng.standard_normal((12, 40)) * np.where(np.arange(40) < 3, 1, 0.02)
    assert_array_equal(cfqpr.select(h, 30).coefficients, [paper_qpr(row, 1000) for row in h])


@pytest.mark.parametrize(("dims", "k"), PAPER_TABLE.items())
def test_paper_table_is_indexed_by_real_dimension(rng, dims, k):
    kind, sources = ("complex", dims // 2) if dims % 4 == 0 else ("real", dims)
    h = gaussian(rng, kind, 500, sources)
    paper = cfqpr.select(h, 40, k_max="paper").coefficients
    assert_array_equal(paper, cfqpr.select(h, 40, k_max=k).coefficients)
    assert max(abs(paper.real).max(), abs(paper.imag).max()) == k


@pytest.mark.parametrize("h", [np.ones(1), np.ones(17), np.ones(9, complex)])
def test_paper_table_says_where_it_has_no_entry(h):
    with pytest.raises(ValueError, match="table has no entry"):
        cfqpr.select(h, 20, k_max="paper")


def test_worked_example():
    best = cfqpr.select([0.9 + 0.4j, -0.3 + 1.2j], snr_db=20)
    assert_array_equal(best.coefficients, [2 + 1j, -1 + 3j])
    assert_allclose(best.rate, 3.1642, atol=5e-5)
