"""What passes between the organizer and the bidders. All of it is immutable."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Protocol, Self, TypeVar

from ..physics import Profile, Schedule, Storage
from ..physics.schedule import is_empty
from .disclosure import PayoffAt
from .draws import stream
from .gates import Closure, Gate, Window
from .money import same


@dataclass(frozen=True)
class Offer:
    """What is left of the unit in one window. It tells nothing of other bids."""

    auction: str
    gate: Gate
    closure: Closure
    round: int
    schedule: Schedule
    of_lots: bool = False  # only the buyer's own lots are on offer, to it alone and for nothing
    for_owners: Mapping[str, Schedule] = field(default_factory=dict)  # whose own room adds to it

    def to(self, buyer: str) -> Self:
        """As one buyer finds it."""
        if not self.for_owners:
            return self
        return replace(self, schedule=self.for_owners.get(buyer, self.schedule), for_owners={})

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


class _Named(Protocol):
    @property
    def agent(self) -> str: ...


_Ranked = TypeVar("_Ranked", bound=_Named)


def drawn_among_equals(
    ranked: Sequence[_Ranked],
    amount: Callable[[_Ranked], float],
    seed: int,
    occasion: tuple[str | int, ...],
) -> _Ranked:
    """The first of bids sorted by an amount. Each that ties with it draws its own lot."""
    tied = [bid for bid in ranked if same(amount(bid), amount(ranked[0]))]
    if len(tied) < 2:
        return ranked[0]
    return max(tied, key=lambda bid: stream(seed, "tie", *occasion, bid.agent).random())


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
    payoff_at: PayoffAt | None = None  # likewise; see `Feedback`
