"""A run's results, and the files that hold them."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...physics import Storage
from ..errors import InputError
from ..reading.containers.files import expanded
from .csv_writing import write_table
from .earnings import by_month, owner_by_day
from .saved_documents import read_documents, reading_saved, write_documents

TIME_COLUMNS = ("time", "gate_time", "window_start", "window_end")
_TABLES = ("schedule", "bids", "profiles", "series", "days", "learning")
_TEXT_COLUMNS = ("auction", "agent", "outcome", "reason", "belief")
_OF_SERIES = ("series", "prices")  # their columns are named by the user
_WHOLE_COLUMNS = ("bid", "round", "lots", "lot")
ROOM_COLUMNS = ("charge_mw", "discharge_mw", "rise_mwh", "fall_mwh")
_OF_RIGHTS = {
    "rights": ("auction", "gate_time", "agent", "lots", "value", "payment"),
    "demand": ("auction", "gate_time", "agent", "lot", "value", "price", "outcome", "payment"),
    "lots": ("time", "auction", *ROOM_COLUMNS),
}


def _empty(name: str) -> Callable[[], pd.DataFrame]:
    return lambda: pd.DataFrame(columns=_OF_RIGHTS[name])


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """One attribute per file of a result folder. Times are in the scenario's zone.

    `rights`, `demand` and `lots` are empty, and have no files, unless someone bid for rights.
    Likewise `prices`, unless the scenario has `markets`.
    """

    summary: dict[str, Any]
    scenario: dict[str, Any]
    schedule: pd.DataFrame
    bids: pd.DataFrame
    profiles: pd.DataFrame
    series: pd.DataFrame
    days: pd.DataFrame
    learning: pd.DataFrame
    details: Mapping[str, pd.DataFrame]
    rights: pd.DataFrame = field(default_factory=_empty("rights"))
    demand: pd.DataFrame = field(default_factory=_empty("demand"))
    lots: pd.DataFrame = field(default_factory=_empty("lots"))
    prices: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=["time"]))

    @property
    def storage(self) -> Storage:
        return Storage.model_validate(self.scenario["storage"])

    @property
    def agents(self) -> pd.DataFrame:
        """Each agent's value, realised value, payment and payoff."""
        table = pd.DataFrame(self.summary["agents"]).T.rename_axis("agent")
        return table.reindex(columns=["value", "realised_value", "payment", "payoff"])

    @property
    def winners(self) -> pd.DataFrame:
        """Who won what: awards, value and payment for each auction and winner, after any warm-up.

        An award of rights has no value here, since the profiles that it is used for have it.
        """
        bids, rights = counted(self.bids), counted(self.rights)
        won = bids[bids["outcome"] == "won"]
        if len(bought := rights[rights["lots"] > 0].assign(bid=0, value=0.0)):
            won = pd.concat([bought, won]) if len(won) else bought
        order = {name: i for i, name in enumerate(self.scenario["auctions"])}
        won = won.sort_values("auction", key=lambda names: names.map(order), kind="stable")
        groups, money = won.groupby(["auction", "agent"], sort=False), ["value", "payment"]
        table = groups.agg(awards=("bid", "size"), **{name: (name, "sum") for name in money})
        # A published copy may lack these numbers, and then their sum is unknown, not zero.
        is_known = groups[money].count().eq(table["awards"], axis=0)
        return table.assign(**{name: table[name].where(is_known[name]) for name in money})

    @property
    def earnings(self) -> pd.DataFrame:
        """The owner's realised money: a row per month, and a column per source."""
        if "owner" not in self.summary:
            raise InputError("earnings: needs a run whose scenario has an owner")
        return by_month(self, owner_by_day(self))

    def __repr__(self) -> str:
        made_up = " (synthetic series)" if self.summary["synthetic_series"] else ""
        return f"Results of {self.summary['scenario']}{made_up}\n{self.agents}"


def counted(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that the summary counts: those after the warm-up."""
    return table[~table["warm_up"]] if "warm_up" in table else table


def _tables(summary: Mapping[str, Any]) -> tuple[str, ...]:
    auctions = summary.get("auctions", {}).values()
    sold = any("lots_sold" in auction and auction["bids"] for auction in auctions)
    tables = (*_TABLES, *_OF_RIGHTS) if sold else _TABLES
    return (*tables, "prices") if summary.get("markets") else tables


def write_results(results: Results, folder: Path) -> None:
    """Write the files into a folder that exists."""
    for name in _tables(results.summary):
        write_table(getattr(results, name), folder / f"{name}.csv")
    for agent, table in results.details.items():
        (folder / "details").mkdir(exist_ok=True)
        write_table(table, folder / "details" / f"{agent}.csv")
    write_documents(results.summary, results.scenario, folder)


def load_results(folder: str | Path) -> Results:
    """Open a folder that `run` wrote. It needs none of the scenario's files or classes."""
    folder, tables, details = expanded(folder), {}, {}
    summary, scenario = read_documents(folder, of_study=False)
    with reading_saved(folder / "summary.json"):
        names = _tables(summary)
    for name in names:
        with reading_saved(path := folder / f"{name}.csv"):
            tables[name] = _read_table(path, scenario["timezone"], name not in _OF_SERIES)
    for agent in summary.get("agents", ()):
        if os.path.lexists(path := folder / "details" / f"{agent}.csv"):
            with reading_saved(path, folder):
                details[agent] = _read_table(path, scenario["timezone"], False)
    return Results(summary=summary, scenario=scenario, details=details, **tables)


def _read_table(path: Path, zone: str, our_columns: bool) -> pd.DataFrame:
    """Columns that a user named are numbers, even if one is called `agent`."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    for name in table.columns:
        if name == "time" or (our_columns and name in TIME_COLUMNS):
            instants = pd.to_datetime(table[name], utc=True, format="ISO8601")
            table[name] = instants.dt.tz_convert(zone).dt.as_unit("s")
        elif name == "warm_up" and table[name].isin(["True", "False"]).all():
            table[name] = (table[name] == "True").astype(bool)
        elif our_columns and name in _WHOLE_COLUMNS:
            table[name] = table[name].astype(int)
        elif not (our_columns and name in _TEXT_COLUMNS):
            table[name] = np.array([float(cell or "nan") for cell in table[name].tolist()])
    return table
