"""Picking among a model's equal solutions by weights that steer the solver and are not money.

The penalty on a profile is 0.0001 to 0.0002 per MWh of its action and per MW·h of its band, and
0.00005 per MWh of the net action. The seed draws its weight in each step and direction for each
sale.
"""

from typing import Any

from .bidder import MOVING_PENALTY
from .stating.terms import Block, Terms, total


def prefer_less(block: Block, weighted_mwh: Terms) -> None:
    """Of equally good solutions, take the one with the least of this.

    With weights up to 1, a profile costs more in its own penalty than it can save here.
    """
    block.tie_cost = (tie_cost(block) + MOVING_PENALTY * total(weighted_mwh),)


def tie_cost(block: Block) -> Any:
    """The money by which the block's preferences steer the solver, or 0 if it has none."""
    return getattr(block, "tie_cost", (0.0,))[0]
