"""Limits on import and export, a VPP behind one, and inflow."""

import numpy as np
import pytest

from building import LOSSLESS, assert_deliverable, scenario, series_file, warned
from drawing import drawn, with_rights
from stackbid.agents import Vpp
from stackbid.experiments import InputError, figures, load_scenario, run
from stackbid.experiments.runs.joint_optimum import joint_optimum

UNIT = LOSSLESS | {"energy_mwh": 40, "initial_mwh": 20}
TRADER = {"t": {"type": "trader"}}
NO_RESERVE = {"reserve_up_price": 0, "reserve_down_price": 0}


@pytest.fixture
def halves(tmp_path):
    return lambda name, early, late: series_file(tmp_path, name, [early] * 12 + [late] * 12)


@pytest.mark.parametrize(("key", "mw"), [("import_limit", 0.5 - 0.2), ("export_limit", 0.1 + 0.2)])
def test_a_limit_binds_the_unit_and_the_sites_load_in_its_direction(halves, key, mw):
    series = {"spot_price": halves("p", 20, 80), "site_load": 0.2, "cap": halves("cap", 0.5, 0.1)}
    series["site_load"] = halves("load", 0.2, 0.2 if key == "export_limit" else 0)
    results = run(scenario(TRADER, series, storage=UNIT | {key: "cap"}))
    assert results.summary["total_value"] == pytest.approx(12 * mw * 60)
    assert not results.summary["warnings"]
    assert_deliverable(results)


def test_a_limit_that_is_finer_than_the_book_counts_at_its_lowest(tmp_path, halves):
    series = {"spot_price": halves("p", 20, 80)}
    series["cap"] = series_file(tmp_path, "cap", [1, 0.25] * 24, step="30min")
    results = run(scenario(TRADER, series, storage=UNIT | {"import_limit": "cap"}))
    assert results.summary["total_value"] == pytest.approx(12 * 0.25 * 60)


@pytest.fixture
def river(halves):
    def keys(mw, **more):
        unit = UNIT | {"inflow": "river", "discharge_efficiency": 0.8, "charge_mw": 1e-9}
        series = {"spot_price": halves("p", 20, 80), "river": mw}
        return scenario(TRADER, series, storage=unit, owner={"operates": ["t"]}) | more

    return keys


def test_a_bidder_holds_a_river_back_without_the_losses_of_charging(river):
    results = run(river(0.5))
    owner = results.summary["owner"]
    assert owner["inflow"] == pytest.approx(12 * 0.4 * (20 + 80))
    assert owner["earnings"] == pytest.approx(24 * 0.4 * 80)
    assert results.schedule["level_mwh"][[11, 23]].tolist() == pytest.approx([26, 20])
    shown = figures.numbers(figures.before_and_after(results, "day"))
    assert shown.filter(like="level").max().tolist() == pytest.approx([20, 26])
    joint = joint_optimum(load_scenario(river(0.5)))
    assert (joint.value, joint.passed_mwh) == pytest.approx((owner["operating"], 0), rel=2e-3)


def test_what_cannot_be_discharged_at_once_is_spilled(river):
    results = run(river(2))
    assert warned(results, "storage.inflow: 18 MWh were spilled")
    assert results.summary["owner"]["earnings"] == pytest.approx(12 * (20 + 80))


def test_the_action_against_the_inflow_moves_the_market_and_is_settled_at_its_price(river):
    results = run(river(0.5, markets={"spot_price": {"impact": 10}}))
    summary, net_mw = results.summary, results.schedule["net_mw"].to_numpy()
    price = results.series["spot_price"].to_numpy() + 10 * net_mw
    assert results.prices["spot_price"].to_numpy() == pytest.approx(price)
    assert summary["owner"]["earnings"] == pytest.approx(-price @ net_mw)
    assert summary["welfare"] == pytest.approx(-price @ net_mw + 10 * net_mw @ net_mw / 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"series.river.constant": -1}, "storage.inflow: .*standing loss.* 2023-01-23T00:00"),
        (
            {
                "series.river.constant": -0.5,
                "storage.charge_mw": 1,
                "storage.max_cycles_per_day": 0.1,
            },
            "storage.inflow: .*max_cycles_per_day",
        ),
        ({"owner": None}, "storage.inflow: .*needs the key owner"),
        ({"series.spot_price": None}, "storage.inflow: .*spot_price"),
        ({"storage.export_limit": "rivers"}, "storage.export_limit: unknown series"),
        (
            {"storage.import_limit": "river", "series.site_load": {"constant": 0.6}},
            "storage.import_limit: .*site_load alone.* 2023-01-23T00:00",
        ),
        (
            {"agents.t": {"type": "vpp", "export_mw": 1, "bids_in": ["day"]}},
            "export_mw.*storage.inflow",
        ),
    ],
)
def test_a_site_that_cannot_work_is_refused_with_its_key(river, change, message):
    with pytest.raises(InputError, match=message):
        load_scenario(river(0.5), change)


def farm(halves, prices, own=None, **series):
    series = (
        {"spot_price": halves("p", *prices), "generation": halves("g", 3, 0)} | NO_RESERVE | series
    )
    return scenario({"v": {"type": "vpp", "export_mw": 2} | (own or {})}, series, storage=UNIT)


@pytest.mark.parametrize(
    ("prices", "series", "value", "curtailed"),
    [
        ((50, 50), {}, 12 * 50, 0),
        ((-10, 5), {}, 12 * 5, 0),  # it must run, so charging only takes what it would curtail
        ((-10, -30), {}, 12 * 30, 24),  # discharging curtails more, and costs nothing
        ((-10, 5), {"generation_min": 0}, 12 * 15, 0),
        ((50, 50), {"own_load": 0.5}, 6 * 50, 0),
    ],
)
def test_a_vpp_curtails_no_more_than_its_export_limit_needs(
    halves, prices, series, value, curtailed
):
    own = run(farm(halves, prices, {"max_reserve_mw": 0}, **series)).summary["agents"]["v"]
    assert [own["value"], own["realised_value"]] == pytest.approx([value] * 2)
    assert own["curtailed_mwh"] == pytest.approx(curtailed, abs=1e-4)


def test_a_band_up_takes_room_from_the_export(halves):
    results = run(farm(halves, (50, 50), {"export_mw": 0.4}, reserve_up_price=100))
    kept = results.details["v"]
    fed_in = -kept["grid_load_mw"] + results.schedule["reserve_up_mw"]
    assert fed_in.to_numpy() == pytest.approx(0.4, abs=1e-5)


def test_an_export_limit_is_refused_beside_another_agent_unless_it_is_a_users_own_field(halves):
    class Mine(Vpp):
        export_mw: float = 0.0

    rival = {"agents.t": {"type": "trader", "bids_in": ["day"]}}
    with pytest.raises(InputError, match=r"agents\.v\.export_mw.*agents\.t"):
        load_scenario(farm(halves, (50, 50)), rival)
    results = run(farm(halves, (50, 50), {"type": Mine}), overrides=rival)
    assert results.summary["total_value"] == 0


@pytest.mark.parametrize("seed", range(8))
def test_at_any_site_the_book_can_be_delivered_and_the_money_adds_up(tmp_path, seed):
    kinds = ("trader", "wind", "value", "blind", "vpp", "live", "aggregator")
    keys, rng = drawn(tmp_path, 1500 + seed, kinds), np.random.default_rng(seed)
    keys = with_rights(keys, rng) if seed % 2 else keys
    for name, values in {"in": [2, 3, 9], "out": [0, 2, 9], "river": [-0.1, 0, 1, 8]}.items():
        keys["series"][name] = series_file(tmp_path, name, rng.choice(values, 48), step="30min")
    keys["storage"] |= {"import_limit": "in", "export_limit": "out", "inflow": "river"}
    keys |= {"owner": {"operates": list(keys["agents"])[:1], "running_cost_per_year": 365}}
    keys |= {"markets": {"spot_price": {"impact": 1}}} if seed % 4 == 0 else {}
    results = run(keys)
    summary, owner = results.summary, results.summary["owner"]
    assert summary["rejected_bids"] == 0
    assert_deliverable(results, 0.25)
    outsiders = results.agents["payoff"].iloc[1:].sum()
    whole = summary["total_realised_value"] + owner["inflow"] - 1
    assert owner["earnings"] + outsiders == pytest.approx(whole)
