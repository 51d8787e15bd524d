"""The studies, against the paper's table and known rates."""

from channels import rayleigh
from gnuradio import cfqpr
from gnuradio.cfqpr.studies import receivers
from gnuradio.cfqpr.studies.paper import Experiment
from numpy.testing import assert_allclose
from oracles import rank_modulo


def test_the_studies_of_antennas_and_relays_give_the_known_rates():
    experiment = Experiment(10_000, 1)
    found = [experiment.receiver_rate(4, 20, name)["rate"] for name in receivers.RECEIVERS]
    assert_allclose(found, [7.23, 6.65, 4.85], atol=0.04)
    for sources, rates in {2: [3.74, 3.59, 3.01], 4: [2.10, 1.91, 1.45]}.items():
        found = [experiment.least_rate(sources, 20, name)["rate"] for name in receivers.CHOICES]
        assert_allclose(found, rates, atol=0.08)  # other draws: one point of rank failure is 0.04


def test_the_least_rate_of_lone_choices_is_zero_where_they_are_dependent(rng):
    best = cfqpr.select(h := rayleigh(rng, 300, 2, 2), 20, "optimal")
    has_full_rank = [rank_modulo(a, 2 + 1j) == 2 for a in best.coefficients]
    assert 200 < sum(has_full_rank) < 280
    assert_allclose(receivers.least_rates("alone", h, 20), best.rate.min(axis=1) * has_full_rank)


def test_the_99_percent_rule_gives_the_papers_table_to_within_1():
    for sources in range(2, 17):
        row = Experiment(10_000, seed=1).k_by_99_percent_rule(sources)
        assert abs(row["k_found"] - row["k_published"]) <= 1
