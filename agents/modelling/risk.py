"""How an agent weighs the money of its scenarios.

With m_k for its money in each of K equally likely scenarios, it maximises

    (1 − weight) · mean(m) + weight · (the mean of the worst `tail` of m).

The second term is the conditional value at risk. A scenario on the edge of the tail counts in part.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from ...physics.arrays import Floats
from ...physics.settings import Settings
from .stating.terms import Block, require, total, variables


class Risk(Settings):
    """An agent's aversion to its worst scenarios."""

    tail: float = Field(
        default=0.2, gt=0, le=1, description="The share of its scenarios that count as the worst."
    )
    weight: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="The weight of their mean. The mean of all scenarios has the rest.",
    )

    def weights(self, money: Floats) -> Floats:
        """What each scenario counts for, given its money. They add up to one."""
        count = len(money)
        in_tail = np.clip(self.tail * count - np.arange(count), 0.0, 1.0)  # from the worst up
        weights = np.full(count, (1 - self.weight) / count)
        weights[np.argsort(money, kind="stable")] += self.weight * in_tail / in_tail.sum()
        return weights

    def measure(self, block: Block, money: Sequence[Any], unit: float) -> Any:
        """The same weighing of terms, for a solver to maximise. `unit` is their usual size.

        The tail's mean is the largest `edge` − mean(max(0, edge − m)) / tail over all edges
        (Rockafellar and Uryasev 2000), which is linear in the shortfalls below the edge.
        """
        count, terms = len(money), np.array(money, dtype=object)
        if count == 1:
            return money[0]
        if not self.weight or self.tail == 1:
            return total(terms) / count
        (edge,) = variables(block, "edge", 1, low=-np.inf, unit=unit)
        shortfall = variables(block, "shortfall", count, unit=unit)
        below = zip(shortfall, terms, strict=True)
        require(block, "below_the_edge", (short + own >= edge for short, own in below))
        tail = edge - total(shortfall) / max(self.tail * count, 1)  # at least the worst one
        return (1 - self.weight) / count * total(terms) + self.weight * tail


NEUTRAL = Risk(tail=1.0, weight=0.0)
"""The plain mean."""
