"""Room that is not for sale: unused lots, firm awards and an auction's hold-back.

Each only narrows the room that a `Schedule` offers to one buyer, as a reserve band does for all.
The schedule then judges the bid, and the bidder's model reads the same limits. So one judge and
one formulation serve all of them, and neither needs to know why room is missing.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..physics import Schedule
from ..physics.arrays import Floats, Numbers
from ..physics.schedule import ENERGY, INTAKE, POWER, ROWS, TOLERANCE
from .auction import Offers
from .calendar import Calendar
from .lot_cycles import LotCycles


class Access(NamedTuple):
    """Who asks for room, and on what terms. A holder's own room is always open to it."""

    buyer: str | None = None
    offers: Offers = Offers()
    of_lots: bool = False  # it may use its lots, and nothing else


class Holdings:
    """What agents hold of the book, in the rows of `Schedule.room`.

    A lot is a part of the room, bought to be used at later gates. A firm award is an action that no
    one else may net against. A hold-back is the part of the unit that an auction does not sell.
    """

    def __init__(self, calendar: Calendar, availability: Numbers, net_mw: Floats) -> None:
        self._calendar, self._intervals = calendar, calendar.intervals
        self._availability = np.broadcast_to(availability, calendar.intervals)
        self._lots: dict[str, Floats] = {}
        self.cycles = LotCycles(calendar, net_mw)
        # How far others may take each of `_reach_mw`. Room held before the award keeps precedence.
        self._firm: dict[str, Floats] = {}
        self._closed_mw: dict[str, Floats] = {}  # by agent, the room that its firm awards took

    def narrow(self, access: Access) -> bool:
        """Whether a buyer may be offered less than the bands leave."""
        return bool(self._lots or self._firm or access.of_lots or access.offers.holds_back)

    def holders(self, span: slice) -> list[str]:
        """Those with unused lots."""
        return [name for name, lots in self._lots.items() if lots[:INTAKE, span].any()]

    @property
    def owners(self) -> set[str]:
        """Those whose offer may differ from everyone's."""
        return {*self._lots, *self._firm}

    def lots(self, holder: str | None, span: slice) -> Floats:
        """What it has not used of them."""
        if holder is None or holder not in self._lots:
            return np.zeros((ROWS, span.stop - span.start))
        return self._lots[holder][:, span].copy()

    def limits(self, book: Schedule, span: slice, access: Access) -> Iterator[tuple[Floats, str]]:
        """Each limit on the room that is open to a buyer beside its lots, with its cause."""
        lots, unit = self._all_lots(span), book.storage
        if access.of_lots:
            yield 0 * lots, "the rest lies outside its lots"
        free = book.room - lots
        free[INTAKE] -= self.cycles.saved_mwh(book, span, access.buyer)
        yield free, "the rest is held as lots"
        offers = access.offers
        if offers.holds_back:
            room, ratings = free.copy(), np.array([[unit.charge_mw], [unit.discharge_mw]])
            # power on offer = share × available rating − (net action + bands + lots)
            power = offers.power * ratings * self._availability[span]
            room[POWER] = power - self._reach_mw(book, span)[1]
            # energy held back = (1 − share) × the way from the start level to each limit
            ways = [[unit.highest_mwh - unit.start_mwh], [unit.start_mwh - unit.min_mwh]]
            room[ENERGY] -= (1 - offers.energy) * np.array(ways * 2)
            room[INTAKE] -= (1 - offers.cycles) * unit.daily_intake_mwh if book.days else 0.0
            yield room, "the auction holds back the rest"
        for name, firm in self._firm.items():
            if name != access.buyer:
                room_mw = np.min(firm[..., span] - self._reach_mw(book, span), axis=0)
                yield (
                    np.vstack([room_mw, free[POWER.stop :]]),
                    "the rest would net against a firm award",
                )

    def open_room(self, book: Schedule, span: slice, access: Access) -> Floats:
        """The room within all of `limits`, which is never negative.

        Where the book already lies beyond a limit, a bid may not take it further.
        """
        return np.maximum(np.min([room for room, _ in self.limits(book, span, access)], axis=0), 0)

    def for_lots(self, book: Schedule, span: slice, offers: Offers) -> Floats:
        """The room that an auction of rights cuts into lots.

        A period that ends before its day does leaves the later ones their part of the cycles.
        """
        room, calendar = self.open_room(book, span, Access(offers=offers)), self._calendar
        last = calendar.day_of[span] == calendar.day_of[span.stop - 1]
        later = calendar.whole_days(span).stop - span.stop
        room[INTAKE, last] *= last.sum() / (last.sum() + later)
        return room

    def sell_lots(self, holder: str, span: slice, room: Floats) -> None:
        """Add `room` to what the holder has in this span."""
        if holder not in self._lots:
            self._lots[holder] = np.zeros((ROWS, self._intervals))
        self._set_lots(holder, span, self.lots(holder, span) + room)

    def release_lots(self, holder: str, span: slice, where: NDArray[np.bool_]) -> None:
        """Put a holder's unused room back on sale, in the intervals of `span` that `where` marks.

        A day's cycles go with the last of its intervals.
        """
        lots, days = self._lots[holder], self._calendar.whole_days(span)
        self._note_release(span, lots[POWER, span] * where)
        lots[:INTAKE, span] *= ~where
        self.cycles.make_final(holder, span, where)
        day = self._calendar.day_of[days] - self._calendar.day_of[days.start]
        intervals_held = np.bincount(day, lots[:INTAKE, days].any(axis=0))
        lots[INTAKE, days] *= intervals_held[day] > 0

    def note_award(self, before: Schedule, after: Schedule, span: slice, access: Access) -> None:
        """Follow an award that took the book from `before` to `after`.

        A use of lots moves what is left of them. Other awards take open room first.
        """
        buyer = access.buyer
        if buyer is not None and buyer in self._lots:
            counted = self.cycles.as_counted(before, span, buyer, access.of_lots)
            change = replace(after, days=counted.days).room - counted.room
            if not access.of_lots:
                change = np.minimum(change + self.open_room(before, span, access), 0.0)
            self._set_lots(buyer, span, np.maximum(self.lots(buyer, span) + change, 0.0))
            if after.days and access.of_lots:
                self.cycles.note_use(buyer, span, after.net_mw - before.net_mw)
            elif after.days:
                self._forfeit_reversals(buyer, after, span)
        if self._firm:
            self._note_release(span, np.maximum(before.held[POWER] - after.held[POWER], 0.0))

    def _forfeit_reversals(self, holder: str, book: Schedule, span: slice) -> None:
        """Where a bid has spent the cycles that were kept for reversing its uses, those stand."""
        left_mwh = (book.room - self._all_lots(span))[INTAKE]
        left_mwh -= self.cycles.saved_mwh(book, span, None)
        calendar, days = self._calendar, self._calendar.whole_days(span)
        spent = calendar.day_of[span][left_mwh < -TOLERANCE * book.storage.energy_mwh]
        self.cycles.make_final(holder, days, np.isin(calendar.day_of[days], spent))

    def _set_lots(self, holder: str, span: slice, room: Floats) -> None:
        """The cycles that are left hold for the whole day."""
        lots, days = self._lots[holder], self._calendar.whole_days(span)
        lots[:, span] = room
        lots[INTAKE, days.start : span.start] = room[INTAKE, 0]
        lots[INTAKE, span.stop : days.stop] = room[INTAKE, -1]

    def closed_mw(self, agent: str, span: slice) -> Floats:
        """The power that was on offer against its firm actions when they were awarded."""
        return self._closed_mw.get(agent, np.zeros(self._intervals))[span]

    def make_firm(
        self, owner: str, after: Schedule, span: slice, action_mw: Floats, agent: str = ""
    ) -> None:
        """Keep all but its `owner` from netting against an action that the book now holds.

        In a coalition's award, `agent` is the member whose action it is.
        """
        if owner not in self._firm:
            self._firm[owner] = np.full((2, 2, self._intervals), np.inf)
        against = np.array([-action_mw, action_mw]) > TOLERANCE * after.storage.rating_mw
        closed_mw = self._closed_mw.setdefault(agent or owner, np.zeros(self._intervals))[span]
        np.maximum(closed_mw, (after.room[POWER] * against).sum(axis=0), out=closed_mw)
        limits = self._firm[owner][..., span]
        np.minimum(limits, self._reach_mw(after, span), out=limits, where=against)

    def _note_release(self, span: slice, freed_mw: Floats) -> None:
        """Room that a holder gives up loses its precedence over firm awards."""
        for edge, with_holds in self._firm.values():
            with_holds[:, span] = np.maximum(with_holds[:, span] - freed_mw, edge[:, span])

    def _all_lots(self, span: slice) -> Floats:
        """Summed by name, so that the order of sales does not round it another way."""
        each = (self._lots[name][:, span] for name in sorted(self._lots))
        return sum(each, self.lots(None, span))

    def _reach_mw(self, book: Schedule, span: slice) -> Floats:
        """The net action in each direction: as it is, and if every band and lot were used.

        The axes are those two cases, then charging and discharging, then the intervals.
        """
        net_mw = np.array([book.net_mw, -book.net_mw])
        return np.array([net_mw, net_mw + book.held[POWER] + self._all_lots(span)[POWER]])
