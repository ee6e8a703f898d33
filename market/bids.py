"""What passes between the organizer and the bidders. All of it is immutable."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..physics import Profile, Schedule
from .gates import Closure, Gate, Window


@dataclass(frozen=True)
class Offer:
    """What is left of the unit in one window. It tells nothing of other bids."""

    auction: str
    gate: Gate
    closure: Closure
    round: int
    schedule: Schedule

    @property
    def window(self) -> Window:
        return self.closure.window

    @property
    def occasion(self) -> tuple[str, int, int]:
        """Names this sale in a random draw, whatever the book's resolution."""
        return self.auction, self.closure.moment, self.round


class Share(NamedTuple):
    """One agent's part of a bid: its profile per book interval, and what that is worth to it."""

    profile: Profile
    value: float


@dataclass(frozen=True, eq=False)
class Bid:
    """One price for one profile: the sum of the shares, of which only a coalition has several.

    `gap` is 0 if the profile was proved best, else the most that a better one could add, as a
    share of this one's worth. `unproved_value` is the same in money.
    """

    agent: str
    shares: Mapping[str, Share]
    price: float
    gap: float = 0.0
    unproved_value: float = 0.0

    @property
    def value(self) -> float:
        return sum(share.value for share in self.shares.values())

    @property
    def profiles(self) -> list[Profile]:
        return [share.profile for share in self.shares.values()]


@dataclass(frozen=True)
class Decision:
    """How a bid fared. `number` counts the run's bids from 1 in the order decided."""

    number: int
    offer: Offer
    bid: Bid
    outcome: Literal["won", "lost", "rejected"]
    payment: float = 0.0
    reason: str = ""
    winning_price: float | None = None  # None unless the auction discloses it
