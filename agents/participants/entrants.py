"""Who enters an auction: one agent or a coalition with its strategy, or a ring of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...market import Bid, Feedback, Offer, Window
from ...market.bids import Decision, Share, drawn_among_equals
from ...physics import Profile
from ..modelling.cache import Cache
from ..modelling.coalitions import value_together
from ..modelling.valuation import Part
from .failures import at_gate, blamed_on
from .participant import Participant
from .seats import Seat


class Entry:
    """One name in one auction. Several members solve one model and bid one price."""

    def __init__(
        self,
        seat: Seat,
        cache: Cache,
        note_beliefs: Callable[[Decision, Mapping[str, float]], None],
    ) -> None:
        self.name, self._seat, self._members = seat.name, seat, seat.members
        (self._pricer,) = seat.pricers
        self._cache, self._note_beliefs = cache, note_beliefs
        self._parts: dict[str, Part] = {}
        self._windows: dict[str, Window] = {}  # in the steps of each member's model
        self.unproved_value = 0.0  # at gates where the solver stopped before it had found a bid
        self._quotes_won: list[Share] = []

    def enter(self, offer: Offer) -> list[Bid]:
        return self.shown(offer, self.valued(offer))

    def shown(self, offer: Offer, bids: list[Bid]) -> list[Bid]:
        """The same bids, once its pricer has seen the round that they are for."""
        if self._seat.observes and (priced := [bid for bid in bids if bid.value > 0]):
            best = max(priced, key=lambda bid: bid.value)
            rows = np.sum([profile.rows for profile in best.profiles], axis=0)
            room = offer.to(self.name).schedule.room
            self._seat.show(offer, [bid.value for bid in priced], room, rows)
        return bids

    def use(self, offer: Offer, holder: str) -> list[Bid]:
        return (
            [replace(bid, price=0.0) for bid in self.valued(offer)] if holder == self.name else []
        )

    def valued(self, offer: Offer) -> list[Bid]:
        """Its bids, each priced at its value."""
        first, offer = self._members[0], offer.to(self.name)
        with blamed_on(self.name, at_gate(offer, first.calendar)):
            if not first.bidder.has_model:
                return self._quoted(offer, first)
            asked = {m.name: r for m in self._members if m.wants(r := m.request(offer))}
            if not asked:
                return []
            valuation = value_together(self._cache, offer, list(asked.values()))
        self._parts = dict(zip(asked, valuation.parts, strict=True))
        self._windows = {name: request.view.window for name, request in asked.items()}
        for member in self._members:
            if part := self._parts.get(member.name):
                plan = member.memory.plans[offer.auction]
                plan.write(self._windows[member.name], part.recorded_without)
        if not valuation.worth_bidding:
            if offer.window.start >= self._seat.programme.first_counted:
                self.unproved_value += valuation.unproved_value
            return []
        shares = {
            name: Share(Profile.from_rows(offer.window.spread(p.rows), *p.backing), p.value)
            for name, p in self._parts.items()
            if p.rows.any()
        }
        price = max(valuation.value, 0.0)
        return [Bid(self.name, shares, price, valuation.gap, valuation.unproved_value)]

    def priced(self, offer: Offer, bid: Bid) -> Bid:
        if bid.value <= 0:
            return bid
        with blamed_on(self.name, at_gate(offer, self._members[0].calendar)):
            return replace(bid, price=float(self._pricer.price(bid.value)))

    def hear(self, decision: Decision) -> None:
        bid, won = decision.bid, decision.outcome == "won"
        if won:
            self._share_out(decision)
        if decision.outcome == "rejected" or decision.offer.of_lots:
            return
        disclosed = decision.winning_price, decision.payoff_at
        outcome = Feedback(bid.value, bid.price, won, decision.payment, *disclosed)
        gains = {name: share.value for name, share in bid.shares.items()} if won else {}
        with blamed_on(self.name, at_gate(decision.offer, self._members[0].calendar)):
            self._seat.tell(decision.offer.window, [outcome], gains)
            if bid.value > 0:
                self._note_beliefs(decision, self._pricer.beliefs())

    def _quoted(self, offer: Offer, member: Participant) -> list[Bid]:
        if offer.round == 1:
            self._quotes_won.clear()
        return [
            Bid(self.name, {member.name: share}, share.value)
            for share in member.bidder.quotes(offer)
            if not any(share is won for won in self._quotes_won)
        ]

    def _share_out(self, decision: Decision) -> None:
        shares = decision.bid.shares
        payments = split(decision.payment, {name: share.value for name, share in shares.items()})
        for member in self._members:
            if member.name in shares:
                member.take(decision, payments[member.name])
                if part := self._parts.get(member.name):
                    member.memory.commit(self._windows[member.name], part.recorded_with)
        self._quotes_won = [*self._quotes_won, *shares.values()] if not self._parts else []


def split(payment: float, values: Mapping[str, float]) -> dict[str, float]:
    """Members pay in proportion to what they gain."""
    gains = {name: max(value, 0.0) for name, value in values.items()}
    whole = sum(gains.values())
    return {n: payment * (gain / whole if whole else 1 / len(gains)) for n, gain in gains.items()}


class Ring:
    """Entries that value apart, and let only the one with the highest value compete."""

    def __init__(self, entries: Sequence[Entry], seed: int) -> None:
        self._seed = seed
        self._entries = {entry.name: entry for entry in sorted(entries, key=lambda e: e.name)}

    def enter(self, offer: Offer) -> list[Bid]:
        valued = [bid for entry in self._entries.values() for bid in entry.valued(offer)]
        if not valued:
            return []
        real = [bid for bid in valued if not bid.is_empty(offer.schedule.storage)] or valued
        ranked = sorted(real, key=lambda bid: -bid.value)
        keenest = drawn_among_equals(ranked, lambda bid: bid.value, self._seed, offer.occasion)
        return self._entries[keenest.agent].shown(offer, [keenest])

    def priced(self, offer: Offer, bid: Bid) -> Bid:
        return self._entries[bid.agent].priced(offer, bid)

    def use(self, offer: Offer, holder: str) -> list[Bid]:
        return self._entries[holder].use(offer, holder) if holder in self._entries else []

    def hear(self, decision: Decision) -> None:
        self._entries[decision.bid.agent].hear(decision)
