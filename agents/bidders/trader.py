"""The trader: arbitrage on prices that its own trades move (He et al. 2011, §3.2).

With a for its position in MW, positive when charging, and h for a step's hours, it maximises

    Σ h·(−price·a + resilience·a²).

`resilience` is 0 or negative, so a large trade worsens its own price. The trader has no rules
beyond the unit's, and `objective` is its whole model.
"""

from collections.abc import Collection, Iterator, Mapping
from typing import Self

import numpy as np
from pydantic import Field, PrivateAttr

from ...market import Calendar, Gate
from ...physics.settings import Name
from ..modelling import abilities
from ..modelling.bidder import Bidder
from ..modelling.positions import by_price
from ..modelling.stating.terms import Block, Terms
from ..modelling.view import Action, View


class Trader(Bidder):
    """Buys low and sells high."""

    reads = ("spot_price",)

    resilience: float = Field(
        default=0.0,
        le=0,
        description="Price impact: at -0.01, trading 100 MW moves the price against it by 1.",
    )
    prices: dict[Name, Name] = Field(
        default={}, description="The price series for each auction; `spot_price` for the others."
    )
    _at_spot: bool = PrivateAttr(default=True)  # whether any of its auctions uses `spot_price`

    @abilities.additive
    @abilities.settles_as_bid
    def objective(self, block: Block, action: Action, view: View) -> Terms:
        """The money in each step, with one such term for each price that it trades at."""
        earnings = np.zeros(view.steps)
        positions = by_price(self, action) if self.prices else {"spot_price": action.mw}
        for price, mw in positions.items():
            earnings = earnings - view.hours * view[price] * mw
            if self.resilience:
                earnings = earnings + view.hours * self.resilience * mw**2
        return earnings

    # The rest tells a run what it trades, and at which prices.

    def prices_energy(self) -> bool:
        return True

    @abilities.trades_at
    def __price(self, gate: Gate) -> str:
        return self.prices.get(gate.auction, "spot_price")

    @abilities.moves_prices
    def __has_impact(self) -> bool:
        return bool(self.resilience)

    @property
    def needs(self) -> tuple[str, ...]:
        read = (name for name in self.reads if self._at_spot or name != "spot_price")
        return tuple(dict.fromkeys([*read, *self.prices.values()]))

    @abilities.entering
    def __entering(self, auctions: Collection[str]) -> Self:
        """It needs no `spot_price` if each of its auctions has a price of its own."""
        copy = self.model_copy()
        copy._at_spot = not self.prices or any(name not in self.prices for name in auctions)
        return copy

    @abilities.setting_mistakes
    def __unknown_auctions(self, gates: Mapping[str, Gate], calendar: Calendar) -> Iterator[str]:
        for name in self.prices:
            if name not in gates or gates[name].sells_rights:
                yield f"prices.{name}: it enters no auction of profiles by that name"
