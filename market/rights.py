"""Auctions of rights: selling lots of the unit, and taking back what their holders leave unused.

A lot is an equal part of all the room on offer: power, energy and cycles. Its holder uses it at the
later gates of its own auctions, ahead of their sales and at no further cost.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Protocol, Self

from ..physics import Schedule
from ..physics.arrays import Floats, frozen
from .allotment import allot, payoff_at
from .auction import Auction
from .book import Book
from .disclosure import Feedback
from .draws import stream
from .gates import Closure
from .turns import Turns

OWN_LOTS = "own lots"
"""The reason given for an award on the bidder's own lots."""


@dataclass(frozen=True, eq=False)
class LotOffer:
    """`lots` equal parts of the room in the closure's window. `lot` is one, in rows of room."""

    auction: str
    closure: Closure
    lots: int
    lot: Floats
    turns: Turns
    book: Callable[[slice], Schedule]
    held: Callable[[str, slice], Floats]  # a buyer's unused lots from earlier auctions
    used_mw: Callable[[str, slice], Floats]  # its uses of those, on which its cycles are counted
    rules: Auction

    def to(self, buyer: str) -> Self:
        """The same offer, of only as many lots as this buyer can get, by contract or by bidding."""
        return replace(self, lots=self.assigned_to(buyer) + self.rules.auctioned_lots)

    def assigned_to(self, buyer: str) -> int:
        return self.rules.assigned.get(buyer, 0)

    @property
    def turn(self) -> float:
        """This gate's place in the order of all gates; see `Turns`."""
        return self.turns.of(self.auction, self.closure.moment)

    @property
    def occasion(self) -> tuple[str, int]:
        """Names this sale in a random draw."""
        return self.auction, self.closure.moment


class Demand(NamedTuple):
    """What each further lot is worth to a bidder and its price for it, as far as it wants any."""

    agent: str
    values: Sequence[float]
    prices: Sequence[float]
    unproved_value: float = 0.0  # the most by which the value of any number of lots may fall short
    gains: Sequence[Mapping[str, float]] = ()  # what 1, 2, ... lots add for each of its members
    assigned: int = 0  # the first so many are its own by contract, wanted or not
    mean_gains: Sequence[Mapping[str, float]] = ()  # the same as plain means over their scenarios

    @property
    def value(self) -> float:
        """Of all the lots that it bids for."""
        return sum(self.values[self.assigned :])


class Purchase(NamedTuple):
    """How a demand fared, lot by lot."""

    offer: LotOffer
    demand: Demand
    outcomes: Sequence[Feedback]

    @property
    def agent(self) -> str:
        """Whose demand it was."""
        return self.demand.agent

    @property
    def lots(self) -> int:
        return sum(outcome.won for outcome in self.outcomes)

    @property
    def value(self) -> float:
        """What the lots that it won are worth to the buyer, before its payment."""
        return math.fsum(outcome.value for outcome in self.outcomes if outcome.won)

    @property
    def payment(self) -> float:
        return math.fsum(outcome.payment for outcome in self.outcomes)


class Buyer(Protocol):
    """Whoever bids for lots: an agent, a coalition or a ring."""

    def enter(self, offer: LotOffer) -> Sequence[Demand]:
        """Its demands, valued but not yet priced."""
        ...

    def priced(self, offer: LotOffer, bid: Demand) -> Demand:
        """The same demand, with the price that its strategy names for each lot."""
        ...

    def hear(self, purchase: Purchase, /) -> None:
        """Learn which lots it won, and what it pays."""


class Rights:
    """The organizer's desk for lots."""

    def __init__(
        self,
        book: Book,
        turns: Turns,
        buyers: Mapping[str, Sequence[Buyer]],
        uses: Mapping[str, Sequence[str]],
        seed: int,
        record: Callable[[Purchase], None],
        operated: Collection[str] = (),
    ) -> None:
        """`buyers` lists them by auction, and `uses` the auctions of profiles that each enters.

        `operated` names those that are the owner's own.
        """
        self._book, self._turns, self._buyers, self._uses = book, turns, buyers, uses
        self._seed, self._record, self._operated = seed, record, operated

    def sell(self, auction: str, rules: Auction, closure: Closure) -> Iterator[None]:
        """Hold one gate, with a pause between valuing and pricing."""
        book, span = self._book, closure.window.span
        room = book.holdings.for_lots(book.schedule(span), span, rules.offers)
        lot, held = frozen(room / rules.lots), (book.holdings.lots, book.holdings.cycles.used_mw)
        offer = LotOffer(
            auction, closure, rules.lots, lot, self._turns, book.schedule, *held, rules
        )
        valued: list[tuple[Buyer, Demand]] = []
        for buyer in self._buyers[auction]:
            valued += [(buyer, demand) for demand in buyer.enter(offer)]
        yield
        entered = [(buyer, buyer.priced(offer, demand)) for buyer, demand in valued]
        entered.sort(key=lambda pair: pair[1].agent)
        prices = {demand.agent: demand.prices for _, demand in entered}
        draw = cache(
            lambda name: stream(self._seed, "lots", *offer.occasion, name).random(2).tolist()
        )
        payments, lowest = allot(rules, prices, draw, self._operated)
        disclosed = None if rules.discloses == "own-outcome" else lowest
        for buyer, demand in entered:
            name, paid = demand.agent, payments[demand.agent]
            outcomes = []
            for i, (value, price) in enumerate(zip(demand.values, demand.prices, strict=True)):
                won, payoffs = i < len(paid), None
                if rules.discloses == "all-prices":
                    payoffs = payoff_at(rules, prices, draw, name, i, demand.values, self._operated)
                payment = paid[i] if won else 0.0
                outcomes.append(Feedback(value, price, won, payment, disclosed, payoffs))
            if paid:
                book.holdings.sell_lots(name, span, len(paid) * lot)
            purchase = Purchase(offer, demand, outcomes)
            self._record(purchase)
            buyer.hear(purchase)

    def in_turn(self, auction: str, closure: Closure) -> list[str]:
        """The holders who use their lots at this gate. The order is drawn, as the later can net."""
        holders = self._book.holdings.holders(closure.window.span)
        return sorted(
            (name for name in holders if auction in self._uses[name]),
            key=lambda name: stream(self._seed, "use", auction, closure.moment, name).random(),
        )

    def release(self, auction: str, closure: Closure) -> None:
        """After a gate, free each interval of it for which a holder has no gate left."""
        holdings, span = self._book.holdings, closure.window.span
        for name in holdings.holders(span):
            turn = self._turns.of(auction, closure.moment)
            holdings.release_lots(name, span, ~self._turns.to_come(self._uses[name], turn, span))
