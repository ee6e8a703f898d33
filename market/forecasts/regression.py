"""The built-in model of `fit`: least squares on whole days, corrected by the latest errors.

It works on a table with a row for each known day and a column for each time of day. An **origin**
is a midnight, numbered like the row that follows it. A forecast from an origin rests on the rows
before it, so each past origin gives an example to fit on.

1. `DayModel` forecasts a whole day, so many days ahead of an origin. It starts from the usual
   course of that kind of day, and fits the day's level and its shape apart.
2. `Course` joins such days. It then fits, for each distance ahead, how much of the latest errors
   will last. That is what a gate near delivery lives on.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...physics.arrays import Floats, Ints

LEAD_IN_DAYS = 4
"""Rows before the fitted days, from which the first of those is forecast.

The weekly gate closes in the third day before delivery, so this keeps the history within a week.
"""

_USUAL_DAYS = 28
_SHAPES_PER_DAY = 4  # the errors of a day's shape count as so many independent ones
_TYPICAL_WEIGHT = 0.3  # of an input, in standard deviations, before the data has spoken
_ROUNDING = 1e-7  # of the largest value: an input that varies less than this says nothing
_LATEST_HOURS = (1, 4)  # errors are averaged over these spans, beside the last one and two


class _Averages(NamedTuple):
    """Weights on the rows of a table, with a row of weights for each origin."""

    usual: Floats  # the days of the target's kind, working day or weekend, in four weeks
    yesterday: Floats
    usual_yesterday: Floats  # the days of yesterday's kind
    week_ago: Floats  # the latest day of the target's weekday
    week: Floats
    month: Floats


@lru_cache(maxsize=128)
def _averages(rows: int, first_weekday: int, ahead: int) -> _Averages:
    origin, day = np.arange(LEAD_IN_DAYS, rows + 1)[:, None], np.arange(rows)
    target, age = origin + ahead - 1, origin - day
    month, week = (age >= 1) & (age <= _USUAL_DAYS), (age >= 1) & (age <= 7)

    def like(other: np.ndarray) -> np.ndarray:
        return ((first_weekday + day) % 7 >= 5) == ((first_weekday + other) % 7 >= 5)

    def mean_of(chosen: np.ndarray, otherwise: np.ndarray = week) -> Floats:
        chosen = np.where(chosen.any(axis=1, keepdims=True), chosen, otherwise)
        return chosen / chosen.sum(axis=1, keepdims=True)

    # The first origins may have seen no weekend, and borrow the other weekend days of the table.
    borrowed = mean_of(like(target) & (day != target)) > 0
    usual = mean_of(month & like(target), borrowed)
    week_ago = mean_of(week & ((target - day) % 7 == 0), usual > 0)
    return _Averages(
        usual,
        mean_of(age == 1),
        mean_of(month & like(origin - 1)),
        week_ago,
        mean_of(week),
        mean_of(month),
    )


class DayModel:
    """The forecast of the day `ahead` of each origin, where 1 is the day that starts there.

    `forecast` has a row for each origin, from the first fitted day to the table's end.
    `errors`, actual less forecast, has one for each origin whose target day is in the table.
    """

    def __init__(self, table: Floats, guide: Floats | None, first_weekday: int, ahead: int) -> None:
        """`guide` is another forecast of the same rows, and of `ahead` more."""
        means = _averages(len(table), first_weekday, ahead)
        usual = means.usual @ table
        month = means.month @ table
        inputs = [
            (means.yesterday - means.usual_yesterday) @ table,
            means.week_ago @ table - usual,
            means.week @ table - month,
            month - usual,
        ]
        if guide is not None:  # as departures from its own usual course, so a bias drops out
            past = guide[: len(table)]
            inputs.append(guide[LEAD_IN_DAYS + ahead - 1 :] - means.usual @ past)
            inputs.append((means.yesterday - means.usual_yesterday) @ past)
        # A shape may also be flatter than usual, as that of the wind is.
        shape_inputs = [*inputs, usual]
        if guide is not None:
            shape_inputs.append(means.usual @ guide[: len(table)])

        actual = table[LEAD_IN_DAYS + ahead - 1 :]
        departure = actual - usual[: len(actual)]
        level = _fitted(_level(np.array(inputs)), _level(departure), len(actual))
        shape = _fitted(
            _shape(np.array(shape_inputs)), _shape(departure), _SHAPES_PER_DAY * len(actual)
        )
        self.forecast = usual + level + shape
        self.errors = actual - self.forecast[: len(actual)]


def _level(days: Floats) -> Floats:
    return days.mean(axis=-1, keepdims=True)


def _shape(days: Floats) -> Floats:
    return days - _level(days)


def _fitted(inputs: Floats, targets: Floats, examples: int) -> Floats:
    """The targets as the inputs explain them, also for the later origins, which have none yet."""
    if not len(targets):
        return np.zeros(inputs.shape[1:])
    # A day that was far off counts for less, so that one spike does not decide the weights.
    size = np.sqrt((targets**2).mean(axis=1, keepdims=True))
    typical = size.mean() + _ROUNDING
    trust = np.sqrt(typical / np.maximum(size, typical))
    known = (inputs[:, : len(targets)] * trust).reshape(len(inputs), -1)
    wanted, count = (targets * trust).ravel(), targets.size
    weights = _ridge(
        known @ known.T / count, known @ wanted / count, wanted @ wanted / count, examples
    )
    return np.tensordot(weights, inputs, 1)


def _ridge(gram: Floats, cross: Floats, square: Floats | float, examples: Floats | int) -> Floats:
    """The weights of least squares, drawn towards zero as far as the examples leave them in doubt.

    The arguments are the means of x xᵀ, x y and y², and the number of independent examples. Any
    leading axes hold separate problems. A fit that is exact is not shrunk.
    """
    unit, size = np.eye(gram.shape[-1]), gram.shape[-1]

    def solved(penalty: Floats | float) -> Floats:
        added = gram * np.asarray(penalty)[..., None, None] + _ROUNDING**2
        return np.linalg.solve(gram + unit * added, cross[..., None])[..., 0].astype(float)

    unexplained = 1 - (solved(1e-9) * cross).sum(axis=-1) / (square + _ROUNDING**4)
    # With hardly more examples than inputs, a close fit proves nothing.
    spare = np.maximum(examples - size, 1e-9)
    doubt = np.clip(np.maximum(unexplained, 1e-8) * np.maximum(examples, 1) / spare, 0.0, 1.0)
    return solved(1e-9 + doubt / (np.maximum(examples, 1) * _TYPICAL_WEIGHT**2))


def _false_steps(before: Floats, after: Floats, actual: Floats) -> Floats:
    """By how much two days' forecasts fail to meet at midnight, as a column with a row per origin.

    A series may really step there, as a weekend tariff does. So only that share of a step counts
    which was wrong at the earlier origins, whose `actual` steps are given.
    """
    if not len(actual):
        return np.zeros((len(before), 1))
    steps = after[:, 0] - before[:, -1] - actual.mean()
    past = steps[: len(actual)]
    wrong = past - (actual - actual.mean())
    share = np.clip(past @ wrong / (past @ past + _ROUNDING**2), 0.0, 1.0)
    return share * steps[:, None]


class Course:
    """The forecast from the table's end over some days, and how the latest errors correct it.

    `forecast` runs over the last known day and then the days ahead. `errors` holds the same span
    for each past origin whose days are all known, the latest last.
    """

    def __init__(self, table: Floats, days: list[DayModel], from_midnight: bool) -> None:
        """`days` are 1, 2, … ahead. `from_midnight` says that values come out a day at a time."""
        first, slots = days[0], table.shape[1]
        steps = (table[1:, 0] - table[:-1, -1])[LEAD_IN_DAYS:]  # at the end of each fitted day

        # The day before an origin was forecast from the origin before that. Shift it to meet the
        # new forecast, or the news that the new one holds would count twice.
        shift = _false_steps(first.forecast[:-1], first.forecast[1:], steps)
        errors_before = np.vstack([np.zeros(slots), first.errors - shift])
        count = len(days[-1].errors)
        self.errors = np.hstack([errors_before[:count], *(day.errors[:count] for day in days)])
        self.forecast = np.hstack([first.forecast[-2] + shift[-1], *(d.forecast[-1] for d in days)])
        self._jumps = np.zeros((len(first.forecast), 1))
        if len(days) > 1 and not from_midnight:
            self._jumps = _false_steps(first.forecast, days[1].forecast, steps)
        spans = {1, 2, *(hours * slots // 24 for hours in _LATEST_HOURS)}
        self._spans = np.array([1] if from_midnight else sorted(spans))
        self._slots = slots
        self._lasting = self._fit_lasting(1 if from_midnight else slots)
        if from_midnight:  # one example a day shows how the level follows, but not the shape
            self._lasting = self._lasting.reshape(-1, slots).mean(axis=1).repeat(slots)[:, None]

    def correction(self, errors: Floats, steps: int, today: int, rows: Ints | int = -1) -> Floats:
        """The errors to expect in the next steps, after these errors of the `rows`' origins.

        The first `today` steps lie before the next midnight. Beyond that, a gap between the two
        days' forecasts is an error too, and lasts as long as any other.
        """
        backwards = errors[..., : -self._spans[-1] - 1 : -1].cumsum(axis=-1)
        latest = backwards[..., self._spans - 1] / self._spans
        distances = np.minimum(np.arange(steps), len(self._lasting) - 1)  # a day may have 25 hours
        lasting = self._lasting[distances]
        expected = latest @ lasting.T
        expected[..., today:] -= self._jumps[rows] * lasting[today:].sum(axis=1)
        return expected

    def _fit_lasting(self, starts: int) -> Floats:
        """For each distance, the weights of the latest errors in the error that far ahead.

        The examples start in each of the first `starts` slots after each past origin.
        """
        slots, later = self._slots, self.errors[:, self._slots :]
        origins, length = later.shape
        if not origins:
            return np.zeros((length, len(self._spans)))
        # latest[i, origin, start] is the mean of the spans[i] errors before that start.
        sums, ends = self.errors.cumsum(axis=1), slots - 1 + np.arange(starts)
        latest = np.array([(sums[:, ends] - sums[:, ends - span]) / span for span in self._spans])
        # cross[distance, i] = Σ latest[i, origin, start] · later[origin, start + distance]
        size = length + starts
        spectrum = np.fft.rfft(latest, size).conj() * np.fft.rfft(later, size)
        cross = np.fft.irfft(spectrum.sum(axis=1), size)[:, :length].T
        # A start counts for a distance only if that still lies within the course.
        distance = np.arange(length)
        fitting = np.minimum(starts, length - distance)
        gram = np.einsum("ios,jos->sij", latest, latest).cumsum(axis=0)[fitting - 1]
        squares = np.append(0.0, (later**2).sum(axis=0).cumsum())
        square = squares[distance + fitting] - squares[distance]
        count = origins * fitting
        independent = origins * np.maximum(fitting / (distance + 1), 1)
        return _ridge(
            gram / count[:, None, None], cross / count[:, None], square / count, independent
        )
