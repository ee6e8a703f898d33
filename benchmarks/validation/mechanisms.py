"""Ways of selling one unit to the bidders of He et al. (2011), on Belgian data of 2023."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd
from belgium import real_series

from stackbid.experiments import run, search

NAME, FIRST, WEEKS = "three-auctions", date(2023, 1, 23), 4
USES = {"genco": "week-ahead", "trader": "day-ahead", "tso": "hour-ahead"}
LOTS = {"gate": "week", "lead": "72h", "sells": "rights", "lots": 8, "pricing": "uniform"}
FIGURES = ("total_value", "owner_revenue", "cycles", "unproved_value")


def _keys(data: Path, start: date, weeks: int) -> dict[str, Any]:
    bidders = {"agents.tso.objective": "value", "agents.genco.gap": 0.02}
    return real_series(data, NAME) | bidders | {"start": str(start), "days": 7 * weeks}


def _hold_backs(data: Path, seed: int) -> dict[str, float]:
    """Searched on the two weeks before, and anew for each seed, since a search has its own luck."""
    shares = [
        f"auctions.{USES[a]}.offers.{s}" for a in ("genco", "trader") for s in ("power", "energy")
    ]
    keys = _keys(data, FIRST - timedelta(14), 2) | {"seed": seed}
    found = search(
        NAME, dict.fromkeys(shares, (0, 1)), None, keys, trials=60, confirm_seeds=2, jobs=1
    )
    print(f"seed {seed}: {found.summary['best']['settings']}", flush=True)
    return found.summary["best"]["settings"]


def _one_owner() -> dict[str, Any]:
    """A coalition at one daily gate, which is the longest window that the TSO takes.

    With the GenCo's plants in it, the joint search finds no good plan within its limits.
    """
    members = ["trader", "tso"]
    keys = {"auctions": {"all": {"gate": "day", "step": "15min"}}, "agents.genco": None}
    keys |= {f"agents.{name}.bids_in": ["all"] for name in members}
    return keys | {"coalitions": {"owner": {"members": members}}}


def mechanisms(data: Path, seed: int) -> pd.DataFrame:
    rights = {"auctions.lots": LOTS} | {f"agents.{a}.bids_in": ["lots", u] for a, u in USES.items()}
    variants = {f"{a} alone": {f"agents.{b}": None for b in USES if b != a} for a in USES}
    variants |= {"chain": {}, "hold-backs": _hold_backs(data, seed), "rights": rights}
    variants["one owner"] = _one_owner()
    keys, rows = _keys(data, FIRST, WEEKS) | {"seed": seed}, {}
    for name, variant in variants.items():
        gone = tuple(f"{key}." for key, value in variant.items() if value is None)
        own = {key: value for key, value in keys.items() if not key.startswith(gone)}
        summary = run(NAME, overrides=own | variant).summary
        rows[name] = {figure: summary[figure] for figure in FIGURES}
    table = pd.DataFrame(rows).T
    value = table["total_value"]
    return table.assign(over_tso_alone=value - value["tso alone"])
