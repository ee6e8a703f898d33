"""An agent's position by the price that it trades at, and how far that may grow.

Opposite awards cancel in the unit, so the physics alone would let a position grow with every gate:
a trader could sell one spread between two markets again and again while the unit stands still.
So a position is bounded by the unit's swing, which is the most that one award can be.
"""

from collections.abc import Collection, Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple, Self

import numpy as np

from ...market import Gate
from ...physics import Storage
from ...physics.arrays import Floats, Numbers
from . import abilities
from .bidder import Bidder
from .stating.terms import Terms
from .view import Action


def price_at(bidder: Bidder, sources: Mapping[str, str], gate: Gate) -> str | None:
    """The scenario's series that it trades at there. `sources` has that behind each it reads."""
    role = abilities.trades_at.ask(bidder, gate)
    return role and sources.get(role, role)


def markets_at(
    bidder: Bidder, sources: Mapping[str, str], gate: Gate, markets: Collection[str]
) -> set[str]:
    """Those of `markets` that its wins at this gate trade in. More than one is a mistake.

    A bidder that declares nothing is taken to trade at any of them that it reads.
    """
    if abilities.trades_at.declared_by(bidder):
        return {name for name in markets if name == price_at(bidder, sources, gate)}
    kinds = abilities.series_kinds.ask(bidder)
    prices = (name for role, name in sources.items() if kinds.get(role, "price") == "price")
    return {name for name in prices if name in markets}


def by_market(action: Action, markets: Mapping[str, str | None]) -> dict[str, Action]:
    """A position without its bands, split by the name that `markets` gives each auction."""
    parts: dict[str, Action] = {}
    none = np.zeros(len(action.mw))
    for gate, mw in action.by_gate:
        if name := markets.get(gate.auction):
            parts[name] = parts.get(name, Action(none, none, none)).plus(gate, mw, none, none)
    return parts


def by_price(
    bidder: Bidder, action: Action, sources: Mapping[str, str] = MappingProxyType({})
) -> dict[str, Terms]:
    """What it has won at each price that it trades at. The rest of its position is left out.

    With `sources`, two names under which it reads one series count as that series.
    """
    positions: dict[str, Terms] = {}
    for gate, mw in action.by_gate:
        if price := price_at(bidder, sources, gate):
            positions[price] = positions[price] + mw if price in positions else mw
    return positions


class PositionLimits(NamedTuple):
    """The largest position either way, in MW: as a whole, and at each price.

    A unit that charges at 200 MW and discharges at 400 MW has a swing of 600 MW. A trader that has
    bought 500 MW for some hour at one price may then buy 100 MW more at that price.
    """

    whole_mw: Numbers
    at_price_mw: Numbers
    sources: Mapping[str, str]  # the scenario's series behind each one that the agent reads

    @classmethod
    def of(cls, storage: Storage, max_action_mw: float | None, sources: Mapping[str, str]) -> Self:
        """`max_action_mw` replaces the bound on the whole, and can only raise the other."""
        if max_action_mw is None:
            return cls(storage.swing_mw, storage.swing_mw, sources)
        return cls(max_action_mw, max(max_action_mw, storage.swing_mw), sources)

    def bounded(self, bidder: Bidder, action: Action) -> Iterator[tuple[Terms, Numbers]]:
        """The whole position and then that at each price, each with its bound."""
        yield action.mw, self.whole_mw
        for mw in by_price(bidder, action, self.sources).values():
            yield mw, self.at_price_mw

    def room_mw(self, bidder: Bidder, held: Action, gate: Gate) -> Floats:
        """How much more it may charge and discharge at this gate, as two rows."""
        sides = np.array([[1.0], [-1.0]])
        room_mw = self.whole_mw - sides * held.mw
        if price := price_at(bidder, self.sources, gate):
            at_price_mw = by_price(bidder, held, self.sources).get(price, 0.0)
            room_mw = np.minimum(room_mw, self.at_price_mw - sides * at_price_mw)
        return room_mw
