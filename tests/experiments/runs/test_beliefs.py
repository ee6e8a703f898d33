"""Runs with `published`, `fit`, `scenarios` and a user's forecaster, and what they report."""

import numpy as np
import pytest

from building import scenario, series_file, synthetic, warned
from stackbid.agents import Bidder, BidderError
from stackbid.experiments import InputError, figures, load_scenario, run, sweep
from stackbid.experiments.runs.caveats.of_beliefs import _remedy
from stackbid.market import Forecast, Forecaster

FORECAST = "agents.trader.forecasts.spot_price"
PUBLISHED = {"series.spot_price.published": "11h"}
MODULE = """
from stackbid.market import Forecaster

class Yesterday(Forecaster):
    plus: float = 0.0

    def predict(self, model, past, ahead):
        return past["actual"].iloc[-24:].to_numpy() + self.plus
"""


def trading(forecast, series=None, **keys):
    trader = {"type": "trader", "forecasts": {"spot_price": forecast} if forecast else {}}
    return scenario({"trader": trader}, series or synthetic("spot_price"), **keys)


def german_year(shared, forecast, published):
    overrides = ({FORECAST: forecast} if forecast else {}) | (PUBLISHED if published else {})
    return run(shared / "cases/forecast-year.yaml", overrides=overrides)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("forecast", "published", "realised", "within"),
    [
        (None, False, 19_600.56, 0.001),
        ({"lag": "7d"}, False, 13_840, 0.005),  # by ties
        ({"lag": "1d"}, False, 11_980, 0.005),
        ({"lag": "1d"}, True, 12_970, 0.005),
    ],
)
def test_a_german_year_on_simple_forecasts(shared, forecast, published, realised, within):
    summary = german_year(shared, forecast, published).summary
    assert summary["total_realised_value"] == pytest.approx(realised, rel=within)


@pytest.mark.slow
@pytest.mark.parametrize(("keys", "within"), [({}, 0.1), ({"noise": 12}, 0.25)])
def test_a_german_year_with_fit_realises_about_what_it_expects(shared, keys, within):
    results = german_year(shared, {"fit": "56d"} | keys, published=True)
    realised = results.summary["total_realised_value"]
    assert realised >= 15_300
    assert realised == pytest.approx(results.summary["total_value"], rel=within)
    assert not warned(results, "overbids")


@pytest.mark.slow
def test_a_german_year_with_noise_alone_is_warned_of(shared):
    results = german_year(shared, {"noise": 12}, published=False)
    totals = [results.summary[key] for key in ("total_realised_value", "total_value")]
    assert totals == pytest.approx([9_420, 38_757], rel=1e-3)
    assert warned(results, "trader", "(24%)", "spot_price.fit")


def test_only_many_awards_that_fall_short_are_warned_of_and_all_are_drawn():
    many, few = (run(trading({"noise": 300}, days=days)) for days in (20, 5))
    assert warned(many, "20 awards", "fit")
    assert not warned(few, "overbids")
    drawn = figures.numbers(figures.realised_against_expected(many))
    assert drawn["realised_value"].tolist() == many.days["realised_value"].tolist()


def test_the_figure_shows_what_a_cautious_agent_expects_and_not_what_it_bids():
    risk = {"agents.trader.risk": {"tail": 0.25, "weight": 0.3}}
    results = run(trading({"fit": "14d", "scenarios": 4}, days=2), overrides=risk)
    drawn = figures.numbers(figures.realised_against_expected(results))
    assert drawn["value"].tolist() == pytest.approx(results.bids["mean_value"].tolist())
    assert drawn["value"].sum() > results.summary["total_value"]


def test_the_figure_has_a_point_for_each_week_of_a_weekly_gate():
    results = run(trading(None, auctions={"week": {"gate": "week", "step": "4h"}}, days=9))
    drawn = figures.numbers(figures.realised_against_expected(results))
    assert len(drawn) == 2
    assert drawn["realised_value"].tolist() == pytest.approx(drawn["value"].tolist())


def test_errors_count_once_per_gate_and_leave_out_the_warm_up(tmp_path):
    prices = np.tile(np.arange(24.0), 2) * 9
    errors = np.concatenate([np.full(24, 50), np.tile([3, -1], 12)])
    series = {"spot_price": series_file(tmp_path, "p", prices)}
    series["guess"] = series_file(tmp_path, "g", prices + errors)
    auctions = {"day": {"gate": "day", "rounds": 3, "clears": "2d"}}
    keys = trading({"series": "guess"}, series, auctions=auctions, days=2)
    whole, warmed = (
        run(keys | {"warm_up_days": days}).summary["forecast_errors"]["trader"]["spot_price"]
        for days in (0, 1)
    )
    assert whole == pytest.approx({"mean_error": 52 / 3, "mean_absolute_error": 54 / 3})
    assert warmed == {"mean_error": 1, "mean_absolute_error": 2}


@pytest.mark.parametrize(("gate", "is_out"), [("day", False), ("intraday", True)])
def test_a_published_price_is_no_foresight_but_trading_at_it_is_warned_of(gate, is_out):
    results = run(trading(None, auctions={"sale": {"gate": gate}}), overrides=PUBLISHED)
    assert results.summary["perfectly_known"] == ({} if is_out else {"trader": ["spot_price"]})
    assert warned(results, "trader", "spot_price", "no risk") == is_out
    assert results.summary["series_read"] == {"trader": ["spot_price"]}


@pytest.mark.parametrize(
    ("forecast", "listed"),
    [
        ({"fit": "7d"}, None),
        ({"fit": "7d", "scenarios": 3}, None),
        ({"fit": "7d", "noise": 5}, "known_with_error"),
        ({"fit": "7d", "series": "spot_price"}, "perfectly_known"),
        ({"scenarios": ["spot_price"]}, "perfectly_known"),
        ({"scenarios": ["spot_price", "flat"]}, "known_with_error"),
        ({"scenarios": ["flat", "flat"]}, None),
    ],
)
def test_the_summary_says_which_forecasts_show_the_future(forecast, listed):
    summary = run(trading(forecast, synthetic("spot_price") | {"flat": 50})).summary
    for key in ("perfectly_known", "known_with_error"):
        assert summary[key] == ({"trader": ["spot_price"]} if key == listed else {})


def test_a_constant_is_no_foresight():
    assert run(trading(None, {"spot_price": 50})).summary["perfectly_known"] == {}


def test_every_kind_of_series_may_be_published(tmp_path):
    parts = {name: {"constant": 1} for name in ("state", "up", "down", "mid")}
    kinds = [{"constant": 1}, {"synthetic": "load"}, series_file(tmp_path, "p", range(24))]
    for source in (*kinds, {"dual_price": "long", **parts}):
        loaded = load_scenario(trading(None, {"spot_price": source | {"published": "11h"}}))
        again = load_scenario(loaded.as_document())
        assert again.series["spot_price"].first_unknown(-660, 60) == 24


@pytest.mark.parametrize(
    ("gate", "published", "first"), [("week", None, 9), ("day", None, 11), ("day", "11h", 12)]
)
def test_fit_needs_at_most_a_week_more_and_names_the_first_date(tmp_path, gate, published, first):
    def keys(day):
        prices = series_file(tmp_path, "p", np.arange(24 * 15) % 23, f"2023-01-{day:02}")
        series = {"spot_price": prices | {"published": published}}
        return trading({"fit": "7d", "lag": "7d"}, series, auctions={"sale": {"gate": gate}})

    assert run(keys(first)).summary["total_value"] > 0
    with pytest.raises(InputError, match=f"series.spot_price.*from 2023-01-{first:02} 00:00"):
        run(keys(first + 1))


@pytest.mark.parametrize(
    ("forecast", "message"),
    [
        ({"fit": "36h"}, "fit must be a number of days"),
        ({"fit": "0"}, "fit must be a number of days"),
        ({"fit": "7d", "lag": "8d"}, "lag .* fit"),
        ({"fit": "7d", "latest": "spot_price"}, "latest .* fit beside it needs within"),
        ({"fit": "7d", "scenarios": 7}, r"spot_price.scenarios: 7 is more than the 6 .* fit to 8d"),
        ({"scenarios": 3}, "scenarios needs fit"),
        ({"scenarios": []}, "spot_price.scenarios: must be a list"),
        ({"fit": "7d", "scenarios": 0}, "spot_price.scenarios: must be a list"),
        ({"scenarios": ["lte"]}, "unknown series lte"),
        ({"scenarios": ["spot_price"], "fit": "7d"}, "scenarios .* fit"),
        ({"scenarios": ["late"]}, "spot_price.scenarios: by series.late.published"),
        ({"series": "late"}, "spot_price.series: by series.late.published"),
        ({"fit": "7d", "forecaster": "trees"}, "forecaster: unknown forecaster trees"),
        ({"fit": "7d", "forecaster": Forecaster}, "forecaster: the class has no predict"),
        ({"fit": "7d", "forecaster": dict}, "subclass of stackbid.market.Forecaster"),
    ],
)
def test_a_forecast_that_cannot_work_is_refused_with_its_key(forecast, message):
    series = synthetic("spot_price") | {"late": {"constant": 1, "published": "11h"}}
    with pytest.raises(InputError, match=message):
        load_scenario(trading(forecast, series))


def test_scenarios_of_unequal_number_are_refused():
    forecasts = {"wind": {"scenarios": ["wind"] * 2}, "wind_sold": {"fit": "9d", "scenarios": 3}}
    keys = scenario({"w": {"type": "wind", "forecasts": forecasts}}, synthetic(*forecasts))
    with pytest.raises(InputError, match=r"w.forecasts: .*wind.scenarios has 2, wind_sold.* has 3"):
        load_scenario(keys)


def test_a_forecaster_in_a_module_is_saved_with_its_settings_and_runs_again(tmp_path):
    (tmp_path / "own_forecasters.py").write_text(MODULE)
    own = {"fit": "3d", "forecaster": {"type": "own_forecasters:Yesterday", "plus": 7}}
    keys = trading(own, days=2, code_folder=str(tmp_path))
    results, lagged = (run(k, overrides=PUBLISHED) for k in (keys, trading({"lag": "1d"}, days=2)))
    biases = [r.summary["forecast_errors"]["trader"]["spot_price"] for r in (results, lagged)]
    assert biases[0]["mean_error"] == pytest.approx(biases[1]["mean_error"] + 7)
    run(keys, tmp_path / "out", overrides=PUBLISHED, report=False)
    (tmp_path / "own_forecasters.py").unlink()
    assert (tmp_path / "out/inputs/code/own_forecasters.py").read_text() == MODULE
    assert run(tmp_path / "out/scenario.yaml").bids.equals(results.bids)


@pytest.mark.slow
def test_a_forecaster_given_as_an_object_reaches_workers_and_is_saved(tmp_path):
    class Ramp(Forecaster):
        slope: float = 1.0

        def predict(self, model, past, ahead):
            return self.slope * ahead.index.hour

    keys = trading({"fit": "1d", "forecaster": Ramp(slope=9)})
    found = sweep(keys, {f"{FORECAST}.forecaster.slope": [10, 20]}, seeds=1, jobs=2).runs
    assert found["total_value"][1] == pytest.approx(2 * found["total_value"][0])
    results = run(
        trading(Forecast(fit="1d", forecaster=Ramp(slope=10))), tmp_path / "out", report=False
    )
    assert results.summary["total_value"] == pytest.approx(found["total_value"][0])
    assert run(tmp_path / "out/scenario.yaml").bids.equals(results.bids)


@pytest.mark.parametrize(
    ("answer", "message"), [([1], "each of the 38 rows"), ([np.nan] * 38, "finite")]
)
def test_a_forecaster_that_answers_wrongly_stops_the_run_and_is_named(answer, message):
    class Wrong(Forecaster):
        def predict(self, model, past, ahead):
            return answer

    with pytest.raises(BidderError, match=f"agent trader failed at .*Wrong.predict.*{message}"):
        run(trading({"fit": "1d", "forecaster": Wrong}))


def test_a_rolling_horizon_takes_a_warm_up_and_says_what_reaches_across_its_end():
    keys = trading(None, auctions={"day": {"gate": "day", "clears": "2d"}}, days=4)
    whole, warmed = run(keys), run(keys | {"warm_up_days": 2})
    counted = whole.days["realised_value"][2:].sum()
    assert warmed.summary["total_realised_value"] == pytest.approx(counted)
    assert warned(warmed, "warm-up ends inside a window of day")
    assert not warned(warmed, "knows its series perfectly")


def test_a_users_bidder_that_bids_on_a_published_price_is_warned_of():
    class Own(Bidder):
        reads = ("spot_price",)

        def objective(self, block, action, view):
            return -view["spot_price"] * action.mw

    keys = scenario({"own": {"type": Own}}, synthetic("spot_price"), {"late": {"gate": "intraday"}})
    assert warned(run(keys, overrides=PUBLISHED), "own: it bids on spot_price", "no risk")
    assert not warned(run(keys), "no risk")


@pytest.mark.parametrize(("series", "is_warned"), [("regulation", True), ("up_price", False)])
def test_scenarios_that_leave_an_agent_little_room_are_warned_of(series, is_warned):
    forecasts = {series: {"fit": "14d", "scenarios": 5}}
    tso = {"type": "tso-regulation", "objective": "value", "forecasts": forecasts}
    data = synthetic("spot_price", "regulation", "up_price", "down_price")
    assert warned(run(scenario({"tso": tso}, data)), "tso:", "all its scenarios") == is_warned


def test_latest_of_a_published_series_is_not_said_to_lie_in_the_past():
    keys = trading({"lag": "1d", "latest": "spot_price", "within": "1h"})
    results = run(keys, overrides=PUBLISHED)
    assert warned(results, "latest misses", "published")
    assert not warned(results, "lies before")


@pytest.mark.parametrize(
    ("keys", "advice"),
    [({"latest": "x"}, "in place of latest"), ({"fit": "7d", "scenarios": 2}, "better forecast")],
)
def test_the_advice_to_an_agent_that_overbids_can_be_followed(keys, advice):
    assert advice in _remedy({"spot_price": Forecast(**keys)})


@pytest.mark.parametrize(
    ("gap", "fill", "leaks"),
    [(47, "interpolate", True), (46, "interpolate", False), (47, "hold", False)],
)
def test_a_published_day_that_is_filled_from_the_next_is_warned_of(tmp_path, gap, fill, leaks):
    values = [None if hour == gap else hour % 24 for hour in range(72)]
    prices = series_file(tmp_path, "prices", values, "2023-01-21") | {"fill": fill}
    results = run(trading({"lag": "1d"}, {"spot_price": prices}), overrides=PUBLISHED)
    assert warned(results, "series.spot_price", "too early") == leaks
