"""What an agent is settled on, and the limits that it keeps within a step."""

import numpy as np
import pytest

from building import figures, scenario, series_file, synthetic, warned
from drawing import GRID
from stackbid.experiments import run

IDLE = {"reserve_price": 1e12}


def quarters(folder, name, values):
    return series_file(folder, name, values * (96 // len(values)), step="15min")


def test_an_hourly_tso_is_settled_on_the_quarters_whatever_else_it_enters(shared):
    path = shared / "cases" / "faults" / "settled-on-means.yaml"
    alone = figures(path, "tso")
    assert alone["needed_mwh"] == pytest.approx(7_500, rel=1e-4)
    assert figures(path, "tso", {"agents.tso.bids_in": ["day", "hour"]}) == alone


def test_an_hourly_tso_serves_only_the_need_that_lasts_the_whole_hour(tmp_path):
    need = [40, 10, 20, 30, 50, -5, 50, 50] + [0] * 88
    series = {"regulation": quarters(tmp_path, "need", need), "spot_price": 10}
    series |= {"up_price": 100, "down_price": 0}
    tso = figures(scenario({"t": {"type": "tso-regulation"}}, series, resolution="15min"), "t")
    assert (tso["needed_mwh"], tso["served_mwh"]) == pytest.approx((255 / 4, 10))
    assert tso["realised_value"] == pytest.approx(tso["value"])


def test_wind_pays_for_each_quarters_deviation_and_charges_only_what_each_gives(tmp_path):
    series = {"wind": quarters(tmp_path, "wind", [190, 10]), "wind_sold": 100}
    series["spot_price"] = series_file(tmp_path, "price", [1] + [100] * 23)
    keys = scenario({"w": {"type": "wind"}}, series, resolution="15min")
    cost = figures(keys, "w")["deviation_cost_without_storage"]
    assert cost == pytest.approx(7.8 * 12 * ((90 - 38) + (90 - 2)))
    results = run(keys, overrides={"agents.w.scheme": "market"})
    assert results.schedule["net_mw"].max() == pytest.approx(10)
    assert results.summary["total_realised_value"] == pytest.approx(results.summary["total_value"])


def test_a_producer_buys_in_no_quarter(tmp_path):
    series = {"generation": quarters(tmp_path, "output", [50, 10])}
    series |= {"reserve_up_price": 0, "reserve_down_price": 0}
    series["spot_price"] = series_file(tmp_path, "price", [10] + [100] * 23)
    keys = scenario({"v": {"type": "vpp", "role": "producer"}}, series, resolution="15min")
    assert figures(keys, "v")["value"] == pytest.approx(10 * 71)


def test_a_users_limit_holds_in_each_quarter_though_its_model_has_hours(tmp_path, own):
    series = {"cap": quarters(tmp_path, "cap", [50, 50, 10, 50])}
    series["spot_price"] = series_file(tmp_path, "price", [10] + [100] * 23)
    results = own(scenario({"u": {"type": "own_bidders:Limited"}}, series, resolution="15min"))
    assert results.summary["total_value"] == pytest.approx(10 * 71)


@pytest.mark.parametrize("idle", [{"gate": "week"}, {"gate": "hour", "every": "12h"}])
def test_a_plant_model_is_not_moved_by_an_auction_in_which_it_wins_nothing(tmp_path, idle):
    plants = {
        "base": {"max_mw": 100, "min_mw": 40, "costs": [10] * 3, "min_down_hours": 6},
        "peak": {"max_mw": 200, "costs": [90] * 3},
    }
    load = ([30, 50] * 24 + [150, 90] * 24) * 2
    series = {"load": series_file(tmp_path, "load", load, step="15min")}
    auctions = {"day": {"gate": "day"}, "idle": idle | IDLE}
    genco = {"type": "genco", "plants": plants, "max_action_mw": 5}
    keys = scenario({"g": genco}, series, auctions, days=2, resolution="15min")
    assert figures(keys, "g") == figures(keys, "g", {"agents.g.bids_in": ["day"]})


def test_days_are_settled_again_when_a_first_win_changes_the_periods(tmp_path):
    prices = series_file(tmp_path, "price", ([10] + [100] * 23) * 2 + [10] * 24 + [100] * 24)
    auctions = {"day": {"gate": "day"}, "pair": {"gate": "week", "every": "2d", "clears": "2d"}}
    auctions["pair"]["lead"] = "1h"
    keys = scenario({"t": {"type": "trader"}}, {"spot_price": prices}, auctions, days=4)
    results = run(keys, overrides={"auctions.pair.reserve_price": 20_000})
    assert results.winners["awards"].tolist() == [2, 1]
    assert results.days["realised_value"].tolist()[:3] == pytest.approx([0, 2 * 14_200, 0])
    assert results.summary["total_realised_value"] == pytest.approx(results.summary["total_value"])


@pytest.mark.parametrize("resolution", ["10min", "20min"])
def test_the_aggregators_quarters_are_true_on_a_book_that_cuts_across_them(tmp_path, resolution):
    series = {"site_load": quarters(tmp_path, "load", [0.02, 0.08]), "spot_price": 50}
    series |= {"long_price": 0, "short_price": quarters(tmp_path, "short", [400, 100])}
    results = run(scenario({"d": {"type": "aggregator"}}, series, resolution=resolution))
    own = results.summary["agents"]["d"]
    assert own["imbalance_revenue_without_storage"] == pytest.approx(-12 * 0.03 * 100)
    assert warned(results, "set resolution: 5min")


def test_a_second_daily_gate_does_not_change_the_aggregators_contract_unless_it_wins(tmp_path):
    series = {"site_load": quarters(tmp_path, "load", [0.02, 0.08]), "spot_price": 50}
    series |= {"long_price": 0, "short_price": 100}
    auctions = {"day": {"gate": "day"}, "idle": {"gate": "intraday", "step": "15min"} | IDLE}
    keys = scenario({"d": {"type": "aggregator"}}, series, auctions, resolution="15min")
    assert figures(keys, "d") == figures(keys, "d", {"agents.d.bids_in": ["day"]})


def test_a_peak_that_bids_and_settlement_count_over_other_periods_is_warned_of(own):
    series = {"load": {"synthetic": "load", "scale": 0.1}}
    auctions = {"hours": {"gate": "hour", "every": "6h", "clears": "6h"}}
    results = own(scenario({"p": {"type": "own_bidders:Peak"}}, series, auctions))
    assert results.summary["total_value"] > 1.5 * results.summary["total_realised_value"]
    assert warned(results, "p: its bids were worth")
    assert not own(scenario({"p": {"type": "own_bidders:Peak"}}, series)).summary["warnings"]


def test_a_forecasts_error_is_no_cause_for_that_warning():
    agents = {"t": {"type": "trader", "forecasts": {"spot_price": {"noise": 60}}}}
    summary = run(scenario(agents, synthetic("spot_price"))).summary
    assert summary["total_value"] > 1.5 * summary["total_realised_value"]
    assert not summary["warnings"]


@pytest.mark.parametrize("bids_in", [["day", "idle"], ["idle", "day"]])
def test_the_order_of_bids_in_decides_nothing_for_an_agent_that_never_wins(tmp_path, bids_in):
    plants = {"base": {"max_mw": 20, "costs": [10] * 3}, "peak": {"max_mw": 50, "costs": [99] * 3}}
    auctions = {"idle": {"gate": "intraday", "step": "15min"} | IDLE, "day": {"gate": "day"}}
    agents = {"g": {"type": "genco", "plants": plants, "bids_in": bids_in}}
    keys = scenario(agents, {"load": quarters(tmp_path, "load", [10, 30])}, auctions)
    assert figures(keys | {"resolution": "15min"}, "g")["cost_without_storage"] == pytest.approx(
        4800
    )


@pytest.mark.parametrize("lead", ["2h", "20h"])
def test_a_grid_is_settled_on_the_book_of_the_auction_that_it_wins(tmp_path, lead):
    """On day 1 a trader's charging congests the line, between two of the TSO's gates."""
    load, price = np.full((2, 48), 50.0)
    load[[3, 42]], price[3] = (8, 18), 0
    load[load == 50] = 1
    series = {"load": series_file(tmp_path, "l", load), "wind": 0}
    series["spot_price"] = series_file(tmp_path, "p", price)
    auctions = {"grid": {"gate": "day"}, "idle": {"gate": "day", "lead": lead} | IDLE}
    auctions["trade"] = {"gate": "day", "lead": "9h" if lead == "2h" else "16h"}
    agents = {
        "g": {"type": "tso-redispatch", **GRID, "bids_in": ["idle", "grid"]},
        "t": {"type": "trader", "bids_in": ["trade"], "max_action_mw": 6},
    }
    keys = scenario(agents, series, auctions, days=2)
    assert figures(keys, "g") == figures(keys, "g", {"agents.g.bids_in": ["grid"]})
    assert figures(keys, "g")["value"] > 0


def test_an_auction_that_it_never_wins_does_not_silence_the_warning_of_long_steps(tmp_path):
    auctions = {"day": {"gate": "day"}, "idle": {"gate": "intraday", "step": "15min"} | IDLE}
    series = {"spot_price": quarters(tmp_path, "price", [0, 100])}
    results = run(scenario({"t": {"type": "trader"}}, series, auctions, resolution="15min"))
    assert warned(results, "changes within", "auctions.day.step")


def test_a_peak_that_is_saved_anew_each_day_is_warned_of(tmp_path, own):
    series = {"load": series_file(tmp_path, "load", ([500] * 18 + [900] + [500] * 5) * 3)}
    keys = scenario({"p": {"type": "own_bidders:Peak"}}, series, days=3)
    assert warned(own(keys), "p: two of its periods", "recall")
    assert not own(keys | {"auctions": {"day": {"gate": "week"}}}).summary["warnings"]
    fee = scenario({"p": {"type": "own_bidders:Shaver"}}, series, days=3)
    assert not warned(own(fee), "two of its periods")


def test_a_contract_from_an_auction_that_it_never_wins_is_warned_of(tmp_path):
    series = {"site_load": quarters(tmp_path, "load", [0.02, 0.08]), "spot_price": 50}
    series |= {"long_price": 0, "short_price": 100}
    auctions = {"day": {"gate": "day"} | IDLE, "later": {"gate": "hour", "every": "12h"}}
    keys = scenario({"d": {"type": "aggregator"}}, series, auctions, resolution="10min")
    assert warned(run(keys), "won nothing in day", "bought its site load")
    assert not warned(run(keys, overrides={"agents.d.bids_in": ["later"]}), "won nothing")
