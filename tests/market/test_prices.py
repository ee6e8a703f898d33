"""One price that all positions move."""

import numpy as np
import pandas as pd
import pytest

from building import LOSSLESS, assert_deliverable, scenario, series_file, warned
from drawing import drawn, with_rights
from stackbid.agents import Bidder, abilities
from stackbid.experiments import InputError, figures, load_results, load_scenario, run
from stackbid.experiments.figures.basics.words import Words
from stackbid.experiments.report.story import totals_of
from stackbid.experiments.runs.joint_optimum import joint_optimum
from stackbid.market.bids import Share
from stackbid.physics import Profile

LARGE = LOSSLESS | {"charge_mw": 5, "discharge_mw": 5, "energy_mwh": 100}
TRADER = {"type": "trader"}
MARKET = {"spot_price": {"impact": 20}}


@pytest.fixture
def market(tmp_path):
    """A monopolist buys 0.75 MW at 35 for twelve hours and sells it at 65, which makes 270."""
    series = {"spot_price": series_file(tmp_path, "rising", [20] * 12 + [80] * 12)}

    def keys(agents, auctions=None, **more):
        auctions = auctions or {"day": {"gate": "day", "rounds": 40}}
        return scenario(agents, series, auctions, LARGE, markets=MARKET) | more

    return keys


@pytest.mark.parametrize(("traders", "welfare"), [(1, 405), (2, 480), (3, 506.25)])
def test_rivals_who_answer_each_other_end_at_cournots_outcome(market, traders, welfare):
    summary = run(market({f"t{i}": TRADER for i in range(traders)})).summary
    monopolys_share = 4 * traders / (traders + 1) ** 2
    assert summary["total_realised_value"] == pytest.approx(270 * monopolys_share, rel=0.01)
    assert summary["welfare"] == pytest.approx(welfare, rel=0.01)
    assert [text[:24] for text in summary["warnings"]] == ["in markets, later trades"] * (
        traders > 1
    )


def test_a_later_rival_spoils_the_price_that_the_first_is_settled_at(market, tmp_path):
    agents = {"a": TRADER | {"bids_in": ["day"]}, "b": TRADER | {"bids_in": ["late"]}}
    keys = market(agents, {"day": {"gate": "day"}, "late": {"gate": "intraday"}})
    results = run(keys, tmp_path / "out", report=False)
    assert results.agents["value"].tolist() == pytest.approx([270, 67.5], rel=1e-3)
    assert results.agents["realised_value"].tolist() == pytest.approx([135, 67.5], rel=1e-3)
    saved = load_results(tmp_path / "out")
    pd.testing.assert_frame_equal(saved.prices, results.prices)
    assert run(saved.scenario | {"series": keys["series"]}).prices.equals(results.prices)
    shown = figures.numbers(figures.market_price(saved))
    assert shown.iloc[[0, -1], 1:].to_numpy().ravel() == pytest.approx([20, 42.5, 80, 57.5], 1e-2)


@pytest.mark.parametrize("apart", [False, True])
def test_a_coalition_is_a_monopolist_even_if_its_members_bid_apart(market, apart):
    auctions = {"day": {"gate": "day", "rounds": 5}, "late": {"gate": "intraday", "rounds": 5}}
    agents = {
        n: TRADER | ({"bids_in": [at]} if apart else {})
        for n, at in zip("ab", auctions, strict=True)
    }
    summary = run(market(agents, auctions, coalitions={"pool": {"members": ["a", "b"]}})).summary
    assert (summary["total_value"], summary["total_realised_value"]) == pytest.approx(
        (270, 270), 1e-4
    )


def test_lots_are_valued_with_their_holders_own_impact(market):
    auctions = {"lots": {"gate": "day", "lead": "20h", "sells": "rights", "lots": 10}}
    keys = market({"a": TRADER}, auctions | {"day": {"gate": "day"}})
    results = run(keys, overrides={"storage.energy_mwh": 200})
    # Half a MW gains 12 × 0.5 × (60 − 2 × 20 × 0.5), and a second lot the rest.
    assert results.demand["value"].tolist() == pytest.approx([240, 30], rel=1e-3)


def test_the_joint_optimum_is_the_monopolists(market):
    joint = joint_optimum(load_scenario(market({"a": TRADER, "b": TRADER})))
    assert (joint.value, joint.bound, sum(joint.values.values())) == pytest.approx([270] * 3, 2e-3)


def test_an_agents_own_generation_neither_moves_the_price_nor_pays_the_impact(market):
    keys = market({"v": {"type": "vpp"}})
    more = {"generation": 100, "reserve_up_price": 0, "reserve_down_price": 0}
    keys["series"] |= {name: {"constant": value} for name, value in more.items()}
    assert run(keys).summary["total_realised_value"] == pytest.approx(270, rel=1e-4)


class Silent(Bidder):
    reads = ("spot_price",)

    def objective(self, block, action, view):
        return -view.hours * view["spot_price"] * action.mw


def test_a_users_bidder_that_declares_nothing_trades_at_the_one_market_that_it_reads(market):
    summary = run(market({"me": {"type": Silent}})).summary
    assert summary["total_realised_value"] == pytest.approx(270, rel=1e-4)


def test_one_that_values_energy_at_a_market_without_trading_there_is_warned_of(market):
    class Aloof(Silent):
        @abilities.trades_at
        def nowhere(self, gate):
            return None

    results = run(market({"me": {"type": Aloof}, "t": TRADER}, {"day": {"gate": "day"}}))
    assert warned(results, "me:", "markets.spot_price.impact")


def test_given_bids_pay_the_impact_if_their_bidder_reads_the_price_and_else_are_warned_of(market):
    class Given(Bidder):
        has_model = False

        def quotes(self, offer):
            return [Share(Profile.from_rows(np.outer([1, 0, 0], [0.75] * 12 + [-0.75] * 12)), 540)]

    class Reading(Given):
        reads = ("spot_price",)

    auctions = {"day": {"gate": "day"}, "late": {"gate": "intraday"}}
    late = {"t": TRADER | {"bids_in": ["late"]}}
    reading, given = (
        run(market({"me": {"type": kind, "bids_in": ["day"]}} | late, auctions))
        for kind in (Reading, Given)
    )
    assert reading.agents["realised_value"].tolist() == pytest.approx([135, 67.5], rel=1e-3)
    assert warned(given, "me:", "trade in no market") and not warned(reading, "no market")


def test_no_rival_is_blamed_for_a_lone_agents_own_errors(market, tmp_path):
    keys = market({"tso": {"type": "tso-regulation", "objective": "value"}}, {"d": {"gate": "day"}})
    keys["agents"]["tso"]["forecasts"] = {"regulation": {"series": "guess"}}
    keys["series"] |= {name: {"constant": 0} for name in ("regulation", "down_price")}
    keys["series"]["up_price"] = {"constant": 100}
    keys["series"]["guess"] = series_file(tmp_path, "guess", [-1] * 12 + [1] * 12)
    results = run(keys)
    assert results.summary["agents"]["tso"]["impact_cost"] > 400
    assert not warned(results, "later trades")


def test_an_owners_agents_are_warned_of_while_they_trade_as_rivals(market):
    keys = market({"a": TRADER, "b": TRADER}, owner={"operates": ["a", "b"]})
    keys["auctions"]["day"]["rounds"] = 2
    assert warned(run(keys), "a and b are the owner's", "coalition")
    keys["coalitions"] = {"pool": {"members": ["a", "b"]}}
    assert not run(keys).summary["warnings"]
    river = {"storage.inflow": "river", "series.river": {"constant": 1}}
    assert warned(run(keys, overrides=river), "a with b and the inflow are the owner's")


def test_called_reserve_that_moves_the_price_is_warned_of(market):
    keys = market({"v": {"type": "vpp", "calls": "known"}}, {"day": {"gate": "day"}})
    prices = ("reserve_up_price", "reserve_down_price", "up_price", "down_price")
    keys["series"] |= {name: {"constant": 10} for name in prices}
    keys["series"] |= {f"reserve_called_{side}": {"constant": 0.1} for side in ("up", "down")}
    assert warned(run(keys), "v:", "called reserve count in markets.spot_price")
    assert not warned(run(keys, overrides={"markets.spot_price.impact": 0}), "count in markets")


def test_the_report_gives_the_welfare(market):
    summary = run(market({"a": TRADER}, {"day": {"gate": "day"}})).summary
    assert totals_of(summary, Words({"currency": "EUR"}))["Welfare (EUR)"] == pytest.approx(
        405, rel=1e-3
    )


def test_traders_who_each_move_a_price_alone_are_pointed_to_markets(market):
    keys = market({name: TRADER | {"resilience": -20} for name in "ab"}, markets={})
    assert warned(run(keys), "as if it were alone", "markets.spot_price")


class TwoPrices(Silent):
    reads = ("spot_price", "other")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"markets.spot_price.impact": -1}, "markets.spot_price.impact"),
        ({"markets.other": {"impact": 1}}, "markets.other: no agent trades"),
        ({"markets.spot": {"impact": 1}}, "markets.spot: unknown series"),
        ({"agents.a.resilience": -1}, "agents.a.resilience.*markets.spot_price"),
        (
            {"agents.a.type": TwoPrices, "markets.other": {"impact": 1}},
            "markets.other and markets.spot_price.*trades_at",
        ),
    ],
)
def test_a_market_that_cannot_work_is_refused_with_its_key(market, change, message):
    with pytest.raises(InputError, match=message):
        load_scenario(market({"a": TRADER}), {"series.other": {"constant": 1}} | change)


TRADING = ("trader", "trader", "market-wind", "vpp", "live", "value", "aggregator")


def random_market(tmp_path, seed, impact):
    keys, rng = drawn(tmp_path, 1200 + seed, TRADING), np.random.default_rng(seed)
    keys["agents"]["trader"] = TRADER | {"bids_in": list(keys["auctions"])[:2]}
    if seed % 3 == 1:
        keys = with_rights(keys, rng)
    if seed % 3 == 2:
        keys["agents"]["partner"] = keys["agents"]["trader"]
        keys["coalitions"] = {"pool": {"members": ["trader", "partner"]}}
    return keys | ({} if impact is None else {"markets": {"spot_price": {"impact": impact}}})


@pytest.mark.parametrize("seed", range(6))
def test_traders_realise_the_cash_at_the_final_price(tmp_path, seed):
    results = run(random_market(tmp_path, seed, 3.0))
    assert results.summary["rejected_bids"] == 0
    assert_deliverable(results, 0.25)
    price, agents = results.prices.set_index("time")["spot_price"], results.summary["agents"]
    awards = results.profiles.merge(results.bids[["bid", "agent"]])
    awards = awards[awards["agent"].str.match("trader|pool")]
    cash = -0.5 * awards["action_mw"].to_numpy() @ price[awards["time"]].to_numpy()
    traders = [own for name, own in agents.items() if name.startswith(("trader", "partner"))]
    realised = sum(own["realised_value"] + own["usage_cost"] for own in traders)
    assert realised == pytest.approx(cash, abs=1e-6)
    moved = price.to_numpy() - results.series["spot_price"].to_numpy()
    surplus = 0.5 * moved @ moved / 3.0 / 2
    assert sum(own.get("impact_cost", 0) for own in agents.values()) == pytest.approx(2 * surplus)
    assert results.summary["welfare"] == pytest.approx(
        results.summary["total_realised_value"] + surplus
    )


@pytest.mark.parametrize("seed", range(3))
def test_an_impact_of_zero_changes_nothing(tmp_path, seed):
    one, other = (run(random_market(tmp_path, seed, impact)) for impact in (None, 0.0))
    for table in ("bids", "profiles", "days"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(other, table), check_exact=True)
