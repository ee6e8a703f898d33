"""`published`, `fit` and `scenarios`, as an outlook applies them at a gate."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from stackbid.market import Auction, Calendar, Forecast, Forecaster
from stackbid.market.calendar import Span
from stackbid.market.forecasts import Outlook, Publication, Series

DAYS_BEFORE = 21
GATES = [{"gate": name} for name in ("week", "day", "intraday", "hour", "real-time")]
GATES += [{"gate": "day", "clears": "2d"}, {"gate": "hour", "every": "5h", "clears": "30h"}]


class World:
    """A run of a few days, with three weeks before it."""

    def __init__(self, start="2023-03-25", days=3, resolution=60, zone="Europe/Brussels"):
        self.calendar = Calendar(date.fromisoformat(start), days, zone, resolution)
        self.history = -self.calendar.midnight(-DAYS_BEFORE) // resolution
        self.size = self.history + self.calendar.intervals
        first = self.calendar.local(self.calendar.midnight(-DAYS_BEFORE))
        self.times = pd.date_range(first, periods=self.size, freq=f"{resolution}min")

    def series(self, values, published=None):
        publication = published and Publication(self.calendar, Span.parse(published))
        return Series(np.asarray(values, float), self.history, None, publication)

    def wandering(self, seed):
        rng = np.random.default_rng(seed)
        slow = np.convolve(rng.normal(size=self.size + 11), np.ones(12), "valid")
        return 50 + 9 * np.sin(self.times.hour.to_numpy() / 3.8) + slow

    def outlook(self, series, **forecasts):
        settings = {role: Forecast(**keys) for role, keys in forecasts.items()}
        return Outlook(self.calendar, series, {r: r for r in forecasts}, settings, 1, "a")

    def closures(self, **gate):
        return list(Auction(**gate).timing(self.calendar.resolution).closures(self.calendar))

    def errors(self, series, forecast, first_only=False, **gate):
        outlook = self.outlook(series, x=forecast)
        each = [
            outlook.expected(closure)["x"] - outlook.actual(closure.window)["x"]
            for closure in self.closures(**gate)
        ]
        return np.concatenate([errors[:1] if first_only else errors for errors in each])


class Everything(Forecaster):
    """Its forecast changes with any value that it is shown."""

    def train(self, past):
        return past.to_numpy().sum()

    def predict(self, model, past, ahead):
        return model + past.to_numpy().sum() + ahead.sum(axis=1)


def test_a_day_is_known_from_the_minute_that_it_is_published():
    series = World("2023-03-26").series([], "11h")  # a day of 23 hours
    assert [series.first_unknown(moment, 60) for moment in (-661, -660)] == [0, 23]
    assert [series.first_unknown(moment, 60) for moment in (12 * 60 - 1, 12 * 60)] == [23, 47]


def test_lag_latest_and_known_use_all_that_is_published():
    world = World("2023-01-23")
    series = {"x": world.series(np.arange(world.size) - world.history, "11h")}
    closure = world.closures(gate="day")[0]
    lagged, latest = (world.outlook(series, x=keys) for keys in ({"lag": "1d"}, {"latest": "x"}))
    assert lagged.expected(closure)["x"].tolist() == list(range(-24, 0))
    assert set(latest.expected(closure)["x"]) == {-1}
    assert lagged.known(-600, "x", slice(22, 26)).tolist() == [22, 23, 0, 1]


@pytest.mark.parametrize(
    "keys", [{"series": "y"}, {"series": "y", "fit": "7d"}, {"scenarios": ["y"]}]
)
def test_known_ends_where_the_series_that_stands_in_is_not_yet_published(keys):
    world = World("2023-01-23")
    series = {"x": world.series(world.wandering(1)), "y": world.series(world.wandering(2), "20h")}
    known = world.outlook(series, x=keys).known(-840, "x", slice(0, 72))
    assert np.isnan(known).tolist() == [False] * 24 + [True] * 48


@pytest.mark.parametrize(
    "forecast",
    [{"noise": 9}, {"lag": "7d"}, {"fit": "14d", "scenarios": 3}, {"scenarios": ["y", "y"]}],
)
def test_every_forecast_and_scenario_shows_what_is_published_and_no_more(forecast):
    world = World()
    series = {"x": world.series(world.wandering(1), "11h"), "y": world.series(world.wandering(2))}
    outlook, closure = (
        world.outlook(series, x=forecast),
        world.closures(gate="intraday", clears="2d")[0],
    )
    for seen in (outlook.expected(closure), *outlook.scenarios(closure)):
        is_actual = seen["x"] == outlook.actual(closure.window)["x"]
        assert is_actual.tolist() == [True] * 24 + [False] * 23


@pytest.mark.parametrize("seed", range(42))
def test_no_value_that_is_unknown_at_a_gate_and_no_earlier_gate_changes_what_it_sees(seed):
    rng = np.random.default_rng(seed)
    start, zone = [
        ("2023-03-25", "Europe/Brussels"),
        ("2023-10-28", "Europe/Brussels"),
        ("2023-09-02", "America/Santiago"),
    ][seed % 3]
    world = World(start, 4, int(rng.choice([15, 60])), zone)
    forecast = [
        {"fit": "14d", "scenarios": 4},
        {"fit": "1d"},
        {"fit": "14d", "scenarios": 2, "series": "y", "lag": "5h"},
        {"fit": "7d", "lag": "7d", "noise": 3},
        {"fit": "9d", "latest": "y", "within": "2h"},
        {"fit": "7d", "series": "y", "lag": "1d", "forecaster": Everything()},
    ][seed // 7]
    closures = world.closures(**GATES[seed % 7])
    *earlier, closure = closures[: 1 + rng.integers(min(len(closures), 60))]
    series, changed = {}, {}
    for name in "xy":
        values, published = world.wandering(rng.integers(99)), rng.choice([None, None, "11h", "0"])
        series[name] = world.series(values, published)
        unknown = world.history + series[name].first_unknown(
            closure.moment, world.calendar.resolution
        )
        other = np.append(values[:unknown], rng.normal(0, 999, world.size - unknown))
        changed[name] = world.series(other, published)
    used, fresh = (world.outlook(data, x=forecast) for data in (series, changed))
    for one in earlier:
        used.expected(one)
    for ask in (lambda outlook: [outlook.expected(closure)], lambda o: o.scenarios(closure)):
        assert [s["x"].tolist() for s in ask(used)] == [s["x"].tolist() for s in ask(fresh)]
    assert np.isfinite(used.expected(closure)["x"]).all()


@pytest.mark.parametrize("start", ["2023-03-25", "2023-10-28", "2023-03-30", "2023-11-02"])
@pytest.mark.parametrize("gate", GATES[:5])
def test_a_habit_on_the_local_clock_is_forecast_exactly_across_a_change(start, gate):
    world = World(start)
    # Flat around the hour that the clocks skip, whose value nobody ever sees.
    habit = np.maximum(world.times.hour.to_numpy(), 3) * np.where(world.times.day_of_week < 5, 2, 1)
    errors = world.errors({"x": world.series(habit)}, {"fit": "14d"}, **gate)
    assert np.abs(errors).max() < 1e-6


@pytest.mark.parametrize("value", [0, -3, 0.1, 1e9])
def test_a_constant_gives_that_constant(value):
    world = World()
    series = {"x": world.series(np.full(world.size, value))}
    for forecast in ({"fit": "14d"}, {"fit": "14d", "noise": 5}, {"fit": "2d", "lag": "1d"}):
        assert not world.errors(series, forecast, gate="day").any()


def test_a_series_that_was_constant_until_today_stays_between_its_two_values():
    world = World()
    series = {"x": world.series(np.arange(world.size) >= world.history + 5)}
    outlook = world.outlook(series, x={"fit": "14d"})
    seen = np.concatenate([outlook.expected(c)["x"] for c in world.closures(gate="real-time")])
    assert (seen.min(), seen.max()) == (0, 1)


def test_a_gate_near_delivery_follows_the_latest_values():
    world = World(days=7)
    series = {"x": world.series(world.wandering(3))}
    far, near = (
        np.abs(world.errors(series, {"fit": "14d"}, first_only, gate=gate)).mean()
        for gate, first_only in (("day", False), ("real-time", True))
    )
    assert near < 0.6 * far


def test_a_fit_removes_the_bias_and_the_scale_of_another_forecast():
    world = World()
    values = world.wandering(4)
    values[0], values[1] = 0, 100  # so that the range does not bind
    series = {"x": world.series(values), "y": world.series(3 * values + 500)}
    errors = world.errors(series, {"fit": "17d", "series": "y"}, gate="real-time")
    assert np.abs(errors[:24]).max() < 1e-3


@pytest.mark.parametrize("gate", [{"gate": "day"}, {"gate": "hour", "step": "1h"}])
def test_a_finer_book_gives_the_same_forecast(gate):
    coarse, fine = World("2023-10-28"), World("2023-10-28", resolution=15)
    values = coarse.wandering(5)
    one = coarse.errors({"x": coarse.series(values)}, {"fit": "14d"}, **gate)
    other = fine.errors({"x": fine.series(values.repeat(4))}, {"fit": "14d"}, **gate)
    assert other == pytest.approx(one, abs=1e-9)


def test_forecasts_and_scenarios_keep_the_range_and_the_order_of_their_series():
    world = World()
    high = (world.wandering(6) / 10 - 4.7).clip(0, 1)
    low = np.where(np.random.default_rng(6).random(world.size) < 0.9, high, 0)
    keys = {"fit": "14d", "scenarios": 8}
    outlook = world.outlook({"x": world.series(low), "y": world.series(high)}, x=keys, y=keys)
    for closure in world.closures(gate="hour")[::3]:
        for seen in (outlook.expected(closure), *outlook.scenarios(closure)):
            assert ((seen["x"] >= 0) & (seen["x"] <= seen["y"]) & (seen["y"] <= 1)).all()


@pytest.mark.parametrize("forecast", [{"fit": "14d", "scenarios": 1}, {"scenarios": ["y"]}])
def test_one_scenario_is_the_plain_forecast(forecast):
    world = World()
    series = {name: world.series(world.wandering(seed)) for seed, name in enumerate("xy")}
    outlook = world.outlook(series, x=forecast)
    plain = world.outlook(series, x={"fit": "14d"} if "fit" in forecast else {"series": "y"})
    for closure in world.closures(gate="day"):
        (only,) = outlook.scenarios(closure)
        assert only["x"].tolist() == plain.expected(closure)["x"].tolist()


def test_scenario_k_has_the_errors_of_the_same_day_in_each_series():
    """Both dip on one day. The published one knows a day more, which must not shift its errors."""
    world = World("2023-01-23")
    values = 50 + np.random.default_rng(7).normal(size=world.size)
    values[[100, 101]] = 0, 100
    values[world.history - 4 * 24 + 18] = 20
    series = {
        "x": world.series(values, "11h"),
        "y": world.series(values),
        "z": world.series(values),
    }
    keys = {"fit": "16d", "scenarios": 6}
    outlook = world.outlook(series, x=keys, y=keys, z={"lag": "1d"})
    courses = outlook.scenarios(world.closures(gate="day")[0])
    assert outlook.scenario_count == len(courses) == 6
    # The latest window that both know lies two days back, so four days back is the third.
    assert [np.argmin([course[name][18] for course in courses]) for name in "xy"] == [2, 2]
    assert len({course["z"].tobytes() for course in courses}) == 1
