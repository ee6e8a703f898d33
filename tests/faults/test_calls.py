"""Live calls on a reserve band."""

import numpy as np
import pytest

from building import assert_deliverable, figures, scenario, series_file, warned
from stackbid.experiments import InputError, run


def test_calls_that_are_equal_but_for_rounding_offset_each_other(case):
    own = case("equal-calls").summary["agents"]["vpp"]
    assert own["realised_value"] == pytest.approx(24 * (15 * 10 + 1.8 * (100 - 20)))
    assert own["unserved_call_mwh"] == 0


def test_only_the_difference_of_two_calls_can_go_unserved(case):
    keys = {"series.reserve_called_up.constant": 0.25, "agents.vpp.role": "producer"}
    own = case("equal-calls", keys).summary["agents"]["vpp"]
    assert own["unserved_call_mwh"] == pytest.approx(24 * (2.25 - 1.8))
    assert own["reserve_revenue"] == pytest.approx(24 * 10 * (9 * 1.8 / 2.25 + 6))


def test_a_band_whose_call_is_never_served_is_not_paid(case):
    results = case("band-never-served")
    assert results.summary["total_realised_value"] == 0
    assert warned(results, "could not serve 60 MWh")


def test_a_band_is_paid_in_the_share_in_which_its_call_was_served(case, tmp_path):
    keys = {
        "series.reserve_called_up": series_file(tmp_path, "up", [0] * 23 + [1, 0], zone="UTC"),
        "series.generation": series_file(tmp_path, "output", [0] * 24 + [4], zone="UTC"),
    }
    own = case("band-never-served", keys).summary["agents"]["vpp"]
    assert own["unserved_call_mwh"] == pytest.approx(6)
    assert own["reserve_revenue"] == pytest.approx(10 * (23 * 10 + 4))
    assert own["value"] == pytest.approx(own["realised_value"])


def test_no_band_is_given_up_for_a_cheap_hour(case):
    results = case("band-given-up")
    own = results.summary["agents"]["vpp"]
    assert (own["lost_band_mw_hours"], own["unserved_call_mwh"]) == (0, 0)
    assert own["energy_revenue"] == pytest.approx(-(0.5 * 20 + 1.875 * 50))
    assert not results.summary["warnings"]


def test_band_that_restoring_needs_is_given_up_with_a_warning(case):
    results = case("band-given-up", {"agents.vpp.max_reserve_mw": 10})
    assert results.summary["agents"]["vpp"]["lost_band_mw_hours"] == pytest.approx(2.5)
    assert warned(results, "gave up 2.5 MW·h")


def finer(folder, auctions, bids_in):
    """A band pays in one quarter only, in an hour in which half of any band is called."""
    paid = [0] * 9 + [8] + [0] * 86
    series = {"spot_price": 50, "up_price": 100, "down_price": 0, "reserve_down_price": 0}
    series["reserve_up_price"] = series_file(folder, "paid", paid, step="15min")
    series["reserve_called_up"] = series_file(folder, "up", [0, 0, 0.5] + [0] * 21)
    vpp = {"type": "vpp", "calls": "live", "max_reserve_mw": 80, "bids_in": bids_in}
    auctions = {"hourly": {"gate": "real-time", "every": "1h", "step": "1h"}} | auctions
    return scenario({"v": vpp}, series | {"reserve_called_down": 0}, auctions, resolution="15min")


@pytest.mark.parametrize(
    "auctions",
    [
        {"fine": {"gate": "real-time"}},
        {"fine": {"gate": "real-time", "clears": "30min"}},
        {"fine": {"gate": "day", "step": "15min"}, "now": {"gate": "real-time"}},
    ],
)
def test_a_band_sold_at_a_finer_gate_is_called_like_any_other(tmp_path, auctions):
    results = run(finer(tmp_path, auctions, ["fine"]))
    own = results.summary["agents"]["v"]
    assert own["reserve_revenue"] == pytest.approx(80 * 8 / 4)
    assert own["called_revenue"] == pytest.approx(40 / 4 * 100)
    assert own["value"] == pytest.approx(own["realised_value"])
    assert_deliverable(results, 0.25)


def test_a_band_that_lasts_part_of_the_only_real_time_step_cannot_be_served(tmp_path):
    results = run(finer(tmp_path, {"fine": {"gate": "day", "step": "15min"}}, ["fine"]))
    assert results.summary["total_realised_value"] == 0
    assert warned(results, "10 MWh", "change within a step")


def test_a_band_is_called_once_however_many_real_time_gates_there_are(tmp_path):
    keys = finer(tmp_path, {"day": {"gate": "day"}, "fine": {"gate": "real-time"}}, ["day"])
    own = figures(keys, "v")
    assert own["called_revenue"] == pytest.approx(40 * 100)
    assert own == figures(keys, "v", {"auctions.hourly": None})
    assert own == pytest.approx(figures(keys, "v", {"auctions.fine": None}))


HOURLY, QUARTERLY = {"gate": "real-time", "every": "1h", "step": "1h"}, {"gate": "real-time"}


def banded(folder, auctions, quarters, storage=None, **own):
    """A band of 4 MW that pays 10 upwards. `quarters` are series by quarter, the rest as usual."""
    series = {"spot_price": 50, "up_price": 50, "down_price": 50, "reserve_up_price": 10}
    series |= dict.fromkeys(("reserve_down_price", "reserve_called_up", "reserve_called_down"), 0)
    for name, given in quarters.items():
        values = np.full(96, float(series[name]))
        values[list(given)] = list(given.values())
        series[name] = series_file(folder, name, list(values), step="15min")
    vpp = {"type": "vpp", "calls": "live", "max_reserve_mw": 4, "bids_in": ["day"]} | own
    unit = {"charge_efficiency": 1, "discharge_efficiency": 1} | (storage or {})
    auctions = {"day": {"gate": "day"}} | auctions
    return scenario({"v": vpp}, series, auctions, unit, resolution="15min")


SPIKE = {"reserve_called_up": {41: 1}, "up_price": {41: 1000}}


@pytest.mark.parametrize(
    "auctions",
    [
        {"fine": QUARTERLY},
        {"coarse": HOURLY, "fine": QUARTERLY},
        {"fine": QUARTERLY, "coarse": HOURLY},
        {"brief": QUARTERLY | {"clears": "15min"}, "fine": QUARTERLY},
    ],
)
def test_another_real_time_auction_does_not_change_what_a_call_earns(tmp_path, auctions):
    own = figures(banded(tmp_path, auctions, SPIKE), "v")
    assert (own["called_revenue"], own["realised_value"]) == pytest.approx((1000, 960 + 1000 - 50))


def test_a_gate_that_leaves_no_time_to_restore_is_passed_over(tmp_path):
    auctions = {"brief": QUARTERLY | {"clears": "15min"}, "coarse": HOURLY}
    keys = banded(tmp_path, auctions, {"reserve_called_up": dict.fromkeys(range(40, 44), 1)})
    assert figures(keys, "v")["called_revenue"] == pytest.approx(4 * 50)


def test_a_step_serves_only_what_is_called_throughout_it(tmp_path):
    quarters = SPIKE | {"reserve_called_up": {40: 0.25, 41: 1, 42: 0.25, 43: 0.25}}
    results = run(banded(tmp_path, {"coarse": HOURLY}, quarters))
    own = results.summary["agents"]["v"]
    assert results.schedule["net_mw"][40:44].tolist() == pytest.approx([-1] * 4)
    assert own["called_revenue"] == pytest.approx((1000 + 3 * 50) / 4)
    assert (own["unserved_call_mwh"], own["uneven_call_mwh"]) == pytest.approx((0.75, 0.75))
    assert own["reserve_revenue"] == pytest.approx(960 - 0.75 * 10)
    assert own["value"] == pytest.approx(own["realised_value"])
    assert warned(results, "0.75 MWh", "change within a step", "shorter every and step")


def test_opposite_calls_at_different_times_do_not_offset_each_other(tmp_path):
    quarters = {"reserve_called_up": {0: 1, 1: 1}, "reserve_called_down": {2: 1, 3: 1}}
    quarters |= {"up_price": {0: 200, 1: 200}, "reserve_down_price": dict.fromkeys(range(96), 10)}
    keys = banded(tmp_path, {"coarse": HOURLY}, quarters, {"initial_mwh": 0}, reserve_hours=0)
    results = run(keys)
    own = results.summary["agents"]["v"]
    assert not results.schedule["net_mw"].any()
    assert (own["unserved_call_mwh"], own["called_revenue"]) == pytest.approx((4, 0))
    assert own["reserve_revenue"] == pytest.approx(2 * 960 - 4 * 10)


def test_leaving_a_call_unserved_does_not_escape_a_negative_price(tmp_path):
    whole_day = range(96)
    quarters = {"reserve_down_price": dict.fromkeys(whole_day, -4)}
    quarters["reserve_called_down"] = dict.fromkeys(whole_day, 1)
    keys = banded(tmp_path, {"brief": HOURLY | {"clears": "1h"}}, quarters, reserve_ratio=1)
    own = figures(keys, "v")
    assert (own["unserved_call_mwh"], own["realised_value"]) == pytest.approx((96, 96 * (10 - 4)))


def test_giving_up_a_band_does_not_escape_a_negative_price(tmp_path):
    quarters = SPIKE | {"reserve_down_price": dict.fromkeys(range(96), -4)}
    unit = {"charge_mw": 4, "discharge_mw": 4}
    own = figures(banded(tmp_path, {"fine": QUARTERLY}, quarters, unit, reserve_ratio=1), "v")
    assert (own["lost_band_mw_hours"], own["reserve_revenue"]) == pytest.approx((1, 96 * (10 - 4)))
    assert own["value"] == pytest.approx(own["realised_value"])


def test_the_refusal_of_a_gate_with_several_steps_a_period_names_the_step(tmp_path):
    with pytest.raises(InputError, match=r"set auctions\.now\.step=1h"):
        run(banded(tmp_path, {"now": {"gate": "real-time", "every": "1h"}}, {}))


@pytest.mark.parametrize("seed", range(4))
def test_in_every_interval_the_reserve_served_is_what_the_unit_delivered(tmp_path, seed):
    rng = np.random.default_rng(seed)
    quarters = {
        f"reserve_called_{side}": dict(enumerate(rng.choice(shares, 24)))
        for side, shares in (("up", [0, 0.5, 1, 1]), ("down", [0, 0, 0.25]))
    }
    quarters["reserve_down_price"] = dict(enumerate(rng.choice([-4, 6], 24)))
    minutes = [30, 60][seed % 2]
    step = f"{minutes}min"
    auctions = {"now": {"gate": "real-time", "every": step, "step": step, "clears": "3h"}}
    unit = {"charge_mw": 5, "discharge_mw": 5}
    results = run(banded(tmp_path, auctions, quarters, unit, reserve_ratio=1))
    calls = results.bids[results.bids["reason"] == "reserve call"].set_index("bid")["window_start"]
    rows = results.profiles[results.profiles["bid"].isin(calls.index)]
    serving = rows[(rows["time"] - rows["bid"].map(calls)).dt.total_seconds() < 60 * minutes]
    details = results.details["v"].set_index("time")
    delivered = serving.set_index("time")["action_mw"].reindex(details.index, fill_value=0.0)
    assert delivered.any()
    served = details["called_down_mw"] - details["called_up_mw"]
    assert served.tolist() == pytest.approx(delivered.tolist(), abs=1e-5)
    assert_deliverable(results, 0.25)
