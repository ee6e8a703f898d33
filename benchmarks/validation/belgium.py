"""The chains of He et al. (2011) and of He and Delarue (2010), on Belgian data of 2023."""

from pathlib import Path
from typing import Any

import pandas as pd

from stackbid.experiments import load_scenario, run

SERIES = {
    "spot_price": ("day_ahead", "day_ahead_price", 1),
    "load": ("load", "load_actual_mw", 0.1),
    "system_load": ("load", "load_actual_mw", 0.14),
    "regulation": ("imbalance", "net_regulation_volume_mw", 1),
    "up_price": ("imbalance", "up_price_mip", 1),
    "down_price": ("imbalance", "down_price_mdp", 1),
    "imbalance_price": ("imbalance", "imbalance_price_long", 1),  # the same for short positions
    "wind": ("wind", "wind_measured_mw", 0.2),
    "wind_sold": ("wind", "wind_day_ahead_6pm_forecast_mw", 0.2),
    "wind_forecast": ("wind", "wind_most_recent_forecast_mw", 0.2),
}
NO_FORESIGHT = {"agents.tso.foresight": "none", "auctions.hour-ahead.gate": "real-time"}
COLUMNS = [
    "value",
    "realised_value",
    "redispatch_cost_without_storage",
    "uncured_hours_without_storage",
    "relief_undone_mwh",
    "lost_mwh",
]
NO_IMPACT = {"agents.trader.resilience": 0}


def real_series(data: Path, name: str) -> dict[str, Any]:
    """Overrides that put real series in place of a built-in scenario's."""
    used = load_scenario(name).series
    return {
        f"series.{series}": {
            "file": str(data / "be-2023" / f"{file}.csv"),
            "column": column,
            "scale": scale,
        }
        for series, (file, column, scale) in SERIES.items()
        if series in used
    }


def agents(
    data: Path, name: str, days: int, keys: dict[str, Any], only: tuple[str, ...] = ()
) -> dict[str, dict[str, float]]:
    """The agents' figures in a built-in scenario on real series."""
    scenario = load_scenario(name, real_series(data, name) | {"days": days} | keys)
    return run(scenario.only(only or scenario.agents)).summary["agents"]


def he_2011(data: Path, seed: int) -> pd.Series:
    def week(keys: dict[str, Any], *only: str) -> dict[str, dict[str, float]]:
        return agents(data, "three-auctions", 7, keys | {"seed": seed}, only)

    chain, blind = week({}), week(NO_FORESIGHT)
    alone = {name: week({}, name)[name] for name in chain}
    unmoved = week(NO_IMPACT, "trader")["trader"]["value"]
    in_chain = week(NO_IMPACT)["trader"]["value"]
    rows = {
        "overestimate, trader alone": unmoved / alone["trader"]["value"] - 1,
        "overestimate, in the chain": in_chain / chain["trader"]["value"] - 1,
    }
    for label, tso in (
        ("chain, foresight", chain["tso"]),
        ("chain, no foresight", blind["tso"]),
        ("alone, foresight", alone["tso"]),
        ("alone, no foresight", week(NO_FORESIGHT, "tso")["tso"]),
    ):
        rows |= {f"{label}: {key}": tso[key] for key in ("share_served", "served_mwh")}
    for name in chain:
        rows |= {
            f"{name} alone": alone[name]["value"],
            f"{name} in the chain": chain[name]["value"],
        }
    rows["stacked"] = sum(agent["value"] for agent in chain.values())
    by_value = {"agents.tso.objective": "value"}
    rows["tso alone, by value"] = week(by_value, "tso")["tso"]["value"]
    rows["stacked, by value"] = sum(agent["value"] for agent in week(by_value).values())
    return pd.Series(rows)


def he_2010(data: Path, seed: int) -> pd.DataFrame:
    paper = {"seed": seed, "agents.wind.tariff": None}
    chains = {
        "first": agents(data, "three-auctions", 28, {"seed": seed}),
        "second, feed-in": agents(data, "congestion-and-wind", 28, paper),
        "second, market": agents(
            data, "congestion-and-wind", 28, paper | {"agents.wind.scheme": "market"}
        ),
    }
    tables = {
        name: pd.DataFrame(chain).T.reindex(columns=COLUMNS) for name, chain in chains.items()
    }
    return pd.concat(
        {
            name: t.assign(
                total=(total := t["realised_value"].sum()), share=t["realised_value"] / total
            )
            for name, t in tables.items()
        }
    )
