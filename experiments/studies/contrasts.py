"""How far one set of runs lies above another, and how sure that is."""

import math
from typing import NamedTuple

import numpy as np

from ...physics.arrays import Floats
from .chance import Chance
from .intervals import Spread, spread, tail

NOISE = 1e-5
"""The share of a figure that the solver's tolerances and its penalty on moving may account for."""


class Sample(NamedTuple):
    """A figure under each seed, NaN where a run lacks it, and how much of it may be `noise`."""

    seeds: tuple[int, ...]
    values: Floats
    chance: Chance = Chance()
    noise: float = 0.0


def solver_noise(size: float, gap: float, chance: Chance) -> float:
    """For a figure made of numbers of this size, from bids that are within `gap` of the best.

    Under chance the seeds vary the solver's path, so the intervals already hold the gap.
    """
    return max(size, 1.0) * (NOISE + (0.0 if chance.cause else gap))


def difference(one: Sample, other: Sample) -> Spread:
    """`one` less `other`: seed by seed if they have the same seeds, and else as two samples."""
    if one.seeds == other.seeds:
        return spread(one.values - other.values)
    a, b = spread(one.values), spread(other.values)
    # The smaller sample's degrees of freedom are on the safe side whatever the two variances.
    return Spread(a.mean - b.mean, math.hypot(a.error, b.error), min(a.runs, b.runs))


def most_above(one: Sample, other: Sample, comparisons: int) -> float:
    """The most by which `one` may exceed `other` on average. NaN if the seeds are too few."""
    found = difference(one, other)
    if found.runs == 1 and not (one.chance.cause or other.chance.cause):
        return found.mean
    if _may_be_luck(one, other) and found.runs < seeds_against_luck(comparisons):
        return math.nan
    return found.interval(comparisons).high


def seeds_against_luck(comparisons: int) -> int:
    """How often a coin must fall the same way for that to be as rare as a miss of an interval."""
    return math.ceil(-math.log2(tail(comparisons)))


def _may_be_luck(*samples: Sample) -> bool:
    """Lots that fall alike under a few seeds give an interval of no width, which proves nothing."""
    alike = all(np.ptp(sample.values) <= sample.noise for sample in samples)
    return alike and any(sample.chance.lots for sample in samples)
