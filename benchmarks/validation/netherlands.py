"""The district battery of Lampropoulos et al. (2015), on Dutch data of 2016 and 2018."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stackbid.experiments import run

WEEKS = ("2018-03-05", "2018-07-02", "2018-12-03")
LEVELS = {
    "day-ahead": ["day-ahead"],
    "imbalance": ["intra-hour"],
    "both": ["day-ahead", "intra-hour"],
}


def efficiency_table(data: Path, seed: int) -> pd.DataFrame:
    """The percentage of a lossless battery's revenue that each efficiency loses."""
    imbalance = {"file": str(data / "nl-2018" / "imbalance.csv")}
    keys = {
        "days": 3,
        "seed": seed,
        "resolution": "15min",
        "auctions.control": None,
        "agents.district.forecasts": None,
        "series": {
            "spot_price": {"file": str(data / "nl-2018" / "day_ahead.csv")},
            "long_price": imbalance | {"column": "price_long"},
            "short_price": imbalance | {"column": "price_short"},
        },
    }

    def revenue(auctions: list[str], efficiency: float) -> float:
        variant = {
            "agents.district.bids_in": auctions,
            "storage.charge_efficiency": efficiency,
            "storage.discharge_efficiency": efficiency,
            "storage.charge_mw": 0.1 / efficiency,  # the paper rates it at its terminals
            "storage.discharge_mw": 0.4 * efficiency,
        }
        runs = (run("district-battery", overrides=keys | variant | {"start": w}) for w in WEEKS)
        return sum(results.summary["total_realised_value"] for results in runs)

    efficiencies = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5)
    table = pd.DataFrame({e: {n: revenue(a, e) for n, a in LEVELS.items()} for e in efficiencies})
    lost = 100 * (1 - table.div(table[1.0], axis=0))
    return lost.drop(columns=1.0).assign(lossless_revenue=table[1.0])


def _states_so_far(data: Path) -> pd.DataFrame:
    """For each minute, the state and prices of its quarter up to then, and as it ended."""
    minutes = pd.read_csv(data / "nl-2016" / "balance_delta.csv", index_col="timestamp")
    quarter = pd.to_datetime(minutes.index, utc=True).floor("15min")
    up = minutes["highest_up_price_eur_per_mwh"].fillna(-np.inf).groupby(quarter).cummax()
    down = minutes["lowest_down_price_eur_per_mwh"].fillna(np.inf).groupby(quarter).cummin()
    went_up, went_down = np.isfinite(up), np.isfinite(down)
    so_far = pd.DataFrame(
        {
            "state": np.select([went_up & went_down, went_up, went_down], [2, 1, -1], 0),
            "up": up.where(went_up),
            "down": down.where(went_down),
            "mid": minutes["mid_price_eur_per_mwh"],
        }
    )
    return so_far.add_prefix("now_").join(
        so_far.groupby(quarter).transform("last").add_prefix("final_")
    )


def minute_control(data: Path, seed: int) -> pd.DataFrame:
    """One day with two levels of control and with three, under two forecasts of later quarters."""
    with tempfile.TemporaryDirectory() as folder:
        states = Path(folder, "states.csv")
        _states_so_far(data).to_csv(states)

        def price(side: str, when: str) -> dict[str, Any]:
            parts = ("state", "up", "down", "mid")
            return {"dual_price": side} | {
                p: {"file": str(states), "column": f"{when}_{p}"} for p in parts
            }

        keys = {
            "start": "2016-04-12",
            "seed": seed,
            "series.spot_price": {"file": str(data / "nl-2016" / "day_ahead.csv")},
        }
        for side in ("long", "short"):
            keys |= {
                f"series.{side}_price": price(side, "final"),
                f"series.{side}_now": price(side, "now"),
            }
        by_spot = {
            f"agents.district.forecasts.{s}_price.series": "spot_price" for s in ("long", "short")
        }
        two_levels = {"agents.district.bids_in": ["day-ahead", "intra-hour"]}
        rows = {}
        for forecast, known in (("known", {}), ("the spot price", by_spot)):
            for levels, gates in ((2, two_levels), (3, {})):
                summary = run("district-battery", overrides=keys | known | gates).summary
                rows[forecast, levels] = {
                    key: summary[key] for key in ("total_value", "total_realised_value", "cycles")
                } | {"control_awards": summary["auctions"]["control"]["awards"]}
    return pd.DataFrame(rows).T.rename_axis(["later quarters", "levels"])
