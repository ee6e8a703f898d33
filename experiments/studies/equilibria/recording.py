"""A run in which every round is noted, and in which one bidder's prices may be replaced.

The notes are taken between a strategy and the organizer. So they also hold the values of bidders
that stayed out, and any strategy can be probed, a learner or a user's own.
"""

import math
import zlib
from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from ....agents.modelling.solving.cache import Cache
from ....market import Bid, Offer
from ....market.bids import Decision
from ....market.rights import Demand, LotOffer, Purchase
from ....physics.arrays import Floats, Ints
from ...runs.market_model import MarketModel
from ...scenario import Scenario
from .rounds import Rounds

NOTES = "recording"
"""The key under which a run's summary brings the notes back."""


class Sale(NamedTuple):
    """One round. `start` is the first interval of its window, which lies in `day`."""

    auction: str
    day: int
    start: int
    round: int


class Repricing(Protocol):
    """Prices in place of one bidder's own. Its `repr` says all that there is to it."""

    @property
    def bidder(self) -> str: ...

    def prices(self, sale: Sale, values: Floats, own: Floats) -> Floats:
        """One for each lot that is bid for, or for the profile. NaN stays out."""
        ...


class Noted(NamedTuple):
    """The counted rounds of one auction. All but `sales` are by round, bidder and lot."""

    sales: Floats  # by round: its day, start and round
    values: Floats
    prices: Floats  # NaN where the bidder stayed out
    own_prices: Floats  # what its strategy named
    won: Floats
    paid: Floats

    @property
    def days(self) -> Ints:
        return self.sales[:, 0].astype(int)

    def rounds(self, scenario: Scenario, auction: str) -> Rounds:
        """With each win taken to be worth its value."""
        rules, spell = scenario.auctions[auction], days_of(scenario, [auction])
        on_sale = rules.model_copy(update={"lots": rules.auctioned_lots, "assigned": {}})
        bidders = bidders_in(scenario, auction)
        return Rounds(on_sale, bidders, self.values, self.prices, self.values, self.days // spell)


class Money(NamedTuple):
    """A bidder's accounts by day, which are zero in the warm-up."""

    value: Floats
    realised: Floats
    paid: Floats

    @property
    def payoff(self) -> Floats:
        return self.realised - self.paid


class Recording(NamedTuple):
    auctions: dict[str, Noted]
    money: dict[str, Money]  # by agent or coalition

    @classmethod
    def of(cls, summary: Mapping[str, Any]) -> "Recording":
        notes = summary[NOTES]
        return cls(
            {name: Noted(*map(_unpacked, own)) for name, own in notes["auctions"].items()},
            {name: Money(*_unpacked(own)) for name, own in notes["money"].items()},
        )


def bidders_in(scenario: Scenario, auction: str) -> tuple[str, ...]:
    """In the order of the arrays, which is not the scenario's, since that must not matter."""
    return tuple(sorted(scenario.entries(auction)))


def days_of(scenario: Scenario, auctions: Sequence[str]) -> int:
    """The fewest days that are whole delivery periods of all these auctions."""
    gates = scenario.gates
    return math.lcm(*(max(gates[name].every.usual_minutes // 1440, 1) for name in auctions))


@dataclass(frozen=True)
class Recorder:
    """Has a worker note the rounds of some auctions."""

    auctions: tuple[str, ...]
    repricing: Repricing | None = None

    @property
    def alters_bids(self) -> bool:
        return self.repricing is not None

    def model(self, scenario: Scenario, cache: Cache | None) -> MarketModel:
        return _Model(scenario, cache, self.repricing)

    def notes(self, model: MarketModel) -> dict[str, Any]:
        """As plain data, since a study saves it to resume from."""
        assert isinstance(model, _Model)
        names = [self.repricing.bidder] if self.repricing else model.members
        auctions = {name: list(map(_packed, model.noted(name))) for name in self.auctions}
        money = {name: _packed(np.array(model.money(name))) for name in names}
        return {NOTES: {"auctions": auctions, "money": money}}


@dataclass
class _Note:
    """One bid, without the lots that are the bidder's by contract."""

    sale: Sale
    bidder: str
    values: Floats
    prices: Floats
    own_prices: Floats
    paid: list[float] = field(default_factory=list)  # for each lot that it won
    is_valid: bool = True


class _Model(MarketModel):
    def __init__(
        self, scenario: Scenario, cache: Cache | None, repricing: Repricing | None
    ) -> None:
        self.repricing, self.all_notes = repricing, list[_Note]()
        super().__init__(scenario, cache)
        self.members = {name: (name,) for name in scenario.agents}
        self.members |= {name: one.members for name, one in scenario.coalitions.items()}

    def _with_rings(self, entries: dict[str, Any]) -> list[Any]:
        return super()._with_rings({name: _Noting(one, self) for name, one in entries.items()})

    def noted(self, auction: str) -> Noted:
        """Of a bidder's several bids in a round, only the one that won or is worth most."""
        bidders, first = bidders_in(self.setup, auction), self.setup.period.warm_up_days
        notes = [n for n in self.all_notes if n.sale.auction == auction and n.sale.day >= first]
        notes = [note for note in notes if note.is_valid and len(note.values)]
        rows = {sale: row for row, sale in enumerate(sorted({note.sale for note in notes}))}
        shape = len(rows), len(bidders), self.setup.auctions[auction].auctioned_lots
        values, prices, own_prices = np.full((3, *shape), np.nan)
        won, paid = np.zeros((2, *shape))
        for note in sorted(notes, key=lambda note: (len(note.paid), note.values.sum())):
            at = rows[note.sale], bidders.index(note.bidder)
            values[at][: len(note.values)] = note.values
            prices[at][: len(note.values)] = note.prices
            own_prices[at][: len(note.values)] = note.own_prices
            won[at][: len(note.paid)], paid[at][: len(note.paid)] = 1.0, note.paid
        sales = np.array([sale[1:] for sale in rows], float).reshape(-1, 3)
        return Noted(sales, values, prices, own_prices, won, paid)

    def money(self, name: str) -> Money:
        own = [p.settlement.accounts for p in self.participants if p.name in self.members[name]]
        by_day = np.sum([(one.value, one.realised_value, one.payment) for one in own], axis=0)
        by_day[:, : self.setup.period.warm_up_days] = 0.0
        return Money(*by_day)


class _Noting:
    """Stands in for an entry, whether that bids for profiles or for lots."""

    def __init__(self, entry: Any, model: _Model) -> None:
        self._entry, self._model = entry, model
        self._undecided: list[tuple[Bid | Demand, _Note]] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._entry, name)

    def priced(self, offer: Offer | LotOffer, bid: Bid | Demand) -> Bid | Demand | None:
        answer = self._entry.priced(offer, bid)
        if isinstance(bid, Demand):
            note = self._note(offer, bid.values[bid.assigned :], answer.prices[bid.assigned :])
            further = note.prices[np.isnan(note.prices).cumsum() == 0].tolist()
            prices = [*answer.prices[: bid.assigned], *further]
            answer = bid._replace(values=bid.values[: len(prices)], prices=prices)
        elif answer is None:
            note = self._note(offer, [bid.value], [])
            if np.isnan(note.prices[0]):
                return None
            answer = replace(bid, price=float(note.prices[0]))
        else:
            note = self._note(offer, [answer.value], [answer.price])
            if np.isnan(note.prices[0]) and not np.isnan(answer.price):
                return None
            answer = replace(answer, price=float(note.prices[0]))
        self._undecided.append((answer, note))
        return answer

    def hear(self, result: Decision | Purchase) -> None:
        self._entry.hear(result)
        bid = result.demand if isinstance(result, Purchase) else result.bid
        note = next((note for made, note in self._undecided if made is bid), None)
        if note is None:  # a use of its own lots
            return
        self._undecided = [pair for pair in self._undecided if pair[1] is not note]
        if isinstance(result, Purchase):
            note.paid = [
                one.payment for one in result.outcomes[result.demand.assigned :] if one.won
            ]
        else:
            note.is_valid = result.outcome != "rejected"
            note.paid = [result.payment] if result.outcome == "won" else []

    def _note(
        self, offer: Offer | LotOffer, values: Sequence[float], named: Sequence[float]
    ) -> _Note:
        calendar, start = self._model.calendar, offer.closure.window.start
        round_ = offer.round if isinstance(offer, Offer) else 1
        sale = Sale(offer.auction, calendar.day(start * calendar.resolution), start, round_)
        own = np.full(len(values), np.nan)
        own[: len(named)] = named
        note = _Note(sale, self._entry.name, np.array(values, float), own, own)
        repricing = self._model.repricing
        if repricing and repricing.bidder == note.bidder and (note.values > 0).any():
            note.prices = np.where(note.values > 0, repricing.prices(sale, note.values, own), 0.0)
        self._model.all_notes.append(note)
        return note


def _packed(numbers: Floats) -> list[Any]:
    data = zlib.compress(np.ascontiguousarray(numbers, "<f8").tobytes(), 1)
    return [list(numbers.shape), b64encode(data).decode()]


def _unpacked(packed: Sequence[Any]) -> Floats:
    shape, text = packed
    return np.frombuffer(zlib.decompress(b64decode(text)), "<f8").reshape(shape)
