"""What an entry's pricers are shown before a round, and told after it and after settlement."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ...market import Auction, Feedback, Offer, Window
from ...market.rights import LotOffer
from ...physics import Storage
from ...physics.arrays import Floats, frozen
from ...physics.schedule import AT_END, POWER
from ..modelling import abilities
from ..strategies.observation import Observation
from ..strategies.pricer import Pricer
from ..strategies.rules import Strategy
from .failures import at_gate, blamed_on
from .options import Choose
from .participant import Participant
from .settlement import Award


class Programme(NamedTuple):
    """What every bidder knows of the run."""

    storage: Storage
    auctions: Mapping[str, Auction]
    first_counted: int  # the first interval after the warm-up


class _Win(NamedTuple):
    """A win that awaits settlement: each member's part of it, and the pricers to tell then."""

    awards: list[tuple[Participant, Award]]
    outcomes: list[tuple[Pricer, Feedback]]


class _SoFar(Sequence[Feedback]):
    """A list that only grows, as it is now. A copy at every gate would take quadratic time."""

    def __init__(self, items: list[Feedback]) -> None:
        self._items, self._indices = items, range(len(items))

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self._items[i] for i in self._indices[index]]
        return self._items[self._indices[index]]


class Seat:
    """One name's pricers in one auction: one for profiles, or one for each further lot.

    What no pricer asks for is neither worked out nor kept.
    """

    def __init__(
        self,
        name: str,
        members: Sequence[Participant],
        strategy: Strategy,
        pricers: Sequence[Pricer],
        programme: Programme,
        choose: Choose | None = None,
    ) -> None:
        """`choose` picks its profiles, if its strategy is a `Chooser`."""
        self.choose = choose
        self.name, self.pricers, self.programme = name, pricers, programme
        self.members = sorted(members, key=lambda member: member.name)
        self.calendar = members[0].calendar
        self.observes = bool(choose) or any(_defines(pricer, "observe") for pricer in pricers)
        self.follows = self.observes or any(_defines(pricer, "settle") for pricer in pricers)
        for member in members:
            member.settlement.itemises |= self.follows
        self.has_risk = any(member.risk.weight for member in members)
        self.learns_after = max(map(abilities.learns_after.ask, (strategy, *pricers)))
        self.bids_in_warm_up = self.bids_counted = 0  # that its pricers have learnt from
        self.has_priced = self.has_stayed_out = False
        self._history: list[Feedback] = []
        self._settled: list[Feedback] = []
        self._unsettled: list[_Win] = []

    def show(
        self, offer: Offer | LotOffer, values: Sequence[float], room: Floats, profile: Floats
    ) -> None:
        """Let each pricer that has something of value to bid for observe the sale, once."""
        per_pricer = values if isinstance(offer, LotOffer) else [max(values)]
        pairs = zip(self.pricers, per_pricer, strict=False)
        bidding = {id(pricer): pricer for pricer, value in pairs if value > 0}
        with blamed_on(self.name, at_gate(offer, self.calendar)):
            observation = self.observation(offer, values, room, profile)
            for pricer in bidding.values():
                if _defines(pricer, "observe"):
                    pricer.observe(observation)

    def observation(
        self, offer: Offer | LotOffer, values: Sequence[float], room: Floats, profile: Floats
    ) -> Observation:
        """The sale as its strategy may see it.

        `values` are those of the bids, or of each further lot. `room` has the rows of
        `Schedule.room`, and `profile` has action, reserve up and down in MW. Both are per interval
        of the window.
        """
        calendar, window, programme = self.calendar, offer.closure.window, self.programme
        rules = programme.auctions[offer.auction]
        room = frozen(window.least(np.maximum(room, 0.0)))
        (charge, discharge), (rise, fall) = room[POWER], room[AT_END]
        action, up, down = frozen(window.means(profile))
        return Observation(
            auction=offer.auction,
            auctions=tuple(programme.auctions),
            round=1 if isinstance(offer, LotOffer) else offer.round,
            sells_rights=rules.sells_rights,
            time=calendar.local(offer.closure.moment),
            start=calendar.local(window.start * calendar.resolution),
            end=calendar.local(window.stop * calendar.resolution),
            hours=frozen(window.lengths * calendar.hours),
            progress=window.start / calendar.intervals,
            warm_up=window.start < programme.first_counted,
            storage=programme.storage,
            values=tuple(values),
            charge_room_mw=charge,
            discharge_room_mw=discharge,
            rise_room_mwh=rise,
            fall_room_mwh=fall,
            action_mw=action,
            reserve_up_mw=up,
            reserve_down_mw=down,
            forecast=self._forecast(offer),
            history=_SoFar(self._history),
            settled=_SoFar(self._settled),
            pricing=rules.pricing,
            reserve_price=rules.reserve_price,
        )

    def note_answer(self, price: float | None) -> None:
        """A strategy that never names a price may only lack a `return`, so the run warns of it."""
        self.has_priced |= price is not None
        self.has_stayed_out |= price is None

    def tell(
        self, window: Window, outcomes: Sequence[Feedback], gains: Mapping[str, float]
    ) -> None:
        """Pass on each pricer's outcome. `gains` are those that members expect of what was won."""
        pairs = zip(self.pricers, outcomes, strict=False)
        told = [(pricer, outcome) for pricer, outcome in pairs if outcome.value > 0 or self.choose]
        for pricer, outcome in told:
            pricer.learn(outcome)
        if told and window.start < self.programme.first_counted:
            self.bids_in_warm_up += 1
        elif told:
            self.bids_counted += 1
        if self.observes:
            self._history += [outcome for _, outcome in told]
        awards = [
            (member, member.settlement.itemise(window, gains[member.name]))
            for member in self.members
            if member.settlement.itemises and member.name in gains
        ]
        won = [(pricer, outcome) for pricer, outcome in told if outcome.won]
        if self.follows and won:
            self._unsettled.append(_Win(awards, won))

    def settle(self, day: int) -> None:
        """Tell the pricers of the wins that all members have now been settled for.

        The lots of one purchase share what it realised in proportion to their values.
        """
        waiting, self._unsettled = self._unsettled, []
        for win in waiting:
            if not all(member.settlement.covers(award) for member, award in win.awards):
                self._unsettled.append(win)
                continue
            realised = sum(member.settlement.pay_out(award) for member, award in win.awards)
            expected = sum(outcome.value for _, outcome in win.outcomes)
            for pricer, outcome in win.outcomes:
                share = outcome.value / expected if expected else 1.0
                settled = replace(outcome, realised_value=realised * share)
                if self.observes:
                    self._settled.append(settled)
                with blamed_on(self.name, lambda: f"at the settlement of day {day + 1}"):
                    if _defines(pricer, "settle"):
                        pricer.settle(settled)

    def _forecast(self, offer: Offer | LotOffer) -> Mapping[str, Floats]:
        """The series as its members expect them. A coalition's are named `member.series`."""
        return MappingProxyType(
            {
                role if member.name == self.name else f"{member.name}.{role}": frozen(seen)
                for member in self.members
                for role, seen in member.memory.outlook.expected(offer.closure).items()
            }
        )


def _defines(pricer: Pricer, method: str) -> bool:
    """Whether the pricer has a version of its own of this optional method.

    A user's pricer need not derive from `Pricer`.
    """
    default = getattr(Pricer, method)
    return getattr(type(pricer), method, default) is not default
