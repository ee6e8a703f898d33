"""What a bidder learns from an auction."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Feedback:
    """The outcome of one's own bid. `winning_price` is None unless the auction discloses it."""

    value: float
    price: float
    won: bool
    payment: float
    winning_price: float | None = None

    @property
    def payoff(self) -> float:
        return self.value - self.payment if self.won else 0.0
