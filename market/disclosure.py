"""What a bidder learns from an auction."""

from dataclasses import dataclass, field
from typing import Protocol


class PayoffAt(Protocol):
    """The payoff at another price, if what is won `realises` that share of its value."""

    def __call__(self, price: float, realises: float = 1.0) -> float: ...


@dataclass(frozen=True)
class Feedback:
    """The outcome of one's own bid. For rights, that is the bid for one further lot.

    `winning_price` and `payoff_at` are None unless the auction discloses them. `payoff_at` gives
    the payoff of the whole auction had this one price been another, and needs
    `discloses: all-prices`. `realised_value` is None until a win has been settled.
    """

    value: float
    price: float
    won: bool
    payment: float
    winning_price: float | None = None
    payoff_at: PayoffAt | None = None
    realised_value: float | None = None
    mean_value: float | None = None  #: With `risk`, the plain mean gain over the scenarios
    auction: str = field(default="", compare=False)  #: The name of the auction

    @property
    def expected_value(self) -> float:
        """What a win should realise on average."""
        return self.value if self.mean_value is None else self.mean_value

    @property
    def payoff(self) -> float:
        """As expected at the gate."""
        return self.value - self.payment if self.won else 0.0
