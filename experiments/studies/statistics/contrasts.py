"""How far one set of runs lies above another, and how sure that is."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from ....physics.arrays import Floats
from ...results.verdicts import ENOUGH_RUNS
from .intervals import NOISE, Estimate, estimate, less


class Sample(NamedTuple):
    """A figure under each seed or in each period, and how much of it may be `noise`.

    `over` lists those seeds, or the periods' first days. A value is NaN where the runs lack it.
    `chance` says in words what may make the values differ. It is empty if nothing can.
    """

    over: tuple[int, ...] | tuple[date, ...]
    values: Floats
    chance: str
    noise: float

    @property
    def unit(self) -> str:
        """What a message calls each of its values."""
        return "period" if isinstance(self.over[0], date) else "seed"

    def estimate(self, comparisons: int = 1) -> Estimate:
        return estimate(self.values, comparisons, noise=self.noise, exact=not self.chance)


def solver_noise(size: float, gap: float, chance: str) -> float:
    """For a figure made of numbers of this size, from bids that are within `gap` of the best.

    Under chance the seeds vary the solver's path, so the intervals already hold the gap.
    """
    return max(size, 1.0) * (NOISE + (0.0 if chance else gap))


def difference(one: Sample, other: Sample, comparisons: int = 1) -> Estimate:
    """`one` less `other`: in pairs if they share seeds or periods, and else as two samples."""
    if one.over != other.over:
        return less(one.estimate(comparisons), other.estimate(comparisons))
    chance, noise = one.chance or other.chance, max(one.noise, other.noise)
    return Sample(one.over, one.values - other.values, chance, noise).estimate(comparisons)


def most_above(one: Sample, other: Sample, comparisons: int) -> float:
    """The most by which `one` may exceed `other` on average. NaN if the values are too few.

    It is the upper end of the interval. Without an interval, the runs must be free of chance, or
    so many that a difference which none of them shows is rare.
    """
    found = difference(one, other, comparisons)
    if not math.isnan(found.high):
        return found.high
    if not (one.chance or other.chance):
        return found.mean
    if found.runs < ENOUGH_RUNS:
        return math.nan
    if one.over == other.over:
        return found.mean
    return float(np.max(one.values) - np.min(other.values))
