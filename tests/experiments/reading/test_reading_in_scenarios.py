"""What a scenario adds to reading: a series' kind, trade at filled prices, and older folders."""

import json
from datetime import datetime, timedelta

import pandas as pd
import pytest
import yaml

from stackbid.agents import Bidder
from stackbid.experiments import load_results, load_scenario, run
from stackbid.experiments.errors import InputError
from stackbid.experiments.scenario.quantities import prices_read

HOURS = list(range(24))
UNIT = {"charge_mw": 1, "discharge_mw": 1, "charge_efficiency": 1, "discharge_efficiency": 1}


def table(name, values, first=0):
    times = (datetime(2023, 1, 23) + timedelta(hours=first + n) for n in range(len(values)))
    return "\n".join([f"time,{name}", *(f"{t},{v}" for t, v in zip(times, values, strict=True))])


def keys(series, agent="trader", energy_mwh=4, **settings):
    return {
        "start": "2023-01-23",
        "days": 1,
        "timezone": "Europe/Brussels",
        "resolution": "1h",
        "storage": UNIT | {"energy_mwh": energy_mwh},
        "series": series,
        "auctions": {"da": {"gate": "day"}},
        "agents": {"a": {"type": agent, "bids_in": ["da"], **settings}},
    }


class Buyer(Bidder):
    reads = ("tariff",)
    may_read = ("price_taking_load",)

    def objective(self, block, action, view):
        return -view.hours * view["tariff"] * action.mw


@pytest.mark.parametrize(("unit", "per_mwh"), [("EUR/MWh", 1), ("ct/kWh", 0.1)])
def test_a_series_with_the_unit_of_a_price_is_one_whatever_its_name(unit, per_mwh):
    text = table(f"cost [{unit}]", [20 * per_mwh] * 12 + [80 * per_mwh] * 12)
    scenario = load_scenario(keys({"tariff": {"data": text, "unit": unit}}, Buyer))
    assert prices_read(scenario, "a") == {"tariff": "tariff"}
    assert run(scenario).summary["total_value"] == pytest.approx(2 * (80 - 20))


def test_a_series_with_the_unit_of_a_power_is_one_whatever_its_name(save):
    load = {"file": str(save(table("kW", [500] * 24)))}
    scenario = load_scenario(keys({"tariff": {"constant": 1}, "price_taking_load": load}, Buyer))
    assert scenario.series["price_taking_load"].in_run.tolist() == [0.5] * 24
    assert "read as a power by its unit" in scenario.notes[0]
    assert not prices_read(scenario, "a")


def test_what_a_bidder_declares_goes_before_the_unit(save):
    flat, prices = {"constant": 1}, {"file": str(save(table("EUR/MWh", HOURS)))}
    series = dict.fromkeys(["spot_price", "reserve_up_price", "reserve_down_price"], flat)
    with pytest.raises(InputError, match="is a price, but the series is a power"):
        load_scenario(keys(series | {"own_load": prices}, "vpp"))
    epex = {"file": str(save(table("kWh", [5] * 24)))}
    scenario = load_scenario(keys({"epex": epex}, prices={"da": "epex"}))
    assert scenario.series["epex"].in_run.tolist() == [5] * 24


def of_fill(scenario):
    return [text for text in run(scenario).summary["warnings"] if "`fill`" in text]


@pytest.mark.parametrize(("role", "agent"), [("spot_price", "trader"), ("tariff", Buyer)])
def test_trade_at_filled_prices_is_warned_of_with_its_energy(role, agent):
    # The evening's 30 is held all morning, and 2 MWh are bought at it to be sold at 90.
    text = table("EUR/MWh", [30] + [""] * 12 + [90] * 12, first=-1)
    (warning,) = of_fill(keys({role: {"data": text, "fill": "hold"}}, agent))
    assert warning.startswith("a: traded 2 MWh at prices that `fill` made up")


def test_a_filled_price_at_which_nobody_trades_gets_no_such_warning():
    text = table("x", [10, 10, 50, "", 50, 90, 90] + [50] * 17)
    scenario = keys({"spot_price": {"data": text, "fill": "hold"}}, energy_mwh=1)
    scenario["storage"] |= {"wear_cost": 25, "initial_mwh": 0}
    assert not of_fill(scenario)


def test_reserve_that_is_sold_at_a_filled_price_is_warned_of():
    up = {"data": table("EUR/MW/h", [5, "", ""] + [5] * 21), "fill": "hold"}
    none = {"constant": 0}
    series = {"reserve_up_price": up, "reserve_down_price": none, "capacity_price": none}
    (warning,) = of_fill(keys(series, "reserve"))
    assert warning.startswith("a: held 2 MWh of reserve")


@pytest.fixture
def saved(tmp_path, save):
    """A result folder's scenario, with one series from a file."""

    def write(text, format_version=1, **settings):
        source = {"file": str(save(text)), **settings}
        (tmp_path / "scenario.yaml").write_text(yaml.dump(keys({"spot_price": source})))
        (tmp_path / "summary.json").write_text(json.dumps({"format_version": format_version}))
        return tmp_path / "scenario.yaml"

    return write


WIDE = "\n".join(
    [",".join(["date", *(f"H{h + 1}" for h in HOURS)])]
    + [",".join([f"2023-01-{day}", *map(str, HOURS)]) for day in (23, 24)]
)


@pytest.mark.parametrize(
    ("text", "settings", "before"),
    [
        (WIDE, {"column": -1}, [23] * 24),
        (table("x", range(48), first=-23), {}, list(range(23, 47))),
        (table("EUR/MW/day", HOURS), {}, HOURS),
        ("date,product,x\n2023-01-23,POS_00_04,7", {}, [7] * 24),
    ],
    ids=["wide", "utc days", "price per day", "one block"],
)
def test_a_folder_of_format_1_is_read_as_before_with_a_warning(saved, text, settings, before):
    scenario = load_scenario(saved(text, **settings))
    assert scenario.series["spot_price"].in_run.tolist() == before
    assert "is read as when its folder was saved" in scenario.notes[0]
    assert load_scenario(scenario.as_document()).series["spot_price"].in_run.tolist() == before


def test_the_keys_that_are_loaded_from_a_folder_of_format_1_are_read_as_before(save, tmp_path):
    run(keys({"spot_price": {"file": str(save(WIDE)), "column": -1}}), tmp_path, report=False)
    summary = json.loads((tmp_path / "summary.json").read_text())
    (tmp_path / "summary.json").write_text(json.dumps(summary | {"format_version": 1}))
    again = run(load_results(tmp_path).scenario)
    assert again.series["spot_price"].tolist() == [23] * 24
    assert "is read as when its folder was saved" in " ".join(again.summary["warnings"])


def test_todays_rules_hold_on_request_and_for_later_folders(saved):
    today = load_scenario(saved(WIDE, column=-1), {"series.spot_price.format_version": None})
    for scenario in (today, load_scenario(saved(WIDE, 2, column=-1))):
        assert (scenario.series["spot_price"].in_run.tolist(), scenario.notes) == (HOURS, ())


def test_a_folder_of_format_1_warns_only_if_its_saved_values_do_not_come_back(saved):
    path = saved(table("x", HOURS))
    pd.DataFrame({"spot_price": HOURS}).to_csv(path.with_name("series.csv"))
    assert not load_scenario(path).notes
    pd.DataFrame({"spot_price": HOURS[::-1]}).to_csv(path.with_name("series.csv"))
    assert "the run is not repeated" in load_scenario(path, {"seed": 1}).notes[0]
