"""The 95% interval of a mean, and when the samples support none. Every study's comes from here.

It is Student's, unless the samples mostly repeat each other. The mean may then hang on rare
exceptions, and Student's interval is too narrow just when too few of them were drawn. So such
samples get no interval unless there are `ENOUGH_RUNS`, and then by their number of exceptions:

    none         no interval
    1 to 4       from the least sample to the greatest
    5 or more    Student's, padded, and within that range
"""

import math
from collections.abc import Sequence
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....physics.arrays import Floats
from ...results.verdicts import ENOUGH_RUNS

CONFIDENCE = 0.95
NOISE = 1e-5
"""The share of a figure that the solver's tolerances and its penalty on moving may account for."""
_FEWEST_EXCEPTIONS = 5


class Estimate(NamedTuple):
    """`low` and `high` are NaN where there is no interval."""

    mean: float
    low: float
    high: float
    runs: int


def estimate(
    samples: ArrayLike,
    comparisons: int = 1,
    *,
    noise: float | None = None,
    exact: bool = False,
    possible: Sequence[float] = (),
) -> Estimate:
    """The mean of the samples that are not NaN, with its interval if they support one.

    So many `comparisons` all hold at once (Bonferroni). Samples within `noise` count as equal, and
    they prove that there are no others only if `exact`, when nothing was left to chance. `possible`
    lists values that are known to occur, whether or not they were drawn.
    """
    values = np.asarray(samples, dtype=float)
    values = values[~np.isnan(values)]
    count = len(values)
    mean = float(values.mean()) if count else math.nan
    without_interval = Estimate(mean, math.nan, math.nan, count)
    if count < 2:
        return without_interval

    beyond = (1 - CONFIDENCE) / 2 / max(comparisons, 1)  # the chance of a miss at each end
    half = _student(count - 1, beyond) * float(values.std(ddof=1)) / math.sqrt(count)
    if noise is None:
        noise = NOISE * max(float(np.abs(values).max()), 1.0)
    repeats, exceptions = _repetition(values, noise)
    if exact or not (repeats or possible):
        return Estimate(mean, mean - half, mean + half, count)

    least, greatest = min([float(values.min()), *possible]), max([float(values.max()), *possible])
    if repeats and (count < ENOUGH_RUNS or greatest - least <= noise):
        return without_interval
    if repeats and exceptions < _FEWEST_EXCEPTIONS:
        return Estimate(mean, least, greatest, count)
    low, high = _padded(values, least, greatest, beyond)
    low, high = min(low, mean - half), max(high, mean + half)
    if count >= ENOUGH_RUNS:
        low, high = max(low, least), min(high, greatest)
    return Estimate(mean, low, high, count)


def less(one: Estimate, other: Estimate) -> Estimate:
    """The difference of two independent means. Their margins add as squares (Banerjee 1961)."""
    mean = one.mean - other.mean
    below = math.hypot(one.mean - one.low, other.high - other.mean)
    above = math.hypot(one.high - one.mean, other.mean - other.low)
    return Estimate(mean, mean - below, mean + above, min(one.runs, other.runs))


def widened(one: Estimate, by: Estimate) -> Estimate:
    """An estimate with a second, independent source of error. The margins add as squares."""
    below = math.hypot(one.mean - one.low, by.mean - by.low)
    above = math.hypot(one.high - one.mean, by.high - by.mean)
    return one._replace(low=one.mean - below, high=one.mean + above)


def pairs_among(count: int) -> int:
    """The comparisons to allow for when the runs pick the reference: it might have been any."""
    return math.comb(count, 2)


def or_none(value: float) -> float | None:
    """For JSON, which has no NaN."""
    return None if math.isnan(value) else float(value)


def _repetition(values: Floats, noise: float) -> tuple[bool, int]:
    """Whether the samples mostly repeat each other, and how many are not of the commonest value.

    They do if half of them share one value, or if there are at most half as many values as samples.
    """
    rising, count = np.sort(values), len(values)
    alike = np.searchsorted(rising, rising + noise, side="right") - np.arange(count)
    commonest, distinct = int(alike.max()), 1 + int((np.diff(rising) > noise).sum())
    return commonest >= max(count / 2, 2) or distinct <= count / 2, count - commonest


def _padded(values: Floats, least: float, greatest: float, beyond: float) -> tuple[float, float]:
    """Student's interval with z² / 2 imagined samples at each extreme: about two at 95%.

    For samples of 0 and 1 this is the rule of Agresti and Coull (1998).
    """
    imagined = NormalDist().inv_cdf(beyond) ** 2 / 2
    points = np.append(values, [least, greatest])
    weights = np.append(np.ones(len(values)), [imagined, imagined])
    centre = float(np.average(points, weights=weights))
    variance = float(np.average((points - centre) ** 2, weights=weights))
    half = _student(len(values) - 1, beyond) * math.sqrt(variance / (weights.sum() - 1))
    return centre - half, centre + half


@cache
def _student(degrees: int, beyond: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(degrees, 1 - beyond))
