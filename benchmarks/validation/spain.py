"""Table III of Heredia et al. (2015), on Spanish data of 2015."""

from pathlib import Path

import pandas as pd

from stackbid.experiments import run

DAYS = 358  # from 8 January, so that last week's prices exist
MONEY = (
    "energy_revenue",
    "reserve_revenue",
    "called_revenue",
    "profit_with_storage",
    "profit_without_storage",
    "gain",
)
OTHER = (
    "yearly_cycles",
    "payback_years",
    "life_years",
    "return_on_investment",
    "unserved_call_mwh",
    "lost_band_mw_hours",
)


def heredia(data: Path, seed: int) -> pd.DataFrame:
    market = {"file": str(data / "es-2015" / "market.csv")}
    band = market | {"column": "secondary_band_price"}
    keys = {
        "start": "2015-01-08",
        "days": DAYS,
        "seed": seed,
        "series.spot_price": market | {"column": "day_ahead_price"},
        "series.reserve_up_price": band,
        "series.reserve_down_price": band,
        # A price is published only for hours in which that side was called.
        "series.up_price": market | {"column": "secondary_up_price", "fill": "hold"},
        "series.down_price": market | {"column": "secondary_down_price", "fill": "hold"},
        "series.generation": {
            "file": str(data / "es-2015" / "load_wind.csv"),
            "column": "national_wind",
            "scale": 0.0003,
        },
    }
    variants = {
        "known": {},
        "live": {
            "agents.vpp.calls": "live",
            "auctions.calls": {"gate": "real-time", "every": "1h"},
        },
    }
    columns = {}
    for name, variant in variants.items():
        vpp = run("wind-farm-vpp", overrides=keys | variant).summary["agents"]["vpp"]
        columns[name] = {key: vpp[key] * 365 / DAYS for key in MONEY} | {
            key: vpp.get(key) for key in OTHER
        }
    return pd.DataFrame(columns, dtype=float)
