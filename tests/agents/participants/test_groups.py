"""Coalitions, rings, strategies in the market, and the joint optimum."""

import numpy as np
import pytest

from building import assert_deliverable, cycle, replay, scenario, series_file, synthetic
from stackbid.experiments import InputError, run
from stackbid.experiments import load_scenario as load
from stackbid.experiments.runs.joint_optimum import joint_optimum

TRADER = {"type": "trader", "resilience": -0.1}
PAIR = {"pair": {"members": ["a", "b"]}}


def test_a_coalition_bids_one_profile_worth_at_least_its_best_member():
    vpp = {"type": "vpp", "max_action_mw": 50, "max_reserve_mw": 50, "reserve_hours": 1}
    series = synthetic("spot_price") | {"reserve_up_price": 6, "reserve_down_price": 4}
    keys = scenario({"a": TRADER, "b": vpp}, series, days=3)
    apart = run(keys).bids.groupby("gate_time")["value"].max()
    results = run(keys | {"coalitions": PAIR})
    assert results.bids["agent"].tolist() == ["pair"] * 3
    assert (results.bids["value"].to_numpy() > apart.to_numpy()).all()
    for column in ("value", "realised_value", "payment"):
        assert results.agents[column].sum() == pytest.approx(results.bids["value"].sum())
    assert_deliverable(results, 1)


def test_members_cannot_trade_with_each_other_past_the_unit():
    agents = {"a": {"type": "trader"}, "b": {"type": "trader", "series": {"spot_price": "dear"}}}
    auctions = {"day": {"gate": "day", "clears": "2h"}}
    results = run(scenario(agents, {"spot_price": 10, "dear": 100}, auctions, coalitions=PAIR))
    assert results.summary["total_value"] == pytest.approx(14_200)
    assert results.agents["payment"].tolist() == pytest.approx([0, 14_200])


def test_a_ring_lets_only_its_keenest_compete_and_so_lowers_the_second_price(tmp_path):
    agents = {
        n: replay(tmp_path, n, (value, cycle())) for n, value in zip("abc", (9, 7, 2), strict=True)
    }
    keys = scenario(agents, auctions={"day": {"gate": "day", "pricing": "second-price"}})
    assert run(keys).summary["owner_revenue"] == 7
    bids = run(keys | {"rings": PAIR}).bids
    assert bids[["agent", "payment"]].to_numpy().tolist() == [["a", 2], ["c", 0]]


def test_a_bidder_with_no_objective_in_money_cannot_join_a_coalition(tmp_path):
    agents = {"a": TRADER, "b": replay(tmp_path, "b", (1, cycle()))}
    with pytest.raises(InputError, match="b cannot join"):
        run(scenario(agents, {"spot_price": 1}, coalitions=PAIR))


def test_shading_changes_the_price_and_not_the_value(tmp_path):
    shade = {"type": "shade", "factor": 0.5}
    agents = {
        "a": replay(tmp_path, "a", (9, cycle()), strategy=shade),
        "b": replay(tmp_path, "b", (5, cycle())),
    }
    bids = run(scenario(agents)).bids
    assert bids[["agent", "value", "price"]].to_numpy().tolist() == [["b", 5, 5], ["a", 9, 4.5]]


def uniform_bidders(folder, strategies, pricing, seed, days=42):
    """An auction every two hours, for values uniform on [0, 1]."""
    rng, starts = np.random.default_rng(seed), range(0, 24 * days, 2)
    agents = {
        name: replay(
            folder, name, *((float(rng.random()), cycle(1, h, h + 1)) for h in starts), strategy=own
        )
        for name, own in strategies.items()
    }
    auction = {"gate": "hour", "every": "2h", "clears": "2h", "pricing": pricing}
    return run(scenario(agents, auctions={"sale": auction}, days=days, seed=seed))


def test_both_rules_raise_a_third_from_two_bidders_in_equilibrium(tmp_path):
    half = {"type": "shade", "factor": 0.5}
    for pricing, own in (("first-price", half), ("second-price", "truthful")):
        results = uniform_bidders(tmp_path, {"a": own, "b": own}, pricing, 1)
        assert results.summary["owner_revenue"] / 504 == pytest.approx(1 / 3, abs=0.03)


@pytest.mark.parametrize("learner", ["roth-erev", "q-learning"])
def test_a_learner_keeps_what_it_learns_across_weeks_and_records_it(tmp_path, learner):
    rival = {"type": "shade", "factor": 0.5}
    learning = uniform_bidders(tmp_path, {"a": learner, "b": rival}, "first-price", 2).learning
    factors = learning.loc[learning["belief"] == "mean_factor", "value"]
    assert set(learning["agent"]) == {"a"}
    assert len(factors) == 504
    assert factors.iloc[-84:].tolist() == pytest.approx([0.5] * 84, abs=0.15)


def test_noisy_winners_realise_less_than_they_bid():
    noisy = {"type": "trader", "forecasts": {"spot_price": {"noise": 25}}}
    summary = run(scenario(dict.fromkeys("abc", noisy), synthetic("spot_price"), days=21)).summary
    assert summary["total_realised_value"] < 0.9 * summary["total_value"]


def test_adding_an_agent_leaves_the_others_draws_alone():
    noisy = {"type": "trader", "forecasts": {"spot_price": {"noise": 25}}, "strategy": "roth-erev"}
    alone, joined = (
        run(scenario(dict.fromkeys(names, noisy), synthetic("spot_price"))).bids.set_index("agent")
        for names in ("b", "ab")
    )
    assert alone.loc["b", ["value", "price"]].equals(joined.loc["b", ["value", "price"]])


def test_one_agents_joint_optimum_is_its_value_in_the_chain():
    keys = scenario({"a": TRADER}, synthetic("spot_price"), days=2)
    joint = joint_optimum(load(keys))
    assert joint.value == pytest.approx(run(keys).summary["total_value"], rel=1e-3)
    assert joint.values["a"] == pytest.approx(joint.value, rel=1e-4)


@pytest.mark.parametrize("later", [{"gate": "intraday"}, {"gate": "hour", "every": "6h"}])
def test_the_joint_bound_is_at_least_the_truthful_chain(tmp_path, later):
    other = series_file(tmp_path, "other", np.random.default_rng(3).uniform(20, 200, 24))
    vpp = {"type": "vpp", "max_reserve_mw": 30, "max_action_mw": 20}
    agents = {
        "a": {"type": "trader", "bids_in": ["day"]},
        "v": vpp | {"bids_in": ["day"]},
        "b": {"type": "trader", "bids_in": ["later"], "series": {"spot_price": "other"}},
    }
    series = synthetic("spot_price") | {
        "other": other,
        "reserve_up_price": 6,
        "reserve_down_price": 4,
    }
    keys = scenario(agents, series, {"day": {"gate": "day"}, "later": later})
    joint = joint_optimum(load(keys))
    assert joint.bound >= joint.value > run(keys).summary["total_value"]
    assert sum(joint.values.values()) == pytest.approx(joint.value, rel=1e-4)


def test_in_the_joint_optimum_each_partial_sum_is_neutral():
    # Free of that rule, the first would buy 600 MW throughout for the second to sell.
    agents = {
        "a": {"type": "trader", "bids_in": ["day"]},
        "b": {"type": "trader", "bids_in": ["later"], "series": {"spot_price": "dear"}},
    }
    auctions = {
        "day": {"gate": "day", "clears": "2h"},
        "later": {"gate": "intraday", "clears": "2h"},
    }
    joint = joint_optimum(load(scenario(agents, {"spot_price": 10, "dear": 100}, auctions)))
    assert joint.value == pytest.approx(38 * 90)
    assert joint.net_energy_mwh == pytest.approx({"a": 38, "b": -38})


def test_the_joint_optimum_refuses_forecasts():
    noisy = TRADER | {"forecasts": {"spot_price": {"noise": 1}}}
    with pytest.raises(InputError, match="only a forecast of spot_price"):
        joint_optimum(load(scenario({"a": noisy}, {"spot_price": 1})))


def test_the_joint_bound_allows_for_an_interval_sold_in_many_rounds(tmp_path):
    series = {"spot_price": series_file(tmp_path, "a", [10, 100] * 12)}
    series["other"] = series_file(tmp_path, "b", [100, 10] * 12)
    agents = {"a": {"type": "trader"}, "b": {"type": "trader", "series": {"spot_price": "other"}}}
    agents = {name: own | {"max_action_mw": 10_000} for name, own in agents.items()}
    keys = scenario(agents, series, {"day": {"gate": "day", "clears": "2h", "rounds": 10}})
    assert joint_optimum(load(keys)).bound >= run(keys).summary["total_value"] > 200_000


def test_planning_a_whole_run_at_once_is_no_value_of_the_units(tmp_path):
    plants = {"p": {"max_mw": 100, "min_mw": 10, "costs": [1, 1, 1], "min_down_hours": 5}}
    plants["dear"] = {"max_mw": 100, "min_mw": 10, "costs": [50] * 3}
    plants["p"] |= {"costs": [60, 1, 1]}  # so it stops for the first day's last hour
    load_mw = series_file(tmp_path, "load", [100] * 23 + [10] + [100] * 24)
    genco = {"type": "genco", "plants": plants, "max_action_mw": 0}
    joint = joint_optimum(load(scenario({"g": genco}, {"load": load_mw}, days=2)))
    assert joint.value == pytest.approx(0, abs=1e-3)
    assert joint.bound == pytest.approx(4 * (5000 - 690) - 100, rel=1e-3)
