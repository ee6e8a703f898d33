"""The days of a run that a figure shows, and its axis of local time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.dates import date2num
from matplotlib.ticker import FixedFormatter, FixedLocator
from numpy.typing import ArrayLike

from ....physics.arrays import Floats, Ints
from ...errors import InputError
from ...results.of_runs import Results, load_results
from ..basics.style import INK
from ..basics.words import Words

Run = Results | str | Path
Day = date | str | None

LONG_DAYS, WEEK = 14, 7
"""A run longer than the first is also shown week by week."""

_MOST_INTERVALS = 300  # that a page's width shows one by one: three days of quarters

# From fine to coarse: pandas' frequency, its usual length in hours, and how a tick is written.
_TICKS = (
    *((f"{n}min", n / 60, "%H:%M") for n in (5, 15, 30)),
    *((f"{n}h", n, "%H:%M") for n in (1, 3, 6, 12)),
    *((f"{n}D", 24 * n, "%d %b") for n in (1, 2, 7, 14)),
    *((f"{n}MS", 730 * n, "%b") for n in (1, 2, 3, 6)),
    *((f"{n}YS", 8760 * n, "%Y") for n in (1, 2, 5, 20)),
)
_TICKS_PER_INCH = 1.9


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
        """An end that is left out is the run's own, after any warm-up."""
        results = opened(run)
        local = results.schedule["time"].dt.tz_localize(None).to_numpy("datetime64[D]")
        start, end = local[0].item(), local[-1].item()
        counted = start + timedelta(results.summary.get("warm_up_days", 0))
        until = _day(last, start, end) or end
        since = _day(first, start, end) or (counted if counted <= until else start)
        if since > until:
            raise InputError(f"the first day, {since}, is after the last, {until}")
        inside = np.flatnonzero((local >= np.datetime64(since)) & (local <= np.datetime64(until)))
        return cls(results, since, until, slice(int(inside[0]), int(inside[-1]) + 1))

    @classmethod
    def readable(cls, run: Run, first: Day = None, last: Day = None) -> "Period":
        """With an end left out, the period is cut to the days whose intervals can be told apart."""
        period = cls.whole(run, first, last)
        if period.days <= period.readable_days or (first and last):
            return period
        span = timedelta(period.readable_days - 1)
        since = period.last - span if last else period.first
        return cls.whole(period.results, since, since + span)

    @property
    def readable_days(self) -> int:
        return min(max(_MOST_INTERVALS * self.step // pd.Timedelta(days=1), 1), WEEK)

    @property
    def words(self) -> Words:
        return Words(self.results.scenario)

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def is_long(self) -> bool:
        return self.days > LONG_DAYS

    @property
    def of_warm_up(self) -> str:
        """A figure's note on what it shows of the warm-up, if the run has one."""
        if not self.results.summary.get("warm_up_days"):
            return ""
        shown = self.results.schedule["warm_up"].iloc[self.rows.start]
        return "includes days of the warm-up" if shown else "without the warm-up"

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
        return self._reaching_in(self.results.bids)

    def rights(self) -> pd.DataFrame:
        """The bids for lots of these days."""
        rights = self.results.rights
        return self._reaching_in(rights) if len(rights) else rights

    def learning(self) -> pd.Series:
        """Which beliefs follow a bid for these days."""
        table, gates = self.results.learning, self.rights()[["auction", "gate_time"]]
        of_lots = pd.MultiIndex.from_frame(table[gates.columns]).isin(
            [*gates.itertuples(False, None)]
        )
        return table["bid"].isin(self.bids()["bid"]) | of_lots

    def _reaching_in(self, bids: pd.DataFrame) -> pd.DataFrame:
        return bids[(bids["window_start"] <= self.times[-1]) & (bids["window_end"] > self.times[0])]

    def line(
        self, ax: Axes, values: ArrayLike, colour: str = INK, dash: str = "-", width: float = 0.8
    ) -> Artist:
        held = _held(values)
        return ax.plot(self.edges, held, ds="steps-post", color=colour, ls=dash, lw=width)[0]

    def area(
        self, ax: Axes, low: ArrayLike, high: ArrayLike, colour: str, hatch: str = ""
    ) -> Artist:
        """What lies beneath a hatched one still shows."""
        low, high = (_held(np.broadcast_to(side, len(self.times))) for side in (low, high))
        face = to_rgba(colour, 0.15) if hatch else colour
        return ax.fill_between(
            self.edges, low, high, step="post", fc=face, ec=colour, hatch=hatch or None, lw=0
        )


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


def time_axis(
    axes: Sequence[Axes],
    period: Period,
    start: pd.Timestamp | None = None,
    stop: pd.Timestamp | None = None,
    whole_days: bool = False,
) -> None:
    """Give panels the period's time axis, or that from `start` to `stop`, and label the last.

    Panels of `whole_days` get no ticks for the hours, which mean nothing along their axis.
    """
    start, stop = start or period.times[0], stop or period.times[-1] + period.step
    inches = axes[-1].bbox.width / axes[-1].figure.dpi
    most = max(3.0, inches * _TICKS_PER_INCH * 8 / float(axes[-1].xaxis.label.get_fontsize()))
    hours = (stop - start) / pd.Timedelta(hours=1)
    every, _, form = next(
        (t for t in _TICKS if t[1] >= max(hours / most, 24 * whole_days)), _TICKS[-1]
    )
    # Counted on the wall clock, so that ticks stay on round hours over a clock change.
    wall = pd.date_range(start.tz_localize(None).normalize(), stop.tz_localize(None), freq=every)
    ticks = wall.tz_localize(period.zone, ambiguous=np.ones(len(wall), bool), nonexistent="NaT")
    ticks = ticks[(ticks >= start) & (ticks <= stop)]
    dated = form == "%H:%M" and hours > 25
    labels = [
        f"{tick.day} {tick:%b}"
        if form == "%d %b" or (dated and not (tick.hour or tick.minute))
        else f"{tick:{form}}"
        for tick in ticks
    ]
    left, right = positions(pd.DatetimeIndex([start, stop]))
    places = positions(ticks).tolist()
    for ax in axes:
        ax.xaxis.set(major_locator=FixedLocator(places), major_formatter=FixedFormatter(labels))
        ax.set_xlim(left, right)
    dates = _dates(max(start, period.times[0]), stop - period.step)
    space = " " if inches > 4 else "\n"
    warm_up = f",{space}{period.of_warm_up}" * bool(period.of_warm_up)
    axes[-1].set_xlabel(f"Local time ({period.zone}),{space}{dates}{warm_up}")


def _dates(first: pd.Timestamp, last: pd.Timestamp) -> str:
    end = f"{last.day} {last:%b %Y}"
    if first.date() == last.date():
        return end
    return f"{first.day} {first:%b}{f' {first.year}' if first.year != last.year else ''} – {end}"
