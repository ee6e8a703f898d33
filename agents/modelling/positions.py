"""An agent's position by the price that it trades at, and how far that may grow.

Opposite awards cancel in the unit, so the physics alone would let a position grow with every gate:
a trader could sell one spread between two markets again and again while the unit stands still.
So a position is bounded by the unit's swing, which is the most that one award can be.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from ...market import Gate
from ...physics import Storage
from ...physics.arrays import Floats, Numbers
from . import abilities
from .bidder import Bidder
from .stating.terms import Terms
from .view import Action


def by_price(bidder: Bidder, action: Action) -> dict[str, Terms]:
    """What it has won at each price that it trades at. The rest of its position is left out."""
    positions: dict[str, Terms] = {}
    for gate, mw in action.by_gate:
        if price := abilities.trades_at.ask(bidder, gate):
            positions[price] = positions[price] + mw if price in positions else mw
    return positions


class PositionLimits(NamedTuple):
    """The largest position either way, in MW: as a whole, and at each price.

    A unit that charges at 200 MW and discharges at 400 MW has a swing of 600 MW. A trader that has
    bought 500 MW for some hour at one price may then buy 100 MW more at that price.
    """

    whole_mw: Numbers
    at_price_mw: Numbers

    @classmethod
    def of(cls, storage: Storage, max_action_mw: float | None) -> Self:
        """`max_action_mw` replaces the bound on the whole, and can only raise the other."""
        if max_action_mw is None:
            return cls(storage.swing_mw, storage.swing_mw)
        return cls(max_action_mw, max(max_action_mw, storage.swing_mw))

    def bounded(self, bidder: Bidder, action: Action) -> Iterator[tuple[Terms, Numbers]]:
        """The whole position and then that at each price, each with its bound."""
        yield action.mw, self.whole_mw
        for mw in by_price(bidder, action).values():
            yield mw, self.at_price_mw

    def room_mw(self, bidder: Bidder, held: Action, gate: Gate) -> Floats:
        """How much more it may charge and discharge at this gate, as two rows."""
        sides = np.array([[1.0], [-1.0]])
        room_mw = self.whole_mw - sides * held.mw
        if price := abilities.trades_at.ask(bidder, gate):
            at_price_mw = by_price(bidder, held).get(price, 0.0)
            room_mw = np.minimum(room_mw, self.at_price_mw - sides * at_price_mw)
        return room_mw
