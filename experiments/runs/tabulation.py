"""The tables of a finished simulation."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...market import Calendar
from ...physics.arrays import Floats
from ..results.of_runs import ROOM_COLUMNS, TIME_COLUMNS, Results
from .market_model import MarketModel

_POWERS = ("action_mw", "reserve_up_mw", "reserve_down_mw")


def tabulate(simulation: MarketModel, summary: dict[str, Any]) -> Results:
    scenario, calendar = simulation.setup, simulation.calendar
    book, unit = simulation.organizer.book.schedule(), scenario.storage
    starts = np.arange(calendar.intervals) * calendar.resolution
    schedule = {
        "time": starts,
        "net_mw": _tidy(book.net_mw, unit.rating_mw),
        "level_mwh": _tidy(book.level_mwh, unit.energy_mwh),
        "reserve_up_mw": _tidy(book.reserve_up_mw, unit.rating_mw),
        "reserve_down_mw": _tidy(book.reserve_down_mw, unit.rating_mw),
    }
    if unit.inflow:
        schedule["inflow_action_mw"] = _tidy(scenario.site.offsetting_mw, unit.rating_mw)
    numbers, intervals, rows = zip(
        (0, np.zeros(0, int), np.zeros((3, 0))), *simulation.awards, strict=True
    )
    profiles = {
        "bid": np.repeat(numbers, [len(used) for used in intervals]),
        "time": np.concatenate(intervals) * calendar.resolution,
        **dict(zip(_POWERS, np.concatenate(rows, axis=1), strict=True)),
    }
    series = {"time": starts} | {name: one.in_run for name, one in scenario.series.items()}
    details = {}
    for agent in simulation.participants:
        if (settlement := agent.settlement).with_storage.quantities:
            steps = settlement.steps()
            without = settlement.without_storage.at(steps)
            columns = {"time": starts[steps], **settlement.with_storage.at(steps)}
            columns |= {f"{name}_without_storage": column for name, column in without.items()}
            details[agent.name] = _marked(columns, simulation)
    collected = simulation.log.collector.tables
    bids, days = dict(collected["bids"]), dict(collected["days"])
    if any(agent.memory.outlook.scenario_count for agent in simulation.participants):
        bids["mean_value"] = simulation.log.mean_values
        by_day = {agent.name: agent.settlement.mean_value for agent in simulation.participants}
        rows = zip(days["agent"], calendar.midnights.searchsorted(days["time"]), strict=True)
        days["mean_value"] = [float(by_day[agent][day]) for agent, day in rows]
    return Results(
        summary=summary,
        scenario=scenario.as_document(),
        schedule=_marked(schedule, simulation),
        bids=_marked(bids, simulation),
        profiles=_marked(profiles, simulation),
        series=_frame(series, calendar),
        days=_marked(days, simulation),
        learning=_marked(collected["learning"], simulation),
        details=details,
        **_rights(simulation),
        **_prices(simulation),
    )


def _rights(simulation: MarketModel) -> dict[str, pd.DataFrame]:
    calendar, collected = simulation.calendar, simulation.log.collector.tables
    if not (sizes := simulation.log.lots):
        return {}
    lots = {
        "time": np.tile(np.arange(calendar.intervals) * calendar.resolution, len(sizes)),
        "auction": np.repeat(list(sizes), calendar.intervals),
        **dict(zip(ROOM_COLUMNS, np.hstack(list(sizes.values())), strict=False)),
    }
    tables = {"rights": collected["rights"], "demand": collected["demand"], "lots": lots}
    return {name: _marked(columns, simulation) for name, columns in tables.items()}


def _prices(simulation: MarketModel) -> dict[str, pd.DataFrame]:
    """The final price of each market: its series + impact × the sum of the positions in it."""
    scenario, calendar = simulation.setup, simulation.calendar
    if not scenario.markets:
        return {}
    columns: dict[str, Any] = {"time": np.arange(calendar.intervals) * calendar.resolution}
    for name, mw in simulation.exchange.final_mw(slice(0, calendar.intervals)).items():
        columns[name] = scenario.series[name].in_run + scenario.markets[name].impact * mw
    return {"prices": _frame(columns, calendar)}


def _tidy(values: Floats, scale: float) -> Floats:
    """Without the last digits, in which opposite actions fail to cancel."""
    return values.round(11 - math.ceil(math.log10(scale))) + 0.0


def _marked(columns: dict[str, Any], simulation: MarketModel) -> pd.DataFrame:
    """With a last column `warm_up`, in a run that has one, unless a user's record has that name."""
    if simulation.setup.period.warm_up_days and "warm_up" not in columns:
        columns = columns | {"warm_up": np.array(simulation.log.in_warm_up(columns), bool)}
    return _frame(columns, simulation.calendar)


def _frame(columns: dict[str, Any], calendar: Calendar) -> pd.DataFrame:
    names = TIME_COLUMNS if "gate_time" in columns and "time" not in columns else ("time",)
    times = {name: _local(columns[name], calendar) for name in names if name in columns}
    return pd.DataFrame(columns | times)


def _local(moments: ArrayLike, calendar: Calendar) -> pd.DatetimeIndex:
    origin = np.datetime64(calendar.origin.replace(tzinfo=None), "s")
    instants = origin + np.asarray(moments, dtype=np.int64).astype("timedelta64[m]")
    return pd.DatetimeIndex(instants, tz="UTC").tz_convert(calendar.timezone)
