"""The Mesa agent: a bidder with a memory and accounts."""

from collections.abc import Mapping

import mesa
import numpy as np

from ..market import Bid, Gate, Offer
from ..market.bids import Decision
from ..physics import Storage
from .bidder import Bidder
from .cache import Cache
from .claims import Claim, claim_band
from .failures import at_gate, blamed_on
from .formulation import Rooms
from .records import Memory
from .settlement import Settlement
from .valuation import Request, usage_shares
from .view import View


class Participant(mesa.Agent):
    """Shows its bidder what it may know, and keeps what it wins."""

    def __init__(
        self,
        model: mesa.Model,
        name: str,
        bidder: Bidder,
        gates: Mapping[str, Gate],
        max_action_mw: float | None,
        memory: Memory,
        cache: Cache,
    ) -> None:
        """`gates` holds, by auction, those at which it can gain a position."""
        super().__init__(model)
        self.name, self.bidder, self.gates, self.memory = name, bidder, gates, memory
        self.max_action_mw = np.inf if max_action_mw is None else max_action_mw
        self.calendar, self._cache = memory.calendar, cache
        self.settlement = Settlement(bidder, memory, gates.values(), cache)
        self._claim: Claim | None = None

    def request(self, offer: Offer) -> Request:
        window, memory, position = offer.window, self.memory, self.memory.position
        rooms, own_mw = Rooms.left_by(offer.schedule, window), position.per_interval(window.span).mw
        held, others_mw = position.per_step(window), offer.schedule.net_mw - own_mw
        if not held.by_gate:
            memory.others_mw[window.span] = others_mw
        won_here = position.holds(offer.auction, window.span)
        past = memory.past(window, offer.closure.moment, position, memory.plan, won_here)
        most = self.max_action_mw
        view = View(
            self.calendar,
            window,
            offer.schedule.storage,
            offer.gate,
            series=memory.outlook.expected(offer.closure),
            held=held,
            others_mw=window.means(others_mw),
            charge_room_mw=np.clip(window.least(most - own_mw), 0.0, rooms.charge_mw),
            discharge_room_mw=np.clip(window.least(most + own_mw), 0.0, rooms.discharge_mw),
            state=self.bidder.recall(past),
        )
        return Request(self.bidder, view)

    def take(self, decision: Decision, payment: float) -> None:
        """Add its share of a winning bid to its position and accounts."""
        offer, shares, accounts = decision.offer, decision.bid.shares, self.settlement.accounts
        self.memory.position.add(offer.auction, offer.gate, offer.window, shares[self.name].profile)
        actions = np.array([share.profile.action_mw for share in shares.values()])
        usage = usage_shares(offer.schedule, actions)[list(shares).index(self.name)]
        day = self.calendar.day(offer.window.start * self.calendar.resolution)
        accounts.value[day] += shares[self.name].value
        accounts.payment[day] += payment
        accounts.usage_cost[day] += usage.sum()

    def claim(self, offer: Offer) -> Bid | None:
        """A bid at price zero that serves a call on its band, if there is one."""
        if not self.bidder.takes_calls:
            return None
        with blamed_on(self.name, at_gate(offer, self.calendar)):
            view = self.request(offer).view
            if (service := self.bidder.called(view)) is None:
                return None
            claim = self._claim = claim_band(service, view, offer, self.memory, self._cache)
        return Bid(self.name, {self.name: claim.share}, 0.0, claim.gap) if claim else None

    def hear(self, decision: Decision) -> None:
        """How its claim fared."""
        if self._claim and decision.outcome == "won":
            self.take(decision, 0.0)
            self.memory.plan.write(decision.offer.window, self._claim.recorded)

    def settle(self, day: int, storage: Storage) -> None:
        with blamed_on(self.name, lambda: f"at the settlement of day {day + 1}"):
            self.settlement.close_day(day, storage)
