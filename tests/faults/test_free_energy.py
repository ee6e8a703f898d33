"""Coalitions, the joint optimum, and energy that nobody pays for."""

from pathlib import Path

import pytest
import yaml

from building import scenario, series_file, synthetic, warned
from stackbid.experiments import InputError, load_scenario, run, stack
from stackbid.experiments.cli import main
from stackbid.experiments.runs.joint_optimum import joint_optimum
from stackbid.physics.wording import amount

PAIR = {"pair": {"members": ["a", "b"]}}
HERE = {"code_folder": str(Path(__file__).parent)}


def test_a_coalition_earns_nothing_from_wind_that_is_given_away(case):
    assert case("free-energy").summary["total_value"] == 0


@pytest.mark.parametrize(
    "member",
    [
        {"type": "own_bidders:Balancer"},
        {"type": "own_bidders:Balancer", "surplus_fee": 1},
        {"type": "wind", "tariff": 0},
    ],
)
@pytest.mark.parametrize("price", ["spot_price", "renamed"])
def test_at_one_flat_price_with_no_deviation_a_coalition_earns_nothing(own, member, price):
    agents = {"a": member, "b": {"type": "trader", "series": {"spot_price": price}}}
    results = own(scenario(agents, {price: 100, "wind": 50, "wind_sold": 50}, coalitions=PAIR))
    assert results.bids.empty


@pytest.mark.parametrize("tariff", [None, 0])
def test_the_joint_optimum_prices_the_wind_under_any_name_of_the_price(tariff):
    agents = {"a": {"type": "wind", "tariff": tariff}}
    agents["b"] = {"type": "trader", "series": {"spot_price": "renamed"}}
    keys = scenario(agents, {"renamed": 100, "wind": 50, "wind_sold": 50})
    joint = joint_optimum(load_scenario(keys))
    assert (joint.value, joint.bound, joint.passed_mwh) == pytest.approx((0, 0, 0), abs=1e-3)


def test_energy_passed_on_by_a_member_with_a_low_tariff_is_warned_of(case):
    results = case("free-energy", {"agents.wind.tariff": 12})
    passed = 0.9 * results.summary["agents"]["wind"]["net_energy_mwh"]
    assert passed > 100
    assert warned(results, f"pool: {amount(passed)} MWh pass through the unit from wind to trader")


def test_members_who_trade_at_one_price_are_not_warned_of_passing_energy(tmp_path):
    series = {"spot_price": series_file(tmp_path, "price", [10] + [100] * 23)}
    agents = {"a": {"type": "trader"}, "b": {"type": "trader", "max_action_mw": 50}}
    runs = [run(scenario(agents, series, coalitions=PAIR, seed=seed)) for seed in range(4)]
    assert max(abs(one.summary["agents"]["a"]["net_energy_mwh"]) for one in runs) > 50
    assert not any(results.summary["warnings"] for results in runs)


def test_a_tariff_of_zero_burns_wind_with_the_same_warning_as_none(case):
    assert warned(case("burnt-wind", {"agents.wind.tariff": 0}), "it lost 24.7 MWh", "tariff")


def test_wind_that_is_burnt_is_warned_of_and_a_tariff_stops_it(case):
    burnt = case("burnt-wind")
    assert burnt.summary["agents"]["wind"]["lost_mwh"] == pytest.approx(24.7)
    assert warned(burnt, "it lost 24.7 MWh", "tariff")
    paid = case("burnt-wind", {"agents.wind.tariff": 78})
    assert paid.bids.empty
    assert not warned(paid, "lost")


@pytest.mark.parametrize("seed", range(1, 5))
def test_the_default_search_finds_all_the_wind_that_can_be_burnt(case, seed):
    burnt = case("burnt-wind", {"seed": seed})
    assert burnt.summary["agents"]["wind"]["lost_mwh"] == pytest.approx(24.7)


def test_a_tariff_prices_the_losses(tmp_path):
    series = {"wind": series_file(tmp_path, "wind", [200, 0] + [100] * 22), "wind_sold": 100}
    wind = {"type": "wind", "tariff": 10, "tolerance": 0}
    summary = run(scenario({"w": wind}, series)).summary
    assert summary["total_value"] == pytest.approx(7.8 * 181 - 10 * 19)
    market = scenario({"w": wind | {"scheme": "market"}}, series | {"spot_price": 10})
    assert run(market).agents.equals(run(market, overrides={"agents.w.tariff": None}).agents)


@pytest.mark.parametrize("member", [{"type": "own_bidders:Shaver"}, {"type": "wind"}])
def test_a_member_that_does_not_price_energy_keeps_to_its_own_profile(tmp_path, own, member):
    series = {"load": series_file(tmp_path, "load", [100] * 23 + [581]), "price": 100}
    series |= {"wind": 50, "wind_sold": 50}
    agents = {"a": member, "b": {"type": "trader", "series": {"spot_price": "price"}}}
    results = own(scenario(agents, series, coalitions=PAIR))
    alone = own(scenario({"a": member}, series)).summary["total_value"]
    assert results.agents["realised_value"].tolist() == pytest.approx([alone, 0])


def test_the_others_use_the_room_that_such_a_member_leaves(tmp_path, own):
    series = {"load": series_file(tmp_path, "load", [499] * 12 + [100] * 11 + [581])}
    series["spot_price"] = series_file(tmp_path, "price", [10] + [100] * 23)
    agents = {"a": {"type": "own_bidders:Shaver"}, "b": {"type": "trader"}}
    results = own(scenario(agents, series, coalitions=PAIR))
    assert results.agents["realised_value"].tolist() == pytest.approx([8_100, 14_200])


def test_a_users_bidder_that_prices_energy_joins_as_a_trader_does(tmp_path, own):
    series = {"spot_price": series_file(tmp_path, "price", [0] + [10] * 23), "dear": 100}
    other = {"type": "trader", "series": {"spot_price": "dear"}}
    users, ours = (
        own(scenario({"a": {"type": kind}, "b": other}, series, coalitions=PAIR)).agents
        for kind in ("own_bidders:Buyer", "trader")
    )
    assert users.equals(ours)


def test_the_bound_holds_where_a_need_changes_within_the_hour(cases):
    summary = stack(cases / "bound-exceeded.yaml", joint=True, jobs=1).summary
    assert summary["joint"]["bound"] >= summary["total_realised_value"] == pytest.approx(225)
    assert summary["joint"]["bound"] == pytest.approx(225)


def test_the_joint_optimum_prices_the_wind_and_still_bounds_a_chain_that_does_not(cases):
    apart = load_scenario(cases / "free-energy.yaml", {"coalitions": None})
    joint = joint_optimum(apart)
    assert (joint.value, joint.bound, joint.passed_mwh) == pytest.approx((0, 0, 0), abs=1e-3)
    burnt = load_scenario(cases / "burnt-wind.yaml")
    joint = joint_optimum(burnt)
    assert joint.value == pytest.approx(0, abs=1e-3)
    assert joint.bound >= run(burnt).summary["total_realised_value"] > 190


def test_the_bound_allows_for_a_peak_that_settlement_counts_each_day():
    series = {"load": {"synthetic": "load", "scale": 0.1}}
    loaded = load_scenario(scenario({"p": {"type": "own_bidders:Peak"}}, series, days=3) | HERE)
    joint, chain = joint_optimum(loaded), run(loaded).summary["total_realised_value"]
    assert float("inf") > joint.bound >= chain > 2 * joint.value


def test_no_bound_is_given_where_a_users_rule_shuts_the_chain_out():
    keys = scenario({"c": {"type": "own_bidders:OneCycle"}}, synthetic("spot_price"), days=3)
    results = stack(keys | HERE, joint=True, jobs=1)
    assert results.summary["joint"]["bound"] is None
    assert warned(results, "has no bound")


def test_passed_energy_is_said_beside_each_agents_net_energy(tmp_path, capsys):
    agents = {
        "a": {"type": "trader", "bids_in": ["day"]},
        "b": {"type": "trader", "bids_in": ["later"], "series": {"spot_price": "dear"}},
    }
    auctions = {name: {"gate": "day", "clears": "2h"} for name in ("day", "later")}
    path = tmp_path / "pair.yaml"
    path.write_text(yaml.safe_dump(scenario(agents, {"spot_price": 10, "dear": 100}, auctions)))
    with pytest.raises(SystemExit) as stop:
        main(["stack", str(path), "--joint", "--jobs", "1", "--out", str(tmp_path / "out")])
    printed, page = "".join(capsys.readouterr()), (tmp_path / "out" / "report.html").read_text()
    assert stop.value.code == 0
    for text in (printed, page):
        assert "gains by passing" in text
        assert "a 38, b -38" in text


@pytest.mark.parametrize(
    ("agent", "remedy"),
    [
        ({"type": "tso-regulation"}, {"agents.x.objective": "value"}),
        (
            {"type": "tso-regulation", "objective": "value", "foresight": "none"},
            {"agents.x.foresight": "perfect"},
        ),
        ({"type": "vpp", "calls": "live"}, {"agents.x.calls": "none"}),
        ({"type": "aggregator"}, {"agents.x": None}),
        (
            {"type": "trader", "forecasts": {"spot_price": {"noise": 1}}},
            {"agents.x.forecasts.spot_price": None},
        ),
    ],
)
def test_a_refusal_names_the_setting_that_lifts_it(agent, remedy):
    names = "spot up down long short reserve_up reserve_down"
    series = {f"{name}_price": 0 for name in names.split()}
    series |= dict.fromkeys(("regulation", "reserve_called_up", "reserve_called_down"), 0)
    auctions = {"now": {"gate": "real-time", "every": "1h"}}
    keys = scenario({"t": {"type": "trader"}, "x": agent}, series, auctions)
    ((key, value),) = remedy.items()
    words = f"set {key}=null" if value is None else f"set {key.split('.')[-1]}: {value}"
    with pytest.raises(InputError, match=words):
        joint_optimum(load_scenario(keys))
    assert joint_optimum(load_scenario(keys, remedy)).value == pytest.approx(0)
