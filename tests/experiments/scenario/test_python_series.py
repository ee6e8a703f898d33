"""A pandas Series is read like a file, and NumPy's and pandas' values like Python's."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

from building import ZONE, scenario
from stackbid.experiments import InputError, check, load_scenario, run, search, sweep

HOURS = pd.date_range("2023-01-23", periods=24, freq="h")
PRICES = pd.Series(np.arange(24.0), HOURS)
TRADER = {"t": {"type": "trader"}}


def read(source, name="spot_price", **keys):
    loaded = load_scenario(scenario(TRADER, {"spot_price": 1, name: source}, **keys))
    return loaded.series[name].in_run.tolist()


@pytest.mark.parametrize(
    "source",
    [
        PRICES,
        PRICES.tz_localize(ZONE),
        PRICES.tz_localize(ZONE).tz_convert("Asia/Kolkata"),
        PRICES.to_period("h"),
        PRICES.set_axis(HOURS.as_unit("s")),
        PRICES.set_axis(HOURS.as_unit("ns")),
        PRICES.set_axis(HOURS.tz_localize(ZONE).astype(object)),
        PRICES.sample(frac=1, random_state=1),
        *(PRICES.astype(kind) for kind in ("Int64", "Float32", "float32", "category", object)),
        PRICES.to_frame("a;b"),
        PRICES.rename(2023),
        pd.concat([PRICES, PRICES]),
        {"data": PRICES / 4, "scale": np.int64(4)},
        {"file": PRICES},
        {"data": PRICES.shift(-1, "h"), "timezone": "UTC"},
        {"data": PRICES.shift(1, "h"), "time_marks": "end"},
        {"data": PRICES.astype("Int64").mask(PRICES == 5), "fill": "interpolate"},
        {"data": PRICES / 10, "unit": "ct/kWh"},
        {"data": pd.DataFrame({"a": -PRICES, "b": PRICES}), "column": "b"},
    ],
)
def test_every_form_of_a_series_gives_its_values(source):
    assert read(source) == pytest.approx(list(range(24)))


def test_no_digit_is_lost_or_taken_for_thousands():
    for values in (np.random.default_rng(0).normal(size=24) * 1e-3, np.full(24, 1.234)):
        assert read(pd.Series(values, HOURS)) == values.tolist()


@pytest.mark.parametrize(("day", "hours"), [("2023-03-26", 23), ("2023-10-29", 25)])
def test_a_clock_change_keeps_its_hours(day, hours):
    zoned = pd.Series(range(hours), pd.date_range(day, periods=hours, freq="h", tz=ZONE))
    assert read(zoned, start=day) == read(zoned.tz_localize(None), start=day) == list(range(hours))
    for period in "DM":
        assert read(pd.Series([7], pd.PeriodIndex([day], freq=period)), start=day) == [7] * hours


@pytest.mark.parametrize(
    ("series", "message"),
    [
        (PRICES.drop(HOURS[5]), "has no usable value from 2023-01-23 05:00+01:00 to"),
        (PRICES.mask(PRICES == 5), "has no usable value from 2023-01-23 05:00+01:00 to"),
        (pd.concat([PRICES, PRICES[5:6] + 1]), "Rows disagree at 2023-01-23 05:00+01:00"),
        (PRICES[:12], "to 2023-01-23 12:00+01:00, but the run needs"),
        (PRICES.replace(5, np.inf), "'inf' is not a usable number"),
    ],
)
def test_a_series_gets_the_error_of_its_file(series, message, tmp_path):
    series.rename("price").to_csv(tmp_path / "p.csv", index_label="time")
    for source in (series, {"file": tmp_path / "p.csv"}):
        with pytest.raises(InputError, match=r"series\.spot_price: ") as error:
            read(source)
        assert message in str(error.value)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (PRICES.reset_index(drop=True), "no time index"),
        (PRICES.set_axis(HOURS.astype(str)), "no time index"),
        (PRICES.to_numpy(), "no time index"),
        (PRICES[:0], "empty"),
        (PRICES.set_axis(HOURS.where(HOURS.hour != 3)), "row 3: NaT"),
        (PRICES.shift(1, "ms"), "no whole second"),
        (PRICES.rename("ct/kWh"), "set `unit`"),
        (PRICES.rename_axis("time_utc"), "set `timezone`"),
        (PRICES.rename_axis("end"), "set `time_marks"),
        ({"data": PRICES, "decimal": "comma"}, "is for text"),
        (pd.DataFrame({"a": PRICES, "b": PRICES}), "set `column`"),
    ],
)
def test_a_series_that_leaves_a_doubt_is_refused(source, message):
    with pytest.raises(InputError, match=rf"^series\.spot_price: .*{message}"):
        read(source)


def test_the_parts_of_a_dual_price_may_be_series():
    parts = {"state": PRICES * 0 + 1, "up": PRICES, "down": PRICES * np.nan, "mid": PRICES * 2}
    assert read({"dual_price": "short", **parts}) == list(range(24))


def test_a_result_keeps_the_series_as_it_was_and_as_plain_data():
    series = PRICES.copy()
    keys = scenario(TRADER) | {"series": series.to_frame("spot_price")}
    assert check(keys).loc["spot_price", "source"] == "data"
    loaded = load_scenario(scenario(TRADER, {"spot_price": series}), {"series.spot_price.scale": 2})
    series[:] = 0
    results = run(loaded)
    assert results.series["spot_price"].tolist() == list(range(0, 48, 2))
    assert run(json.loads(json.dumps(results.scenario))).bids.equals(results.bids)


@pytest.mark.parametrize("start", [HOURS[0], np.datetime64("2023-01-23", "ns"), date(2023, 1, 23)])
def test_numpy_and_pandas_values_mean_what_pythons_do(start):
    keys = scenario(TRADER, {"spot_price": 1})
    given = {
        **{"start": start, "days": np.int64(1), "resolution": pd.Timedelta(minutes=60)},
        **{"storage.charge_efficiency": np.float32(0.9), "agents.t.firm": np.False_},
        **{"agents.t.bids_in": np.array(["day"]), "auctions.day.every": np.timedelta64(1, "D")},
    }
    assert load_scenario(keys, given).as_document() == load_scenario(keys).as_document()
    with pytest.raises(InputError, match="start: 2023-01-23 06:00:00 is not a date"):
        load_scenario(keys, {"start": HOURS[6]})


def test_a_changed_series_is_never_taken_for_a_finished_study(tmp_path):
    def study(series):
        keys, vary = scenario(TRADER, {"spot_price": series}), {"days": np.arange(1, 2)}
        return sweep(keys, vary, tmp_path / "out", seeds=np.int64(2), jobs=1, report=False)

    assert study(PRICES).runs.equals(study(PRICES.copy()).runs)
    with pytest.raises(InputError, match="whose data differs"):
        study(PRICES.replace(5, 5.000001))


def test_a_search_over_series_is_deaf_to_later_changes(tmp_path):
    base, double = PRICES.copy(), PRICES * 2

    def spoil(*_):
        base[:] = double[:] = 0

    results = search(
        scenario(TRADER, {"spot_price": base}),
        out=tmp_path / "out",
        vary={"series.spot_price": [PRICES / 2, double]},
        **{"trials": np.int64(2), "jobs": 1, "report": False, "progress": spoil},
    )
    best = results.summary["best"]["mean"]
    assert best == pytest.approx(2 * results.summary["unchanged"]["mean"]) and best > 0
    moved = (tmp_path / "out").rename(tmp_path / "moved")
    assert run(moved / "best.yaml").summary["total_realised_value"] == best
