"""How long the steps of a bidder's model are, at a gate and at settlement.

A step is counted in the book's intervals, each of `resolution` minutes.
"""

import math
from collections.abc import Iterable

from ...market import Window
from ...physics.arrays import Floats
from .bidder import Bidder


def settled_step(bidder: Bidder, step: int, resolution: int) -> int:
    """Its model's step at settlement, if its position changes at most every `step` intervals."""
    minutes = bidder.settled_every_minutes
    return math.gcd(step, minutes // resolution if minutes % resolution == 0 else 1)


def steps_at_gate(
    bidder: Bidder, window: Window, resolution: int, varying: Iterable[Floats]
) -> Window:
    """The window in its model's steps. Intervals are merged where none of `varying` changes."""
    if not bidder.bids_as_settled:
        return window
    if bidder.settled_every_minutes == 1:
        return window.in_steps(window.even_step(varying))
    return window.in_steps(settled_step(bidder, window.step, resolution))
