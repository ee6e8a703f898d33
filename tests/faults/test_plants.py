"""Plants' ramps and starting state, and relief that does not last."""

import pytest

from building import scenario, series_file, warned
from stackbid.experiments import run

PEAK = "agents.g.plants.peak"


def cost(results):
    return results.summary["agents"]["g"]["cost_without_storage"]


def test_a_plant_has_no_ramp_limit_that_nobody_set(case):
    assert cost(case("no-ramp-given")) == pytest.approx(18_800)
    assert cost(case("no-ramp-given", {"agents.g.plants.fast.ramp": 1})) == pytest.approx(52_537.5)
    assert cost(case("no-ramp-given", {"agents.g.plants.fast.ramp": 4})) == pytest.approx(18_800)


def test_a_start_ramp_keeps_a_plant_from_dodging_its_ramp(case):
    assert cost(case("ramp-dodged")) == pytest.approx(2040 * 10 + 360 * 90)


def test_a_start_ramp_below_the_least_output_still_lets_a_plant_start(case):
    keys = {f"{PEAK}.start_ramp": 0.1, f"{PEAK}.min_up_hours": 0}
    results = case("plant-starts-off", keys)
    assert cost(results) == pytest.approx(24_500 + (20 + 50 + 20) * 40)
    assert results.summary["total_realised_value"] == pytest.approx(results.summary["total_value"])


@pytest.mark.parametrize(
    ("keys", "peak_mwh"),
    [
        ({}, 50 + 3 * 20),
        ({"initial_hours": None}, 20 + 50),
        ({"initial_hours": 1}, 20 + 50 + 20),
        ({"initial_hours": None, "initial_mw": 0}, 50 + 3 * 20),
        ({"initial_hours": 9, "initial_mw": 20, "ramp": 0.3}, 35 + 50),
    ],
)
def test_a_plant_goes_on_from_its_initial_state(case, keys, peak_mwh):
    results = case("plant-starts-off", {f"{PEAK}.{key}": value for key, value in keys.items()})
    assert cost(results) == pytest.approx(24_500 + peak_mwh * 40)


def test_an_initial_state_binds_beyond_the_first_window():
    plants = {
        "cheap": {"max_mw": 100, "costs": [10] * 3, "min_down_hours": 40, "initial_hours": -10},
        "dear": {"max_mw": 100, "costs": [50] * 3},
    }
    genco = {"type": "genco", "plants": plants, "max_action_mw": 0}
    results = run(scenario({"g": genco}, {"load": 1}, days=2))
    assert cost(results) == pytest.approx(30 * 50 + 18 * 10)


def test_the_redispatching_tsos_plants_start_from_their_state_on_the_first_day(case, tmp_path):
    plant = "agents.grid.plants.cheap"
    keys = {f"{plant}.initial_hours": -1, f"{plant}.min_down_hours": 3, "days": 2}
    keys |= {"series.load": {"constant": 50}, "agents.trader": None, "series.spot_price": None}
    own = case("relief-undone", keys).summary["agents"]["grid"]
    assert own["unserved_mwh_without_storage"] == pytest.approx(100)


def test_relief_that_a_later_award_undid_is_reported(case):
    results = case("relief-undone")
    own = results.summary["agents"]["grid"]
    assert results.schedule["net_mw"][18] == 0
    assert (own["relief_undone_mwh"], own["unserved_mwh_with_storage"]) == pytest.approx((10, 10))
    assert own["uncured_hours_with_storage"] == 1
    assert warned(results, "undid 10 MWh of its relief")
    kept = case("relief-undone", {"agents.trader": None}).summary["agents"]["grid"]
    assert (kept["relief_undone_mwh"], kept["unserved_mwh_with_storage"]) == (0, 0)


def test_flows_are_those_of_the_final_book_on_a_day_with_no_relief(case):
    results = case("relief-undone", {"series.load": {"constant": 50}})
    flows = results.details["grid"]["flow_1_a_b_mw"]
    assert results.schedule["net_mw"].any()
    assert flows.tolist() == pytest.approx((50 + results.schedule["net_mw"]).tolist())


def test_relief_undone_for_a_quarter_counts_for_that_quarter(case, tmp_path):
    prices = series_file(tmp_path, "p", [60] * 76 + [10] + [60] * 23, step="15min", zone="UTC")
    keys = {"resolution": "15min", "auctions.late.step": "15min", "series.spot_price": prices}
    own = case("relief-undone", keys).summary["agents"]["grid"]
    assert own["relief_undone_mwh"] == pytest.approx(2.5)


@pytest.mark.parametrize(
    "keys",
    [
        {"auctions.rd.rounds": 5, "agents.trader.bids_in": ["rd"]},
        {
            "auctions.again": {"gate": "intraday", "lead": "1h"},
            "agents.grid.bids_in": ["rd", "again"],
        },
    ],
)
def test_the_same_relief_is_not_sold_twice(case, keys):
    own = case("relief-undone", keys).summary["agents"]["grid"]
    assert own["value"] == pytest.approx(own["realised_value"])
    assert own["value"] == pytest.approx(10 * (3000 - 1.2 * 10))
    assert own["relief_undone_mwh"] == pytest.approx(10)
