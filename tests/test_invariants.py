"""What must not matter, and what must always hold, over random scenarios."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest

from building import assert_deliverable, series_file, solver_path
from drawing import (
    DATA,
    DAYS_BEFORE,
    DAYS_OF_DATA,
    GATES,
    KINDS,
    drawn,
    in_files,
    random_data,
    random_scenario,
    with_owner,
    with_rights,
    with_strategies,
)
from stackbid.agents.modelling.valuing.joint_optimum import stack_optimally
from stackbid.experiments import load_scenario, run
from stackbid.experiments.runs.joint_optimum import joint_optimum

LINEAR = tuple(kind for kind in KINDS if kind not in ("mover", "genco", "grid"))
JOINABLE = ("trader", "mover", "wind", "paid-wind", "market-wind", "value", "vpp", "genco")
JOINABLE_LINEAR = tuple(kind for kind in JOINABLE if kind in LINEAR)


def seeds(count):
    return pytest.mark.parametrize("seed", range(count))


def assert_same_figures(one, other, within=1e-5):
    for name, own in one.summary["agents"].items():
        assert other.summary["agents"][name] == pytest.approx(own, rel=within, abs=100 * within), (
            name
        )
    assert other.summary["cycles"] == pytest.approx(one.summary["cycles"], abs=within)


@seeds(10)
def test_a_linear_chain_is_unchanged_by_the_solvers_path(tmp_path, seed):
    keys = drawn(tmp_path, seed, JOINABLE_LINEAR if seed % 3 == 1 else LINEAR)
    if seed % 3 == 1:
        keys["coalitions"] = {"pool": {"members": list(keys["agents"])[:2]}}
    if seed % 3 == 2:  # a few hours of negative prices
        prices = np.random.default_rng(seed).choice([-10, 20, 40, 40, 40, 90], 24)
        keys["series"]["spot_price"] = series_file(tmp_path, "negative", prices)
    one = run(keys)
    with solver_path(seed + 1):
        other = run(keys)
    assert_same_figures(one, other)
    pd.testing.assert_frame_equal(one.schedule, other.schedule, atol=1e-4)


@seeds(5)
def test_the_order_of_the_agents_changes_nothing(tmp_path, seed):
    keys = drawn(tmp_path, 100 + seed)
    assert_same_figures(run(keys), run(keys | {"agents": dict(reversed(keys["agents"].items()))}))


@seeds(2)
def test_a_curve_on_which_each_value_is_its_price_changes_nothing(tmp_path, seed):
    keys = drawn(tmp_path, 150 + seed, LINEAR, agents=2)
    one = run(keys)
    for own in keys["agents"].values():
        points = {auction: [[0, 0], [1, 1]] for auction in own["bids_in"]}
        own["strategy"] = {"type": "curve", "points": points}
    assert_same_figures(one, run(keys))


@seeds(6)
def test_a_finer_book_changes_nothing(tmp_path, seed):
    keys = drawn(tmp_path, 200 + seed, LINEAR)
    for own in keys["agents"].values():
        if own["type"] == "vpp":  # a band's energy is held at the end of each interval
            own["reserve_hours"] = 0
    assert_same_figures(run(keys | {"resolution": "15min"}), run(keys | {"resolution": "5min"}))


@seeds(10)
def test_an_auction_in_which_nothing_is_won_changes_no_figure(tmp_path, seed):
    keys, rng = drawn(tmp_path, 300 + seed, agents=2, days=2), np.random.default_rng(seed)
    one = run(keys)
    for name, own in keys["agents"].items():
        kind = name[:-1]
        # An aggregator's first daily gate makes its contract, won or not.
        suited = ("hours",) if kind == "aggregator" else KINDS[kind][1]
        keys["auctions"][f"idle-{name}"] = GATES[rng.choice(suited)] | {"reserve_price": 1e12}
        own["bids_in"] = [*own["bids_in"], f"idle-{name}"]
    other = run(keys)
    assert_same_figures(one, other, 1e-9)
    pd.testing.assert_frame_equal(one.days, other.days)


@seeds(10)
def test_data_that_ends_after_a_gate_changes_no_bid_up_to_it(tmp_path, seed):
    rng = np.random.default_rng(400 + seed)
    data, later, cut = random_data(rng), random_data(rng), int(rng.integers(1, 60)) * 20 - 840
    for name, (minutes, _) in DATA.items():
        ended = (DAYS_BEFORE * 1440 + cut) // minutes
        later[name] = np.append(data[name][:ended], later[name][ended:] + 1)
    kinds = ("trader", "wind", "market-wind", "value", "vpp", "aggregator")
    keys = random_scenario(rng, in_files(tmp_path / "one", data), kinds) | {"resolution": "5min"}
    keys["auctions"] = {
        name: gate | {"lead": f"{rng.choice([10, 20, 95, 830])}min"}
        for name, gate in keys["auctions"].items()
    }
    keys["series"] = {n: s for n, s in keys["series"].items() if "called" not in n}
    for name, agent in load_scenario(keys).agents.items():
        keys["agents"][name]["forecasts"] = {
            role: rng.choice(
                [{"lag": "1h"}, {"lag": "1d"}, {"latest": role, "within": "2h", "lag": "3h"}]
            )
            for role in agent.sources(keys["series"])
        }
    changed = in_files(tmp_path / "other", later)
    one, other = run(keys), run(keys | {"series": {n: changed[n] for n in keys["series"]}})
    assert one.summary["perfectly_known"] == one.summary["known_with_error"] == {}
    moment = one.schedule["time"][0] + pd.Timedelta(minutes=cut)
    early = [results.bids[results.bids["gate_time"] <= moment] for results in (one, other)]
    assert early[0].to_dict("records") == early[1].to_dict("records")
    assert not one.series.equals(other.series)


@seeds(6)
def test_no_value_that_is_unpublished_at_a_gate_changes_a_fitted_bid_there(tmp_path, seed):
    rng = np.random.default_rng(450 + seed)
    data, later, cut = random_data(rng), random_data(rng), int(rng.integers(12, 50)) * 20 - 840
    published = {name: {"published": "11h"} for name in DATA if rng.random() < 0.4}
    for name, (minutes, _) in DATA.items():
        known_until = ((cut + 11 * 60) // 1440 + 1) * 1440 if name in published else cut
        known = ((DAYS_OF_DATA - 1) * 1440 + known_until) // minutes
        later[name] = np.append(data[name][:known], later[name][known:] + 1)
    files = [
        {
            name: source | published.get(name, {})
            for name, source in in_files(tmp_path / folder, values).items()
            if "called" not in name
        }
        for folder, values in (("one", data), ("other", later))
    ]
    kinds = ("trader", "wind", "market-wind", "value", "vpp", "aggregator")
    keys = random_scenario(rng, files[0], kinds, agents=2)
    keys["auctions"] = {
        name: gate
        | {"lead": f"{rng.choice([600, 840])}min"}
        | ({"every": "6h"} if name == "now" else {})
        for name, gate in keys["auctions"].items()
    }
    keys["start"] = "2023-01-25"  # the data's last day, which leaves the most to fit on
    forecast = {"fit": "4d"} | [{}, {"scenarios": 3}, {"lag": "1d"}][seed % 3]
    for name, agent in load_scenario(keys).agents.items():
        keys["agents"][name]["forecasts"] = dict.fromkeys(agent.sources(keys["series"]), forecast)
    one, other = run(keys), run(keys | {"series": files[1]})
    assert one.summary["perfectly_known"] == one.summary["known_with_error"] == {}
    moment = one.schedule["time"][0] + pd.Timedelta(minutes=cut)
    early = [results.bids[results.bids["gate_time"] <= moment] for results in (one, other)]
    assert early[0].to_dict("records") == early[1].to_dict("records")
    assert len(early[0])
    assert not one.series.equals(other.series)


def cut_short(*arguments):
    """The joint optimum as far as 20 nodes find it. Its bound must hold all the same."""
    *problem, _node_limit = arguments
    return stack_optimally(*problem, 20)


@seeds(8)
def test_the_joint_bound_is_never_below_the_chain(tmp_path, seed):
    keys = drawn(tmp_path, 500 + seed, JOINABLE, agents=2)
    keys["auctions"] = {
        name: gate | {"step": "1h"} if name == "week" else gate
        for name, gate in keys["auctions"].items()
    }
    with mock.patch("stackbid.experiments.runs.joint_optimum.stack_optimally", cut_short):
        joint = joint_optimum(load_scenario(keys))
    assert np.inf > joint.bound >= run(keys).summary["total_realised_value"]
    assert joint.bound >= joint.value - 1e-6


@seeds(10)
def test_at_one_flat_price_with_no_need_or_deviation_no_group_earns_anything(seed):
    rng = np.random.default_rng(600 + seed)
    flat = dict.fromkeys(DATA, 0) | dict.fromkeys(("wind", "wind_sold", "generation", "load"), 8)
    flat |= {f"{kind}_price": 70 for kind in ("spot", "up", "down", "long", "short")}
    kinds = ("trader", "mover", "wind", "market-wind", "value", "vpp", "aggregator")
    keys = random_scenario(rng, flat, kinds, agents=4)
    keys["agents"]["wind"] = {"type": "wind", "bids_in": list(keys["auctions"])}
    members = ["wind", *list(keys["agents"])[: int(rng.integers(1, 5))]]
    summary = run(keys | {"coalitions": {"pool": {"members": members}}}).summary
    assert summary["total_value"] == summary["total_realised_value"] == summary["cycles"] == 0


@seeds(10)
def test_nothing_crashes_and_every_award_can_be_delivered(tmp_path, seed):
    keys, rng = drawn(tmp_path, 700 + seed, agents=4), np.random.default_rng(seed)
    keys["series"]["spot_price"]["scale"] = float(rng.choice([1, 1, -1, 0]))
    keys["storage"]["connection_mw"] = float(rng.choice([1, 3, 20]))
    for own in keys["agents"].values():
        own["max_action_mw"] = float(rng.choice([0, 1e-6, 3, 3, 50]))
    results = run(keys)
    assert results.summary["rejected_bids"] == 0
    assert_deliverable(results, 0.25)


@seeds(8)
def test_the_owners_earnings_and_the_outsiders_payoffs_add_up(tmp_path, seed):
    rng = np.random.default_rng(900 + seed)
    keys = with_rights(drawn(tmp_path, 900 + seed, JOINABLE_LINEAR), rng)
    if seed % 2:
        pool = list(keys["agents"])[:2]
        keys["coalitions"] = {"pool": {"members": pool}}
        for own in (keys["agents"][name] for name in pool):
            own["bids_in"] = list(dict.fromkeys(["lots", *own["bids_in"]]))
    keys = with_owner(keys, rng)
    results, operated = run(keys), load_scenario(keys).operated
    summary, owner, agents = results.summary, results.summary["owner"], results.agents
    is_own = agents.index.isin(operated)
    whole = summary["total_realised_value"] + owner["inflow"] - owner["running_cost"]
    assert owner["earnings"] + agents["payoff"][~is_own].sum() == pytest.approx(whole, abs=1e-6)
    assert not agents["payment"][is_own].any()
    assert results.earnings["earnings"].sum() == pytest.approx(owner["earnings"], abs=1e-6)
    held = results.rights.set_index("agent")["lots"]
    assert all(held[name] >= n for name, n in keys["auctions"]["lots"]["assigned"].items())
    assert held.sum() <= keys["auctions"]["lots"]["lots"]
    assert summary["rejected_bids"] == 0
    assert_deliverable(results, 0.25)
    if seed < 2:
        assert_same_figures(results, run(keys | {"agents": dict(reversed(keys["agents"].items()))}))


@seeds(4)
def test_any_chosen_profile_can_be_delivered_and_the_agents_order_changes_nothing(tmp_path, seed):
    keys = with_strategies(drawn(tmp_path, 800 + seed, LINEAR), np.random.default_rng(seed))
    results = run(keys)
    assert results.summary["rejected_bids"] == 0
    assert_deliverable(results, 0.25)
    assert_same_figures(results, run(keys | {"agents": dict(reversed(keys["agents"].items()))}))
