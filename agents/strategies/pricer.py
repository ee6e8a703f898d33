"""One bidder's play in one auction of one run."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from ...market.disclosure import Feedback


class Pricer(ABC):
    """Turns values into prices. It holds whatever a strategy remembers during a run."""

    @abstractmethod
    def price(self, value: float) -> float:
        """The price to bid for a positive value: finite, and not negative."""

    def learn(self, feedback: Feedback) -> None:
        """Take in the outcome of the last bid, won or not. By default it is ignored."""
        return

    def beliefs(self) -> Mapping[str, float]:
        """A few named numbers, recorded after each auction for plotting."""
        return {}
