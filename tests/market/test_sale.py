"""One round decided from its prices alone."""

import pytest

from stackbid.experiments import run
from stackbid.market import Auction
from stackbid.market.sale import Quote, Sold, draw_at, sell

PRICES = [Quote("low", 30), Quote("high", 70), Quote("mid", 50)]


@pytest.mark.parametrize(
    ("rules", "sold"),
    [
        ({}, Sold(1, 70)),
        ({"pricing": "second-price"}, Sold(1, 50)),
        ({"pricing": "second-price", "reserve_price": 60}, Sold(1, 60)),
        ({"reserve_price": 71}, None),
    ],
)
def test_the_highest_price_wins_and_pays_by_the_rule(rules, sold):
    assert sell(Auction(gate="day", **rules), PRICES, draw_at(0, ())) == sold


def test_prices_that_differ_by_rounding_tie_whatever_their_order():
    tied, rules = [Quote("a", 80.3 - 20.1), Quote("b", 60.2)], Auction(gate="day")
    winners = [
        {order[sell(rules, order, draw_at(seed, ())).winner].agent for order in (tied, tied[::-1])}
        for seed in range(20)
    ]
    assert all(len(one) == 1 for one in winners)
    assert set.union(*winners) == {"a", "b"}


def test_a_runs_rounds_can_be_replayed_on_its_recorded_bids():
    results = run("rival-bidders", overrides={"days": 5, "warm_up_days": 0})
    origin = results.schedule["time"][0]
    for (name, time, round_), bids in results.bids.groupby(["auction", "gate_time", "round"]):
        moment = int((time - origin).total_seconds() // 60)
        draw = draw_at(results.scenario["seed"], (name, moment, int(round_)))
        prices = list(map(Quote, bids["agent"], bids["price"]))
        winner, payment = sell(Auction(**results.scenario["auctions"][name]), prices, draw)
        assert bids.iloc[winner][["outcome", "payment"]].tolist() == ["won", payment]


@pytest.mark.parametrize(
    ("rules", "operated", "sold"),
    [
        ({}, ["high"], Sold(1, 0)),
        ({"pricing": "second-price"}, ["mid"], Sold(1, 50)),
        ({"reserve_price": 71}, ["low"], Sold(0, 0)),
        ({"reserve_price": 71}, ["low", "mid"], Sold(2, 0)),
        ({"reserve_price": 60, "pricing": "second-price"}, ["mid"], Sold(1, 60)),
    ],
)
def test_the_owners_own_pay_nothing_and_need_no_reserve_price(rules, operated, sold):
    assert sell(Auction(gate="day", **rules), PRICES, draw_at(0, ()), operated) == sold


def test_the_owner_wins_a_tie():
    tied, rules = [Quote("a", 60.2), Quote("own", 80.3 - 20.1)], Auction(gate="day")
    assert {sell(rules, tied, draw_at(seed, ()), ["own"]) for seed in range(20)} == {Sold(1, 0)}
