"""Whether the seeds or periods settle that an equilibrium of the mean payoffs is one.

A player mixes only strategies whose mean payoffs are equal. So a mixed equilibrium is settled only
if they are equal under every seed. Otherwise its probabilities are estimates, and `gain_high` says
how much their error may cost.
"""

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ....physics.arrays import Floats
from ..statistics.contrasts import Sample, most_above
from .games import Assignment


class Verdict(NamedTuple):
    """`gains` is the most that each player may gain by another strategy, or NaN if unknown."""

    settled: bool
    gains: list[float]


def judge(mix: Floats, payoffs: Mapping[Assignment, list[Sample]]) -> Verdict:
    """`mix` has a row of chances per player, and `payoffs` a sample per player.

    A player who mixes is indifferent on the means, so any spread in its sample unsettles it.
    """
    players, strategies = mix.shape
    replies = [
        (player, reply)
        for player, reply in np.ndindex(players, strategies)
        if mix[player, reply] < 1
    ]
    # The runs picked this equilibrium, so any two assignments that one switch joins might have
    # been compared.
    comparisons = math.ceil(len(payoffs) * players * (strategies - 1) / 2)
    held = [_expected(mix, player, payoffs) for player in range(players)]
    gains = np.zeros(players)
    for player, reply in replies:
        changed = mix.copy()
        changed[player] = np.eye(strategies)[reply]
        tried = _expected(changed, player, payoffs)
        most = most_above(tried, held[player], comparisons)
        if not most <= max(tried.noise, held[player].noise):
            gains[player] = np.maximum(gains[player], most)  # unlike max, it keeps a NaN
    return Verdict(bool((gains == 0).all()), gains.tolist())


def _expected(mix: Floats, player: int, payoffs: Mapping[Assignment, list[Sample]]) -> Sample:
    """A player's payoff in each replicate, if all draw their strategies with these chances."""
    played = list(itertools.product(*(np.flatnonzero(row).tolist() for row in mix)))
    weights = [math.prod(mix[i, s] for i, s in enumerate(assignment)) for assignment in played]
    samples = [payoffs[assignment][player] for assignment in played]
    return Sample(
        samples[0].over,
        np.array(weights) @ np.array([sample.values for sample in samples]),
        max(sample.chance for sample in samples),
        max(sample.noise for sample in samples),
    )
