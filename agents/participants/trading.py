"""An agent's dealings in the markets whose prices it moves."""

from collections.abc import Collection, Mapping

from ...market import Gate, Window
from ...market.prices import Exchange, Exposure
from ...physics.arrays import Floats


class Trading:
    """One agent's place at the exchange. In a scenario without `markets` it does nothing."""

    def __init__(
        self, exchange: Exchange, name: str, allies: Collection[str], markets: Mapping[str, str]
    ) -> None:
        """`allies` are itself and its coalition, and `markets` has its market at each auction."""
        self.exchange, self.name, self.allies, self.markets = exchange, name, allies, markets

    def exposure(self, gate: Gate, span: slice) -> Exposure | None:
        """How a bid at this gate would move its price, on all that it and its allies hold."""
        market = self.markets.get(gate.auction)
        if market is None or not self.exchange.markets[market].impact:
            return None
        return self.exchange.exposure(market, span, self.allies)

    def note_win(self, gate: Gate, window: Window, traded_mw: Floats) -> None:
        """Let later gates see what it has bought, in each step of the window."""
        if len(traded_mw) and (market := self.markets.get(gate.auction)):
            self.exchange.add(self.name, market, window.span, window.spread(traded_mw))
