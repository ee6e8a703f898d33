"""Telling whether numbers copy a series: at any sign, scale, offset and step, and in any part.

A copy may be means over steps of up to a day, or lag by 1, 2 or 7 days. Three rows in one ratio to
the series are enough, or four in a row on one straight line. In a long column, scattered rows count
once they are 2% of its different values.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....physics.arrays import Floats, Ints

_STEPS_MINUTES = (2, 3, 5, 10, 15, 20, 30, 60, 120, 180, 240, 360, 480, 720, 1440)
_LAGS_DAYS = (1, 2, 7)  # those of usual forecasts
_NOISE = 1e-9  # of a column's largest number
_SAME_SLOPE, _SAME_RATIO = 1e-4, 1e-7
_CORRELATION, _FEWEST_CORRELATED = 0.999, 8
_BY_CHANCE = 0.02
"""In a long column of round numbers, up to this share may match a series without copying it."""


class PrivateSeries:
    """The series to keep private, each also as means over longer steps and as it was days ago."""

    def __init__(self, series: pd.DataFrame, names: Sequence[str]) -> None:
        self._times = pd.DatetimeIndex(series["time"])
        self._forms = [form for name in names for form in self._forms_of(series[name])]

    def _forms_of(self, values: pd.Series) -> list[Floats]:
        step = self._times[1] - self._times[0] if len(values) > 1 else pd.Timedelta(days=1)
        wall = self._times.tz_localize(None)
        forms = [values.to_numpy(float)]
        for length in (pd.Timedelta(minutes=minutes) for minutes in _STEPS_MINUTES):
            if length > step and not length % step:
                means = values.groupby(wall.floor(length)).transform("mean").to_numpy(float)
                if not np.allclose(means, forms[-1], rtol=_NOISE, atol=0):
                    forms.append(means)
        lags = [pd.Timedelta(days=days) // step for days in _LAGS_DAYS]
        # The first days get the last ones' values, which match nothing.
        return forms + [np.roll(form, lag) for form in forms for lag in lags if lag < len(values)]

    def are_copied_by(self, times: pd.Series | pd.Index, numbers: pd.Series) -> bool:
        """Each number is for the step that starts at its time. A time may come more than once."""
        values = numbers.to_numpy(float, na_value=np.nan)
        rows = np.asarray(self._times.searchsorted(pd.DatetimeIndex(times), side="right")) - 1
        known = np.isfinite(values) & (rows >= 0)
        values, rows = values[known], rows[known]
        if not values.any():
            return False
        if any(_repeats(form[rows], values) for form in self._forms):
            return True
        if np.ptp(values) <= _NOISE * np.abs(values).max():
            return False
        telling = _first_of_each(values)
        return any(
            _correlates(form[rows], values)
            or _has_one_ratio(form[rows[telling]], values[telling])
            or _has_straight_parts(form[rows[telling]], values[telling])
            for form in self._forms
        )


def _first_of_each(values: Floats) -> Ints:
    """Rows at a limit, or idle, say nothing of a series, and would hide the rows that do."""
    levels = np.round(values / np.abs(values).max() / _NOISE)
    firsts = np.sort(np.unique(levels, return_index=True)[1])
    return firsts[levels[firsts] != 0]


def _repeats(x: Floats, y: Floats) -> bool:
    """y = ± x in most rows that act, or in a few whose numbers are too long to be chance."""
    equal = y[(y != 0) & (np.abs(np.abs(x) - np.abs(y)) <= _NOISE * np.abs(y))]
    if len(equal) >= max(2, np.count_nonzero(y) / 2):
        return True
    long = {number for number in equal if abs(float(f"{number:.3g}") / number - 1) > _NOISE}
    return bool(long) and len(long) >= _BY_CHANCE * len(np.unique(y))


def _correlates(x: Floats, y: Floats) -> bool:
    """A copy of the whole, even if it is rounded or the series has only two values."""
    if len(x) < _FEWEST_CORRELATED or np.ptp(x) <= _NOISE * np.abs(x).max():
        return False
    return bool(abs(np.corrcoef(x, y)[0, 1]) > _CORRELATION)


def _has_one_ratio(x: Floats, y: Floats) -> bool:
    """y = a x in some rows, however far apart they are."""
    ratios = np.sort(y[x != 0] / x[x != 0])
    needed = max(3, int(_BY_CHANCE * len(ratios)))
    if len(ratios) < needed:
        return False
    first, last = ratios[: len(ratios) - needed + 1], ratios[needed - 1 :]
    return bool((last - first <= _SAME_RATIO * np.abs(last)).any())


def _has_straight_parts(x: Floats, y: Floats) -> bool:
    """y = a x + b in four rows on end, or often in three. Each part may have its own a and b."""
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = np.diff(y) / np.diff(x)
        straight = np.abs(slopes[1:] / slopes[:-1] - 1) < _SAME_SLOPE
    is_long = (straight[1:] & straight[:-1]).any()
    return bool(is_long or straight.sum() >= max(3, _BY_CHANCE * len(straight)))
