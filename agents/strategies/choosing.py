"""Strategies that choose which profile to bid, and not only its price."""

import math
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from ...physics.arrays import Floats, Numbers
from .observation import Observation
from .rules import Strategy


@dataclass(frozen=True, eq=False)
class Proposal:
    """A profile that may be bid in this round, with a number for each step. `Options` make it."""

    action_mw: Floats
    reserve_up_mw: Floats
    reserve_down_mw: Floats
    value: float  #: What the bidder's objective gives it, which may be negative
    price: float | None = (
        None  #: With None, `price(value)` sets it, or it is 0 if nothing is gained
    )

    def at(self, price: float) -> Self:
        """The same profile at this price, whatever its value."""
        if not 0 <= price < math.inf:
            raise ValueError(f"a price must be finite and not negative, not {price}")
        return replace(self, price=float(price))


class Options(Protocol):
    """What an agent may bid in one round.

    Every proposal is neutral against the book, fits the room on offer, and keeps the bidder's
    limits, rules and position bounds. A power is one number, or one for each step.
    """

    observation: Observation  #: The round, with the best profile; zeros if it would bid none
    held_mw: Floats  #: The agent's position so far, in each step

    def best(self, low_mw: Numbers = -np.inf, high_mw: Numbers = np.inf) -> Proposal | None:
        """The best profile whose action lies within these bounds, which may rule out resting.

        It is None if none fits, or if doing nothing is best.
        """
        ...

    def nearest(
        self, action_mw: Numbers, reserve_up_mw: Numbers = 0.0, reserve_down_mw: Numbers = 0.0
    ) -> Proposal | None:
        """The profile that differs from this by the fewest MWh; of several, the best.

        It is None if that is to do nothing.
        """
        ...

    def scaled(self, factor: float) -> Proposal | None:
        """The profile that is nearest to so many times the best."""
        ...

    def exactly(
        self, action_mw: Numbers, reserve_up_mw: Numbers = 0.0, reserve_down_mw: Numbers = 0.0
    ) -> Proposal:
        """This very profile. If it cannot be bid, a `ValueError` says why."""
        ...


class Chooser(Strategy):
    """A strategy that picks its own profile. Define `choose`, here or on the pricer of `start`.

    A proposal with no price of its own gets that of `price`, or 0 if its value is not positive.
    `choose` is not asked where lots are sold or used, nor where the bidder's `wants` says no.
    """

    def choose(self, options: Options) -> Proposal | None:
        """What to bid in this round: one of the proposals of `options`, or None to stay out."""
        raise NotImplementedError(f"{type(self).__name__} has no choose(options) of its own")
