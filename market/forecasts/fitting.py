"""Serving the key `fit`: what a model is shown at a gate, and how often it is fitted.

A model is fitted on whole local days, up to the **origin**: the last midnight up to which the
series is known. So it is fitted once a day however many gates there are, and what it gives at a
gate does not depend on the gates that came before.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from ...physics.arrays import Floats, Ints
from ..calendar import Span
from ..gates import Closure
from .days import Days
from .forecaster import Forecaster
from .regression import LEAD_IN_DAYS, Course, DayModel
from .series import Series

if TYPE_CHECKING:
    import pandas as pd

_Kept = TypeVar("_Kept")
_MOST_KEPT = 64  # fits; a week's gate needs about ten, and older days are not asked for again


def first_interval_read(days: Days, series: Series, moment: int, fit: Span) -> int:
    """How far back a fit at this moment reads a series."""
    origin = days.of(series.first_unknown(moment, days.calendar.resolution))
    return days.start(origin - fit.days - LEAD_IN_DAYS)


def days_ahead(days: Days, series: Series, closure: Closure) -> int:
    """The days from the origin to the window's end. It is below 1 if the window is published."""
    origin = days.of(series.first_unknown(closure.moment, days.calendar.resolution))
    return days.of(closure.window.stop - 1) + 1 - origin


@dataclass(frozen=True, eq=False)
class Guide:
    """What a forecast's `series`, `lag` and `noise` give, as one more input to the fit."""

    source: Series
    lag: Span | None
    noise: Series | None


class _Standpoint(NamedTuple):
    """All that a fit depends on."""

    origin: int  # the first day of the series that is not wholly known
    guide_origin: int  # the same for the source of a lagged guide


class _Fit:
    """The data behind the forecast of one series. A subclass brings the model."""

    def __init__(self, days: Days, actual: Series, fit: Span, guide: Guide | None) -> None:
        self._days, self._actual, self._guide = days, actual, guide
        self._fitted_days, self._rows = fit.days, fit.days + LEAD_IN_DAYS
        self._kept: dict[Hashable, Any] = {}

    def forecast(self, moment: int, stop: int) -> Floats:
        """A value for each interval from the first that is unknown at `moment` up to `stop`."""
        raise NotImplementedError

    def _known(self, moment: int) -> tuple[int, _Standpoint]:
        """The first unknown interval, and the standpoint."""
        size = self._days.calendar.resolution
        unknown = self._actual.first_unknown(moment, size)
        origin = guide_origin = self._days.of(unknown)
        if self._guide and self._guide.lag:
            guide_origin = self._days.of(self._guide.source.first_unknown(moment, size))
        return unknown, _Standpoint(origin, guide_origin)

    def _once(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        if key not in self._kept:
            if len(self._kept) >= _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
            self._kept[key] = make()
        return self._kept[key]

    def _guide_table(self, at: _Standpoint, ahead: int) -> Floats | None:
        """The guide by day and slot, from the first row read to the day `ahead` of the origin.

        A lag shows each day as it would have looked from that far ahead.
        """
        guide, days = self._guide, self._days
        if guide is None:
            return None
        intervals = days.table(at.origin - self._rows, at.origin + ahead)
        if guide.lag is None:
            values = guide.source.at(intervals)
        else:
            known = guide.source.at(days.table(at.guide_origin - self._rows, at.guide_origin))
            # Places in `known`, flattened: where each value would stand, and what was known then.
            row = np.arange(len(intervals))[:, None]
            place = (row + at.origin - at.guide_origin) * days.slots + np.arange(days.slots)
            known_until = (row + 1 - ahead) * days.slots
            lag = -(-guide.lag.usual_minutes // days.calendar.resolution)
            place = place - lag * np.maximum((place - known_until) // lag + 1, 1)
            values = known.ravel()[np.where(place < 0, place % days.slots, place)]
        return values + guide.noise.at(intervals) if guide.noise else values


class _Table(NamedTuple):
    """The known days as the built-in model takes them: in the data's own steps, and of size 1."""

    values: Floats
    step: int  # in intervals, so that a finer book gives the same forecast
    scale: float
    lowest: float
    highest: float


class _Ahead(NamedTuple):
    """A fitted course, laid on the intervals from the start of the last wholly known day."""

    table: _Table
    course: Course
    start: int
    columns: Ints  # of the course, for each interval


class BuiltInFit(_Fit):
    """Forecasts with `regression`, and never beyond the values in the days that it has read."""

    def forecast(self, moment: int, stop: int) -> Floats:
        """A value for each interval from the first that is unknown at `moment` up to `stop`."""
        unknown, (table, course, start, columns) = self._ahead(moment, stop)
        step = table.step
        known = self._actual.at(np.arange(start, unknown))
        steps_known = len(known) // step
        values = course.forecast[columns[::step]]
        actual = known[: steps_known * step].reshape(-1, step).mean(axis=1) / table.scale
        errors, today = actual - values[:steps_known], self._steps_left_today(unknown, step)
        values[steps_known:] += course.correction(errors, len(values) - steps_known, today)
        values = table.scale * values.repeat(step)[unknown - start : stop - start]
        return values.clip(min(table.lowest, known.min()), max(table.highest, known.max()))

    def scenarios(self, moment: int, stop: int, forecast: Floats, days_back: Ints) -> Floats:
        """The forecast plus the errors that the model made so many days earlier, a row for each.

        The errors are taken less their mean, so that the scenarios lie around the forecast.
        """
        unknown, (table, course, start, columns) = self._ahead(moment, stop)
        if not len(course.errors):
            return np.tile(forecast, (len(days_back), 1))
        ahead = len(course.forecast) // table.values.shape[1] - 1
        # Lots are valued further ahead than any gate's window, and may have to use a row twice.
        rows = (ahead - 1 - days_back) % len(course.errors)
        errors = course.errors[rows][:, columns[:: table.step]]
        steps_known = (unknown - start) // table.step
        steps_left = errors.shape[1] - steps_known
        today = self._steps_left_today(unknown, table.step)
        errors[:, steps_known:] -= course.correction(
            errors[:, :steps_known], steps_left, today, rows
        )
        errors = table.scale * errors.repeat(table.step, axis=1)[:, unknown - start : stop - start]
        lowest, highest = min(table.lowest, forecast.min()), max(table.highest, forecast.max())
        return (forecast + (errors - errors.mean(axis=0))).clip(lowest, highest)

    def stays_below(self, other: "BuiltInFit", moment: int) -> bool:
        """Whether it never exceeded the other, nor always equalled it, in the days both read.

        The other must come out at the same times, so that both are forecast wherever either is.
        """
        if self._actual.publication != other._actual.publication:
            return False
        origins = self._known(moment)[1].origin, other._known(moment)[1].origin
        first, stop = max(origins[0] - self._rows, origins[1] - other._rows), min(origins)

        def compared() -> bool:
            intervals = np.arange(self._days.start(first), self._days.start(stop))
            gap = other._actual.at(intervals) - self._actual.at(intervals)
            return bool(gap.min() >= 0 and gap.any())

        return self._once(("below", other, origins), compared)

    def _steps_left_today(self, unknown: int, step: int) -> int:
        return -((unknown - self._days.start(self._days.of(unknown) + 1)) // step)

    def _ahead(self, moment: int, stop: int) -> tuple[int, _Ahead]:
        unknown, at = self._known(moment)
        count = self._days.of(stop - 1) + 1 - at.origin
        return unknown, self._once(("course", at, count), lambda: self._course(at, count))

    def _course(self, at: _Standpoint, count: int) -> _Ahead:
        table = self._once(("table", at.origin), lambda: self._table(at.origin))
        models = [
            self._once(("day", at, ahead), lambda ahead=ahead: self._day(table, at, ahead))
            for ahead in range(1, count + 1)
        ]
        course = Course(table.values, models, from_midnight=self._actual.publication is not None)
        columns = self._days.places(at.origin - 1, at.origin + count) // table.step
        return _Ahead(table, course, self._days.start(at.origin - 1), columns)

    def _table(self, origin: int) -> _Table:
        days = self._days
        intervals = days.table(origin - self._rows, origin)
        values = self._actual.at(intervals)
        # A step divides an hour and each day, whatever the clocks do.
        changes = np.flatnonzero((values[:, 1:] != values[:, :-1]).any(axis=0)) + 1
        lengths = np.diff([days.start(day) for day in range(origin - 1, origin + 2)])
        step = math.gcd(days.slots // 24, *lengths.tolist(), *changes.tolist())
        scale = float(np.abs(values).max()) or 1.0
        return _Table(values[:, ::step] / scale, step, scale, values.min(), values.max())

    def _day(self, table: _Table, at: _Standpoint, ahead: int) -> DayModel:
        guide = self._guide_table(at, ahead)
        if guide is not None:
            guide = guide.reshape(len(guide), -1, table.step).mean(axis=2)
            guide /= np.abs(guide[: self._rows]).max() or 1.0
        first_weekday = (self._days.calendar.start.weekday() + at.origin - self._rows) % 7
        return DayModel(table.values, guide, first_weekday, ahead)


class OwnFit(_Fit):
    """Forecasts with a user's `Forecaster`, which gets copies of what is known and nothing else."""

    def __init__(
        self, days: Days, actual: Series, fit: Span, guide: Guide | None, forecaster: Forecaster
    ) -> None:
        super().__init__(days, actual, fit, guide)
        self._forecaster = forecaster

    def forecast(self, moment: int, stop: int) -> Floats:
        """A value for each interval from the first that is unknown at `moment` up to `stop`."""
        unknown, at = self._known(moment)
        return self._once(("forecast", at, unknown, stop), lambda: self._predict(at, unknown, stop))

    def _predict(self, at: _Standpoint, unknown: int, stop: int) -> Floats:
        own, days = self._forecaster, self._days
        first, midnight = days.start(at.origin - self._fitted_days), days.start(at.origin)
        model = self._once(("model", at), lambda: own.train(self._frame(at, first, midnight, True)))
        past, ahead = self._frame(at, first, unknown, True), self._frame(at, unknown, stop, False)
        values = np.array(own.predict(model, past, ahead), dtype=float)
        name = f"{type(own).__name__}.predict"
        if values.shape != (stop - unknown,):
            raise ValueError(
                f"{name} must give one value for each of the {stop - unknown} rows of `ahead`, "
                f"but gave the shape {values.shape}"
            )
        if not np.isfinite(values).all():
            when = days.calendar.label(
                (unknown + int(np.isfinite(values).argmin())) * days.calendar.resolution
            )
            raise ValueError(f"{name} gave no finite number for {when}")
        return values

    def _frame(self, at: _Standpoint, start: int, stop: int, is_known: bool) -> "pd.DataFrame":
        import pandas as pd  # slow to import, and no built-in model needs it

        calendar, intervals = self._days.calendar, np.arange(start, stop)
        columns = {"actual": self._actual.at(intervals)} if is_known else {}
        if self._guide:
            first = self._days.start(at.origin - self._rows)
            columns["given"] = self._given(at, self._days.of(stop - 1) + 1)[intervals - first]
        origin = np.datetime64(calendar.origin.replace(tzinfo=None), "s")
        instants = origin + (intervals * calendar.resolution).astype("timedelta64[m]")
        times = pd.DatetimeIndex(instants, tz="UTC").tz_convert(calendar.timezone)
        return pd.DataFrame(columns, index=times)

    def _given(self, at: _Standpoint, stop_day: int) -> Floats:
        """The guide in each interval, from the first row read up to a day."""
        rows = []
        for ahead in range(1, max(stop_day - at.origin, 1) + 1):
            table = self._guide_table(at, ahead)
            assert table is not None
            rows.append(table if ahead == 1 else table[-1:])
        return np.vstack(rows).ravel()[self._days.places(at.origin - self._rows, stop_day)]
