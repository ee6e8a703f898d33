"""An agent's dealings in the markets whose prices it moves."""

from collections.abc import Collection, Mapping

from ...market import Gate
from ...market.bids import Intent
from ...market.prices import Exchange, Exposure


class Trading:
    """One agent's place at the exchange. In a scenario without `markets` it does nothing."""

    def __init__(
        self, exchange: Exchange, name: str, allies: Collection[str], markets: Mapping[str, str]
    ) -> None:
        """`allies` are itself and its coalition, and `markets` has its market at each auction."""
        self.exchange, self.name, self._allies, self.markets = exchange, name, allies, markets

    def exposure(self, gate: Gate, span: slice) -> Exposure | None:
        """How a bid at this gate would move its price, on all that it and its allies hold."""
        market = self.markets.get(gate.auction)
        if market is None or not self.exchange.markets[market].impact:
            return None
        return self.exchange.exposure(market, span, self._allies)

    def note_win(self, gate: Gate, plan: Intent) -> None:
        """Let later gates see what it has bought."""
        if len(plan.traded_mw):
            bought_mw = plan.window.spread(plan.traded_mw)
            self.exchange.add(self.name, self.markets[gate.auction], plan.window.span, bought_mw)
