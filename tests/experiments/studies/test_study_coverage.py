"""Every kind of interval on simulated samples whose true mean is known.

A study that gets no interval claims nothing, so it is no miss. Of 400 studies, an interval that
holds in 95% misses in 20 ± 4.4, so up to 8% is allowed.
"""

from functools import cache

import numpy as np
import pytest
from scipy import stats

from stackbid.experiments.studies.statistics import shapley
from stackbid.experiments.studies.statistics.contrasts import Sample, difference, most_above
from stackbid.experiments.studies.statistics.intervals import estimate, pairs_among
from stackbid.experiments.studies.tournaments.stability import judge

STUDIES, MOST_MISSES = 400, 0.08
# How each is drawn, and its true mean.
CASES = {
    "normal": (lambda rng, size: rng.normal(3, 10, size), 3),
    "even": (lambda rng, size: rng.uniform(0, 10, size), 5),
    "coin": (lambda rng, size: 100.0 * rng.integers(2, size=size) - 40, 10),
    "rare": (lambda rng, size: 44.0 * (rng.random(size) < 0.06), 2.64),
    "rare, of any size": (
        lambda rng, size: rng.exponential(44, size) * (rng.random(size) < 0.06),
        2.64,
    ),
    "steady but for a rare loss": (lambda rng, size: 40.0 - 500 * (rng.random(size) < 0.1), -10),
    "three results": (lambda rng, size: rng.choice([-1.0, 0, 5], size, p=[0.45, 0.45, 0.1]), 0.05),
}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def sample(values, first_seed=0):
    return Sample(tuple(range(first_seed, first_seed + len(values))), values, "chance", 1e-6)


def missed(found, truth):
    return np.mean([one.low > truth or one.high < truth for one in found])


def given(found):
    return np.mean([one.low < one.high for one in found])


@pytest.mark.parametrize("seeds", [2, 3, 10, 30, 59, 240])
@pytest.mark.parametrize("case", CASES)
def test_a_mean_is_covered_or_has_no_interval_and_59_seeds_give_one(rng, case, seeds):
    draw, truth = CASES[case]
    found = [estimate(values) for values in draw(rng, (STUDIES, seeds))]
    assert missed(found, truth) <= MOST_MISSES
    assert seeds < 59 or given(found) >= 0.95
    assert not any(one.low == one.high for one in found)


@pytest.mark.parametrize("seeds", [3, 59])
@pytest.mark.parametrize("case", CASES)
def test_a_paired_difference_and_a_confirmed_gain_hold_where_both_samples_vary(rng, case, seeds):
    draw, truth = CASES[case]
    shared = rng.normal(1000, 100, (STUDIES, seeds))
    pairs = [(sample(base + draw(rng, seeds)), sample(base)) for base in shared]
    assert missed([difference(*pair) for pair in pairs], truth) <= MOST_MISSES
    # The bounds that decide `clear`, `settled` and a confirmation exist even without an interval.
    wrong = [most_above(a, b, 1) < truth or -most_above(b, a, 1) > truth for a, b in pairs]
    assert np.mean(wrong) <= MOST_MISSES


@pytest.mark.parametrize("seeds", [3, 59])
@pytest.mark.parametrize("case", ["normal", "coin", "rare"])
def test_a_difference_on_other_seeds_is_covered(rng, case, seeds):
    draw, truth = CASES[case]
    found = [
        difference(sample(values), sample(rng.normal(0, 1, seeds), first_seed=1000))
        for values in draw(rng, (STUDIES, seeds))
    ]
    assert missed(found, truth) <= MOST_MISSES
    assert seeds < 59 or given(found) >= 0.95


def test_adjusted_intervals_against_the_observed_best_of_20_equal_variants_all_hold(rng):
    def some_miss(values, comparisons):
        best = sample(values[values.mean(axis=1).argmax()])
        found = [difference(sample(own), best, comparisons) for own in values]
        return missed(found, 0) > 0

    sweeps = rng.normal(0, 1, (200, 20, 10))
    assert np.mean([some_miss(values, pairs_among(20)) for values in sweeps]) <= 0.05
    assert np.mean([some_miss(values, 19) for values in sweeps]) > 0.1


@pytest.mark.parametrize("seeds", [3, 10, 59])
@pytest.mark.parametrize("case", ["normal", "coin", "rare"])
def test_an_assignment_that_a_player_gains_by_leaving_is_seldom_settled(rng, case, seeds):
    draw, truth = CASES[case]
    settled, too_low = [], []
    for _ in range(200):
        base = rng.normal(1000, 100, seeds)
        payoffs = {(0,): [sample(base)], (1,): [sample(base + draw(rng, seeds))]}
        verdict = judge(np.array([[1.0, 0]]), payoffs)
        settled.append(verdict.settled)
        too_low.append(verdict.gains[0] < truth)
    assert max(np.mean(settled), np.mean(too_low)) <= MOST_MISSES


WEIGHTS = dict(zip("abcdef", (1, 2, 4, 5, 8, 10), strict=True))
GAMES = {
    "the first takes all": lambda weight: 100.0 * (weight > 0),
    "each adds less": lambda weight: weight**0.1,
    "each adds more": lambda weight: weight**3,
    "a majority wins": lambda weight: float(weight > 15),
    "a soft threshold": lambda weight: np.tanh(weight / 2 - 8) + np.tanh(8),
}


@pytest.mark.parametrize("orders", [5, 20, 59])
@pytest.mark.parametrize("game", GAMES)
def test_a_sampled_shapley_share_is_covered_or_has_no_interval(rng, game, orders):
    players, worth = list(WEIGHTS), cache(lambda group: GAMES[game](sum(map(WEIGHTS.get, group))))
    studies = [list(shapley.sample_orders(players, orders, rng)) for _ in range(40)]
    found = {p: [shapley.sampled_share(p, drawn, worth) for drawn in studies] for p in players}
    misses = [missed(found[p], shapley.exact_share(p, players, worth)) for p in players]
    assert np.mean(misses) <= MOST_MISSES
    share_given = np.mean([given(own) for own in found.values()])
    assert orders > 5 or share_given == 0
    assert orders < 59 or share_given >= 0.9


def test_samples_that_differ_get_students_plain_interval(rng):
    values = rng.normal(1300, 400, 13)
    expected = stats.t.interval(0.95, 12, values.mean(), stats.sem(values))
    assert estimate(values)[1:3] == pytest.approx(expected)


def test_equal_samples_have_an_interval_only_if_nothing_is_left_to_chance():
    assert np.isnan(estimate([40, 40 + 1e-9] * 100)[1:3]).all()
    assert estimate([40, 40], exact=True) == (40, 40, 40, 2)
