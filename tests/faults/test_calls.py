"""Live calls on a reserve band."""

import pytest

from building import assert_deliverable, figures, scenario, series_file, warned
from stackbid.experiments import run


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
    "gate",
    [
        {"gate": "real-time"},
        {"gate": "real-time", "clears": "30min"},
        {"gate": "day", "step": "15min"},
    ],
)
def test_a_band_sold_at_a_finer_gate_is_called_like_any_other(tmp_path, gate):
    results = run(finer(tmp_path, {"fine": gate}, ["fine"]))
    own = results.summary["agents"]["v"]
    assert own["reserve_revenue"] == pytest.approx(80 * 8 / 4)
    assert own["called_revenue"] == pytest.approx(40 / 4 * 100)
    assert own["value"] == pytest.approx(own["realised_value"])
    assert_deliverable(results, 0.25)


def test_a_band_is_not_called_again_at_a_finer_gate(tmp_path):
    keys = finer(tmp_path, {"day": {"gate": "day"}, "fine": {"gate": "real-time"}}, ["day"])
    own = figures(keys, "v")
    assert own["called_revenue"] == pytest.approx(40 * 100)
    assert own == figures(keys, "v", {"auctions.fine": None})
