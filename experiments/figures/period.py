"""The days of a run that a figure shows, and its axis of local time."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from numpy.typing import ArrayLike

from ...physics.arrays import Floats, Ints
from ..errors import InputError
from ..results.of_runs import Results, load_results
from .style import INK

Run = Results | str | Path
Day = date | str | None

LONG_DAYS, WEEK = 14, 7
"""A run longer than the first is unreadable interval by interval, so a week of it is shown."""


def opened(run: Run) -> Results:
    return run if isinstance(run, Results) else load_results(run)


def positions(times: pd.Series | pd.Index) -> Floats:
    """Instants as matplotlib places them."""
    return np.asarray(date2num(pd.DatetimeIndex(times).tz_convert(None).to_numpy()))


@dataclass(frozen=True, eq=False)
class Period:
    """Whole local days, `first` to `last`, which are the `rows` of the run's schedule."""

    results: Results
    first: date
    last: date
    rows: slice

    @classmethod
    def whole(cls, run: Run, first: Day = None, last: Day = None) -> "Period":
        """An end that is left out is the run's own."""
        results = opened(run)
        local = results.schedule["time"].dt.tz_localize(None).to_numpy("datetime64[D]")
        start, end = local[0].item(), local[-1].item()
        since, until = _day(first, start, end) or start, _day(last, start, end) or end
        if since > until:
            raise InputError(f"the first day, {since}, is after the last, {until}")
        inside = np.flatnonzero((local >= np.datetime64(since)) & (local <= np.datetime64(until)))
        return cls(results, since, until, slice(int(inside[0]), int(inside[-1]) + 1))

    @classmethod
    def readable(cls, run: Run, first: Day = None, last: Day = None) -> "Period":
        """With an end left out, a long period is cut to a week."""
        period = cls.whole(run, first, last)
        if not period.is_long or (first and last):
            return period
        week = timedelta(WEEK - 1)
        since = period.last - week if last else period.first
        return cls.whole(period.results, since, since + week)

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def is_long(self) -> bool:
        return self.days > LONG_DAYS

    @property
    def zone(self) -> str:
        return self.results.scenario["timezone"]

    @cached_property
    def step(self) -> pd.Timedelta:
        times = self.results.schedule["time"]
        return times.iloc[1] - times.iloc[0]

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.results.schedule["time"].iloc[self.rows])

    @cached_property
    def edges(self) -> Floats:
        return positions(self.times.append(self.times[-1:] + self.step))

    def intervals(self, times: pd.Series) -> Ints:
        """Each instant as a row of the whole run's schedule."""
        return ((times - self.results.schedule["time"].iloc[0]) // self.step).to_numpy(int)

    def cut(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table of steps in time, with a row for each of the period's intervals."""
        rows = pd.DatetimeIndex(table["time"]).searchsorted(self.times, side="right") - 1
        return table.iloc[rows].assign(time=self.times).reset_index(drop=True)

    def bids(self) -> pd.DataFrame:
        """Those whose window reaches into the period."""
        bids = self.results.bids
        return bids[(bids["window_start"] <= self.times[-1]) & (bids["window_end"] > self.times[0])]

    def line(
        self, ax: Axes, values: ArrayLike, colour: str = INK, dash: str = "-", width: float = 0.8
    ) -> Artist:
        held = _held(values)
        return ax.plot(self.edges, held, ds="steps-post", color=colour, ls=dash, lw=width)[0]

    def area(self, ax: Axes, low: ArrayLike, high: ArrayLike, colour: str) -> Artist:
        low, high = (_held(np.broadcast_to(side, len(self.times))) for side in (low, high))
        return ax.fill_between(self.edges, low, high, step="post", color=colour, lw=0)


def _held(values: ArrayLike) -> Floats:
    """With the last value repeated, so that the last step is drawn to its end."""
    steps = np.asarray(values, float)
    return np.append(steps, steps[-1:])


def _day(given: Day, start: date, end: date) -> date | None:
    if given is None:
        return None
    try:
        day = given if isinstance(given, date) else datetime.strptime(given, "%Y-%m-%d")
    except (TypeError, ValueError):
        raise InputError(f"{given} is not a date such as {start}") from None
    day = day.date() if isinstance(day, datetime) else day
    if not start <= day <= end:
        raise InputError(f"{day} lies outside the run, which is from {start} to {end}")
    return day
