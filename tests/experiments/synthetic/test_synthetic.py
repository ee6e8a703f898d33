from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import linprog

from stackbid.experiments.synthetic import KINDS, synthesize
from stackbid.experiments.synthetic.fitted import FILE, Fitted, fitted
from stackbid.experiments.synthetic.kinds import own_periods
from stackbid.experiments.synthetic.noise import markov
from stackbid.experiments.synthetic.span import EPOCH, MINUTE, Span
from stackbid.physics.wind import power_curve
from synthetic_fit import compare, fit

START = datetime(2023, 1, 1, tzinfo=UTC)
BRUSSELS = "Europe/Brussels"
ZONES = [BRUSSELS, "UTC", "America/New_York", "Asia/Kathmandu", "Australia/Lord_Howe"]

CAPACITY_PRICES = ["fcr_price", "afrr_up_price", "afrr_down_price"]
GERMAN = ["hour_price", "quarter_price", *CAPACITY_PRICES]

decade = cache(compare.decade)


def series(kind, days=7, minutes=15, start=START, timezone=BRUSSELS, seed=0):
    intervals = days * 24 * 60 // minutes
    return synthesize(
        kind, start=start, intervals=intervals, minutes=minutes, timezone=timezone, seed=seed
    )


def timed(values, minutes):
    return pd.Series(values, pd.date_range(START, periods=len(values), freq=f"{minutes}min"))


def daily_shape(values, timezone=BRUSSELS):
    local = values.index.tz_convert(timezone)
    return values.groupby([local.day_of_week >= 5, local.hour]).mean()


def correlation(one, other):
    return np.corrcoef(one, other)[0, 1]


@pytest.fixture(scope="module")
def real(shared):
    return fit.read(shared / "data")


def test_the_power_curve_is_cubic_between_cut_in_and_rated_speed():
    shares = power_curve([-1, 3, 6, 12, 25, 25.1])
    assert_allclose(shares, [0, 0, (216 - 27) / (1728 - 27), 1, 1, 0])


def test_a_power_curve_with_its_speeds_out_of_order_is_refused():
    with pytest.raises(ValueError, match="cut-in < rated"):
        power_curve(5, cut_in_m_s=12)


@pytest.mark.parametrize("kind", KINDS)
def test_a_longer_span_holds_exactly_the_same_values(kind):
    longer = series(kind, days=200, start=START - timedelta(days=180))
    assert_array_equal(series(kind), longer[180 * 96 : 187 * 96])


@settings(max_examples=60)
@given(
    kind=st.sampled_from(KINDS),
    minutes=st.sampled_from([2, 4, 5, 10, 12, 15, 20, 30, 60]),
    offset=st.integers(-40_000_000, 40_000_000),
    timezone=st.sampled_from(ZONES),
)
def test_any_step_from_any_minute_is_the_mean_of_its_minutes(kind, minutes, offset, timezone):
    start = START + offset * MINUTE
    fine = series(kind, 2, 1, start - 7 * MINUTE, timezone)[7 : 7 + 24 * 60]
    coarse = series(kind, 1, minutes, start, timezone)
    assert np.isfinite(coarse).all()
    assert_allclose(coarse, fine.reshape(-1, minutes).mean(axis=1), atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_fixes_the_values(kind):
    assert_array_equal(series(kind, seed=1), series(kind, seed=np.int64(1)))
    assert not np.array_equal(series(kind, seed=1), series(kind, seed=2))


@pytest.mark.parametrize("timezone", ZONES)
def test_the_local_clock_is_right_over_clock_changes(timezone):
    span = Span((START - EPOCH) // MINUTE, 365 * 96, 15, ZoneInfo(timezone))
    local = pd.date_range(START, periods=span.count, freq="15min").tz_convert(timezone)
    assert_array_equal(span.slots, 24 * (local.day_of_week >= 5) + local.hour)


def test_load_follows_the_local_day_and_falls_at_weekends():
    home = daily_shape(timed(decade("load", 60), 60))
    abroad = timed(series("load", 3650, 60, timezone="America/New_York"), 60)
    assert_allclose(daily_shape(abroad, "America/New_York"), home, rtol=0.01)
    assert home[False, 12] > 1.05 * home[True, 12] > 1.1 * home[True, 4]


@pytest.mark.parametrize("name", list(fitted().observed))
def test_generated_statistics_are_near_the_stored_ones(name):
    real = fitted().observed[name]
    made = fit.summarise(decade(name, real.minutes), real.minutes)
    assert made.mean == pytest.approx(real.mean, abs=0.1 * real.deviation)
    # A year has only 2,196 blocks, and a few spikes make much of their deviation.
    within = 0.25 if name in CAPACITY_PRICES else 0.1
    assert made.deviation == pytest.approx(real.deviation, rel=within)
    assert made.step_correlation == pytest.approx(real.step_correlation, abs=0.15)
    assert made.day_correlation == pytest.approx(real.day_correlation, abs=0.15)


def test_the_docs_show_the_present_statistics():
    page = Path(__file__).parents[3] / "docs" / "synthetic.md"
    assert compare.table() in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("low", "high"),
    [
        ("down_price", "up_price"),
        ("long_price", "short_price"),
        ("long_price_estimate", "short_price_estimate"),
    ],
)
def test_paired_prices_never_cross(low, high):
    gap = series(high, 365, 1) - series(low, 365, 1)
    assert gap.min() >= 0 < gap.max()


@pytest.mark.parametrize(("kind", "error_m_s"), [("wind_sold", 1.0), ("wind_forecast", 0.5)])
def test_wind_forecasts_miss_the_speed_by_a_lasting_error(kind, error_m_s):
    wind, forecast = decade("wind", 15), decade(kind, 15)
    speeds = np.linspace(3, 12, 901)
    error = np.interp(forecast, power_curve(speeds), speeds)
    error -= np.interp(wind, power_curve(speeds), speeds)
    # Only on the curve's slope does the output tell the speed.
    on_slope = (wind > power_curve(6)) & (wind < power_curve(9))
    assert error[on_slope].std() == pytest.approx(error_m_s, rel=0.05)
    assert correlation(error[4:], error[:-4]) > 0.7
    assert forecast.min() >= 0 and forecast.max() <= 1


def test_reserve_is_called_one_side_at_a_time_in_seven_hours_of_ten():
    up, down = decade("reserve_called_up", 60), decade("reserve_called_down", 60)
    assert not (up * down).any()
    assert [np.mean(up > 0), np.mean(down > 0)] == pytest.approx([0.35, 0.35], abs=0.01)
    calls = 4 * (up + down)[up + down > 0]
    assert [calls.min(), calls.max()] == pytest.approx([0.7, 1], abs=0.001)


def test_the_district_peaks_in_the_evening_exports_at_times_and_fits_its_transformer():
    load = series("site_load", 365, 1)
    assert -0.05 <= load.min() < 0
    assert 0.3 < load.max() <= 0.385
    assert daily_shape(timed(load, 1))[False].idxmax() in (18, 19)


def test_regulation_states_move_as_fitted():
    transitions = np.array(fitted().imbalance.transitions)
    states = markov(Span(0, 200_000, 15, ZoneInfo("UTC")), 0, "state", transitions)
    moves = pd.crosstab(states[:-1], states[1:], normalize="index")
    assert_allclose(moves, transitions, atol=0.015)


@pytest.mark.parametrize("side", ["long", "short"])
def test_an_estimate_closes_in_on_the_final_price_and_ends_on_it(side):
    errors = series(f"{side}_price_estimate", 28, 1).reshape(-1, 15)
    errors -= series(f"{side}_price", 28)[:, None]
    assert not errors[:, -1].any()
    assert (np.diff(np.abs(errors).mean(axis=0)) < 0).all()


def test_the_estimated_state_flips_within_some_quarters():
    dual = series("short_price_estimate", 28, 1) > series("long_price_estimate", 28, 1) + 10
    quarters = dual.reshape(-1, 15)
    assert 0.05 < np.mean(quarters[:, 0] != quarters[:, -1]) < 0.5


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"kind": "price"}, "'price'; the kinds are spot_price, load"),
        ({"minutes": 7}, "divide 60"),
        ({"minutes": 0}, "divide 60"),
        ({"intervals": -1}, "0 or more"),
        ({"start": datetime(2023, 1, 1)}, "UTC offset"),
        ({"start": START + timedelta(seconds=1)}, "whole minute"),
    ],
)
def test_a_bad_request_is_refused_with_its_rule(mistake, message):
    request = {"kind": "load", "start": START, "intervals": 1, "minutes": 60}
    with pytest.raises(ValueError, match=message):
        synthesize(**request | mistake, timezone="UTC", seed=0)


def test_no_intervals_give_no_values():
    assert series("load", days=0).shape == (0,)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (None, "wind.csv"),
        (["00:00Z,1", "00:15Z,"], "wind_measured_mw without gaps"),
        (["00:00Z,1", "00:15Z,1", "00:45Z,1"], "even steps"),
    ],
)
def test_a_refit_on_bad_data_names_the_fault_and_writes_nothing(rows, message, tmp_path, capsys):
    if rows:
        (tmp_path / "be-2023").mkdir()
        lines = ["timestamp,wind_measured_mw", *(f"2023-01-01T{row}" for row in rows)]
        (tmp_path / "be-2023" / "wind.csv").write_text("\n".join(lines))
    with pytest.raises(SystemExit, match="2"):
        fit.main([str(tmp_path), "--out", str(tmp_path / "fitted.json")])
    assert message in capsys.readouterr().err
    assert not (tmp_path / "fitted.json").exists()


def test_a_refit_gives_the_stored_statistics(shared, tmp_path):
    fit.main([str(shared / "data"), "--out", str(tmp_path / FILE.name)])
    assert Fitted.model_validate_json((tmp_path / FILE.name).read_bytes()) == fitted()


@pytest.mark.parametrize("name", sorted(fitted().processes.keys() & set(KINDS) - set(GERMAN)))
def test_daily_shape_and_quantiles_are_those_of_the_real_data(real, name):
    minutes = fitted().observed[name].minutes
    made, deviation = timed(decade(name, minutes), minutes), real[name].std()
    assert correlation(daily_shape(made), daily_shape(real[name])) > 0.9
    shares = [0.05, 0.25, 0.5, 0.75, 0.95]
    assert_allclose(made.quantile(shares), real[name].quantile(shares), atol=0.15 * deviation)


def test_the_daily_price_range_that_storage_lives_on_is_near_the_real_one(real):
    made, actual = (
        prices.resample("1D").agg(np.ptp).mean()
        for prices in (timed(decade("spot_price", 60), 60), real["spot_price"])
    )
    assert made == pytest.approx(actual, rel=0.1)


@pytest.mark.parametrize(
    "pair",
    [
        ("spot_price", "load"),
        ("spot_price", "wind"),
        ("regulation", "spot_price"),
        ("regulation", "up_price"),
        ("regulation", "down_price"),
    ],
)
def test_kinds_move_together_as_in_the_real_data(real, pair):
    actual = pd.DataFrame({name: real[name] for name in pair}).ffill().corr().iloc[0, 1]
    assert correlation(*(decade(name, 15) for name in pair)) == pytest.approx(actual, abs=0.1)


def test_dual_prices_are_as_frequent_as_in_the_real_data(real):
    made = np.mean(decade("short_price", 15) - decade("long_price", 15) > 10)
    assert made == pytest.approx(np.mean(real["short_price"] - real["long_price"] > 10), abs=0.02)


@pytest.mark.parametrize("timezone", ZONES)
@pytest.mark.parametrize(("kind", "hours"), [("hour_price", 1), *((k, 4) for k in CAPACITY_PRICES)])
def test_a_german_product_has_one_price_on_the_wall_clock_all_year(kind, hours, timezone):
    prices = timed(series(kind, 365, timezone=timezone), 15)
    clock = prices.index.tz_convert(timezone).tz_localize(None)
    products = prices.groupby(clock.floor(f"{hours}h"))
    assert (products.nunique() == 1).all()
    assert (products.first().diff() != 0).mean() > 0.95
    assert kind == "hour_price" or prices.min() > 0


@pytest.mark.parametrize("timezone", ZONES)
def test_an_hourly_book_does_not_average_the_hourly_german_price(timezone):
    midnight = datetime(2024, 5, 1, tzinfo=ZoneInfo(timezone)).astimezone(UTC)
    request = {"start": midnight, "intervals": 2, "minutes": 60, "timezone": timezone}
    assert not own_periods("hour_price", **request).averaged
    assert own_periods("quarter_price", **request).averaged


@pytest.mark.parametrize("name", GERMAN)
def test_german_prices_have_the_real_daily_spread(name):
    real = fitted().observed[name]
    made = fit.summarise(decade(name, real.minutes), real.minutes)
    within = 0.15 if name in CAPACITY_PRICES else 0.05
    assert made.daily_spread == pytest.approx(real.daily_spread, rel=within)


def test_the_intraday_price_is_another_draw_around_the_same_hours():
    one, other = (
        decade(k, 15) - decade("hour_price", 15) for k in ("quarter_price", "intraday_price")
    )
    assert other.std() == pytest.approx(one.std(), rel=0.1)
    assert correlation(one, other) < 0.7


def test_german_prices_have_the_real_shapes_and_move_together_as_the_real_ones(real):
    actual = pd.DataFrame({name: real[name] for name in GERMAN}).ffill()
    made = pd.DataFrame({name: timed(series(name, 3650, timezone="UTC"), 15) for name in GERMAN})
    assert_allclose(made.corr(), actual.corr(), atol=0.16)
    for table in (made, actual):
        table["sawtooth"] = table["quarter_price"] - table["hour_price"]
    shapes = [table.groupby(table.index.time).mean() for table in (made, actual)]
    assert shapes[0].corrwith(shapes[1]).min() > 0.95


def daily_earnings(prices, hours):
    """Of 1 MW and 2 MWh with a round trip of 90% and one cycle a day, knowing all prices."""
    steps, per_day, way = len(prices), round(24 / hours), 0.9**0.5
    each = sparse.eye(steps)
    days = sparse.kron(sparse.eye(steps // per_day), np.ones((1, per_day)))
    best = linprog(
        np.concatenate([prices, -prices, 0 * prices]) * hours,
        A_ub=sparse.hstack([way * hours * days, 0 * days, 0 * days]),
        b_ub=np.full(steps // per_day, 2),
        A_eq=sparse.hstack(
            [-way * hours * each, hours / way * each, each - sparse.eye(steps, k=-1)]
        ),
        b_eq=np.zeros(steps),
        bounds=np.repeat([(0, 1), (0, 1), (0, 2)], steps, axis=0),
    )
    return -best.fun * per_day / steps


@pytest.mark.parametrize(("name", "minutes"), [("hour_price", 60), ("quarter_price", 15)])
def test_a_battery_earns_about_as_much_as_on_the_real_german_prices(real, name, minutes):
    # Samples of the days, to keep the models small.
    made = decade(name, minutes).reshape(3650, -1)[::20].ravel()
    actual = real[name].to_numpy().reshape(366, -1)[::2].ravel()
    earned = [daily_earnings(prices, minutes / 60) for prices in (made, actual)]
    assert earned[0] == pytest.approx(earned[1], rel=0.1)
