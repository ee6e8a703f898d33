"""One name's strategy in one run, and the pricers that it starts for each auction."""

from collections.abc import Collection, Mapping

from ...market import Auction
from ...market.draws import stream
from ..modelling import abilities
from ..modelling.bidder import Bidder
from ..strategies.choosing import Chooser
from ..strategies.pricer import Pricer
from ..strategies.rules import Strategy, Truthful
from .options import Choose


def strategy_in(strategy: Strategy, auction: str, rules: Auction) -> Strategy:
    """The strategy that plays for it in this auction. A `ValueError` says why none can."""
    playing = abilities.in_auction.ask(strategy, auction, rules)
    if abilities.one_memory.declared_by(strategy):
        if playing is not strategy:
            raise ValueError(_APART.format("in_auction", auction))
        lots = range(1, rules.lots + 1) if rules.sells_rights else ()
        if any(strategy.for_lot(lot) is not strategy for lot in lots):
            raise ValueError(_APART.format("for_lot", auction))
    return playing


_APART = "has one_memory, but its {} hands {} to another strategy; keep one of the two"


def choosing_mistake(
    strategy: Strategy, name: str, bidder: Bidder | None, rings: Mapping[str, Collection[str]]
) -> str | None:
    """Why this strategy cannot choose the profiles of this name. A coalition has no `bidder`."""
    if not isinstance(strategy, Chooser):
        return None
    chooser = f"{type(strategy).__name__} is a Chooser, but"
    if bidder is None:
        return f"{chooser} coalitions.{name} could not share a chosen profile among its members"
    for ring, members in rings.items():
        if name in members:
            return f"{chooser} in rings.{ring} the best profiles' values decide who bids"
    if not bidder.has_model:
        return (
            f"{chooser} the agent's type has ready-made bids, and no objective to value others by"
        )
    return None


class Player:
    """Each auction and lot gets a fresh pricer, unless the strategy keeps `one_memory`."""

    def __init__(self, name: str, strategy: Strategy, seed: int) -> None:
        self.strategy, self._name, self._seed = strategy, name, seed
        self._shared: Pricer | None = None

    def for_profiles(self, auction: str, rules: Auction) -> tuple[Pricer, Choose | None]:
        """Its pricer in an auction of profiles, and for a `Chooser` what picks the profile."""
        strategy = strategy_in(self.strategy, auction, rules)
        pricer = self._start(strategy, auction)
        if not isinstance(strategy, Chooser):
            return pricer, None
        return pricer, getattr(pricer, "choose", strategy.choose)

    def for_lots(self, auction: str, rules: Auction) -> list[Pricer]:
        """A pricer for each further lot. No strategy prices those that are assigned to it."""
        strategy = strategy_in(self.strategy, auction, rules)
        assigned = rules.assigned.get(self._name, 0)
        return [
            self._start(Truthful() if lot <= assigned else strategy.for_lot(lot), auction, lot)
            for lot in range(1, rules.lots + 1)
        ]

    def _start(self, strategy: Strategy, *occasion: str | int) -> Pricer:
        if strategy is not self.strategy or not abilities.one_memory.declared_by(strategy):
            return strategy.start(stream(self._seed, "strategy", self._name, *occasion))
        if self._shared is None:
            self._shared = strategy.start(stream(self._seed, "strategy", self._name))
        return self._shared
