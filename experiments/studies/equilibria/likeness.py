"""What the recorded rounds allow to be pooled, which takes most of the noise out of a fit.

An equilibrium is very sensitive to how often rivals' values lie close together, and a few thousand
rounds tell that only roughly. Both tests here look at the rounds alone. If one errs, the curves are
worse, and the check shows it.
"""

import math
from collections.abc import Sequence

import numpy as np

from ....physics.arrays import Floats, Ints
from .rounds import Rounds

_FEWEST_ROUNDS = 200  # to show that values are independent
_CLASSES = 4
_SURE = 0.001  # the chance of finding a difference where there is none
_MOST_APART = 0.1  # the largest gap between two distributions that count as one


def groups_alike(rounds: Rounds, places: Sequence[int]) -> list[list[int]]:
    """These bidders, in groups whose values and worths cannot be told apart."""
    groups: list[list[int]] = []
    for place in places:
        alike = (group for group in groups if all(_are_alike(rounds, place, p) for p in group))
        home = next(alike, None)
        if home is None:
            groups.append([place])
        else:
            home.append(place)
    return groups


def is_independent(rounds: Rounds, place: int) -> bool:
    """Whether neither a bidder's values nor their worth to it go with its rivals' values."""
    from scipy.stats import chi2_contingency
    from scipy.stats.contingency import crosstab

    own = rounds.taking(rounds.bids(place))
    if len(own) < _FEWEST_ROUNDS:
        return False
    values, worths = (np.nansum(one, axis=2) for one in (own.values, own.worths))
    rivals = _classes(np.delete(values, place, axis=1).max(axis=1, initial=0.0))
    realised_share = (worths[:, place] / values[:, place]).round(4)
    for figure in (values[:, place], realised_share):
        counts = crosstab(_classes(figure), rivals).count  # pyright: ignore[reportAttributeAccessIssue]
        if chi2_contingency(counts)[1] < _SURE:  # pyright: ignore[reportOperatorIssue]
            return False
    return True


def _classes(numbers: Floats) -> Ints:
    edges = np.quantile(numbers, np.linspace(0, 1, _CLASSES + 1)[1:-1])
    return edges.searchsorted(numbers, "left") + edges.searchsorted(numbers, "right")


def _are_alike(rounds: Rounds, one: int, other: int) -> bool:
    """By the tests of Kolmogorov and Smirnov, and of signs, which sees a small but steady lead."""
    count = len(rounds)
    most_apart = min(math.sqrt(-math.log(_SURE / 2) / count), _MOST_APART)
    size = float(np.nanmax(np.abs(rounds.values))) or 1.0
    for figure in (rounds.values, rounds.worths):
        rounded = np.nan_to_num(figure / size).round(5)
        for ours, theirs in zip(rounded[:, one].T, rounded[:, other].T, strict=True):
            both = np.concatenate([ours, theirs])
            below = [np.sort(own).searchsorted(both, "right") / count for own in (ours, theirs)]
            lead = abs(np.sign(ours - theirs).mean())
            if max(np.abs(below[0] - below[1]).max(), lead / 2) > most_apart:
                return False
    return True
