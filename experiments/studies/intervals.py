"""Means with confidence intervals."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    mean: float
    low: float
    high: float
    runs: int


class Spread(NamedTuple):
    """A mean of so many runs, and its standard error, which is NaN for fewer than two."""

    mean: float
    error: float
    runs: int

    def interval(self, comparisons: int = 1) -> Estimate:
        """Student's, widened so that this many intervals all hold at once (Bonferroni)."""
        half = _student(self.runs - 1, tail(comparisons)) * self.error
        return Estimate(self.mean, self.mean - half, self.mean + half, self.runs)


def spread(samples: ArrayLike) -> Spread:
    """Of the samples that are not NaN."""
    values = np.asarray(samples, dtype=float)
    values = values[~np.isnan(values)]
    count = len(values)
    if count < 2:
        return Spread(float(values[0]) if count else math.nan, math.nan, count)
    return Spread(float(values.mean()), float(values.std(ddof=1)) / math.sqrt(count), count)


def estimate(samples: ArrayLike) -> Estimate:
    """Student's interval for the mean of those that are not NaN. One sample gives no interval."""
    return spread(samples).interval()


def tail(comparisons: int) -> float:
    """The chance that the truth lies beyond one end of one of so many intervals."""
    return (1 - CONFIDENCE) / 2 / max(comparisons, 1)


@cache
def _student(degrees: int, beyond: float) -> float:
    if degrees < 1:
        return math.nan
    from scipy.special import stdtrit

    return float(stdtrit(degrees, 1 - beyond))


def or_none(value: float) -> float | None:
    """For JSON, which has no NaN."""
    return None if math.isnan(value) else float(value)
