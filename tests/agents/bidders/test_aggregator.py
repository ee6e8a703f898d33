import numpy as np
import pytest

from building import assert_deliverable, figures, scenario, series_file
from stackbid.experiments import InputError, load_scenario, run
from stackbid.market.organizer import Organizer

BATTERY = {
    "charge_mw": 0.125,
    "discharge_mw": 0.32,
    "energy_mwh": 0.23,
    "charge_efficiency": 0.8,
    "discharge_efficiency": 0.8,
    "min_mwh": 0.046,
    "max_mwh": 0.207,
    "initial_mwh": 0.15,
    "connection_mw": 0.4,
}
FLAT = {"spot_price": 50, "long_price": 50, "short_price": 50, "site_load": 0.05}
DAY = {"day": {"gate": "day"}}
QUARTERS = {"quarter": {"gate": "real-time", "clears": "1h"}}


def district(series, auctions, resolution="15min", **own):
    agents = {"d": {"type": "aggregator", **own}}
    return scenario(agents, FLAT | series, auctions, BATTERY, resolution=resolution)


def test_the_transformer_limits_the_day_ahead_trade(tmp_path):
    prices = series_file(tmp_path, "price", [10] + [100] * 23)
    own = figures(district({"spot_price": prices, "site_load": 0.38}, DAY), "d")
    assert own["value"] == pytest.approx(0.02 * (64 - 10))


def test_a_surplus_earns_the_long_price_and_a_shortage_pays_the_short_price(tmp_path):
    series = {
        "long_price": series_file(tmp_path, "long", [300] + [0] * 95, step="15min"),
        "short_price": series_file(tmp_path, "short", [400] + [20] * 95, step="15min"),
    }
    own = figures(district(series, QUARTERS), "d")
    restored = 3 * 0.125 / 4  # in the window's other three quarters
    assert own["value"] == pytest.approx(own["realised_value"])
    assert own["value"] == pytest.approx(restored * (0.64 * 300 - 20))


def test_the_forecast_load_is_the_contract_and_its_error_is_imbalance():
    series = {"guess": 0.03, "long_price": 10, "short_price": 70}
    keys = district(series, DAY, forecasts={"site_load": {"series": "guess"}})
    own = figures(keys, "d")
    assert own["spot_revenue_without_storage"] == pytest.approx(-24 * 0.03 * 50)
    assert own["imbalance_revenue_without_storage"] == pytest.approx(-24 * 0.02 * 70)


def test_a_long_price_above_the_short_price_stays_bounded():
    auctions = {"once": {"gate": "real-time", "every": "23h", "clears": "30min"}}
    own = figures(district({"long_price": 100, "short_price": 40}, auctions), "d")
    assert own["value"] == pytest.approx(2 * 0.125 / 4 * (64 - 40))
    assert own["realised_value"] == pytest.approx(own["value"])


def dual(side, state, **prices):
    parts = {"up": 200, "down": -20, "mid": 40} | prices
    sources = {key: p if isinstance(p, dict) else {"constant": p} for key, p in parts.items()}
    return {"dual_price": side, "state": state, **sources}


def test_prices_follow_from_the_regulation_state(tmp_path):
    state = series_file(tmp_path, "state", [0, 1, -1, 2] * 24, step="15min")
    up = series_file(tmp_path, "up", [None, 200, None, 30] * 24, step="15min")
    series = {f"{side}_price": dual(side, state, up=up, incentive=1) for side in ("short", "long")}
    loaded = load_scenario(district(series, QUARTERS)).series
    assert loaded["short_price"].in_run[:4].tolist() == [41, 201, -19, 41]
    assert loaded["long_price"].in_run[:4].tolist() == [39, 199, -21, -21]
    hourly = load_scenario(district(series, DAY, "1h")).series
    assert hourly["short_price"].in_run[0] == 66


def test_a_state_whose_price_is_empty_is_refused(tmp_path):
    up = series_file(tmp_path, "up", [200, None] + [200] * 22)
    with pytest.raises(InputError, match="must not be empty, but this fails at 2023-01-23T01:00"):
        run(district({"long_price": dual("long", {"constant": 1}, up=up)}, DAY))


def test_the_battery_follows_as_the_forecast_state_flips_within_a_quarter(tmp_path, monkeypatch):
    """Fig. 5 of Lampropoulos et al.: two-sided, then up, two-sided again, and up again."""
    known_before = [2, 1, 1, 1, 1, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1]  # by minute of the first quarter
    estimates = series_file(tmp_path, "now", known_before[1:] + [0] * 1426, step="1min")
    actual = series_file(tmp_path, "actual", [1] + [0] * 95, step="15min")
    expected = series_file(tmp_path, "expected", [2] + [0] * 95, step="15min")
    series, forecasts = {}, {}
    for side in ("long", "short"):
        for name, state in (("price", actual), ("now", estimates), ("expected", expected)):
            series[f"{side}_{name}"] = dual(side, state, up=200, down=-20, mid=40)
        forecasts[f"{side}_price"] = {
            "series": f"{side}_expected",
            "latest": f"{side}_now",
            "within": "15min",
        }
    control = {"control": {"gate": "real-time", "every": "1min", "step": "1min", "clears": "30min"}}
    close = Organizer.close

    def only_in_the_first_hour(organizer, auction, closure):  # all later prices are flat
        if closure.moment < 60:
            yield from close(organizer, auction, closure)

    monkeypatch.setattr(Organizer, "close", only_in_the_first_hour)
    results = run(district(series, DAY | control, "1min", forecasts=forecasts))
    net = results.schedule["net_mw"].to_numpy()
    plans = results.profiles.merge(results.bids[["bid", "window_start"]])
    plans = plans[plans["time"].dt.minute.lt(15) & plans["time"].dt.hour.eq(0)]
    changes = plans.groupby(plans["window_start"].dt.minute)["action_mw"].sum()
    assert net[0] == 0
    assert net[1:5].max() <= 0 > net[1:5].sum()
    assert changes[1] < 0 < changes[5]
    assert changes[10] < 0
    assert net[5:10].min() >= 0 < net[5:10].sum()
    assert net[10:15].max() <= 0 > net[10:15].sum()
    surplus = -net[:15].sum() / 60
    assert results.details["d"]["imbalance_revenue"][0] == pytest.approx(200 * surplus)
    assert np.abs(net + 0.05).max() <= 0.4
    assert_deliverable(results)


def test_a_window_that_cuts_a_quarter_nets_the_load_on_both_sides_of_the_cut(tmp_path):
    load = series_file(tmp_path, "load", [0.02, 0.02, 0.08] * 96, step="5min")
    gate = {"gate": "real-time", "every": "50min", "step": "5min", "clears": "35min"}
    series = {"site_load": load, "long_price": 0, "short_price": 100}
    # Each quarter nets to its contract, so there is no imbalance to cure.
    assert run(district(series, DAY | {"cut": gate}, "5min")).bids.empty


def test_imbalance_is_settled_per_quarter_even_with_only_an_hourly_gate(tmp_path):
    load = series_file(tmp_path, "load", [0.02, 0.08] * 48, step="15min")
    own = figures(district({"site_load": load, "long_price": 0, "short_price": 100}, DAY), "d")
    assert own["imbalance_revenue_without_storage"] == pytest.approx(-12 * 0.03 * 100)
