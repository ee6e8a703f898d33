"""Who gets lots and what each pays, against a search of every allotment."""

from itertools import product

import numpy as np
import pytest

from stackbid.market import Auction
from stackbid.market.allotment import allot, payoff_at
from stackbid.market.draws import stream


def rules(lots, pricing="first-price", **keys):
    return Auction(gate="day", sells="rights", lots=lots, pricing=pricing, **keys)


def draw(seed):
    return lambda name: stream(seed, name).random(2)


def paid(auction, prices, seed=0):
    payments = allot(auction, prices, draw(seed)).payments
    return {name: (len(own), pytest.approx(sum(own))) for name, own in payments.items()}


def random_prices(rng, lots):
    """Whole numbers, so that many tie. They may rise from one lot to the next."""
    return {
        name: rng.integers(0, 9, rng.integers(0, lots + 1)).astype(float).tolist() for name in "abc"
    }


def best_sum(prices, lots, reserve):
    counts = product(*(range(len(own) + 1) for own in prices.values()))
    return max(
        sum(sum(own[:n]) - n * reserve for own, n in zip(prices.values(), each, strict=True))
        for each in counts
        if sum(each) <= lots
    )


@pytest.mark.parametrize(
    ("pricing", "a", "b"), [("first-price", 18, 9), ("uniform", 12, 6), ("second-price", 7, 5)]
)
def test_three_lots_by_hand(pricing, a, b):
    prices = {"a": [10, 8, 5], "b": [9, 6, 1]}
    assert paid(rules(3, pricing), prices) == {"a": (2, a), "b": (1, b)}


def test_lots_that_are_worth_most_together_stay_together_and_cost_no_more_than_was_bid():
    prices = {"a": [0, 10], "b": [6]}
    assert paid(rules(2, "uniform"), prices) == {"a": (2, 10), "b": (0, 0)}
    assert paid(rules(2, "second-price"), prices) == {"a": (2, 6), "b": (0, 0)}


@pytest.mark.parametrize("pricing", ["uniform", "second-price"])
def test_the_reserve_price_is_per_lot(pricing):
    assert paid(rules(4, pricing, reserve_price=5), {"a": [9, 5, 4]}) == {"a": (2, 10)}


@pytest.mark.parametrize("seed", range(60))
def test_the_sum_is_highest_and_vickrey_charges_what_was_taken(seed):
    rng = np.random.default_rng(seed)
    lots, reserve = int(rng.integers(1, 5)), float(rng.choice([0, 3]))
    prices, auction = random_prices(rng, lots), rules(lots, "second-price", reserve_price=reserve)
    payments = allot(auction, prices, draw(seed)).payments
    gains = {n: sum(prices[n][: len(own)]) - reserve * len(own) for n, own in payments.items()}
    assert sum(map(len, payments.values())) <= lots
    assert sum(gains.values()) == best_sum(prices, lots, reserve)
    for name, own in payments.items():
        others = {other: bid for other, bid in prices.items() if other != name}
        taken = best_sum(others, lots, reserve) - (sum(gains.values()) - gains[name])
        assert sum(own) == pytest.approx(taken + reserve * len(own))
    assert allot(auction, dict(reversed(prices.items())), draw(seed)).payments == payments


@pytest.mark.parametrize("seed", range(60))
def test_truth_is_a_best_reply_under_vickrey_pricing(seed):
    rng = np.random.default_rng(seed)
    auction = rules(4, "second-price", reserve_price=float(rng.choice([0, 3])))
    prices, values = random_prices(rng, 4), (rng.random(4) * 9).tolist()

    def payoff(bid):
        own = allot(auction, prices | {"a": bid}, draw(seed)).payments["a"]
        return sum(values[: len(own)]) - sum(own)

    lies = [(rng.random(rng.integers(5)) * 12).tolist() for _ in range(25)]
    assert payoff(values) >= max(map(payoff, lies)) - 1e-5


def test_under_a_uniform_price_it_pays_to_reduce_demand():
    prices = {"a": [10, 9], "b": [8]}
    payoff = payoff_at(rules(2, "uniform"), prices, draw(0), "a", 1, [10, 9])
    assert (payoff(9), payoff(4), payoff(0)) == (19 - 16, 10 - 4, 10)


def test_the_seed_and_not_rounding_divides_lots_of_equal_price():
    noisy = {"a": [5, 5 + 1e-9, 5, 5 - 1e-9], "b": [5 - 1e-9, 5, 5 + 1e-9, 5]}
    shares = [paid(rules(4), {"a": [5] * 4, "b": [5] * 4}, seed)["a"][0] for seed in range(200)]
    assert [paid(rules(4), noisy, seed)["a"][0] for seed in range(200)] == shares
    assert set(shares) == {0, 1, 2, 3, 4}
    assert np.mean(shares) == pytest.approx(2, abs=0.3)


def with_owner(auction, prices, seed=0):
    return allot(auction, prices, draw(seed), ["own"]).payments


@pytest.mark.parametrize(
    ("pricing", "a"), [("first-price", [10, 8]), ("uniform", [7, 7]), ("second-price", [5, 7])]
)
def test_an_outsider_must_beat_the_owners_agents_and_the_reserve_price(pricing, a):
    prices = {"a": [10, 8, 4], "own": [9, 7, 2]}
    assert with_owner(rules(3, pricing, reserve_price=5), prices) == {"a": a, "own": [0]}


def test_the_owner_wins_ties_and_takes_the_lots_that_miss_the_reserve_price():
    for seed in range(10):
        found = with_owner(rules(3, reserve_price=5), {"a": [5, 5, 4], "own": [5, 5, 1]}, seed)
        assert found == {"a": [5], "own": [0, 0]}
    assert with_owner(rules(2, reserve_price=5), {"a": [4], "own": [2, 1]})["own"] == [0, 0]


def test_the_owner_keeps_lots_that_are_worth_more_to_it_together():
    auction = rules(2, "second-price", reserve_price=60)
    assert with_owner(auction, {"a": [70], "own": [0, 100]}) == {"a": [], "own": [0, 0]}
    assert with_owner(auction, {"a": [70, 70], "own": [0, 100]}) == {"a": [60, 60], "own": []}
    both = with_owner(auction, {"a": [70], "b": [80], "own": [0, 100]})
    assert both == {"a": [60], "b": [60], "own": []}
    assert with_owner(auction, {"a": [55], "b": [80], "own": [0, 100]})["own"] == [0, 0]


def test_assigned_lots_cost_the_reserve_price_and_only_the_rest_is_auctioned():
    auction = rules(4, "uniform", reserve_price=3, assigned={"a": 2, "own": 1})
    prices = {"a": [0, 0, 9], "b": [6, 20], "own": [1, 4]}
    assert with_owner(auction, prices) == {"a": [3, 3, 6], "b": [], "own": [0]}


@pytest.mark.parametrize("pricing", ["first-price", "uniform", "second-price"])
def test_letting_never_brings_the_owner_less_than_keeping_or_than_the_reserve_price(pricing):
    for seed in range(150):
        rng = np.random.default_rng(seed)
        lots, reserve = int(rng.integers(1, 5)), float(rng.choice([0, 3]))
        prices = random_prices(rng, lots)
        own = prices["own"] = sorted(prices.pop("c"), reverse=pricing != "first-price")
        payments = with_owner(rules(lots, pricing, reserve_price=reserve), prices, seed)
        kept = sum(own[: len(payments.pop("own"))])
        assert kept + sum(map(sum, payments.values())) >= sum(own) - 1e-9, seed
        for name, each in payments.items():
            assert reserve * len(each) - 1e-9 <= sum(each) <= sum(prices[name][: len(each)]) + 1e-9
