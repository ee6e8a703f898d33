"""A run's tables without the series that came from a file or a Series, and without their copies.

An agent's details go whole, as its records add up to the series even where no column is a copy.
Profiles go if their bidder forecasts a private series other than a price, since the folder holds no
forecast to compare them with. A final price less its series is the impact times the positions, so
it goes with either.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ...figures.run_data.awards import POWERS
from ...figures.run_data.recorded import members
from ...results.contents import WITHHELD, tables_of
from ...results.of_runs import Results
from .copies import PrivateSeries

_SUMS = {
    "action_mw": ("net_mw", "level_mwh", "inflow_action_mw"),
    "reserve_up_mw": ("reserve_up_mw",),
    "reserve_down_mw": ("reserve_down_mw",),
}
"""The schedule less all the other profiles would give back one that is withheld."""

_TIMES = ("time", "window_start", "gate_time")
_KINDS_OF_ROW = ("auction", "agent", "belief", "lot")
_OF_A_BID = {"value", "mean_value", "price", "payment"}  # each follows from another


def is_private(source: Mapping[str, Any]) -> bool:
    """Any series that the scenario's own keys do not make."""
    if "dual_price" in source:
        return any(is_private(part) for part in source.values() if isinstance(part, dict))
    return not {"synthetic", "constant"} & source.keys()


def without_data(run: Results) -> Results:
    """Its summary lists what is gone under `withheld`: by table, the columns or the agents."""
    names = [name for name, source in run.scenario["series"].items() if is_private(source)]
    present = [name for name in names if name in run.series]
    if not present:
        return run
    private = PrivateSeries(run.series, present)
    bidders, profiles = _profiles_left(run, private, names)
    taken = run.profiles.drop(index=profiles.index)
    copies = {
        name: _copying_cells(table, private, names)
        for name, table in tables_of(run).items()
        if name not in ("series", "profiles") and "/" not in name
    }
    _add_what_follows(copies, run, taken, private, names)
    columns = {name: list(cells.columns[cells.any()]) for name, cells in copies.items()}
    behind = {agent for bidder in bidders for agent in members(run.scenario, bidder)}
    recorders = [
        agent
        for agent, table in run.details.items()
        if agent in behind
        or set(_read_by(run, agent).values()) & set(names)
        or _copying_cells(table, private, names).any(axis=None)
    ]
    withheld = {"series": present, "profiles": bidders, "details": recorders, **columns}
    emptied = {name: _emptied(getattr(run, name), cells) for name, cells in copies.items()}
    return replace(
        run,
        summary=run.summary | {WITHHELD: {name: own for name, own in withheld.items() if own}},
        series=run.series.drop(columns=present),
        profiles=profiles.reset_index(drop=True),
        details={agent: own for agent, own in run.details.items() if agent not in recorders},
        **emptied,
    )


def _add_what_follows(
    copies: dict[str, pd.DataFrame],
    run: Results,
    taken: pd.DataFrame,
    private: PrivateSeries,
    names: list[str],
) -> None:
    """Mark the columns from which a reader could work out a copy, or the profiles `taken`."""
    schedule = copies["schedule"]
    if run.scenario["storage"].get("inflow") in names:  # its action bends it at the unit's power
        schedule["inflow_action_mw"] = True
    for power, sums in _SUMS.items():
        columns = [name for name in sums if name in schedule]
        if taken[power].any() or schedule[columns].any(axis=None):
            schedule[columns] = True
    # A final price less its series is the impact × the positions in that market.
    for market in run.prices.columns.intersection(run.series.columns).drop("time", "ignore"):
        moves = run.prices[market] - run.series[market]
        if schedule["net_mw"].any() or private.are_copied_by(run.prices["time"], moves):
            copies["prices"][market] = True


def _copying_cells(table: pd.DataFrame, private: PrivateSeries, names: list[str]) -> pd.DataFrame:
    """True in each column that copies a series, in all rows of the auction or agent concerned."""
    cells = pd.DataFrame(False, table.index, table.columns)
    numbers = [str(name) for name, column in table.items() if column.dtype.kind == "f"]
    time = next((name for name in _TIMES if name in table and name not in numbers), None)
    if time is None or table.empty:
        return cells
    keys = [key for key in _KINDS_OF_ROW if key in table and key not in numbers]
    for part in [part for _, part in table.groupby(keys)] if keys else [table]:
        copying = {name for name in numbers if private.are_copied_by(part[time], part[name])}
        if keys:
            copying |= _OF_A_BID & set(numbers) if copying & _OF_A_BID else set()
            cells.loc[table[keys[0]] == part[keys[0]].iloc[0], list(copying)] = True
        else:  # one that is named after a series is made from it, as a price with an impact is
            cells[list(copying | (set(names) & set(numbers)))] = True
    return cells


def _emptied(table: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{n: table[n].mask(cells[n]) for n in cells.columns[cells.any()]})


def _profiles_left(
    run: Results, private: PrivateSeries, names: list[str]
) -> tuple[list[str], pd.DataFrame]:
    """The bidders whose profiles go, and the rest. One copy casts doubt on all of a bidder's."""
    bids = run.bids.set_index("bid")
    agent, auction = (run.profiles["bid"].map(bids[key]) for key in ("agent", "auction"))

    def is_copy(rows: pd.DataFrame) -> bool:
        summed = rows.groupby("time")[POWERS].sum().reindex(run.series["time"], fill_value=0.0)
        return any(
            private.are_copied_by(rows["time"], rows[power])
            or private.are_copied_by(summed.index, summed[power])
            for power in POWERS
        )

    def parts_of(rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
        yield rows
        if auction[rows.index].nunique() > 1:
            yield from (part for _, part in rows.groupby(auction))

    gone = [
        str(bidder)
        for bidder, rows in run.profiles.groupby(agent)
        if any(_follows_forecast(run, one, names) for one in members(run.scenario, str(bidder)))
        or any(map(is_copy, parts_of(rows)))
    ]
    if len(left := run.profiles[~agent.isin(gone)]) and is_copy(left):  # only in their sum
        return list(agent.unique()), left.iloc[:0]
    return gone, left


def _read_by(run: Results, agent: str) -> dict[str, str]:
    """The series that the folder shows an agent to read, by role."""
    keys, roles = run.scenario["agents"][agent], []
    for listing in ("perfectly_known", "known_with_error", "prices_read", "series_read"):
        roles += run.summary.get(listing, {}).get(agent, ())
    renamed = keys.get("series", {})
    return {
        role: renamed.get(role, role) for role in (*roles, *renamed, *keys.get("forecasts", ()))
    }


def _follows_forecast(run: Results, agent: str, names: list[str]) -> bool:
    """Of a private power. A folder holds no forecasts, so a copy of one could not be found."""
    read, prices = _read_by(run, agent), run.summary.get("prices_read", {}).get(agent)
    for role, forecast in run.scenario["agents"][agent].get("forecasts", {}).items():
        is_price = role.endswith("price") if prices is None else role in prices
        sources = [read[role], *(forecast.values() if isinstance(forecast, dict) else [forecast])]
        named = [one for own in sources for one in (own if isinstance(own, list) else [own])]
        if not is_price and any(name in named for name in names):
            return True
    return False
