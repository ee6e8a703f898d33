"""One bidder's play in one auction of one run, or in all of them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from ...market.disclosure import Feedback
from .observation import Observation


class Pricer(ABC):
    """Turns values into prices. It holds whatever a strategy remembers during a run.

    In a round it is asked to `observe`, then to `price`, and then to `learn`. A win comes back to
    `settle` once it has been delivered.
    """

    def observe(self, observation: Observation) -> None:
        """Take in the round that it is about to be asked a price in. By default it is ignored."""
        return

    @abstractmethod
    def price(self, value: float) -> float | None:
        """The price to bid for a positive value: finite, and not negative. None stays out."""

    def learn(self, feedback: Feedback) -> None:
        """Take in the outcome of the last bid, won or not. By default it is ignored."""
        return

    def settle(self, feedback: Feedback) -> None:
        """Take in an earlier win again, now with its `realised_value`. By default it is ignored."""
        return

    def beliefs(self) -> Mapping[str, float]:
        """A few named numbers, recorded after each auction for plotting."""
        return {}
