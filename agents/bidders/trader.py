"""The trader: arbitrage on prices that its own trades move (He et al. 2011, §3.2)."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Self

import numpy as np
from pydantic import Field, PrivateAttr

from ...market import Calendar, Gate
from ...physics.settings import Name
from ..modelling.bidder import Bidder
from ..modelling.terms import Block, Terms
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
    _at_spot: bool = PrivateAttr(default=True)

    def objective(self, block: Block, action: Action, view: View) -> Terms:
        earnings = np.zeros(view.steps)
        for price, mw in self._positions(action).items():
            earnings = earnings - view.hours * view[price] * mw
            if self.resilience:
                earnings = earnings + view.hours * self.resilience * mw**2
        return earnings

    def _positions(self, action: Action) -> dict[str, Terms]:
        """By the price that each was traded at."""
        if not self.prices:
            return {"spot_price": action.mw}
        parts = defaultdict(list)
        for gate, mw in action.by_gate:
            parts[self._prices_at_gate(gate)[0]].append(mw)
        return {price: sum(own[1:], own[0]) for price, own in parts.items()}

    def _prices_at_gate(self, gate: Gate) -> tuple[str, ...]:
        return (self.prices.get(gate.auction, "spot_price"),)

    def _entering_auctions(self, auctions: Collection[str]) -> Self:
        copy = self.model_copy()
        copy._at_spot = not self.prices or any(name not in self.prices for name in auctions)
        return copy

    @property
    def needs(self) -> tuple[str, ...]:
        read = (name for name in self.reads if self._at_spot or name != "spot_price")
        return tuple(dict.fromkeys([*read, *self.prices.values()]))

    @property
    def _trades_at(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*super()._trades_at, *self.prices.values()]))

    def prices_energy(self) -> bool:
        return True

    @property
    def _moved_prices(self) -> tuple[str, ...]:
        return self._trades_at if self.resilience else ()

    def _setting_mistakes(self, gates: Mapping[str, Gate], calendar: Calendar) -> Iterator[str]:
        for name in (name for name in self.prices if name not in gates or gates[name].sells_rights):
            yield f"prices.{name}: it enters no auction of profiles by that name"
