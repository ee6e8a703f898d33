"""Real data, against values from a separate formulation solved with HiGHS."""

import pandas as pd
import pytest

from building import assert_deliverable
from stackbid.experiments import run

PERFECT = {"agents.tso.foresight": "perfect"}
NO_RESERVE = {"series.reserve_up_price.scale": 0, "series.reserve_down_price.scale": 0}
LONG_RESERVE = {"agents.vpp.reserve_hours": 1}
OFFERS = "auctions.day-ahead.offers"
ONE_PRICE = {"agents.trader.resilience": 0, "markets": {"spot_price": {"impact": 0.01}}}
COURSES = {"days": 28, "agents.trader.forecasts.spot_price.scenarios": ["lear_price", "dnn_price"]}
KNOWN = [
    *(
        (
            "forecast-year",
            COURSES | {"agents.trader.risk": {"tail": 0.5, "weight": w}},
            "trader",
            {"value": value},
        )
        for w, value in ((0, 1_803.73), (0.5, 1_714.50), (1, 1_640.78))
    ),
    ("scenarios/trader", {}, "trader", {"value": 12.5, "mean_value": 30}),
    ("trader-week", {}, "trader", {"value": 162_033.64, "realised_value": 162_033.64}),
    ("trader-week", {"agents.trader.resilience": 0}, "trader", {"value": 195_112.50}),
    ("trader-week", {OFFERS: {"power": 0.5, "energy": 0.5}}, "trader", {"value": 88_710.55}),
    ("trader-week", {OFFERS: {"energy": 0.25}}, "trader", {"value": 72_136.63}),
    ("trader-week", ONE_PRICE, "trader", {"realised_value": 162_033.64}),
    ("trader-year", {}, "trader", {"value": 38_347_819.9}),
    ("trader-year", {"start": "2022-03-27", "days": 1}, "trader", {"value": 110_124.90}),
    ("trader-year", {"start": "2022-10-30", "days": 1}, "trader", {"value": 24_149.11}),
    ("negative-day", {}, "trader", {"value": 32_300}),
    ("genco-2007", {}, "genco", {"cost_without_storage": 3_883_720.8, "value": 137_987}),
    ("three-auctions", {}, "genco", {"cost_without_storage": 4_127_134.5, "value": 177_377}),
    ("regulation-week", {}, "tso", {"served_mwh": 7_820.93}),
    ("regulation-week", PERFECT, "tso", {"served_mwh": 7_930.69}),
    ("regulation-week", PERFECT | {"agents.tso.objective": "value"}, "tso", {"value": 1_715_053.5}),
    ("wind-week", {}, "wind", {"value": 10_866.89}),
    ("wind-week", {"agents.wind.scheme": "market"}, "wind", {"value": 66_747.45}),
    ("vpp-week", {}, "vpp", {"value": 18_431.65}),
    ("vpp-week", LONG_RESERVE, "vpp", {"value": 10_235.12}),
    ("vpp-week", LONG_RESERVE | {"storage.wear_cost": 0}, "vpp", {"value": 11_239.46}),
    ("participation-week", {}, "site", {"value": 59_026.11, "bill_without_storage": 40_744.35}),
    ("participation-week", NO_RESERVE, "site", {"value": 4_519.84}),
]


OPERATED = {
    "agents.trader.resilience": 0,
    "owner": {"operates": ["trader"]},
    "storage.inflow": "river",
}


@pytest.mark.parametrize(
    ("name", "overrides", "earnings"),
    [
        ("trader-week", OPERATED | {"series.river": {"constant": 50}}, 1_682_640.97),
        ("trader-week", OPERATED | {"series.river": {"constant": -2}}, 133_972.06),
        ("wind-behind-limit", {}, 166_262.06),
    ],
)
def test_the_owners_earnings_at_a_site(shared, name, overrides, earnings):
    results = case(shared, name, overrides)
    assert results.summary["owner"]["earnings"] == pytest.approx(earnings, rel=1e-3)
    assert results.summary["rejected_bids"] == 0
    assert_deliverable(results)


def case(shared, name, overrides=None):
    return run(shared / "cases" / f"{name}.yaml", overrides=overrides)


@pytest.mark.parametrize(("name", "overrides", "agent", "expected"), KNOWN)
def test_a_known_value_is_met_within_a_thousandth(shared, name, overrides, agent, expected):
    summary = case(shared, name, overrides).summary
    assert summary["rejected_bids"] == 0
    found = {figure: summary["agents"][agent][figure] for figure in expected}
    assert found == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("pricing", "revenue"),
    [("first-price", 177_421.09), ("uniform", 153_780.48), ("second-price", 146_646.18)],
)
def test_two_equal_traders_share_the_lots(shared, pricing, revenue):
    results = case(shared, "rights-week", {"auctions.lots.pricing": pricing})
    values = results.demand.query("agent == 'north'").groupby("lot")["value"].sum().cumsum()
    assert values.tolist() == pytest.approx([46_467.11, 88_710.55, 127_155.67, 162_033.64], 1e-5)
    assert results.rights["lots"].tolist() == [2] * 14
    assert results.summary["owner_revenue"] == pytest.approx(revenue, rel=1e-5)
    assert results.summary["total_value"] >= 177_421.09 * (1 - 1e-5)
    assert results.summary["rejected_bids"] == 0


def test_lots_by_contract(shared):
    contracts = {"assigned": {"north": 1, "south": 3}, "reserve_price": 1000}
    results = case(shared, "rights-week", {f"auctions.lots.{k}": x for k, x in contracts.items()})
    assert results.rights["lots"].tolist() == [1, 3] * 7
    assert results.summary["auctions"]["lots"]["revenue"] == 28_000
    # The day-ahead auction still sells the little room that the holders leave.
    assert results.summary["owner_revenue"] == pytest.approx(28_000, rel=1e-3)
    assert results.summary["total_value"] >= 173_622.78 * (1 - 1e-5)
    assert results.summary["rejected_bids"] == 0


def alone(agent):
    others = {f"agents.{name}": None for name in ("trader", "fcr", "afrr") if name != agent}
    return others | {"coalitions": None}


CYCLES = "storage.max_cycles_per_day"
NO_AFRR = {"agents.afrr": None, "coalitions.optimiser.members": ["trader", "fcr"]}


@pytest.mark.parametrize(
    ("name", "overrides", "value"),
    [
        ("one-cycle-day", {}, 116.949145),  # as Ri4ik/battery_revenue_index_sk publishes it
        ("one-cycle-day", {CYCLES: None}, 146.18),
        ("german-week", {}, 39_494.03),
        ("german-week", NO_AFRR, 22_700.95),
        ("german-week", alone("fcr"), 15_988.24),
        ("german-week", alone("afrr"), 38_287.76),
        ("german-week", alone("trader"), 16_302.49),
        ("german-week", alone("trader") | {CYCLES: 1}, 12_768.33),
        ("german-week", alone("trader") | {CYCLES: None}, 18_379.74),
        ("two-markets", {}, 20_813.40),
    ],
)
def test_a_battery_earns_its_known_value(shared, name, overrides, value):
    summary = case(shared, name, overrides).summary
    first = next(iter(summary["auctions"].values()))
    assert first["value"] == pytest.approx(value, rel=1e-4)
    assert summary["total_realised_value"] == pytest.approx(summary["total_value"])
    assert summary["rejected_bids"] == 0


def test_replayed_bids(shared):
    results = case(shared, "replayed-bids")
    outcomes = results.bids.set_index("agent")["outcome"].to_dict()
    assert outcomes == {"early": "won", "greedy": "rejected", "opposite": "won"}
    assert set(results.schedule["level_mwh"]) == {800}


def test_redispatch_week(shared):
    results = case(shared, "redispatch-week")
    assert 113_000 <= results.summary["total_value"] <= 117_100
    assert results.bids["window_start"].dt.day.tolist() == [23, 24, 25, 26, 27, 29]
    assert set(results.bids["outcome"]) == {"won"}


def test_aggregator_week(shared):
    summary = case(shared, "aggregator-week").summary
    assert summary["rejected_bids"] == 0
    assert summary["auctions"]["day-ahead"]["value"] == pytest.approx(34.884, rel=1e-3)
    assert 345 <= summary["auctions"]["intra-hour"]["value"] <= 347  # by the choice among equals


def test_five_gates_runs_over_a_clock_change_and_every_auction_awards(shared):
    results = case(shared, "five-gates", {"start": "2023-03-24", "days": 4})
    assert len(results.schedule) == 4 * 96 - 4
    assert results.summary["rejected_bids"] == 0
    assert all(auction["awards"] for auction in results.summary["auctions"].values())
    assert_deliverable(results, reserve_hours=1)


def test_the_raw_elia_download_gives_the_results_of_its_tidy_copy(shared):
    columns = {
        "regulation": "Net regulation volume",
        "up_price": "marginal incremental",
        "down_price": "marginal decremental",
    }
    raw = {
        f"series.{name}": {"file": "../data/downloads/elia-imbalance-2023.csv", "column": column}
        for name, column in columns.items()
    }
    one, other = (case(shared, "regulation-week", PERFECT | keys) for keys in ({}, raw))
    for table in ("series", "bids", "schedule"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(other, table), check_exact=True)
