"""What someone who writes a bidder is told, and the manual's peak tariff at any gate."""

import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from building import scenario
from stackbid.agents import Bidder, BidderError
from stackbid.experiments import run


def run_with(money, **keys):
    class Mine(Bidder):
        def objective(self, block, action, view):
            return money(action.mw, view)

    return run(scenario({"me": {"type": Mine}}, **keys))


@pytest.mark.parametrize(
    "cost",
    [
        lambda mw: np.maximum(mw, 0),
        lambda mw: np.minimum(mw, 0),
        lambda mw: np.clip(mw, 0, 1),
        lambda mw: np.where(mw > 0, mw, 0),
        lambda mw: np.sign(mw),
        lambda mw: np.abs(mw),
        lambda mw: np.fabs(mw),
        lambda mw: abs(mw).sum(),
        lambda mw: mw.max(),
        lambda mw: max(mw),
        lambda mw: max(mw, 0),
        lambda mw: mw if mw > 0 else 0,
        lambda mw: sum(x for x in mw if x > 0),
        lambda mw: mw[mw > 0].sum(),
        lambda mw: math.fabs(mw[0]),
        lambda mw: np.exp(mw),
    ],
)
def test_looking_at_the_action_points_to_excess(cost):
    with pytest.raises(BidderError, match=r"agent me failed at the day gate .*excess"):
        run_with(lambda mw, _: -cost(mw))


def test_a_missing_return_is_named_and_other_failures_stay_as_they_are():
    with pytest.raises(BidderError, match=r"objective gave None.*`return` missing"):
        run_with(lambda *_: None)
    with pytest.raises(BidderError, match=r"ZeroDivisionError: division by zero$"):
        run_with(lambda *_: 1 / 0)


def test_a_view_has_local_times_over_a_clock_change():
    seen = []
    results = run_with(lambda mw, view: seen.append(view.times) or 0 * mw, start="2023-10-29")
    assert seen[0].hour.tolist() == [0, 1, 2, *range(2, 24)]
    assert seen[0].tolist() == results.schedule["time"].tolist()


@pytest.mark.parametrize(
    "gate",
    [
        {"gate": "day"},
        {"gate": "week"},
        {"gate": "day", "every": "3d"},
        {"gate": "day", "every": "12h", "lead": "1h"},
    ],
)
@pytest.mark.parametrize("resolution", ["1h", "15min"])
def test_the_manuals_peak_tariff_saves_the_fall_in_each_months_peak(gate, resolution):
    page = (Path(__file__).parents[3] / "docs" / "own-bidder.md").read_text(encoding="utf-8")
    names = {"np": np}
    exec(re.search(r"from datetime import timedelta\n.*?return -cost", page, re.S)[0], names)
    load = pd.Series(5.0, pd.date_range("2024-05-30", periods=4 * 96, freq="15min"))
    load[load.index.time == pd.Timestamp("18:00").time()] = [17, 13, 21, 25]
    keys = scenario(
        {"me": {"type": names["PeakTariff"](fee_per_mw=100)}},
        {"load": load},
        {"only": gate | {"step": "1h"}},
        {"charge_mw": 1, "discharge_mw": 1, "energy_mwh": 4},
        **{"start": "2024-05-30", "days": 4, "resolution": resolution},
    )
    results = run(keys)
    load, months = results.series["load"], results.series["time"].dt.month
    peaks = (one.groupby(months).max().sum() for one in (load, load + results.schedule["net_mw"]))
    assert results.summary["total_realised_value"] == pytest.approx(200)
    assert results.summary["total_value"] == pytest.approx(200, abs=0.3)
    assert next(peaks) - next(peaks) == pytest.approx(2)
    assert results.summary["warnings"] == []


def test_money_may_be_a_product_with_local_times_or_a_pandas_series():
    plain = run_with(lambda mw, view: -mw * np.arange(24.0)).summary
    for money in (
        lambda mw, view: -mw * view.times.hour,
        lambda mw, view: pd.Series(np.arange(24.0), view.times) * -mw,
    ):
        summary = run_with(money).summary
        for figure in ("total_value", "total_realised_value"):
            assert summary[figure] == pytest.approx(plain[figure]) and plain[figure] > 0


@pytest.mark.parametrize(
    ("money", "advice"),
    [
        (lambda action, view: action.mw * (view.times.hour < 7), "not by booleans"),
        (lambda action, view: (view.times.hour < 7) * action.mw, "not by booleans"),
        (lambda action, view: action * view.hours, "action.mw"),
        (lambda action, view: action.mw * view.spot_price, r'view\["name"\]'),
    ],
)
def test_a_slip_in_an_objective_is_told_what_to_write(money, advice):
    class Mine(Bidder):
        def objective(self, block, action, view):
            return money(action, view)

    with pytest.raises(BidderError, match=advice):
        run(scenario({"me": {"type": Mine}}))


@pytest.mark.parametrize("answer", [None, False])
def test_a_run_warns_where_wants_returns_nothing(answer):
    class Mine(Bidder):
        def wants(self, view):
            return answer

        def objective(self, block, action, view):
            return action.mw

    warnings = run(scenario({"me": {"type": Mine}})).summary["warnings"]
    assert any("wants(view) gave None" in text for text in warnings) == (answer is None)
