"""A 10 MW, 20 MWh battery in the German markets of 2024.

The hours are the coupled day-ahead auction's. The quarters are those of EXAA's separate and thinly
traded auction at 10:15.
"""

from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from stackbid.experiments import run

MW, DAYS = 10, 366
UNIT = {"charge_mw": MW, "discharge_mw": MW, "energy_mwh": 2 * MW}
UNIT |= {"charge_efficiency": 0.95, "discharge_efficiency": 0.95}
FCR = {"type": "reserve", "symmetric": True, "reserve_hours": 0.25, "power_factor": 1.25}
AGENTS = {
    "trader": ({"type": "trader"}, ["spot_price"]),
    "fcr": (FCR | {"block": "4h"}, ["capacity_price"]),
    "afrr": (
        {"type": "reserve", "block": "4h", "reserve_hours": 1},
        ["reserve_up_price", "reserve_down_price"],
    ),
}
RESERVE = {
    "capacity_price": "fcr",
    "reserve_up_price": "afrr_up",
    "reserve_down_price": "afrr_down",
}
USES = {
    "coupled hours": (["trader"], "1h"),
    "EXAA quarters": (["trader"], "15min"),
    "FCR": (["fcr"], "1h"),
    "aFRR": (["afrr"], "1h"),
    "all, with coupled hours": (list(AGENTS), "1h"),
    "all, with EXAA quarters": (list(AGENTS), "15min"),
}


def scenario(data: Path, names: list[str], step: str, forecast: dict[str, str]) -> dict[str, Any]:
    """With a forecast, from 8 January, so that last week's prices exist."""
    folder, auction = data / "de-2024", "hourly" if step == "1h" else "quarter"
    series = {n: {"file": str(folder / "reserve.csv"), "column": c} for n, c in RESERVE.items()}
    series["spot_price"] = {"file": str(folder / "day_ahead.csv"), "column": f"{auction}_auction"}
    agents = {
        name: keys | {"bids_in": ["day"], "forecasts": dict.fromkeys(reads, forecast)}
        for name, (keys, reads) in AGENTS.items()
        if name in names
    }
    return {
        "start": "2024-01-08" if forecast else "2024-01-01",
        "days": DAYS - 7 * bool(forecast),
        "timezone": "Europe/Berlin",
        "resolution": step,
        "storage": UNIT,
        "series": series,
        "auctions": {"day": {"gate": "day", "step": step}},
        "agents": agents,
        "coalitions": {"optimiser": {"members": names}} if len(names) > 1 else {},
    }


def germany(data: Path, seed: int) -> pd.DataFrame:
    """Realised value per MW and year."""
    table = {}
    forecasts = {"perfect": {}, "last week's": {"lag": "7d"}}
    for (known, forecast), cycles in product(forecasts.items(), (1, 2)):
        table[known, cycles] = column = {}
        for use, (names, step) in USES.items():
            keys = scenario(data, names, step, forecast)
            overrides = {"storage.max_cycles_per_day": cycles, "seed": seed}
            summary = run(keys, overrides=overrides).summary
            column[use] = summary["total_realised_value"] / MW * DAYS / keys["days"]
    return pd.DataFrame(table)
