"""What a valuation is asked, and what it answers. All of it can be cached."""

from typing import NamedTuple, Self

from ....market import Window
from ....market.bids import Intent
from ....market.prices import Exposure
from ....physics import Schedule
from ....physics.arrays import Floats
from ....physics.profile import Backing
from ..bidder import Bidder
from ..risk import NEUTRAL, Risk
from ..view import View


class Request(NamedTuple):
    """One agent's question about one window. Its limits must hold in each of the `samples`."""

    bidder: Bidder
    view: View
    samples: tuple[View, ...] = ()
    tied_steps: int = 1  # its profile is constant over so many of the window's steps
    scenarios: tuple["Request", ...] = ()  # the same question for each, if it has several
    risk: Risk = NEUTRAL
    exposure: Exposure | None = None  # the market that its profile would move

    @property
    def courses(self) -> tuple["Request", ...]:
        """Each way in which it expects that things may go: its scenarios, or else its forecast."""
        return self.scenarios or (self,)


class Sale(NamedTuple):
    """All that a valuation needs of an offer."""

    schedule: Schedule
    window: Window
    occasion: tuple[str, int, int]


class Part(NamedTuple):
    """One agent's part of a valuation.

    `rows` are action, reserve up and down per step of the bid. Records are per step of its view.
    """

    rows: Floats
    backing: Backing
    value: float
    recorded_with: dict[str, Floats]
    recorded_without: dict[str, Floats]
    mean_value: float  # the plain mean of its gain over its scenarios
    traded_mw: Floats  # what it buys in a market that it moves, per step of its view
    impact_cost: float  # what that costs beyond the series' price; both values count it

    def intent(self, window: Window) -> Intent:
        """What its bid carries for it. `window` has the steps of its view."""
        return Intent(window, self.recorded_with, self.mean_value, self.traded_mw, self.impact_cost)

    def left_out(self) -> Self:
        """The same agent's part of a profile in which it does nothing."""
        nothing = self._replace(rows=0 * self.rows, traded_mw=0 * self.traded_mw)
        return nothing._replace(value=0.0, mean_value=0.0, impact_cost=0.0)


class Valuation(NamedTuple):
    """The best profile that was found, in one part for each request."""

    parts: list[Part]
    worth_bidding: bool
    gap: float  # by what share the best profile might be better; 0 if this one is proved best
    unproved_value: float  # the same in money

    @property
    def value(self) -> float:
        """What the profile is worth to all who bid it."""
        return sum(part.value for part in self.parts)
