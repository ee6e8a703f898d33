"""What a bidder may know, and what the summary says of it."""

import numpy as np
import pytest

from building import scenario, series_file, synthetic
from stackbid.experiments import InputError, load_scenario, run
from stackbid.market.forecasts import Outlook

HOURS = np.arange(-72, 24)


def outlook(source, forecast, resolution="5min", **gate):
    """What a trader sees of a price, and the closures of its gate."""
    agents = {"t": {"type": "trader", "forecasts": {"spot_price": forecast}}}
    auctions = {"now": {"gate": "real-time", "every": resolution, "step": resolution} | gate}
    loaded = load_scenario(
        scenario(agents, {"spot_price": source}, auctions, resolution=resolution)
    )
    forecasts, sources = loaded.agents["t"].enrolment.forecasts, {"spot_price": "spot_price"}
    seen = Outlook(loaded.calendar, loaded.series, sources, forecasts, 0, "t")
    return seen, list(loaded.gates["now"].closures(loaded.calendar))


def hourly(folder, values=HOURS):
    return series_file(folder, "price", list(values), "2023-01-20")


def test_a_finer_book_does_not_show_the_running_quarters_price(case):
    assert case("latest-sees-ahead").summary["total_realised_value"] == 0


@pytest.mark.parametrize("resolution", ["5min", "20min", "1h"])
@pytest.mark.parametrize("forecast", [{"latest": "spot_price"}, {"lag": "20min"}])
def test_an_hours_price_is_known_once_that_hour_has_ended(tmp_path, resolution, forecast):
    seen, closures = outlook(hourly(tmp_path), forecast, resolution, lead="10min")
    for closure in closures[:30]:
        last_ended = closure.moment // 60 - 1
        assert seen.expected(closure)["spot_price"].max() == last_ended


def test_a_synthetic_hour_is_known_once_it_has_ended():
    seen, closures = outlook({"synthetic": "spot_price"}, {"latest": "spot_price"})
    first = [seen.expected(closure)["spot_price"][0] for closure in closures[:24]]
    assert first == [first[0]] * 12 + [seen.actual(closures[0].window)["spot_price"][0]] * 12


def test_an_interpolated_value_is_not_known_before_the_row_after_its_gap(tmp_path):
    source = hourly(tmp_path, [None if h in (2, 3) else h for h in HOURS]) | {"fill": "interpolate"}
    seen, closures = outlook(source, {"latest": "spot_price"}, "1h")
    assert [seen.expected(c)["spot_price"][0] for c in closures[:7]] == [-1, 0, 1, 1, 1, 4, 5]


def test_a_forecast_reads_back_to_the_last_day_that_has_ended(tmp_path):
    days = series_file(tmp_path, "days", [1, 2, 3, 4], "2023-01-20", "1D")
    seen, closures = outlook(days, {"latest": "spot_price"}, "1h", lead="14h")
    assert [seen.expected(closures[i])["spot_price"][0] for i in (0, 13, 14)] == [2, 2, 3]
    short = series_file(tmp_path, "short", [3, 4], "2023-01-22", "1D")
    with pytest.raises(InputError, match="the past that a forecast needs"):
        outlook(short, {"latest": "spot_price"}, "1h", lead="14h")


@pytest.mark.parametrize("more", [{}, {"sharpens": "1min"}])
def test_the_past_of_a_running_hour_is_only_forecast(tmp_path, more):
    seen, _ = outlook(hourly(tmp_path), {"lag": "1d"} | more)
    assert seen.known(90, "spot_price", slice(10, 14)).tolist() == [0, 0, -23, -23]
    assert seen.known(None, "spot_price", slice(10, 14)).tolist() == [0, 0, 1, 1]


def test_a_span_before_the_run_does_not_wrap_round_to_its_end(tmp_path):
    seen, _ = outlook(hourly(tmp_path), {"lag": "1d"}, "1h")
    assert np.isnan(seen.known(-840, "spot_price", slice(-24, -14))).all()


@pytest.mark.parametrize(
    ("forecast", "gate", "listed"),
    [
        ({"series": "spot_price"}, "day", "perfectly_known"),
        ({"series": "copy"}, "day", "perfectly_known"),
        ({"lag": "1d", "sharpens": "6h"}, "real-time", "perfectly_known"),
        ({"lag": "1d", "sharpens": "6h"}, "hour", "known_with_error"),
        ({"noise": 5}, "day", "known_with_error"),
        ({"lag": "1d", "sharpens": "6h"}, "day", None),
    ],
)
def test_whatever_is_known_in_advance_is_listed(forecast, gate, listed):
    agents = {"t": {"type": "trader", "forecasts": {"spot_price": forecast}}}
    series = synthetic("spot_price") | {"copy": {"synthetic": "spot_price"}}
    summary = run(scenario(agents, series, {"sale": {"gate": gate, "every": "1h"}})).summary
    for key in ("perfectly_known", "known_with_error"):
        assert summary[key] == ({"t": ["spot_price"]} if key == listed else {})


@pytest.mark.parametrize(("connection", "known"), [(250, {"t": ["site_load"]}), (900, {})])
def test_the_room_at_a_connection_that_binds_shows_the_actual_site_load(connection, known):
    agents = {"t": {"type": "trader", "forecasts": {"spot_price": {"lag": "1d"}}}}
    series = synthetic("spot_price") | {"site_load": {"synthetic": True, "scale": 400}}
    summary = run(scenario(agents, series, storage={"connection_mw": connection})).summary
    assert summary["perfectly_known"] == known


PRICES = np.random.default_rng(0).normal(50, 30, 24).round(2)
ERRORS = np.random.default_rng(1).normal(0, 10, 24)
SUN = np.where(np.abs(np.arange(24) - 12) < 5, PRICES, 0)


@pytest.mark.parametrize(
    ("actual", "seen", "listed"),
    [
        (PRICES, PRICES + (np.arange(24) == 23), "perfectly_known"),
        (PRICES, PRICES + ERRORS * (np.arange(24) >= 6), "perfectly_known"),
        (PRICES, PRICES * 1.001, "known_with_error"),
        (PRICES, PRICES.round(), "known_with_error"),
        (PRICES, PRICES + ERRORS, None),
        (PRICES, PRICES + ERRORS * (np.arange(24) != 7), None),
        (SUN, SUN + ERRORS * (SUN != 0), None),
        (np.repeat([10, 90], 12), np.full(24, 90), None),
    ],
)
def test_a_copy_of_the_actual_series_is_listed_and_a_chance_hit_is_not(
    tmp_path, actual, seen, listed
):
    series = {"spot_price": actual, "seen": seen}
    series = {name: series_file(tmp_path, name, list(one)) for name, one in series.items()}
    agents = {"t": {"type": "trader", "forecasts": {"spot_price": {"series": "seen"}}}}
    summary = run(scenario(agents, series)).summary
    for key in ("perfectly_known", "known_with_error"):
        assert summary[key] == ({"t": ["spot_price"]} if key == listed else {})
