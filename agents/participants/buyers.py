"""Who enters an auction of rights: one agent or a coalition with its strategy."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...market import Bid, Offer
from ...market.rights import Demand, LotOffer, Purchase
from ..modelling.solving.cache import Cache
from .entrants import split
from .failures import at_gate, blamed_on
from .lot_values import User, worth_of_lots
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

    def enter(self, offer: LotOffer) -> list[Demand]:
        """Its demand, valued but not yet priced."""
        return self.shown(offer, self.valued(offer))

    def shown(self, offer: LotOffer, bids: list[Demand]) -> list[Demand]:
        """The same demand, once its pricers have seen the sale."""
        (demand,) = bids
        if self._seat.observes and max(demand.values, default=0.0) > 0:
            no_profile = np.zeros((3, len(offer.closure.window)))
            room = offer.to(self.name).lots * offer.lot
            self._seat.show(offer, demand.values, room, no_profile)
        return bids

    def valued(self, offer: LotOffer) -> list[Demand]:
        """Its demand: what each further lot adds to the value of those before it.

        It wants lots up to the last that adds money, or that furthers an aim pursued at a loss.
        """
        offer, assigned = offer.to(self.name), offer.assigned_to(self.name)
        with blamed_on(self.name, at_gate(offer, self._calendar)):
            found = worth_of_lots(offer, self.name, self._users, self._cache)
        noise = _NOISE * offer.book(slice(0, 0)).storage.rating_mw
        at_a_loss = self._users[0].agent.bidder.bids_at_a_loss
        worths, wanted = found[:1], 0
        for count, worth in enumerate(found[1:], 1):
            last = worths[-1]
            pays = worth.value > last.value + noise
            adds = pays or (at_a_loss and worth.used_mwh > last.used_mwh + noise)
            worths.append(worth if adds else last)  # it need not use every lot
            wanted = count if adds else wanted
        # Where more lots lose money, fewer may not be bid higher, or it would pay that for all.
        sums = [
            max(worth.value - found[0].value, 0.0) for worth in worths[: max(wanted, assigned) + 1]
        ]
        never_falling = np.minimum.accumulate(sums[::-1])[::-1]  # min(sums[k:]) for k lots
        values = np.diff(never_falling).tolist()
        names, before = [user.agent.name for user in self._users], found[0].values
        gains = [{name: one.values[name] - before[name] for name in names} for one in worths[1:]]
        usual = found[0].mean_values
        means = [{n: one.mean_values[n] - usual[n] for n in names} for one in worths[1:]]
        unproved_value = max(one.unproved_value for one in found)
        return [Demand(self.name, values, [], unproved_value, gains, assigned, means)]

    def is_void(self, offer: LotOffer, bid: Demand) -> bool:
        """A demand for no lots is still recorded."""
        return False

    def withdrawn(self, bid: Demand) -> list[Demand]:
        """A demand that stands aside for another of its ring is one for its assigned lots only."""
        if not bid.assigned:
            return [Demand(self.name, [], [])]
        return [bid._replace(values=bid.values[: bid.assigned])]

    def use(self, offer: Offer, holder: str) -> list[Bid]:
        """Lots are used in auctions of profiles, by its entries there."""
        return []

    def priced(self, offer: LotOffer, bid: Demand) -> Demand:
        """The demand with a price for each lot, from that lot's own pricer or from a contract."""
        with blamed_on(self.name, at_gate(offer, self._calendar)):
            prices = [offer.rules.reserve_price] * bid.assigned
            further = slice(bid.assigned, None)
            for pricer, value in zip(self._pricers[further], bid.values[further], strict=False):
                price = pricer.price(value) if value > 0 else 0.0
                if value > 0:
                    self._seat.note_answer(price)
                if price is None:  # there is no later lot without this one
                    break
                prices.append(float(price))
            if wrong := [price for price in prices if not 0 <= price < math.inf]:
                raise ValueError(f"its strategy priced a lot at {wrong[0]}")
        return bid._replace(values=bid.values[: len(prices)], prices=prices)

    def hear(self, purchase: Purchase) -> None:
        """Share the payment among its members, and tell each lot's pricer its outcome."""
        nothing = {user.agent.name: 0.0 for user in self._users}
        gains = purchase.demand.gains[purchase.lots - 1] if purchase.lots else nothing
        payments = split(purchase.payment, gains)
        for agent, _ in self._users:
            agent.take_lots(purchase, payments[agent.name])
        with blamed_on(self.name, at_gate(purchase.offer, self._calendar)):
            window = purchase.offer.closure.window
            demand, auction = purchase.demand, purchase.offer.auction
            outcomes = [replace(outcome, auction=auction) for outcome in purchase.outcomes]
            if self._seat.has_risk:
                sums = [0.0, *(sum(means.values()) for means in demand.mean_gains)]
                pairs = zip(outcomes, np.diff(sums).tolist(), strict=False)
                outcomes = [replace(outcome, mean_value=mean) for outcome, mean in pairs]
            expected = demand.mean_gains[purchase.lots - 1] if purchase.lots else {}
            self._seat.tell(window, outcomes, expected)
            per_lot = zip(self._pricers, purchase.outcomes, strict=False)
            for lot, (pricer, outcome) in enumerate(per_lot, 1):
                if outcome.value > 0:
                    beliefs = {f"{name}_lot_{lot}": x for name, x in pricer.beliefs().items()}
                    self._note_beliefs(purchase, beliefs)
