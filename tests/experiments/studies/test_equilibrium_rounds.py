"""Replayed rounds, and the curves that are fitted to them, with no run of a scenario."""

from dataclasses import replace

import numpy as np
import pytest

from stackbid.experiments.studies.equilibria.fitting import fit
from stackbid.experiments.studies.equilibria.likeness import groups_alike, is_independent
from stackbid.experiments.studies.equilibria.replies import best_curves
from stackbid.experiments.studies.equilibria.rounds import Contest, Rounds, as_allotted, hurdles
from stackbid.experiments.studies.equilibria.shading import SHARES
from stackbid.market import Auction
from stackbid.market.allotment import allot
from stackbid.market.sale import Quote, sell


def rounds_of(values, worths=None, **rules):
    """Truthful bids, from values by round and bidder, and by lot if there are several."""
    values = np.atleast_3d(values)
    worths = values if worths is None else np.atleast_3d(worths)
    names = tuple("abc"[: values.shape[1]])
    return Rounds(
        Auction(gate="day", **rules), names, values, values, worths, np.arange(len(values))
    )


def uniform(*shape):
    return 100 * np.random.default_rng(1).random(shape)


def contests(rounds):
    to_beat = hurdles(rounds.rules, rounds.prices, 0, np.random.default_rng(0))
    return [Contest.of(rounds, 0, lot, to_beat) for lot in range(rounds.rules.lots)]


def error(shading, theory, least=0):
    values = np.linspace(least + 0.5, 100, 100)
    return np.sqrt(np.mean((np.nan_to_num(shading.prices(values)) - theory(values)) ** 2))


@pytest.mark.parametrize("operated", [(), ("b",)])
@pytest.mark.parametrize("pricing", ["first-price", "second-price"])
def test_a_replayed_round_pays_what_the_sale_does(pricing, operated):
    rounds = rounds_of(uniform(100, 3), pricing=pricing, reserve_price=40)
    expected = []
    for prices in rounds.prices[..., 0]:
        sold = sell(rounds.rules, list(map(Quote, "abc", prices)), lambda _: 0, operated)
        expected.append(prices[0] - sold.payment if sold and sold.winner == 0 else 0)
    (contest,) = contests(rounds)
    assert contest.payoffs(contest.prices) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("operated", [(), ("b",)])
@pytest.mark.parametrize("pricing", ["first-price", "second-price", "uniform"])
def test_replayed_lots_pay_what_the_allotment_does(pricing, operated):
    values = -np.sort(-uniform(100, 3, 4), axis=2)
    rounds = rounds_of(values, sells="rights", lots=4, pricing=pricing, reserve_price=55)
    expected = []
    for prices in values.tolist():
        by_name = dict(zip("abc", prices, strict=True))
        paid = allot(rounds.rules, by_name, lambda _: (0, 0), operated).payments["a"]
        expected.append(sum(prices[0][: len(paid)]) - sum(paid))
    assert sum(c.payoffs(c.prices) for c in contests(rounds)) == pytest.approx(expected, abs=1e-3)
    for contest in contests(rounds):
        spans = contest.values - 55
        table = contest.table(55, spans, SHARES, np.zeros(100, int), 1)
        prices = [np.where(spans >= 0, 55 + share * spans, np.nan) for share in SHARES[::20]]
        one_by_one = [contest.payoffs(own).sum() for own in prices]
        assert table[0, ::20] == pytest.approx(one_by_one, abs=1e-2)


def test_lots_that_are_bid_higher_than_those_before_go_together():
    prices = np.array([[[9, 2, 6, 1], [1, 5, np.nan, 9]]])
    np.testing.assert_equal(as_allotted(prices), [[[9, 4, 4, 1], [3, 3, np.nan, np.nan]]])


def test_a_reserve_price_gives_the_curve_of_theory_from_that_price_on():
    (curve,) = fit(rounds_of(uniform(2000, 2), reserve_price=50), "ab")["a"]
    assert error(curve, lambda v: (v**2 + 50**2) / (2 * v), least=50) < 1
    assert curve.points(100)[0] == [50, 50]


def test_a_common_value_is_bid_with_the_winners_curse_in_mind():
    draws = uniform(3000, 4)
    common = draws[:, :1].repeat(3, axis=1)
    (curve,) = fit(rounds_of(common * draws[:, 1:] / 50, common, pricing="second-price"), "abc")[
        "a"
    ]
    assert error(curve, lambda v: 2 * v / (2 + v / 100)) < 6


def test_bidders_who_want_one_of_two_lots_bid_the_expected_lowest_rival():
    values = np.dstack([uniform(1500, 3), np.full((1500, 3), np.nan)])
    curve, _ = fit(rounds_of(values, sells="rights", lots=2), "abc")["a"]
    assert error(curve, lambda v: v * (1 - v / 150) / (2 - v / 100)) < 2


def test_rivals_with_the_same_values_bid_them_all_but_a_sliver():
    (curve,) = fit(rounds_of(uniform(50, 1).repeat(2, axis=1)), "ab")["a"]
    assert 0.994 < min(curve.shares) <= max(curve.shares) <= 1


def test_a_bidder_stays_out_where_a_win_is_worth_less_than_the_reserve_price():
    values = uniform(400, 1)
    (curve,) = fit(rounds_of(values, values / 2, reserve_price=20), "a")["a"]
    points = np.array(curve.points(100))
    assert points[0, 0] == pytest.approx(40, abs=1)
    assert points[:, 1] == pytest.approx(20, abs=0.5)


def test_only_what_is_alike_or_independent_is_pooled():
    values = uniform(2000, 3)
    assert groups_alike(rounds_of(values * [1, 1.3, 1]), range(3)) == [[0, 2], [1]]
    close = values[:, :1] * [1, 1.01]
    assert groups_alike(rounds_of(close), range(2)) == [[0], [1]]
    assert is_independent(rounds_of(values), 0)
    assert not is_independent(rounds_of(close), 0)
    assert not is_independent(rounds_of(values, values.mean(axis=1, keepdims=True) + 0 * values), 0)


@pytest.mark.parametrize(("factor", "gain"), [(1, 25 / 3), (0.8, 3.75), (0.5, 0)])
def test_a_best_reply_gains_what_theory_says(factor, gain):
    rounds = rounds_of(uniform(20_000, 2))
    _, found = best_curves(replace(rounds, prices=factor * rounds.values), "a")
    assert found / len(rounds) == pytest.approx(gain, abs=0.25)
