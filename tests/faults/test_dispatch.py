"""What is reported of plants and lines: one answer per seed, and that of the final book."""

import numpy as np
import pytest

from building import replay, scenario, series_file, solver_path, warned
from stackbid.agents.bidders.supply import market_schedule
from stackbid.experiments import run

SMALL = {"charge_mw": 10, "discharge_mw": 10, "energy_mwh": 20}
LOSSLESS = SMALL | {"charge_efficiency": 1, "discharge_efficiency": 1}


def grid(far_cost, far_mw):
    return {
        "type": "tso-redispatch",
        "storage_node": "town",
        "wind_node": "far",
        "load_shares": {"town": 1},
        "lines": [{"from": "far", "to": "town", "capacity_mw": 100}],
        "plants": {
            "far": {"node": "far", "max_mw": far_mw, "costs": [far_cost] * 3},
            "town": {"node": "town", "max_mw": 200, "costs": [60] * 3},
        },
    }


def on_path(path, keys):
    market_schedule.cache_clear()
    with solver_path(path):
        return run(keys)


@pytest.mark.parametrize("path", range(4))
def test_wind_is_not_curtailed_for_a_plant_that_costs_as_little(tmp_path, path):
    series = {"load": series_file(tmp_path, "load", [80] * 12 + [130] * 12), "wind": 70}
    own = on_path(path, scenario({"g": grid(0, 100)}, series, storage=SMALL)).summary["agents"]["g"]
    assert (own["curtailed_mwh_with_storage"], own["curtailed_mwh_without_storage"]) == (0, 0)
    assert own["realised_value"] == pytest.approx(648)


@pytest.mark.parametrize("kind", ["genco", "tso-redispatch"])
def test_the_seed_and_not_the_solver_shares_output_among_equal_plants(kind):
    plant = {"max_mw": 60, "costs": [60] * 3}
    if kind == "genco":
        agent = {"type": kind, "plants": {"town": plant, "twin": plant, "third": plant}}
    else:
        agent = grid(10, 200)
        agent["plants"] |= dict.fromkeys(("town", "twin"), plant | {"node": "town"})
    keys = scenario({"g": agent | {"max_action_mw": 0}}, {"load": 130, "wind": 0}, storage=SMALL)

    def outputs(seed, path):
        details = on_path(path, keys | {"seed": seed}).details["g"]
        return details.filter(regex="^(output|on)_").round(6).to_dict("list")

    assert outputs(1, 0) == outputs(1, 1) == outputs(1, 2) != outputs(2, 0)


@pytest.mark.parametrize("path", range(3))
def test_a_plant_that_idles_for_free_is_not_started_again_the_next_day(tmp_path, path):
    plant = {"max_mw": 60, "costs": [10] * 3, "start_cost": 500, "initial_hours": -1}
    agent = {"type": "genco", "plants": {"only": plant}, "max_action_mw": 0}
    load = series_file(tmp_path, "load", ([0] * 6 + [50] * 12 + [0] * 6) * 2)
    results = on_path(path, scenario({"g": agent}, {"load": load}, storage=SMALL, days=2))
    assert results.summary["agents"]["g"]["cost_without_storage"] == pytest.approx(12_000 + 500)


@pytest.mark.parametrize("path", range(3))
def test_a_vpp_generates_where_the_price_just_covers_its_cost(tmp_path, path):
    series = {"spot_price": series_file(tmp_path, "price", [20] * 6 + [40] * 12 + [90] * 6)}
    series |= {"reserve_up_price": 0, "reserve_down_price": 0, "generation": 8, "generation_min": 0}
    vpp = {"type": "vpp", "generation_cost": 40, "role": "producer"}
    results = on_path(path, scenario({"v": vpp}, series, storage=SMALL))
    assert results.details["v"]["generation_mw"][6:].tolist() == pytest.approx([8] * 18)
    assert results.summary["agents"]["v"]["bill_without_storage"] == pytest.approx(-8 * 1020)


@pytest.mark.parametrize(("mw", "hours", "mwh"), [(10, 1, 5), (5, 0, 0)])
def test_congestion_that_a_later_award_creates_is_reported(tmp_path, mw, hours, mwh):
    later = replay(tmp_path, "later", (1, {3: mw, 18: -mw}), bids_in=["late"])
    agents = {"g": grid(10, 200) | {"bids_in": ["day"]}, "later": later}
    auctions = {"day": {"gate": "day"}, "late": {"gate": "intraday"}}
    results = run(scenario(agents, {"load": 95, "wind": 0}, auctions, LOSSLESS))
    own = results.summary["agents"]["g"]
    assert (own["later_overload_hours"], own["later_overload_mwh"]) == pytest.approx((hours, mwh))
    assert warned(results, "later awards added 5 MWh of overload in 1 hour,") == bool(hours)


def test_a_later_award_that_overloads_a_line_only_beside_the_tsos_own_is_reported(tmp_path):
    load = np.full(24, 100)
    load[[3, 18]] = 90, 108
    later = replay(tmp_path, "later", (1, {3: 6, 5: -6}), bids_in=["late"])
    agents = {"g": grid(10, 200) | {"bids_in": ["day"]}, "later": later}
    auctions = {"day": {"gate": "day"}, "late": {"gate": "intraday"}}
    series = {"load": series_file(tmp_path, "load", list(load)), "wind": 0}
    unit = LOSSLESS | {"charge_mw": 20, "energy_mwh": 100}
    own = run(scenario(agents, series, auctions, unit)).summary["agents"]["g"]
    assert own["later_overload_mwh"] == pytest.approx(90 + 8 + 6 - 100)
