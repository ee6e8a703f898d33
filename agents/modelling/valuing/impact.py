"""What a bid costs by moving the prices of `markets`.

A bidder's objective prices all its energy at the series. Only its position in the unit pays the
impact, so that is added here, beside the wear, and no objective needs to know of it.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....market import Window
from ....market.prices import Exposure
from ..stating.terms import Terms, total


class Trade(NamedTuple):
    """What one member's profile buys in its market, per step of `window`."""

    exposure: Exposure
    window: Window
    mw: Terms


def impact_costs(trades: Sequence[Trade | None], hours: float) -> list[Any]:
    """Each member's cost, for intervals of so many hours. None stands for one in no market.

    With x for a member's trade and X for that of all members in its market, it is
    Σ h · impact · x · (leaning + X). These add up to the cost of X to a single buyer.
    """
    costs: list[Any] = []
    for trade in trades:
        if trade is None:
            costs.append(0.0)
            continue
        market, impact, leaning_mw = trade.exposure
        together = [one for one in trades if one and one.exposure.market == market]
        steps = trade.window.in_steps(math.gcd(*(one.window.step for one in together)))
        whole_mw = sum((_in_steps(one, steps) for one in together), np.zeros(len(steps.firsts)))
        rise = impact * (steps.means(leaning_mw) + whole_mw)
        costs.append(total(hours * steps.lengths * _in_steps(trade, steps) * rise))
    return costs


def _in_steps(trade: Trade, steps: Window) -> Terms:
    return trade.mw[steps.firsts // trade.window.step]
