"""A run's realised money over time: each agent's, and the owner's by where it came from.

`days.csv` books what an agent realised on the last day of a settlement period, and a payment on the
first day of its window. Here both are spread evenly over their period, so that a week which lies in
two months counts in both.

If any period is longer than 31 days, the table has one row in place of the months.
"""

from collections.abc import Iterator, Mapping
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ...market.calendar import MINUTES_PER_DAY, Span
from ...physics.ageing import DAYS_PER_YEAR
from ...physics.arrays import Floats
from ..scenario.owner import operated

INFLOW_BY_MONTH = "owner_inflow_by_month"
"""The key of a summary that has `owner.inflow` by month, if there is an inflow."""

TOTALS = ("days", "earnings", "earnings_per_mw_year")
"""The columns of `by_month` that are no source of money."""

_LONGEST_MONTH = 31  # days


class Run(Protocol):
    """What this needs of `Results`, which in turn offers `earnings`."""

    @property
    def summary(self) -> Mapping[str, Any]: ...
    @property
    def scenario(self) -> Mapping[str, Any]: ...
    @property
    def bids(self) -> pd.DataFrame: ...
    @property
    def rights(self) -> pd.DataFrame: ...
    @property
    def days(self) -> pd.DataFrame: ...


def operated_in(scenario: Mapping[str, Any]) -> set[str]:
    """As `Scenario.operated`, from a scenario's saved keys."""
    groups = (scenario.get("coalitions") or {}).items()
    operates = (scenario.get("owner") or {}).get("operates", ())
    return operated(operates, {name: group["members"] for name, group in groups})


def realised_by_day(results: Run) -> pd.DataFrame:
    """A column per agent, and a row per local day, the warm-up included."""
    columns = {}
    for agent in results.scenario["agents"]:
        booked = _booked(results, agent)
        columns[agent] = _spread(booked, _settlement_days(results, agent))
    return pd.DataFrame(columns, index=_dates(results))


def owner_by_day(results: Run) -> pd.DataFrame:
    """A column per source of the owner's earnings, and a row per day after the warm-up.

    The sources are `agents.NAME` for its own, `contracts.AUCTION` and `auctions.AUCTION` for what
    outsiders paid, `inflow`, and `running_cost`, which is negative.
    """
    summary, own = results.summary, operated_in(results.scenario)
    realised = realised_by_day(results)
    table = realised[[name for name in realised if name in own]].add_prefix("agents.")
    table = table.assign(**dict(_payments(results))).iloc[summary.get("warm_up_days", 0) :]
    if inflow := summary.get(INFLOW_BY_MONTH):
        months = pd.Series(pd.DatetimeIndex(table.index).strftime("%Y-%m"), table.index)
        table = table.assign(inflow=months.map(inflow) / months.map(months.value_counts()))
    if cost := summary["owner"]["running_cost"]:
        table = table.assign(running_cost=-cost / len(table))
    return table


def by_month(results: Run, daily: pd.DataFrame) -> pd.DataFrame:
    """The sums of some days of `owner_by_day`, with their `TOTALS`.

    Money that is settled over longer than a month has no months of its own. Then there is one row.
    """
    months = pd.DatetimeIndex(daily.index).strftime("%Y-%m")
    if longest_period(results) > _LONGEST_MONTH and months[0] != months[-1]:
        months = pd.Index([f"{months[0]} to {months[-1]}"] * len(months))
    rows = {month: summed(results, daily[months == month]) for month in months.unique()}
    return pd.DataFrame(rows).T.astype({"days": int}).rename_axis("month")


def summed(results: Run, daily: pd.DataFrame) -> pd.Series:
    """One row of `by_month`. What a published copy lacks stays unknown."""
    sources = daily.sum(skipna=False)
    earnings = float(sources.sum(skipna=False))
    yearly = earnings * per_mw_year(results, len(daily))
    return pd.Series({"days": len(daily), **sources, "earnings": earnings, TOTALS[2]: yearly})


def per_mw_year(results: Run, days: int) -> float:
    """The factor from the money of so many days to that per MW of `discharge_mw` and year."""
    return DAYS_PER_YEAR / days / results.scenario["storage"]["discharge_mw"]


def longest_period(results: Run) -> int:
    """The most days over which any of the owner's money is spread."""
    own, agents = operated_in(results.scenario), results.scenario["agents"]
    lengths = [_settlement_days(results, name) for name in agents if name in own]
    paying = (name for name, one in results.summary["auctions"].items() if one["revenue"])
    lengths += [_days_between_gates(results, name) for name in paying]
    return min(max(lengths, default=1), results.scenario["days"])


def on_spreading(results: Run) -> str:
    """A sentence for wherever months are shown, if they rest on an even spread."""
    days = longest_period(results)
    if days > _LONGEST_MONTH:
        return f"Money is settled for {days} days at once, so it cannot be told apart by month."
    return f"Money that is settled for {days} days is spread evenly over them." * (days > 1)


def _payments(results: Run) -> Iterator[tuple[str, Floats]]:
    """What outsiders paid in each auction by day, with the fees of contracts apart."""
    own, dates = operated_in(results.scenario), _dates(results)
    for name, rules in results.scenario["auctions"].items():
        if not results.summary["auctions"][name]["revenue"]:
            continue
        table = results.rights if rules.get("sells") == "rights" else results.bids
        table = table[(table["auction"] == name) & ~table["agent"].isin(own)]
        days = dates.searchsorted(table["window_start"].dt.tz_localize(None), side="right") - 1
        lots = table["agent"].map(rules.get("assigned", {})).fillna(0).to_numpy(float)
        fees = lots * rules["reserve_price"]
        rest = table["payment"].to_numpy(float) - fees
        rest[np.abs(rest) <= 1e-9 * fees] = 0.0  # a saved payment has twelve digits
        for kind, paid in (("contracts", fees), ("auctions", rest)):
            if paid.any():
                booked = np.bincount(days, paid, len(dates)).astype(float)
                yield f"{kind}.{name}", _spread(booked, _days_between_gates(results, name))


def _dates(results: Run) -> pd.DatetimeIndex:
    return pd.date_range(results.scenario["start"], periods=results.scenario["days"], name="day")


def _booked(results: Run, agent: str) -> Floats:
    return results.days["realised_value"][results.days["agent"] == agent].to_numpy(float)


def _spread(by_day: Floats, length: int) -> Floats:
    """Evenly within periods of so many days, of which the run's end may cut the last short."""
    period = np.arange(len(by_day)) // length
    return (np.bincount(period, by_day) / np.bincount(period))[period]


def _days_between_gates(results: Run, auction: str) -> int:
    every = Span.parse(results.scenario["auctions"][auction]["every"])
    return max(1, every.usual_minutes // MINUTES_PER_DAY)


def _settlement_days(results: Run, agent: str) -> int:
    """Those of the slowest gate at which it has won a profile.

    A coalition's win need not be this member's, so the days on which it was settled must fit too.
    """
    scenario, won = results.scenario, results.bids[results.bids["outcome"] == "won"]
    groups = (scenario.get("coalitions") or {}).items()
    names = [agent, *(name for name, group in groups if agent in group["members"])]
    auctions = set(won["auction"][won["agent"].isin(names)])
    auctions &= set(scenario["agents"][agent]["bids_in"])
    ends = np.flatnonzero(np.nan_to_num(_booked(results, agent))[:-1]) + 1
    lengths = (_days_between_gates(results, auction) for auction in auctions)
    return max((days for days in lengths if not (ends % days).any()), default=1)
