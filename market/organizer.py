"""The organizer: offers what is left, checks each bid itself, awards, and has agents settled.

A gate for profiles runs in this order (`Organizer.close`):

    1. Reserve calls are served, if they fall to this auction.
    2. Holders of lots use them.
    3. Each round sells one profile, until a round sells nothing or none is left.
    4. Lots that no later gate could use go back on sale.

No bidder is trusted: whatever its model says, the book judges its profile again.
"""

import math
import warnings
from collections.abc import Callable, Collection, Generator, Iterator, Mapping, Sequence
from typing import Protocol

from ..physics import Schedule
from .auction import Auction
from .bids import Bid, Decision, Offer
from .book import Book
from .calendar import MINUTES_PER_DAY
from .clock import Timetable
from .gates import Closure, Gate
from .holdings import Access
from .rights import OWN_LOTS, Rights
from .sale import Quote, draw_at, may_win, payoff_at, sell

with warnings.catch_warnings():
    # In a notebook without ipywidgets, Mesa's progress bar warns on import. We never show it.
    warnings.filterwarnings("ignore", "IProgress not found")
    import mesa


class Entrant(Protocol):
    """Whoever bids in an auction: an agent, a coalition or a ring."""

    def enter(self, offer: Offer) -> Sequence[Bid]:
        """Its bids, valued but not yet priced."""
        ...

    def priced(self, offer: Offer, bid: Bid) -> Bid | None:
        """The same bid, with the price that its strategy names, or None if that stays out."""
        ...

    def use(self, offer: Offer, holder: str) -> Sequence[Bid]:
        """What it does with its own lots, if it is that holder."""
        ...

    def hear(self, decision: Decision, /) -> None:
        """Learn how one of its bids fared."""


class Holder(Protocol):
    """An agent with a position."""

    name: str
    takes_calls: bool

    def claim(self, offer: Offer) -> Bid | None:
        """A call on its own reserve band, which goes ahead of a real-time auction."""

    def hear(self, decision: Decision, /) -> None:
        """Learn whether its claim was granted."""

    def settle(self, day: int, book: Callable[[slice], Schedule]) -> None:
        """Account for a day that has ended. `book` gives the commitments in any span."""


class Organizer(mesa.Agent):
    """The only one who changes the book."""

    def __init__(
        self,
        model: mesa.Model,
        book: Book,
        auctions: Mapping[str, Auction],
        entrants: Mapping[str, Sequence[Entrant]],
        holders: Sequence[Holder],
        seed: int,
        record: Callable[[Decision], None],
        rights: Rights | None = None,
        firm: Collection[str] = (),
        operated: Collection[str] = (),
    ) -> None:
        """`entrants` lists them by auction, and `record` receives every decision.

        `firm` names the agents whose awards no one else may net against, and `operated` the
        agents and coalitions that are the owner's own.
        """
        super().__init__(model)
        self.book, self._auctions, self._seed, self._record = book, auctions, seed, record
        self._entrants, self._holders, self._rights, self._firm = entrants, holders, rights, firm
        self.gates = {
            name: a.timing(book.calendar.resolution, name) for name, a in auctions.items()
        }
        self._callable = [holder for holder in holders if holder.takes_calls]
        self._calls_at = call_auctions(self.gates)
        self._operated, self._decided = operated, 0

    def timetables(self) -> list[Timetable[tuple[str, Closure]]]:
        """One for each auction, in the order that gates closing together take."""
        return [self._timetable(name) for name in self._auctions]

    def settle(self, day: int) -> None:
        """Have every agent account for a day that has ended, counting days from 0."""
        for holder in self._holders:
            holder.settle(day, self.book.schedule)

    def close(self, auction: str, closure: Closure) -> Iterator[None]:
        """Hold one gate, with a pause in each round between valuing and pricing.

        Winners are added one at a time, since netting changes the losses.
        """
        rules, rights = self._auctions[auction], self._rights
        if rights and rules.sells_rights:
            yield from rights.sell(auction, rules, closure)
        else:
            if auction in self._calls_at:
                self._serve_calls(auction, closure)
            for holder in rights.in_turn(auction, closure) if rights else ():
                self._use_lots(auction, closure, holder)
            for round_ in range(1, rules.rounds + 1):
                if not (yield from self._sell(self._offer(auction, closure, round_))):
                    break
        if rights:
            rights.release(auction, closure)

    def _timetable(self, auction: str) -> Timetable[tuple[str, Closure]]:
        for closure in self.gates[auction].closures(self.book.calendar):
            yield closure.moment, (auction, closure)

    def _offer(self, auction: str, closure: Closure, round_: int) -> Offer:
        """What is left in the window: for anyone, and for each owner of lots or firm awards."""
        access, span = self._terms(auction, round_), closure.window.span
        owners = self.book.holdings.owners
        own = {name: self.book.on_offer(span, access._replace(buyer=name)) for name in owners}
        schedule = self.book.on_offer(span, access)
        return Offer(auction, self.gates[auction], closure, round_, schedule, for_owners=own)

    def _terms(self, auction: str, round_: int) -> Access:
        """Calls and uses of lots have round 0. That room is sold, so none of it is held back."""
        return Access(offers=self._auctions[auction].offers) if round_ else Access()

    def _access(self, offer: Offer, bid: Bid) -> Access:
        return Access(bid.agent, self._terms(offer.auction, offer.round).offers, offer.of_lots)

    def _serve_calls(self, auction: str, closure: Closure) -> None:
        """Ask each holder in turn, on the book as the calls before its own have left it."""
        for holder in self._callable:
            offer = self._offer(auction, closure, 0)
            if bid := holder.claim(offer.to(holder.name)):
                self._grant(holder, offer, bid, "reserve call")

    def _use_lots(self, auction: str, closure: Closure, holder: str) -> None:
        """Offer a holder its own lots, and grant what it does with them."""
        schedule = self.book.on_offer(closure.window.span, Access(holder, of_lots=True))
        offer = Offer(auction, self.gates[auction], closure, 0, schedule, of_lots=True)
        for entrant in self._entrants[auction]:
            for bid in entrant.use(offer, holder):
                self._grant(entrant, offer, bid, OWN_LOTS)

    def _grant(self, holder: Entrant | Holder, offer: Offer, bid: Bid, reason: str) -> None:
        """Award a bid on the holder's own room, with no rival and no payment, if it fits."""
        fault = self.book.fault(offer.window, *bid.profiles, access=self._access(offer, bid))
        outcome = "rejected" if fault else "won"
        self._announce(holder, Decision(self._next(), offer, bid, outcome, 0.0, fault or reason))

    def _sell(self, offer: Offer) -> Generator[None, None, bool]:
        """Hold one round, and say whether anything was sold.

        It pauses between valuing and pricing, where an environment can supply the prices. Bids are
        decided by falling price and then by name, so the entrants' order changes nothing.
        """
        rules = self._auctions[offer.auction]
        valued: list[tuple[Entrant, Bid]] = []
        for entrant in self._entrants[offer.auction]:
            valued += [(entrant, bid) for bid in entrant.enter(offer)]
        yield
        answers = [(entrant, entrant.priced(offer, bid)) for entrant, bid in valued]
        entered = [(entrant, bid) for entrant, bid in answers if bid is not None]
        faults = {bid: self._fault(offer, bid) for _, bid in entered}
        entered.sort(key=lambda pair: (-_or_zero(pair[1].price), pair[1].agent))
        valid = [bid for _, bid in entered if not faults[bid]]
        prices = [Quote(bid.agent, bid.price) for bid in valid]
        sold = sell(rules, prices, draw_at(self._seed, offer.occasion), self._operated)
        winner = valid[sold.winner] if sold else None
        disclosed = winner.price if winner and rules.discloses != "own-outcome" else None
        for entrant, bid in entered:
            if sold and bid is winner:
                verdict = ("won", sold.payment, "")
            elif fault := faults[bid]:
                verdict = ("rejected", 0.0, fault)
            else:
                below = not may_win(rules, Quote(bid.agent, bid.price), self._operated)
                verdict = ("lost", 0.0, "below the reserve price" if below else "")
            payoffs = None
            if rules.discloses == "all-prices" and bid.agent not in self._operated:
                rivals = [other.price for other in valid if other is not bid]
                payoffs = payoff_at(rules, bid.value, rivals)
            self._announce(
                entrant, Decision(self._next(), offer, bid, *verdict, disclosed, payoffs)
            )
        return sold is not None

    def _fault(self, offer: Offer, bid: Bid) -> str | None:
        """Why a bid is rejected, or None if it may compete."""
        if not (math.isfinite(bid.price) and math.isfinite(bid.value)):
            return "has a price or value that is not a number"
        if any(p.rows[1:].min(initial=p.reserve_hours) < 0 for p in bid.profiles):
            return "has a negative reserve band"
        if fault := self.book.fault(offer.window, *bid.profiles, access=self._access(offer, bid)):
            return fault
        return "has no action and no band" if bid.is_empty(self.book.storage) else None

    def _announce(self, bidder: Entrant | Holder, decision: Decision) -> None:
        """Book a win first, so that the record and the bidder find the book as it then is."""
        if decision.outcome == "won":
            self._award(decision.offer, decision.bid)
        self._record(decision)
        bidder.hear(decision)

    def _award(self, offer: Offer, bid: Bid) -> None:
        """Add a winning bid to the book, and protect the shares of agents whose awards are firm."""
        book, span = self.book, offer.window.span
        book.add(offer.window, *bid.profiles, access=self._access(offer, bid))
        for name, share in bid.shares.items():
            if name in self._firm:
                book.holdings.make_firm(
                    bid.agent, book.schedule(span), span, share.profile.action_mw, name
                )

    def _next(self) -> int:
        self._decided += 1
        return self._decided


def _or_zero(price: float) -> float:
    """A price that is no number is rejected, but must not upset the order of the others."""
    return 0.0 if math.isnan(price) else price


def call_auctions(gates: Mapping[str, Gate]) -> list[str]:
    """The one auction ahead of which reserve is called, if any is in real time.

    It is the finest that leaves time to restore the level, and of those the one that leaves most.
    """

    def rank(name: str) -> tuple[bool, int, int]:
        step, clears = gates[name].step.minutes, gates[name].clears
        window = clears.usual_minutes if clears else MINUTES_PER_DAY
        return window <= step, step, -window

    return sorted((name for name, gate in gates.items() if gate.is_real_time), key=rank)[:1]
