from itertools import product

import numpy as np
import pytest

from building import cycle, replay, scenario, series_file, solver_path, synthetic
from stackbid.agents.bidders.supply import market_schedule
from stackbid.experiments import run


@pytest.mark.parametrize("name", ["equal-needs-a", "equal-needs-b"])
def test_of_plans_of_equal_volume_the_tso_takes_the_best_paid(case, name):
    assert case(name).summary["total_value"] == pytest.approx(10 * 1000 - 10 * 40)


def test_a_real_week_of_regulation_has_one_value(shared):
    path, keys = shared / "cases" / "regulation-week.yaml", {"agents.tso.foresight": "perfect"}
    tso = run(path, overrides=keys).summary["agents"]["tso"]
    assert (tso["value"], tso["served_mwh"]) == pytest.approx((1_710_260, 7_930.69), rel=1e-6)


def test_a_real_week_of_wind_has_one_realised_value_per_seed(shared):
    def realised(seed, path):
        with solver_path(path):
            results = run(shared / "cases" / "wind-week.yaml", overrides={"seed": seed})
        return results.summary["total_realised_value"]

    found = np.array([[realised(seed, path) for path in range(3)] for seed in range(3)])
    assert np.ptp(found, axis=1) == pytest.approx(0, abs=1e-3)
    assert np.diff(np.sort(found[:, 0])).min() > 1


def test_the_seed_picks_among_equal_hours(tmp_path):
    prices = {"spot_price": series_file(tmp_path, "price", [10] + [100] * 23)}
    keys = scenario({"t": {"type": "trader"}}, prices)
    runs = [run(keys | {"seed": seed}) for seed in range(8)]
    assert [results.summary["total_value"] for results in runs] == pytest.approx([14_200] * 8)
    assert len({results.schedule["net_mw"].idxmin() for results in runs}) > 4


def test_equal_bidders_tie_in_price_and_each_wins_under_some_seed():
    trader = {"type": "trader", "resilience": -0.05}
    keys, winners = scenario({"a": trader, "b": trader}, synthetic("spot_price")), set()
    for seed in range(6):
        bids = run(keys | {"seed": seed}).bids
        assert bids["price"][0] == bids["price"][1]
        winners |= set(bids["agent"][bids["outcome"] == "won"])
    assert winners == {"a", "b"}


def test_no_band_is_held_where_it_earns_nothing():
    series = {"spot_price": 50, "reserve_up_price": 1, "reserve_down_price": 0}
    assert not run(scenario({"v": {"type": "vpp"}}, series)).schedule["reserve_down_mw"].any()


def test_the_seed_picks_among_plants_of_equal_cost_in_the_market_schedule():
    plants = {node: {"node": node, "max_mw": 100, "costs": [30] * 3} for node in ("far", "town")}
    grid = {
        "type": "tso-redispatch",
        "lines": [{"from": "far", "to": "town", "capacity_mw": 40}],
        "load_shares": {"town": 1},
        "storage_node": "town",
        "wind_node": "far",
        "max_action_mw": 0,
    }

    def flows(seed, path, order):
        market_schedule.cache_clear()
        agent = grid | {"plants": dict(order(plants.items()))}
        with solver_path(path):
            results = run(scenario({"g": agent}, {"load": 80, "wind": 0}, seed=seed))
        return results.details["g"]["market_flow_1_far_town_mw"].round(6).tolist()

    assert flows(1, 0, list) == flows(1, 1, list) == flows(1, 2, reversed) != flows(2, 0, list)


@pytest.mark.parametrize("path", range(3))
@pytest.mark.parametrize("ends", [("far", "town"), ("town", "far")])
def test_load_is_shed_before_a_line_is_overloaded_at_the_same_cost(path, ends):
    """The line carries 40 MW of wind and the plant gives 10, so 30 MW of each are left over."""
    grid = {
        "type": "tso-redispatch",
        "plants": {"p": {"node": "town", "max_mw": 10, "costs": [30] * 3}},
        "lines": [{"from": ends[0], "to": ends[1], "capacity_mw": 40}],
        "load_shares": {"town": 1},
        "storage_node": "town",
        "wind_node": "far",
    }
    with solver_path(path):
        found = run(scenario({"g": grid}, {"load": 80, "wind": 70})).summary["agents"]["g"]
    for name, side in product(("unserved", "curtailed"), ("with", "without")):
        assert found[f"{name}_mwh_{side}_storage"] == pytest.approx(30 * 24)


def test_the_seed_picks_among_a_rings_equal_members_and_never_an_empty_bid(tmp_path):
    agents = {name: replay(tmp_path, name, (9, cycle())) for name in "ab"}
    agents["c"] = replay(tmp_path, "c", (99, cycle(1e-14)))
    keys = scenario(agents, rings={"ring": {"members": list(agents)}})
    assert {run(keys | {"seed": seed}).bids["agent"].item() for seed in range(8)} == {"a", "b"}
