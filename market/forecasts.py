"""What an agent may know of a series when a gate closes."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..physics.arrays import Floats, Ints
from ..physics.settings import Name, Settings, refuse
from .calendar import Calendar, Duration
from .draws import stream
from .gates import Closure, Gate, Window

_PART = 0.1  # of the intervals: more exact values than this, beyond chance, are no coincidence
_NEAR = 0.05  # of a series' spread: what a near copy may leave unexplained


@dataclass(frozen=True, eq=False)
class Periods:
    """When data was measured. An hourly price is known as its hour ends, on any book."""

    ends: Ints  # per interval, the moment by which all data up to and in it has ended
    first_start: int  # the moment that the data in the first interval began
    averaged: bool = False  # whether the data changes within an interval


@dataclass(frozen=True, eq=False)
class Series:
    """A value per book interval, the first `history` of them from before the run."""

    values: Floats
    history: int = 0
    periods: Periods | None = None  # of the data behind it, unless those are the book's intervals

    @property
    def in_run(self) -> Floats:
        return self.values[self.history :]

    def at(self, intervals: Ints) -> Floats:
        if intervals.min() < -self.history:
            raise IndexError("the series lacks the history that a forecast needs")
        return self.values[intervals + self.history]

    def first_unknown(self, moment: int, resolution: int) -> int:
        """The first interval whose data has not all ended by `moment`."""
        if self.periods is None:
            return moment // resolution
        if ended := int(np.searchsorted(self.periods.ends, moment, side="right")):
            return ended - self.history
        return min(moment, self.periods.first_start) // resolution


_UNREAD = Series(np.empty(0))
"""Stands for data whose periods are the book's intervals."""


class Forecast(Settings):
    """How what an agent sees differs from the actual series. The keys combine in this order."""

    series: Name | None = Field(
        default=None, description="The agent sees this other series instead."
    )
    lag: Duration | None = Field(
        default=None,
        description="With `1d`, the forecast for 18:00 is yesterday's value at 18:00, or the day "
        "before's if the gate closes before that is known.",
    )
    latest: Name | None = Field(
        default=None, description="The agent takes the last known value of this series to last."
    )
    within: Duration | None = Field(
        default=None,
        description="With `15min`, `latest` lasts only to the end of the running quarter. "
        "Beyond that the other keys apply, or else the agent sees the actual series.",
    )
    noise: float = Field(
        default=0.0, ge=0, description="Standard deviation of an error drawn once per interval."
    )
    autocorrelation: float = Field(
        default=0.8,
        ge=0,
        lt=1,
        description="The correlation of that error from one hour to the next.",
    )
    sharpens: Duration | None = Field(
        default=None, description="The error shrinks to zero over this time before delivery."
    )

    @model_validator(mode="after")
    def _keys_combine(self) -> Self:
        for key in ("lag", "within", "sharpens"):
            if (span := getattr(self, key)) and not span.usual_minutes:
                refuse(f"{key} must be longer than zero")
        if self.within and not self.latest:
            refuse("within needs latest")
        if self.latest and not self.within and (self.series or self.lag):
            refuse("latest replaces the whole window, so series or lag beside it needs within")
        if self.sharpens and self.is_perfect and "noise" not in self.model_fields_set:
            refuse("sharpens needs an error to shrink: add lag, series, latest or noise")
        return self

    @property
    def is_perfect(self) -> bool:
        return not (self.series or self.lag or self.latest or self.noise)

    @property
    def shows_the_future(self) -> bool:
        """Whether its keys leave any of the window as it will be. `foresight` asks the data too."""
        return not (self.series or self.lag or self.noise or (self.latest and not self.within))

    def foresight(
        self, actual: Series, series: Mapping[str, Series], gate: Gate
    ) -> Literal["exact", "blurred"] | None:
        """How it shows any part of the window as it will be, if it does."""
        source = series[self.series] if self.series else actual
        hidden = self.lag or (self.latest and not self.within)
        if self.sharpens and not gate.lead.usual_minutes:
            return "exact"
        if not hidden and _shows_part(source.in_run, actual.in_run):
            return "blurred" if self.noise else "exact"
        if not hidden and _is_near_copy(source.in_run, actual.in_run):
            return "blurred"
        sharper = self.sharpens and gate.lead.usual_minutes < self.sharpens.usual_minutes
        return "blurred" if sharper else None

    def history(
        self,
        actual: str,
        gate: Gate,
        calendar: Calendar,
        series: Mapping[str, Series] | None = None,
    ) -> dict[str, int]:
        """The intervals before the run that this forecast reads, by series.

        That depends on the data's own periods, so ask again once so much of `series` is loaded.
        """
        series = series or {}
        needs = {self.series: 0} if self.series else {}
        if self.lag:
            source, earliest = series.get(name := self.series or actual, _UNREAD), 0
            for closure in gate.closures(calendar):
                known = source.first_unknown(closure.moment, calendar.resolution)
                if known * calendar.resolution > self.lag.usual_minutes + 120:  # and a clock change
                    break
                earliest = min(earliest, int(self.lagged(closure, calendar, source).min()))
            needs[name] = -earliest
        if self.latest:
            first = next(gate.closures(calendar)).moment
            last = series.get(self.latest, _UNREAD).first_unknown(first, calendar.resolution) - 1
            needs[self.latest] = max(needs.get(self.latest, 0), 0 if self.within else -last)
        return needs

    def lagged(self, closure: Closure, calendar: Calendar, source: Series = _UNREAD) -> Ints:
        """For each interval of the window, the one whose value stands in for it."""
        size, intervals = calendar.resolution, np.arange(closure.window.start, closure.window.stop)
        if not self.lag:
            return intervals
        known_until, starts = source.first_unknown(closure.moment, size) * size, intervals * size
        times = np.maximum((starts - 60 - known_until) // self.lag.usual_minutes, 1)
        while True:
            earlier = calendar.shift_each(starts, self.lag, -times)
            if not (unknown := earlier + size > known_until).any():
                return earlier // size
            times += unknown


def _shows_part(seen: Floats, actual: Floats) -> bool:
    """The commonest value is left out, as any forecast knows that the sun is down at night."""
    hits = np.isclose(seen, actual, rtol=1e-9, atol=0.0)
    levels, counts = np.unique(actual, return_counts=True)
    if hits.all() or len(levels) == 1:
        return bool(hits.mean() >= _PART)
    telling, ordered = actual != levels[counts.argmax()], np.sort(seen)
    by_chance = ordered.searchsorted(actual, "right") - ordered.searchsorted(actual, "left")
    return bool((hits - by_chance / len(seen))[telling].mean() >= _PART)


def _is_near_copy(seen: Floats, actual: Floats) -> bool:
    """The actual series but for rounding, a scale or an offset."""
    if not (np.ptp(seen) and np.ptp(actual)):
        return False
    return bool(1 - np.corrcoef(seen, actual)[0, 1] ** 2 <= _NEAR**2)


class Outlook:
    """Holds the actual series of one agent, and hands out only what it could know."""

    def __init__(
        self,
        calendar: Calendar,
        series: Mapping[str, Series],
        sources: Mapping[str, str],
        forecasts: Mapping[str, Forecast],
        seed: int,
        agent: str,
    ) -> None:
        """`sources` names the series behind each one that the agent reads."""
        self._calendar, self._series, self._forecasts = calendar, series, forecasts
        self._actual = {role: series[name] for role, name in sources.items()}
        self._noise = {
            role: self._errors(forecast, stream(seed, "noise", agent, role))
            for role, forecast in forecasts.items()
            if forecast.noise
        }

    def expected(self, closure: Closure) -> dict[str, Floats]:
        """Each series per step of the window, as known when the gate closes."""
        return {role: closure.window.means(self._seen(role, closure)) for role in self._actual}

    def actual(self, window: Window) -> dict[str, Floats]:
        """Each series per step as it turned out, for settlement."""
        return {role: window.means(s.in_run[window.span]) for role, s in self._actual.items()}

    def known(self, moment: int | None, role: str, span: slice) -> Floats:
        """A series per interval: as it was where its data has ended by `moment`, else as forecast.

        With no moment, all has ended. Outside the run it is NaN.
        """
        values = np.full(span.stop - span.start, np.nan)
        start, stop = max(span.start, 0), min(span.stop, self._calendar.intervals)
        if role not in self._actual or start >= stop:
            return values
        actual, inside = self._actual[role], values[start - span.start : stop - span.start]
        inside[:] = actual.in_run[start:stop]
        if moment is not None:
            ahead = max(actual.first_unknown(moment, self._calendar.resolution), start)
            if ahead < stop:
                closure = Closure(moment, moment, Window(ahead, stop, 1))
                inside[ahead - start :] = self._seen(role, closure)
        return values

    def _seen(self, role: str, closure: Closure) -> Floats:
        span, size = closure.window.span, self._calendar.resolution
        actual = self._actual[role].in_run[span]
        if (forecast := self._forecasts.get(role)) is None:
            return actual
        source = self._series[forecast.series] if forecast.series else self._actual[role]
        seen = source.at(forecast.lagged(closure, self._calendar, source))
        starts = np.arange(span.start, span.stop) * size
        if forecast.latest:
            last = self._series[forecast.latest].first_unknown(closure.moment, size) - 1
            period = forecast.within.usual_minutes if forecast.within else 0
            held = starts // period == last * size // period if period else slice(None)
            if len(seen[held]):
                seen[held] = self._series[forecast.latest].at(np.array([last]))
        if forecast.noise:
            seen = seen + self._noise[role][span]
        if forecast.sharpens:
            share = (starts - closure.moment) / forecast.sharpens.usual_minutes
            seen = np.where((share >= 0) & (share < 1), actual + share * (seen - actual), seen)
        return seen

    def _errors(self, forecast: Forecast, rng: np.random.Generator) -> Floats:
        keep = forecast.autocorrelation**self._calendar.hours
        shocks = rng.standard_normal(self._calendar.intervals) * forecast.noise
        shocks[1:] *= np.sqrt(1 - keep**2)
        return np.fromiter(accumulate(shocks, lambda last, new: keep * last + new), float)
