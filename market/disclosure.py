"""What a bidder learns from an auction."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Feedback:
    """The outcome of one's own bid. For rights, that is the bid for one further lot.

    The last two are None unless the auction discloses them. `payoff_at` gives the payoff of the
    whole auction had this one price been another, and needs `discloses: all-prices`.
    """

    value: float
    price: float
    won: bool
    payment: float
    winning_price: float | None = None
    payoff_at: Callable[[float], float] | None = None

    @property
    def payoff(self) -> float:
        return self.value - self.payment if self.won else 0.0
