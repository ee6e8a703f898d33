"""What forecasts are worth on German prices, and the winner's curse among calibrated rivals."""

from pathlib import Path
from typing import Any

import pandas as pd
from germany import DAYS, MW, USES, scenario

from stackbid.experiments import load_scenario, run

FIT = {"fit": "56d"}
FORECASTS = {
    "perfect": {},
    "lag: 1d": {"lag": "1d"},
    "lag: 7d": {"lag": "7d"},
    "fit": FIT,
    "LEAR": {"series": "lear_price"},
    "DNN": {"series": "dnn_price"},
    "noise: 12": {"noise": 12},
    "noise: 12 and fit": {"noise": 12} | FIT,
}
COLUMNS = {"spot_price": "price_eur_per_mwh", "lear_price": "lear", "dnn_price": "dnn"}


def _trader(data: Path, forecast: dict[str, Any]) -> dict[str, Any]:
    file = str(data / "forecasts" / "germany.csv")
    series = {name: {"file": file, "column": column} for name, column in COLUMNS.items()}
    series["spot_price"]["published"] = "11h"
    trader = {"type": "trader", "bids_in": ["day"], "forecasts": {"spot_price": forecast}}
    return {
        "start": "2017-01-02",
        "days": 364,
        "timezone": "UTC",  # the source has 24 hours in every day
        "resolution": "1h",
        "storage": {"charge_mw": 1, "discharge_mw": 1, "energy_mwh": 2}
        | {"charge_efficiency": 0.95, "discharge_efficiency": 0.95},
        "series": series,
        "auctions": {"day": {"gate": "day"}},
        "agents": {"trader": trader},
    }


def forecast_year(data: Path, seed: int) -> pd.DataFrame:
    """A small battery's expected and realised value in 2017, by its forecast."""
    rows = {}
    for name, forecast in FORECASTS.items():
        summary = run(_trader(data, forecast) | {"seed": seed}).summary
        rows[name] = {
            "expected": summary["total_value"],
            "realised": summary["total_realised_value"],
            "error": summary["forecast_errors"]["trader"]["spot_price"]["mean_absolute_error"],
        }
    table = pd.DataFrame(rows).T
    return table.assign(share=table["realised"] / rows["perfect"]["realised"])


def germany_fitted(data: Path, seed: int) -> pd.DataFrame:
    """The battery of `germany` per MW and year, from 4 March, so that `fit` has its history."""
    table, days = {}, 303
    for name in ("perfect", "lag: 7d", "fit"):
        table[name] = column = {}
        for use in ("coupled hours", "EXAA quarters", "all, with coupled hours"):
            keys = scenario(data, *USES[use], FORECASTS[name])
            keys |= {"start": "2024-03-04", "days": days, "seed": seed}
            overrides = {f"series.{series}.published": "11h" for series in keys["series"]}
            summary = run(keys, overrides=overrides | {"storage.max_cycles_per_day": 2}).summary
            column[use] = summary["total_realised_value"] / MW * DAYS / days
    return pd.DataFrame(table)


def curse(data: Path, seed: int) -> pd.DataFrame:
    """The built-in `rival-bidders`, with every price forecast calibrated. It reads no data."""
    overrides: dict[str, Any] = {"seed": seed, "series.spot_price.published": "11h"}
    for name in load_scenario("rival-bidders").agents:
        overrides[f"agents.{name}.forecasts.spot_price.fit"] = "56d"
    results = run("rival-bidders", overrides=overrides)
    table = results.agents[["value", "realised_value"]]
    awards = results.summary["auctions"]["day-ahead"]["winners"]
    table = table.assign(awards=[awards.get(name, 0) for name in table.index])
    table.loc["all"] = table.sum()
    return table.assign(share=table["realised_value"] / table["value"])
