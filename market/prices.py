"""Prices that all positions move.

With A for the sum of all positions that trade at a series, in MW bought, its price in an interval
is the series + `impact` · A. So each buyer makes energy dearer for the others, and each seller
cheaper.
"""

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np
from pydantic import Field

from ..physics.arrays import Floats
from ..physics.settings import Settings
from .calendar import Calendar

Traded = Callable[[slice], Mapping[str, Floats]]
"""One party's final position in each market, for a span of intervals that has been delivered."""


class Market(Settings):
    """How a price series answers to the unit."""

    impact: float = Field(
        ge=0, description="What the price rises by for each MW that is bought at it, in all."
    )


class Exposure(NamedTuple):
    """What one buyer faces in one market, per interval of a window.

    Buying x more costs it `impact` · x · (`leaning_mw` + x) an hour, on top of the series' price.
    That is the higher price on x, and the rise in the price of all that it has bought before.
    """

    market: str
    impact: float
    leaning_mw: Floats  # all positions so far, and its own or its coalition's once more


class Exchange:
    """The positions in each market: as awarded so far, and as they turn out in the end.

    The two differ for a bidder that trades only part of its position, since the actual series
    decide which part that is. A gate must not see that yet.
    """

    def __init__(self, markets: Mapping[str, Market], calendar: Calendar) -> None:
        self.markets, self._calendar = markets, calendar
        self._awarded_mw: dict[str, dict[str, Floats]] = {name: {} for name in markets}
        self._parties: dict[str, Traded] = {}

    def admit(self, party: str, traded: Traded) -> None:
        """Count a party's final positions in the final prices."""
        self._parties[party] = traded

    def add(self, party: str, market: str, span: slice, mw: Floats) -> None:
        """Note what a party has just bought, for later gates to see."""
        positions = self._awarded_mw[market]
        positions.setdefault(party, np.zeros(self._calendar.intervals))[span] += mw

    def exposure(self, market: str, span: slice, own: Collection[str]) -> Exposure:
        """The market as it stands, for a buyer that counts the positions of these parties."""
        leaning_mw = np.zeros(span.stop - span.start)
        for party, mw in sorted(self._awarded_mw[market].items()):
            leaning_mw += mw[span] * (2 if party in own else 1)
        return Exposure(market, self.markets[market].impact, leaning_mw)

    def final_mw(self, span: slice) -> dict[str, Floats]:
        """A in each market. Parties are summed by name, so that their order rounds nothing."""
        sums = {name: np.zeros(span.stop - span.start) for name in self.markets}
        for party in sorted(self._parties):
            for market, mw in self._parties[party](span).items():
                sums[market] += mw
        return sums

    def impact_cost(self, party: str, span: slice) -> float:
        """What a party pays at the final prices beyond the series': Σ h · `impact` · A · own."""
        if party not in self._parties or not (own := self._parties[party](span)):
            return 0.0
        sums = self.final_mw(span)
        costs = (self.markets[name].impact * sums[name] @ mw for name, mw in own.items())
        return float(sum(costs)) * self._calendar.hours

    def surpluses(self, span: slice) -> dict[str, float]:
        """What the rest of each market gains from the unit: Σ h · `impact` · A² / 2."""
        return {
            name: float(self.markets[name].impact * mw @ mw) * self._calendar.hours / 2
            for name, mw in self.final_mw(span).items()
        }
