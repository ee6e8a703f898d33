from datetime import date

import numpy as np
import pytest

from building import figures, scenario, series_file
from stackbid.experiments import InputError, run
from stackbid.market import Auction, Calendar, Forecast
from stackbid.market.calendar import Span
from stackbid.market.forecasts import Outlook, Series

HISTORY = 24 * 14


def seen(forecast, gate="day", start="2023-01-23", days=1, resolution=60, agent="a", **overrides):
    """What each gate sees of `x`, which counts the intervals since the start; `y` is x + 1000."""
    calendar = Calendar(date.fromisoformat(start), days, "Europe/Brussels", resolution)
    counts = np.arange(-HISTORY, calendar.intervals, dtype=float)
    series = {"x": Series(counts, HISTORY), "y": Series(counts + 1000, HISTORY)}
    outlook = Outlook(calendar, series, {"x": "x"}, {"x": Forecast(**forecast)}, 1, agent)
    timing = Auction(gate=gate, **overrides).timing(resolution)
    return [outlook.expected(closure)["x"] for closure in timing.closures(calendar)]


def test_a_lag_reaches_back_until_the_value_had_ended():
    # The gate closes at 10:00 the day before, so only that day's first ten hours are known.
    assert seen({"lag": "1d"})[0].tolist() == [*range(-24, -14), *range(-38, -24)]


def test_a_lag_in_days_keeps_the_clock_time_over_a_change():
    assert seen({"lag": "7d"}, start="2023-03-27")[0][0] == -167


def test_latest_holds_the_last_value_before_the_gate():
    assert set(seen({"latest": "y"})[0]) == {1000 - 15}


def test_within_holds_it_only_for_the_running_period():
    keys = {"every": "1min", "step": "1min", "clears": "4min", "resolution": 1}
    views = seen({"latest": "y", "within": "15min"}, "real-time", **keys)
    assert views[13].tolist() == [1012, 1012, 15, 16]
    assert views[15].tolist() == [15, 16, 17, 18]


def test_an_error_sharpens_linearly_towards_delivery():
    errors = seen({"series": "y", "sharpens": "4h"}, "hour")[0] - np.arange(24)
    assert errors[:5].tolist() == [250, 500, 750, 1000, 1000]


def test_noise_is_drawn_once_per_interval_and_per_agent():
    first, second, *_ = seen({"noise": 5}, "hour")
    assert first[1:].tolist() == second.tolist()
    assert not np.allclose(first, seen({"noise": 5}, "hour", agent="b")[0])


def test_noise_has_its_spread_and_autocorrelation():
    errors = np.concatenate(seen({"noise": 5}, days=365)) - np.arange(8760)
    assert errors.std() == pytest.approx(5, rel=0.06)
    assert np.corrcoef(errors[1:], errors[:-1])[0, 1] == pytest.approx(0.8, abs=0.02)


def test_a_model_sees_the_mean_of_each_step():
    assert seen({}, resolution=15)[0][:2].tolist() == [1.5, 5.5]


@pytest.mark.parametrize("forecast", [{"lag": "1d"}, {"lag": "5h"}, {"latest": "x"}])
@pytest.mark.parametrize(("gate", "lead"), [("week", 60), ("day", 14), ("hour", 1)])
def test_nothing_seen_comes_from_after_the_gate(forecast, gate, lead):
    every = {"week": 168, "day": 24, "hour": 1}[gate]
    for k, view in enumerate(seen(forecast, gate, days=8)):
        assert view.max() < k * every - lead


def test_later_prices_change_no_lagged_bid_but_only_what_it_realises(tmp_path):
    prices = np.random.default_rng(1).uniform(20, 200, 72)
    changed = np.append(prices[:34], prices[:33:-1])  # from the gate at 10:00 on the second day
    agents = {"t": {"type": "trader", "forecasts": {"spot_price": {"lag": "1d"}}}}
    one, other = (
        run(scenario(agents, {"spot_price": series_file(tmp_path, name, values, "2023-01-21")}))
        for name, values in (("one", prices), ("other", changed))
    )
    assert len(one.bids) == 1
    assert one.bids.equals(other.bids)
    assert one.profiles.equals(other.profiles)
    assert one.summary["total_realised_value"] != other.summary["total_realised_value"]


def test_a_lag_needs_just_the_history_that_it_reads(tmp_path):
    agents = {"t": {"type": "trader", "forecasts": {"spot_price": {"lag": "7d"}}}}
    prices = list(range(24)) * 8
    enough = scenario(agents, {"spot_price": series_file(tmp_path, "a", prices, "2023-01-16")})
    assert figures(enough, "t")["value"] > 0
    short = scenario(agents, {"spot_price": series_file(tmp_path, "b", prices, "2023-01-17")})
    with pytest.raises(InputError, match="the past that a forecast needs"):
        run(short)


def test_what_lies_beyond_a_bare_within_is_reported_as_known_perfectly():
    forecast = {"latest": "spot_price", "within": "1h"}
    keys = scenario(
        {"t": {"type": "trader", "forecasts": {"spot_price": forecast}}},
        {"spot_price": {"synthetic": True}},
    )
    assert run(keys).summary["perfectly_known"] == {"t": ["spot_price"]}
    lagged = run(keys, overrides={"agents.t.forecasts.spot_price.lag": "1d"})
    assert lagged.summary["perfectly_known"] == {}


@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("Europe/Brussels", "2023-03-24"),
        ("Europe/Brussels", "2023-10-27"),
        ("America/Santiago", "2023-09-01"),  # the clocks change at midnight
        ("America/Santiago", "2023-03-31"),
        ("America/Havana", "2023-11-03"),
        ("Australia/Lord_Howe", "2023-03-31"),
    ],
)
@pytest.mark.parametrize("lag", ["1d", "2d", "5h"])
def test_many_moments_shift_as_each_does_alone(zone, start, lag):
    calendar, span = Calendar(date.fromisoformat(start), 6, zone, 30), Span.parse(lag)
    moments = np.arange(0, calendar.end, 30)
    times = -1 - moments // 30 % 3
    alone = [calendar.shift(int(m), span, int(n)) for m, n in zip(moments, times, strict=True)]
    assert calendar.shift_each(moments, span, times).tolist() == alone
