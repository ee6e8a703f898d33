import pytest

from building import cycle, replay, scenario, synthetic, warned
from stackbid.agents import Strategy
from stackbid.agents.strategies.curve import price_on
from stackbid.experiments import InputError, load_scenario, run

POINTS = [[20, 20], [100, 60], [100, 80], [200, 100]]


def curve(**points):
    return {"type": "curve", "points": points}


def with_lots(strategy, **rules):
    auctions = {
        "lots": {"gate": "day", "lead": "16h", "sells": "rights", "lots": 3, **rules},
        "day": {"gate": "day"},
    }
    trader = {"type": "trader", "resilience": -0.01, "strategy": strategy}
    return scenario({"a": trader}, synthetic("spot_price"), auctions)


@pytest.mark.parametrize(
    ("value", "price"),
    [(19.9, None), (20, 20), (60, 40), (100, 80), (150, 90), (200, 100), (500, 250)],
)
def test_a_curve_prices_by_straight_lines_and_keeps_its_last_share(value, price):
    assert price_on(POINTS, value) == price


def test_a_bidder_that_stays_out_makes_no_bid_and_sets_no_second_price(tmp_path):
    agents = {
        "low": replay(tmp_path, "low", (15, cycle()), strategy=curve(day=POINTS)),
        "high": replay(tmp_path, "high", (60, cycle()), strategy=curve(day=POINTS)),
    }
    keys = scenario(agents, auctions={"day": {"gate": "day", "pricing": "second-price"}})
    results = run(keys)
    assert results.bids[["agent", "price", "payment"]].to_numpy().tolist() == [["high", 40, 0]]
    assert warned(results, "low", "stayed out of every round of day")
    assert not warned(results, "high", "stayed out")
    assert load_scenario(results.scenario).as_document() == results.scenario


def test_each_lot_has_its_curve_and_staying_out_of_one_gives_up_the_rest():
    whole, half = [[0, 0], [1, 1]], [[0, 0], [2, 1]]
    demand = run(with_lots(curve(lots=[whole, half, half], day=[]))).demand
    assert (demand["price"] / demand["value"]).tolist() == pytest.approx([1, 0.5, 0.5])
    results = run(with_lots(curve(lots=[whole, [], whole], day=[])))
    assert results.demand["lot"].tolist() == results.rights["lots"].tolist() == [1]


def test_a_strategy_of_ones_own_may_stay_out_of_lots():
    class Absent(Strategy):
        def price(self, value):
            return None

    results = run(with_lots(Absent()))
    assert results.summary["total_value"] == results.rights["lots"].sum() == 0


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (
            {"lots": [], "day": [[2, 1], [1, 1]]},
            "day: the values must rise, but 1 follows 2",
        ),
        ({"lots": [], "day": [[0, 1]]}, "must rise above 0"),
        ({"lots": [], "day": [[1, -1]]}, "points.day"),
        ({"lots": [], "day": [[1, 1, 1]]}, "points.day"),
        ({"lots": [], "dya": POINTS}, "no curve for day"),
        ({"lots": POINTS, "day": POINTS}, "sells 3 lots, so it needs a list of points for each"),
        ({"lots": [], "day": [POINTS, POINTS]}, "sells profiles, so it needs one list"),
    ],
)
def test_a_curve_that_cannot_be_played_is_refused_before_the_run(points, words):
    with pytest.raises(InputError, match=words):
        load_scenario(with_lots(curve(**points)))
