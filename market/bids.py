"""What passes between the organizer and the bidders. All of it is immutable."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

from ..physics import Profile, Schedule, Storage
from ..physics.arrays import Floats
from ..physics.schedule import is_empty
from .disclosure import PayoffAt
from .gates import Closure, Gate, Window


@dataclass(frozen=True)
class Offer:
    """What is left of the unit in one window. It tells nothing of other bids.

    `schedule` has the commitments so far and the room that they leave. Sales count their `round`
    from 1. Round 0 is for reserve calls and uses of lots, which go ahead of the sales.
    """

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


class Intent(NamedTuple):
    """What one agent's model recorded for a bid, per step of `window`. Only a win makes it so."""

    window: Window
    recorded: Mapping[str, Floats]
    mean_value: float  # its share's value, but as the plain mean over its scenarios
    traded_mw: Floats  # what it buys in a market that it moves; empty if it moves none
    impact_cost: float  # what it expects that to cost beyond the series' price


@dataclass(frozen=True, eq=False)
class Bid:
    """One price for one profile: the sum of the shares, of which only a coalition has several.

    `gap` is 0 if the profile was proved best, else the most that a better one could add, as a
    share of this one's worth. `unproved_value` is the same in money. `plans` are its agents'
    own notes, which the organizer does not read.
    """

    agent: str
    shares: Mapping[str, Share]
    price: float
    gap: float = 0.0
    unproved_value: float = 0.0
    plans: Mapping[str, Intent] = field(default_factory=dict)

    @property
    def value(self) -> float:
        """What the profile is worth to its agents together, whatever price they name."""
        return sum(share.value for share in self.shares.values())

    @property
    def mean_values(self) -> dict[str, float]:
        """What each agent expects to gain. Only `risk` makes that differ from its share's value."""
        return {
            name: self.plans[name].mean_value if name in self.plans else share.value
            for name, share in self.shares.items()
        }

    @property
    def profiles(self) -> list[Profile]:
        return [share.profile for share in self.shares.values()]

    def is_empty(self, storage: Storage) -> bool:
        """Whether the shares add up to no action and no band, but for rounding."""
        return is_empty(sum(profile.rows for profile in self.profiles), storage)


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

    @property
    def agent(self) -> str:
        """Whose bid it was."""
        return self.bid.agent
