"""Auctions of rights, from the valuation of lots to their use and release."""

import numpy as np
import pandas as pd
import pytest

from building import assert_deliverable, replay, scenario, series_file, solver_path, warned
from drawing import GATES, KINDS, drawn, in_files, random_data, with_rights
from stackbid.agents import Bidder, BidderError, Strategy
from stackbid.agents.modelling.valuing import valuation
from stackbid.experiments import InputError, load_results, load_scenario, run, stack, tournament

UNIT = {"charge_mw": 8, "discharge_mw": 8, "energy_mwh": 16}
UNIT |= {"charge_efficiency": 1, "discharge_efficiency": 1}
LOTS = {"gate": "day", "lead": "16h", "sells": "rights", "lots": 4}
CHAIN = {"lots": LOTS, "day": {"gate": "day"}}
TRADER = {"type": "trader", "bids_in": ["lots", "day"]}


class Cheap(Bidder):
    reads = ("spot_price",)

    def objective(self, block, action, view):
        return -view.hours * view["spot_price"] * action.mw


class Budgeted(Cheap):
    """May sell 8 MWh in the whole run."""

    def recall(self, past):
        return float(np.maximum(-past.position(slice(0, past.window.start)).mw, 0).sum())

    def limits(self, view):
        return -np.where(view.moments % 1440 == 18 * 60, 8 - view.state, 0), np.inf


class Broken(Strategy):
    def price(self, value):
        return float("nan")


@pytest.fixture
def spread(tmp_path):
    """A MW bought at 03:00 and sold at 18:00 earns 100, and no other hour adds to that."""

    def series(name="spot_price", high=100, days=1):
        day = np.full(24, high / 2)
        day[[3, 18]] = 0, high
        return {name: series_file(tmp_path, name, np.tile(day, days))}

    return series


def rivals(spread, pricing, days=1, **keys):
    """Lots of 2 MW. `big` values three at 200 each, and `small` one at 160."""
    small = TRADER | {"series": {"spot_price": "low"}, "max_action_mw": 2}
    agents = {"big": TRADER | {"max_action_mw": 6}, "small": small}
    auctions = CHAIN | {"lots": LOTS | {"pricing": pricing, "lots": 3, "offers": {"power": 0.75}}}
    auctions["lots"] |= keys
    auctions["day"] = {"gate": "day", "offers": {"power": 0}}
    series = spread(days=days) | spread("low", 80, days)
    return scenario(agents, series, auctions, UNIT, days=days)


@pytest.mark.parametrize(
    ("pricing", "payment"), [("first-price", 600), ("uniform", 480), ("second-price", 160)]
)
def test_payments_count_once(spread, pricing, payment):
    results = run(rivals(spread, pricing))
    summary, rights = results.summary, results.rights.set_index("agent")
    assert rights["lots"].to_dict() == {"big": 3, "small": 0}
    assert rights.loc["big", ["value", "payment"]].tolist() == pytest.approx([600, payment])
    assert summary["owner_revenue"] == pytest.approx(payment)
    assert summary["total_value"] == summary["total_realised_value"] == pytest.approx(600)
    assert summary["agents"]["big"]["payoff"] == pytest.approx(600 - payment)
    assert results.bids[["round", "price", "reason"]].to_numpy().tolist() == [[0, 0, "own lots"]]
    assert results.winners["payment"].sum() == pytest.approx(payment)


def test_reducing_demand_is_the_equilibrium_under_a_uniform_price_and_not_under_vickrey(spread):
    def found(pricing):
        table = tournament(rivals(spread, pricing), "truthful,reduce-demand:0.1", jobs=1).payoffs
        table = table.set_index(["strategy.big", "strategy.small"])["payoff.big"]
        return table["truthful", "truthful"], table["reduce-demand:0.1", "truthful"]

    assert found("uniform") == pytest.approx((120, 400 - 2 * 20))
    assert found("second-price") == pytest.approx((440, 400))


@pytest.mark.parametrize("learner", ["roth-erev", "q-learning"])
def test_a_learner_who_sees_all_prices_learns_to_reduce_demand(spread, learner):
    keys = rivals(spread, "uniform", days=25, discloses="all-prices")
    results = run(keys, overrides={"agents.big.strategy": learner})
    last = results.days.query("agent == 'big'").tail(8)
    assert (last["realised_value"] - last["payment"]).mean() > 300  # truthful earns 120
    assert not warned(results, "reduce demand")
    blind = run(rivals(spread, "uniform"), overrides={"agents.big.strategy": learner})
    assert warned(blind, "reduce demand", "all-prices")


@pytest.mark.parametrize(("rival_at", "rivals_value"), [("day", 0), ("late", 0), ("later", 400)])
def test_unused_room_is_released_after_the_holders_last_gate(spread, rival_at, rivals_value):
    auctions = {"lots": LOTS | {"lots": 1}, "day": {"gate": "day"}}
    auctions |= {"late": {"gate": "intraday"}, "later": {"gate": "intraday", "lead": "1h"}}
    agents = {
        "holder": {"type": "trader", "bids_in": ["lots", "late"], "max_action_mw": 4},
        "rival": {"type": "trader", "bids_in": [rival_at]},
    }
    found = run(scenario(agents, spread(), auctions, UNIT)).summary["agents"]
    assert found["holder"]["value"] == pytest.approx(400)
    assert found["rival"]["value"] == pytest.approx(rivals_value)


def test_a_bid_on_held_room_is_rejected_with_that_reason(spread, tmp_path):
    auctions = CHAIN | {"late": {"gate": "intraday"}}
    agents = {
        "holder": {"type": "trader", "bids_in": ["lots", "late"]},
        "other": replay(tmp_path, "other", (5, {1: 1, 2: -1}), bids_in=["day"]),
    }
    first = run(scenario(agents, spread(), auctions, UNIT)).bids.iloc[0]
    assert first["outcome"] == "rejected" and "held as lots" in first["reason"]


@pytest.mark.parametrize(("use", "value"), [({"gate": "day"}, 0), ({"gate": "week"}, 800)])
def test_lots_are_valued_with_the_clearing_points_of_their_use(tmp_path, use, value):
    series = {"spot_price": series_file(tmp_path, "p", [0] * 24 + [100] * 24)}
    auctions = {"lots": LOTS | {"gate": "week", "lead": "70h"}, "day": use}
    results = run(scenario({"t": TRADER}, series, auctions, UNIT, days=2))
    assert results.rights["value"].sum() == pytest.approx(value)
    assert results.summary["total_value"] == pytest.approx(value)


@pytest.mark.parametrize(("step", "value"), [("1h", 0), ("30min", 400)])
def test_lots_are_valued_at_the_step_of_their_use(tmp_path, step, value):
    series = {"spot_price": series_file(tmp_path, "p", [0, 100] + [50] * 46, step="30min")}
    auctions = CHAIN | {"day": {"gate": "day", "step": step}}
    results = run(scenario({"t": TRADER}, series, auctions, UNIT, resolution="30min"))
    assert results.rights["value"].sum() == pytest.approx(value)


def test_each_member_of_a_coalition_values_lots_at_its_own_step(tmp_path):
    series = {"spot_price": series_file(tmp_path, "p", [0, 100] + [50] * 46, step="30min")}
    auctions = CHAIN | {"fine": {"gate": "intraday", "step": "30min"}}
    agents = {"a": TRADER, "b": TRADER | {"bids_in": ["lots", "fine"], "max_action_mw": 2}}
    keys = scenario(agents, series, auctions, UNIT, resolution="30min")
    results = run(keys | {"coalitions": {"both": {"members": ["a", "b"]}}})
    assert results.rights["value"].sum() == pytest.approx(results.summary["total_value"])
    assert results.summary["agents"]["b"]["payment"] == pytest.approx(100)


def test_a_ring_sends_one_member_and_pays_less(spread):
    results = run(rivals(spread, "uniform") | {"rings": {"ring": {"members": ["big", "small"]}}})
    assert results.rights["lots"].tolist() == [3, 0]
    assert results.summary["owner_revenue"] == 0
    assert warned(results, "uniform with one bidder")


def test_a_second_sale_adds_to_the_lots_of_the_first(spread):
    auctions = {"early": LOTS | {"lead": "20h", "offers": {"power": 0.5}}, **CHAIN}
    agents = {"t": {"type": "trader", "max_action_mw": 6}}
    rights = run(scenario(agents, spread(), auctions, UNIT | {"energy_mwh": 40})).rights
    assert rights["lots"].tolist() == [4, 2]
    assert rights["value"].tolist() == pytest.approx([400, 200])


def test_a_bidder_without_foresight_plans_on_its_forecast(tmp_path):
    need = series_file(tmp_path, "need", [0, 0, 2] + [0] * 21)
    series = {"regulation": need, "up_price": 100, "down_price": 10, "spot_price": 40, "none": 0}
    auctions = {"lots": LOTS, "now": {"gate": "real-time", "every": "1h"}}
    keys = scenario(
        {"tso": {"type": "tso-regulation", "foresight": "none"}}, series, auctions, UNIT
    )
    results = run(keys)
    assert results.rights[["lots", "value"]].to_numpy().tolist() == [[1, pytest.approx(120)]]
    assert results.bids["reason"].tolist() == ["own lots"]
    forecast = {"agents.tso.forecasts.regulation": {"series": "none", "sharpens": "1h"}}
    assert run(keys, overrides=forecast).rights["lots"].tolist() == [0]


def test_a_users_bidder_needs_no_code_for_rights_and_one_valuation_a_lot(spread, monkeypatch):
    def watched(sale, requests):
        asked.append(sale)
        return value_offer(sale, requests)

    asked, value_offer = [], valuation.value_offer
    monkeypatch.setattr(valuation, "value_offer", watched)
    keys = scenario({"mine": {"type": f"{__name__}:Cheap"}}, spread(), CHAIN, UNIT)
    assert run(keys).demand["value"].tolist() == pytest.approx([200] * 4)
    assert [sale.occasion[0] for sale in asked].count("lots") == 4


@pytest.mark.parametrize("kind", KINDS)
def test_every_built_in_bidder_gets_what_it_expected_of_its_lots(tmp_path, kind):
    keys = drawn(tmp_path, 3, kinds=(kind,), agents=1)
    keys["auctions"]["lots"] = LOTS | {"lead": "70h", "gate": "week", "lots": 2}
    (agent,) = keys["agents"].values()
    agent["bids_in"] = ["lots", KINDS[kind][1][1 if len(KINDS[kind][1]) > 3 else 0]]
    keys["auctions"] |= {name: GATES[name] for name in (agent["bids_in"][1], "now")}
    results = run(keys)
    assert results.summary["rejected_bids"] == 0 and results.rights["lots"].sum() > 0
    used = results.bids.query("reason == 'own lots'")["value"].sum()
    if kind != "blind":
        assert used == pytest.approx(results.rights["value"].sum(), rel=2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_held_room_can_be_delivered(tmp_path, seed):
    results = run(with_rights(drawn(tmp_path, seed), np.random.default_rng(seed)))
    assert results.summary["rejected_bids"] == 0
    assert_deliverable(results)
    paid = sum(agent["payment"] for agent in results.summary["agents"].values())
    assert results.summary["owner_revenue"] == pytest.approx(paid)


LINEAR = ("trader", "paid-wind", "value", "vpp")


@pytest.mark.parametrize("seed", range(4))
def test_neither_the_solvers_path_nor_the_order_of_agents_matters(tmp_path, seed):
    keys = with_rights(drawn(tmp_path, seed, LINEAR), np.random.default_rng(seed))
    first = run(keys)
    with solver_path(seed + 1):
        second = run(keys | {"agents": dict(reversed(keys["agents"].items()))})
    assert first.rights["lots"].tolist() == second.rights["lots"].tolist()
    np.testing.assert_allclose(first.schedule["net_mw"], second.schedule["net_mw"], atol=1e-4)


def test_data_after_the_gate_changes_no_bid_for_lots(tmp_path):
    rng, found = np.random.default_rng(1), []
    data = random_data(rng)
    for name, prices in (("a", data["spot_price"]), ("b", data["spot_price"].copy())):
        prices[6 * 24 + 8 :] *= 1 + (name == "b")
        series = in_files(tmp_path / name, {"spot_price": prices})
        agents = {"t": TRADER | {"forecasts": {"spot_price": {"lag": "1d"}}}}
        found.append(run(scenario(agents, series, CHAIN, UNIT)))
    pd.testing.assert_frame_equal(found[0].demand, found[1].demand)
    assert len(found[0].demand) == 4
    assert not found[0].series.equals(found[1].series)


def test_winning_no_lot_changes_no_figure(tmp_path):
    keys = drawn(tmp_path, 5)
    entered = keys | {
        "auctions": {"lots": LOTS | {"lead": "70h", "reserve_price": 1e9}} | keys["auctions"]
    }
    entered["agents"] = {
        n: a | {"bids_in": ["lots", *a["bids_in"]]} for n, a in keys["agents"].items()
    }
    assert run(entered).summary["agents"] == run(keys).summary["agents"]


def test_the_joint_bound_covers_a_chain_with_rights(spread):
    results = stack(rivals(spread, "uniform"), joint=True, jobs=1)
    assert (
        results.summary["joint"]["bound"] >= results.stack["in_chain"].sum() == pytest.approx(600)
    )


def test_the_tables_are_saved_and_the_saved_scenario_repeats_them(spread, tmp_path):
    results = run(rivals(spread, "uniform"), tmp_path / "out", report=False)
    saved, again = load_results(tmp_path / "out"), run(tmp_path / "out" / "scenario.yaml")
    for name in ("rights", "demand", "lots"):
        pd.testing.assert_frame_equal(getattr(saved, name), getattr(results, name))
        pd.testing.assert_frame_equal(getattr(again, name), getattr(results, name))
    assert again.summary["warnings"] == results.summary["warnings"]


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"agents.t.bids_in": ["lots"]}, r"agents\.t\.bids_in: .* no later gate"),
        ({"auctions.lots.lead": "1h"}, r"agents\.t\.bids_in: .* no later gate"),
        ({"auctions.day.pricing": "uniform"}, r"auctions\.day\.pricing: .* sells: rights"),
        ({"auctions.day.lots": 2}, r"auctions\.day\.lots: needs sells: rights"),
        ({"auctions.lots.rounds": 2}, r"auctions\.lots\.rounds"),
        ({"auctions.lots.lots": 0}, r"auctions\.lots\.lots"),
        ({"auctions.lots.every": "1h", "auctions.day.step": "2h"}, "not whole steps"),
    ],
)
def test_bad_input_is_refused_with_its_key(spread, overrides, words):
    with pytest.raises(InputError, match=words):
        load_scenario(scenario({"t": TRADER}, spread(), CHAIN, UNIT), overrides)


def test_a_price_that_is_no_number_names_the_agent_and_the_gate(spread):
    agents = {"t": TRADER | {"strategy": f"{__name__}:Broken"}}
    with pytest.raises(BidderError, match=r"agent t failed at the lots gate .* nan"):
        run(scenario(agents, spread(), CHAIN, UNIT))


def test_one_more_gate_does_not_hide_the_market_in_which_lots_pay(spread):
    series = spread() | {"long_price": 0, "short_price": 900}
    auctions = CHAIN | {"hours": {"gate": "hour", "every": "12h"}}
    keys = scenario({"d": {"type": "aggregator"}}, series, auctions, UNIT, resolution="15min")
    assert run(keys).rights["value"].sum() == pytest.approx(800)


def test_a_trader_values_lots_in_its_best_market(spread):
    agents = {"t": {"type": "trader", "prices": {"late": "high"}, "max_action_mw": 8}}
    series = spread() | spread("high", 300) | {"spot_price": 50}
    results = run(scenario(agents, series, CHAIN | {"late": {"gate": "intraday"}}, UNIT))
    assert results.rights["value"].sum() == results.summary["total_value"] == pytest.approx(2400)


def test_lots_that_cannot_be_used_as_planned_are_warned_of(spread):
    short = run(scenario({"t": TRADER}, spread(), CHAIN | {"lots": LOTS | {"every": "12h"}}, UNIT))
    assert warned(short, "lots last 12h", "auctions.lots.every")
    forecast = {"spot_price": {"series": "high", "sharpens": "47h"}}
    auctions = {"lots": LOTS | {"lead": "48h"}, "day": {"gate": "day", "lead": "0"}}
    keys = scenario(
        {"t": TRADER | {"forecasts": forecast}}, spread() | spread("high", 300), auctions, UNIT
    )
    assert warned(run(keys), "t: it valued its lots at 2,400")
    assert not run(keys, overrides={"agents.t.forecasts": {}, "series.high": None}).summary[
        "warnings"
    ]


def test_a_member_cannot_use_its_coalitions_lots_without_valuing_them(spread):
    agents = {"a": TRADER, "b": TRADER | {"bids_in": ["day"]}}
    keys = scenario(agents, spread(), CHAIN, UNIT) | {"coalitions": {"c": {"members": ["a", "b"]}}}
    with pytest.raises(InputError, match=r"agents\.b\.bids_in: must hold lots"):
        load_scenario(keys)


def test_a_days_lots_are_valued_with_those_held_for_the_day_before(tmp_path):
    series = {"spot_price": series_file(tmp_path, "p", [1] + [0] * 23 + [100] * 24)}
    auctions = {"lots": LOTS | {"lead": "99h", "lots": 1}, "day": {"gate": "week"}}
    results = run(scenario({"t": TRADER}, series, auctions, UNIT, days=2))
    assert results.rights["value"].tolist() == pytest.approx([8, 800])
    assert results.summary["total_value"] == pytest.approx(808)


def test_each_day_of_a_weeks_lots_is_planned_on_the_days_before(spread):
    auctions = CHAIN | {"lots": LOTS | {"gate": "week", "lots": 1}}
    agents = {"mine": {"type": f"{__name__}:Budgeted"}}
    results = run(scenario(agents, spread(days=3), auctions, UNIT, days=3))
    assert results.rights["value"].sum() == results.summary["total_value"] == pytest.approx(800)


def test_a_tso_that_serves_at_a_loss_pays_no_more_than_its_lots_are_worth(tmp_path):
    series = {"regulation": series_file(tmp_path, "need", [2, 8] + [0] * 22), "spot_price": 40}
    series |= {"up_price": series_file(tmp_path, "up", [100] + [10] * 23), "down_price": 0}
    results = run(scenario({"tso": {"type": "tso-regulation"}}, series, CHAIN, UNIT))
    assert results.rights["lots"].tolist() == [4]
    assert results.summary["total_value"] < results.summary["owner_revenue"] == 0
