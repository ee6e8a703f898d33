"""The trader: arbitrage on a spot price that its own trades move (He et al. 2011, §3.2)."""

from pydantic import Field

from ..modelling.bidder import Bidder
from ..modelling.terms import Block, Terms
from ..modelling.view import Action, View


class Trader(Bidder):
    """Buys low and sells high."""

    reads = ("spot_price",)

    resilience: float = Field(
        default=0.0, le=0, description="Price impact, in money per MWh per MW of its position."
    )

    def objective(self, block: Block, action: Action, view: View) -> Terms:
        earnings = -view.hours * view["spot_price"] * action.mw
        if not self.resilience:
            return earnings
        return earnings + view.hours * self.resilience * action.mw**2

    def prices_energy(self) -> bool:
        return True

    @property
    def moves(self) -> tuple[str, ...]:
        return self.reads if self.resilience else ()
