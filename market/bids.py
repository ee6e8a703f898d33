"""What passes between the organizer and the bidders. All of it is immutable."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..physics import Profile, Schedule, Storage
from ..physics.schedule import is_empty
from .draws import stream
from .gates import Closure, Gate, Window

_EQUAL = 1e-9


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

    def is_empty(self, storage: Storage) -> bool:
        return is_empty(sum(profile.rows for profile in self.profiles), storage)


def drawn_among_equals(
    ranked: Sequence[Bid], amount: Callable[[Bid], float], seed: int, offer: Offer
) -> Bid:
    """The first of bids sorted by an amount. Each that ties with it draws its own lot."""
    tied = [bid for bid in ranked if math.isclose(amount(bid), amount(ranked[0]), rel_tol=_EQUAL)]
    if len(tied) < 2:
        return ranked[0]
    return max(tied, key=lambda bid: stream(seed, "tie", *offer.occasion, bid.agent).random())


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
