"""The trader, and through it what the base does for every bidder."""

import pytest

from building import assert_deliverable, cycle, figures, replay, scenario, series_file, synthetic
from stackbid.experiments import run

TRADER = {"type": "trader"}
TWO_HOURS = {"day": {"gate": "day", "clears": "2h"}}


def two_prices(folder, agents=None, **keys):
    prices = series_file(folder, "prices", [10] + [100] * 23)
    return scenario(
        agents or {"t": TRADER}, {"spot_price": prices}, **{"auctions": TWO_HOURS} | keys
    )


def test_at_10_then_100_it_buys_200_sells_162_and_earns_14200(tmp_path):
    results = run(two_prices(tmp_path))
    assert results.profiles["action_mw"].tolist() == pytest.approx([200, -162])
    assert results.summary["total_value"] == pytest.approx(14_200)


def test_a_quarter_at_200_mw_and_a_price_of_40_stores_45_mwh_for_2000(tmp_path):
    prices = series_file(tmp_path, "prices", [40] + [100] * 95, step="15min")
    auctions = {"day": {"gate": "day", "step": "15min"}}
    results = run(scenario({"t": TRADER}, {"spot_price": prices}, auctions, resolution="15min"))
    assert results.schedule["level_mwh"][0] == pytest.approx(845)
    assert results.summary["total_value"] == pytest.approx(45 * 0.9 * 100 - 2000)


def test_price_impact_is_a_true_quadratic(tmp_path):
    # Buying a earns 71 a - 0.5 (1 + 0.81²) a², which peaks inside the rating.
    earned = figures(two_prices(tmp_path), "t", {"agents.t.resilience": -0.5})["value"]
    assert earned == pytest.approx(71**2 / (2 * (1 + 0.81**2)), rel=1e-5)


def test_the_impact_falls_on_the_whole_position_so_a_second_round_adds_nothing(tmp_path):
    keys = {"agents.t.resilience": -0.5, "auctions.day.rounds": 5}
    assert len(run(two_prices(tmp_path), overrides=keys).bids) == 1


def test_max_action_bounds_the_whole_position_over_auctions(tmp_path):
    auctions = TWO_HOURS | {"later": {"gate": "intraday", "clears": "2h"}}
    keys = two_prices(tmp_path, {"t": TRADER | {"max_action_mw": 50}}, auctions=auctions)
    assert figures(keys, "t")["value"] == pytest.approx(50 * 71)


def test_wear_and_fuel_are_inside_the_value_and_apart_from_the_payment(tmp_path):
    own = figures(two_prices(tmp_path, storage={"wear_cost": 5, "discharge_cost": 10}), "t")
    assert own["usage_cost"] == pytest.approx(1000 + 1620)
    assert [own[k] for k in ("value", "realised_value", "payment")] == pytest.approx([11_580] * 3)


def test_against_an_earlier_award_it_may_pass_the_rating_and_saves_its_wear(tmp_path):
    agents = {
        "early": replay(tmp_path, "early", (1, {0: -81, 1: 100}), bids_in=["week"]),
        "t": TRADER | {"bids_in": ["day"]},
    }
    auctions = {"week": {"gate": "week"}} | TWO_HOURS
    own = figures(two_prices(tmp_path, agents, auctions=auctions, storage={"wear_cost": 1}), "t")
    assert own["value"] == pytest.approx(262 * 100 - 281 * 10 - (200 - 100))


def test_losses_follow_the_books_quarters_and_not_their_mean(tmp_path):
    quarters = {0: 100, 0.25: -81, 0.5: 100, 0.75: -81}
    agents = {
        "early": replay(tmp_path, "early", (1, quarters), bids_in=["week"]),
        "t": TRADER | {"bids_in": ["day"]},
    }
    auctions = {"week": {"gate": "week", "step": "15min"}} | TWO_HOURS
    results = run(two_prices(tmp_path, agents, auctions=auctions, resolution="15min"))
    sold = (200 + 19) / 2 * 0.81  # with 100 MW more, the quarters alternate between 200 and 19 MW
    assert results.summary["agents"]["t"]["value"] == pytest.approx(100 * sold - 10 * 100)
    assert_deliverable(results)


def test_with_nothing_to_gain_it_stays_out_even_where_wash_trades_are_free():
    lossless = {"charge_efficiency": 1, "discharge_efficiency": 1}
    assert run(scenario({"t": TRADER}, {"spot_price": 50}, storage=lossless)).bids.empty


def test_among_equal_profiles_it_moves_the_least_energy(tmp_path):
    lossless = {"charge_efficiency": 1, "discharge_efficiency": 1}
    results = run(two_prices(tmp_path, auctions={"day": {"gate": "day"}}, storage=lossless))
    assert results.profiles["action_mw"].abs().sum() == pytest.approx(400)


def test_at_a_negative_price_it_never_charges_and_discharges_at_once():
    assert figures(scenario({"t": TRADER}, {"spot_price": -50}), "t")["value"] == pytest.approx(
        32_300
    )


def test_672_negative_quarters_end_with_a_feasible_bid_and_its_gap():
    auctions = {"week": {"gate": "week", "step": "15min"}}
    results = run(
        scenario({"t": TRADER}, {"spot_price": -50}, auctions, days=7, resolution="15min")
    )
    (bid,) = results.bids.itertuples()
    # With no whole quarters to respect, it would charge 400/562 of the time.
    ideal = 168 * 400 / 562 * 200 * 0.19 * 50
    assert bid.outcome == "won"
    assert 0.99 * ideal < bid.value <= ideal
    assert 0 < bid.gap < 0.01
    assert results.summary["unproved_bids"] == 1
    assert_deliverable(results)


def test_a_long_window_is_mended_around_its_burning(tmp_path):
    prices = series_file(tmp_path, "prices", [50] * 500 + [-50] * 8 + [50] * 548)
    auctions = {"all": {"gate": "week", "every": "44d", "clears": "44d"}}
    results = run(scenario({"t": TRADER}, {"spot_price": prices}, auctions, days=44))
    (bid,) = results.bids.itertuples()
    # It is paid for 7 hours of 200 MW, sells 54 MWh at a loss to fit them, and 1080 at a gain.
    best = 50 * (1400 - 54) + 50 * 1080
    assert bid.value == pytest.approx(best)
    assert 0 < bid.gap < 0.05
    assert_deliverable(results)


def test_perfect_forecasts_realise_what_was_expected():
    auctions = {"week": {"gate": "week"}, "day": {"gate": "day"}}
    agent = TRADER | {"resilience": -0.05}
    own = figures(scenario({"t": agent}, synthetic("spot_price"), auctions, days=3), "t")
    assert own["realised_value"] == pytest.approx(own["value"], rel=1e-9)


def test_a_replayed_bid_realises_its_stated_value(tmp_path):
    agent = replay(tmp_path, "r", (7, cycle()), (9, cycle(50)), (3, cycle(10, 27, 30)))
    results = run(scenario({"r": agent}, days=2))
    assert results.bids["outcome"].tolist() == ["won", "lost", "won"]
    assert results.days["realised_value"].tolist() == [9, 3]


@pytest.mark.parametrize(
    "gate",
    [
        {"gate": "real-time", "every": "45min", "step": "1h", "clears": "4h"},
        {"gate": "hour", "step": "2h"},
        {"gate": "day", "clears": "90min"},
        {"gate": "day", "step": "2h", "clears": "2d"},
    ],
)
def test_steps_off_the_hours_are_settled_at_their_true_cash_flow(tmp_path, gate):
    prices = series_file(tmp_path, "p", [(37 * q) % 200 for q in range(200)], "2023-10-29", "15min")
    keys = scenario({"t": TRADER}, {"spot_price": prices}, {"odd": gate}, resolution="15min")
    results = run(keys | {"start": "2023-10-29", "days": 2})
    cash = -(results.schedule["net_mw"] * results.series["spot_price"]).sum() / 4
    assert cash > 0
    assert results.agents.loc["t", ["value", "realised_value"]].tolist() == pytest.approx(
        [cash] * 2
    )
