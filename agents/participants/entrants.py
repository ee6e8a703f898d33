"""Who enters an auction of profiles: one agent or a coalition with its strategy.

In each round an entry finds its best profile (`valued`), lets its strategy see the round (`shown`)
and name a price (`priced`), and then `hear`s the organizer's decision. A strategy that is a
`Chooser` may put another profile in the place of the best.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ...market import Bid, Feedback, Offer
from ...market.bids import Decision, Share
from ...physics import Profile
from ..modelling.solving.cache import Cache
from ..modelling.valuing.coalitions import value_together
from ..modelling.valuing.questions import Request, Valuation
from .failures import at_gate, blamed_on
from .options import Choose, chosen_by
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
        """`note_beliefs` is given what its pricer believes after each decision, for the results."""
        self.name, self._seat, self._members = seat.name, seat, seat.members
        (self._pricer,) = seat.pricers
        self._cache, self._note_beliefs = cache, note_beliefs
        self.unproved_value = 0.0  # at gates where the solver stopped before it had found a bid
        self._quotes_won: list[Share] = []
        self._named_price: float | None = None  # that a `Chooser` gave with this round's profile

    def enter(self, offer: Offer) -> list[Bid]:
        """Its bids for this round, valued but not yet priced by its strategy."""
        return self.shown(offer, self.valued(offer))

    def shown(self, offer: Offer, bids: list[Bid]) -> list[Bid]:
        """The same bids, once its pricer has seen the round that they are for."""
        priced = [bid for bid in bids if bid.value > 0] if self._seat.observes else []
        if priced:
            best = max(priced, key=lambda bid: bid.value)
            rows = np.sum([profile.rows for profile in best.profiles], axis=0)
            room = offer.to(self.name).schedule.room
            self._seat.show(offer, [bid.value for bid in priced], room, rows)
        return bids

    def use(self, offer: Offer, holder: str) -> list[Bid]:
        """What it does with its lots, if it is their `holder`. They are paid, so it bids zero."""
        if holder != self.name:
            return []
        return [replace(bid, price=0.0) for bid in self.valued(offer)]

    def valued(self, offer: Offer) -> list[Bid]:
        """Its bids, each priced at its value. A model makes at most one.

        Each member's plan without the profile is written at once. The plan with it travels on the
        bid, and replaces the other only if that wins.
        """
        first, offer = self._members[0], offer.to(self.name)
        self._named_price = None
        with blamed_on(self.name, at_gate(offer, first.calendar)):
            if not first.bidder.has_model:
                return self._quoted(offer, first)
            asked = {}
            for member in self._members:
                request = member.request(offer)
                if member.wants(request):
                    asked[member.name] = request
            if not asked:
                return []
            valuation = value_together(self._cache, offer, list(asked.values()))
        parts = dict(zip(asked, valuation.parts, strict=True))
        for member in self._members:
            if part := parts.get(member.name):
                plan = member.memory.plans[offer.auction]
                plan.write(asked[member.name].view.window, part.recorded_without)
        if not valuation.worth_bidding and offer.window.start >= self._seat.programme.first_counted:
            self.unproved_value += valuation.unproved_value
        if self._seat.choose and not offer.of_lots:
            with blamed_on(self.name, at_gate(offer, first.calendar)):
                return self._chosen(self._seat.choose, offer, asked, valuation)
        return [self._bid(offer, asked, valuation)] if valuation.worth_bidding else []

    def _bid(self, offer: Offer, asked: Mapping[str, Request], valuation: Valuation) -> Bid:
        """The bid for a valuation of what these members were asked, priced at its value."""
        parts = dict(zip(asked, valuation.parts, strict=True))
        shares = {
            name: Share(Profile.from_rows(offer.window.spread(p.rows), *p.backing), p.value)
            for name, p in parts.items()
            if p.rows.any()
        }
        price = max(valuation.value, 0.0)
        plans = {name: parts[name].intent(asked[name].view.window) for name in shares}
        return Bid(self.name, shares, price, valuation.gap, valuation.unproved_value, plans)

    def _chosen(
        self, choose: Choose, offer: Offer, asked: Mapping[str, Request], best: Valuation
    ) -> list[Bid]:
        """The bid that its strategy picks in place of the best, if it picks one."""
        (request,) = asked.values()
        part = best.parts[0] if best.worth_bidding else best.parts[0].left_out()
        rows = offer.window.spread(part.rows)
        seen = self._seat.observation(offer, [part.value], offer.schedule.room, rows)
        choice = chosen_by(choose, seen, offer, request, best, self._cache)
        if choice is None:
            if best.worth_bidding:
                self._seat.note_answer(None)
            return []
        valuation, self._named_price = choice
        return [self._bid(offer, asked, valuation)]

    def is_void(self, offer: Offer, bid: Bid) -> bool:
        """Whether the bid has no action and no band, as only a replayed one can."""
        return bid.is_empty(offer.schedule.storage)

    def withdrawn(self, bid: Bid) -> list[Bid]:
        """A bid that stands aside for another of its ring is not made at all."""
        return []

    def priced(self, offer: Offer, bid: Bid) -> Bid | None:
        """The bid at its strategy's price. One that gains nothing keeps the price that it has."""
        if self._named_price is not None:
            self._seat.note_answer(self._named_price)
            return replace(bid, price=self._named_price)
        if bid.value <= 0:
            return bid
        with blamed_on(self.name, at_gate(offer, self._members[0].calendar)):
            price = self._pricer.price(bid.value)
            self._seat.note_answer(price)
            return None if price is None else replace(bid, price=float(price))

    def hear(self, decision: Decision) -> None:
        """Book a win, and tell its pricer the outcome.

        A rejected bid and a use of lots have met no rival, so the pricer learns nothing from them.
        """
        bid, won = decision.bid, decision.outcome == "won"
        if won:
            self._share_out(decision)
        if decision.outcome == "rejected" or decision.offer.of_lots:
            return
        disclosed = decision.winning_price, decision.payoff_at
        auction = decision.offer.auction
        outcome = Feedback(bid.value, bid.price, won, decision.payment, *disclosed, auction=auction)
        if self._seat.has_risk:
            outcome = replace(outcome, mean_value=sum(bid.mean_values.values()))
        gains = bid.mean_values if won else {}
        with blamed_on(self.name, at_gate(decision.offer, self._members[0].calendar)):
            self._seat.tell(decision.offer.window, [outcome], gains)
            if bid.value > 0 or self._seat.choose:
                self._note_beliefs(decision, self._pricer.beliefs())

    def _quoted(self, offer: Offer, member: Participant) -> list[Bid]:
        """The ready-made bids of a bidder with no model, less those won in earlier rounds."""
        if offer.round == 1:
            self._quotes_won.clear()
        return [
            Bid(self.name, {member.name: share}, share.value)
            for share in member.bidder.quotes(offer)
            if not any(share is won for won in self._quotes_won)
        ]

    def _share_out(self, decision: Decision) -> None:
        """Give each member its part of a winning bid: its profile, its payment and its plan."""
        shares = decision.bid.shares
        payments = split(decision.payment, {name: share.value for name, share in shares.items()})
        for member in self._members:
            if member.name in shares:
                member.take(decision, payments[member.name])
                if plan := decision.bid.plans.get(member.name):
                    member.memory.commit(plan.window, plan.recorded)
                else:
                    self._quotes_won.append(shares[member.name])


def split(payment: float, values: Mapping[str, float]) -> dict[str, float]:
    """Each member's part of a payment: in proportion to its gain, or equal if none gains."""
    gains = {name: max(value, 0.0) for name, value in values.items()}
    whole = sum(gains.values())
    return {n: payment * (gain / whole if whole else 1 / len(gains)) for n, gain in gains.items()}
