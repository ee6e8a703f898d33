"""Who enters an auction of rights: one agent or a coalition with its strategy, or a ring."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ...market.bids import drawn_among_equals
from ...market.rights import Demand, LotOffer, Purchase
from ..modelling.cache import Cache
from .entrants import split
from .failures import at_gate, blamed_on
from .lot_values import User, Worth, worth_of_lots
from .seats import Seat

_NOISE = 1e-4  # money or MWh, per MW of rating


class LotBuyer:
    """One name in one auction of rights. It has a pricer for each further lot."""

    def __init__(
        self,
        seat: Seat,
        users: Sequence[User],
        cache: Cache,
        note_beliefs: Callable[[Purchase, Mapping[str, float]], None],
    ) -> None:
        self.name, self._seat, self._pricers = seat.name, seat, seat.pricers
        self._users = sorted(users, key=lambda user: user.agent.name)
        self._calendar = users[0].agent.calendar
        self._cache, self._note_beliefs = cache, note_beliefs
        self._worths: list[Worth] = []

    def enter(self, offer: LotOffer) -> list[Demand]:
        return [self.shown(offer, self.valued(offer))]

    def shown(self, offer: LotOffer, demand: Demand) -> Demand:
        """The same demand, once its pricers have seen the sale."""
        if self._seat.observes and max(demand.values, default=0.0) > 0:
            no_profile = np.zeros((3, len(offer.closure.window)))
            self._seat.show(offer, demand.values, offer.lots * offer.lot, no_profile)
        return demand

    def valued(self, offer: LotOffer) -> Demand:
        """Up to the last lot that adds money, or that furthers an aim pursued at a loss."""
        with blamed_on(self.name, at_gate(offer, self._calendar)):
            found = worth_of_lots(offer, self.name, self._users, self._cache)
        noise = _NOISE * offer.book(slice(0, 0)).storage.rating_mw
        at_a_loss = self._users[0].agent.bidder.bids_at_a_loss
        self._worths, wanted = found[:1], 0
        for count, worth in enumerate(found[1:], 1):
            last = self._worths[-1]
            gains = worth.value > last.value + noise
            adds = gains or (at_a_loss and worth.used_mwh > last.used_mwh + noise)
            self._worths.append(worth if adds else last)  # it need not use every lot
            wanted = count if adds else wanted
        # Where more lots lose money, fewer may not be bid higher, or it would pay that for all.
        sums = [max(worth.value - found[0].value, 0.0) for worth in self._worths[: wanted + 1]]
        values = np.diff(np.minimum.accumulate(sums[::-1])[::-1]).tolist()
        return Demand(self.name, values, [], max(worth.unproved_value for worth in found))

    def priced(self, offer: LotOffer, demand: Demand) -> Demand:
        with blamed_on(self.name, at_gate(offer, self._calendar)):
            pairs = zip(self._pricers, demand.values, strict=False)
            prices = [float(pricer.price(value)) if value > 0 else 0.0 for pricer, value in pairs]
            if wrong := [price for price in prices if not 0 <= price < math.inf]:
                raise ValueError(f"its strategy priced a lot at {wrong[0]}")
        return demand._replace(prices=prices)

    def hear(self, purchase: Purchase) -> None:
        before, after = self._worths[0].values, self._worths[purchase.lots].values
        gains = {u.agent.name: after[u.agent.name] - before[u.agent.name] for u in self._users}
        payments = split(purchase.payment, gains)
        for agent, _ in self._users:
            agent.take_lots(purchase, payments[agent.name])
        with blamed_on(self.name, at_gate(purchase.offer, self._calendar)):
            window = purchase.offer.closure.window
            self._seat.tell(window, purchase.outcomes, gains if purchase.lots else {})
            for lot, (pricer, outcome) in enumerate(
                zip(self._pricers, purchase.outcomes, strict=False), 1
            ):
                if outcome.value > 0:
                    beliefs = {f"{name}_lot_{lot}": x for name, x in pricer.beliefs().items()}
                    self._note_beliefs(purchase, beliefs)


class LotRing:
    """Buyers that value apart, and let only the one to whom the lots are worth most compete."""

    def __init__(self, buyers: Sequence[LotBuyer], seed: int) -> None:
        self._seed = seed
        self._buyers = {buyer.name: buyer for buyer in sorted(buyers, key=lambda b: b.name)}

    def enter(self, offer: LotOffer) -> list[Demand]:
        valued = (buyer.valued(offer) for buyer in self._buyers.values())
        if not (ranked := sorted(valued, key=lambda demand: -sum(demand.values))):
            return []
        keenest = drawn_among_equals(ranked, lambda d: sum(d.values), self._seed, offer.occasion)
        return [
            self._buyers[one.agent].shown(offer, one)
            if one is keenest
            else Demand(one.agent, [], [])
            for one in ranked
        ]

    def priced(self, offer: LotOffer, demand: Demand) -> Demand:
        return self._buyers[demand.agent].priced(offer, demand)

    def hear(self, purchase: Purchase) -> None:
        self._buyers[purchase.demand.agent].hear(purchase)
