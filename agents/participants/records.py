"""What an agent keeps over a run, per book interval: its position and its plans."""

from collections.abc import Iterable, Mapping
from copy import copy, deepcopy
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from ...market import Calendar, Gate, Offer, Window
from ...market.forecasts import Outlook
from ...physics import Profile
from ...physics.arrays import Floats, Ints
from ..modelling.view import Action, Past

OTHERS = "net action of the others"
"""The name under which a plan keeps the others' net action, in MW."""

_ACTION_ROW = np.array([[1.0], [0.0], [0.0]])  # picks the action out of (action, up, down)


class _Won(NamedTuple):
    """The sum of an agent's awards at one gate."""

    gate: Gate
    rows: Floats  # action, reserve up and reserve down in MW, per interval of the run


class Position:
    """All that an agent has won, by auction. What it did with its lots there is kept apart."""

    def __init__(self, intervals: int) -> None:
        self._intervals = intervals
        self._won: dict[tuple[str, bool], _Won] = {}  # by auction, and whether it is a use of lots
        self._awards: dict[tuple[str, bool], Floats] = {}  # how many have an action in an interval

    def add(self, offer: Offer, profile: Profile) -> None:
        """Note a profile that it has won in this offer's window."""
        key = offer.auction, offer.of_lots
        if key not in self._won:
            self._won[key] = _Won(offer.gate, np.zeros((3, self._intervals)))
            self._awards[key] = np.zeros(self._intervals)
        self._won[key].rows[:, offer.window.span] += profile.rows
        self._awards[key][offer.window.span] += profile.action_mw != 0

    @property
    def gates(self) -> dict[str, Gate]:
        """The gates at which it has won, by auction."""
        return {auction: won.gate for (auction, _), won in self._won.items()}

    def holds(self, offer: Offer) -> bool:
        """Whether it has won part of this window in this auction, and in the same way."""
        won = self._won.get((offer.auction, offer.of_lots))
        return won is not None and bool(won.rows[:, offer.window.span].any())

    def per_interval(self, span: slice) -> Action:
        """Its whole position in each of these intervals of the book."""
        return self.per_step(Window(span.start, span.stop, 1))

    def with_lots(self, span: slice) -> Action:
        """What it has done with its lots, per interval."""
        uses = [won for (_, of_lots), won in self._won.items() if of_lots]
        return self._summed(uses, Window(span.start, span.stop, 1))

    def awards(self, span: slice) -> Action:
        """Like `per_interval`, with the number of its awards in place of their power."""
        counts = [_Won(won.gate, self._awards[key] * _ACTION_ROW) for key, won in self._won.items()]
        return self._summed(counts, Window(span.start, span.stop, 1))

    def per_step(self, window: Window) -> Action:
        """Its whole position, as the mean over each of the window's steps."""
        return self._summed(self._won.values(), window)

    @staticmethod
    def _summed(parts: Iterable[_Won], window: Window) -> Action:
        """The parts' sum per step. `by_gate` lists only those that have something in the window."""
        won = [
            (gate, window.means(rows[:, window.span]))
            for gate, rows in parts
            if rows[:, window.span].any()
        ]
        none = np.zeros((3, len(window.firsts)))
        mw, up_mw, down_mw = sum((rows for _, rows in won), none)
        return Action(mw, up_mw, down_mw, tuple((gate, rows[0]) for gate, rows in won))


class Plan:
    """Named quantities that a model recorded, per interval of the run. NaN means no record."""

    def __init__(self, intervals: int) -> None:
        self._intervals = intervals
        self.quantities: dict[str, Floats] = {}

    def write(self, window: Window, recorded: Mapping[str, Floats]) -> None:
        """Replace the records in the window. A NaN leaves the earlier one of its step standing."""
        for name, per_step in recorded.items():
            if name not in self.quantities:
                self.quantities[name] = np.full(self._intervals, np.nan)
            spread = window.spread(per_step)
            np.copyto(self.quantities[name][window.span], spread, where=~np.isnan(spread))

    def add(self, window: Window, recorded: Mapping[str, Floats]) -> None:
        """Add these quantities, per step of the window, to the earlier records."""
        for name, per_step in recorded.items():
            if name not in self.quantities:
                self.quantities[name] = np.zeros(self._intervals)
            self.quantities[name][window.span] += window.spread(per_step)

    def at(self, intervals: Ints) -> dict[str, Floats]:
        """Every quantity, in these intervals."""
        return {name: quantity[intervals] for name, quantity in self.quantities.items()}

    def read(self, name: str, span: slice) -> Floats:
        """A copy of one quantity. It is all NaN if it was never recorded."""
        if name not in self.quantities:
            return np.full(span.stop - span.start, np.nan)
        return self.quantities[name][span].copy()


class Memory:
    """An agent's records, and the series that it may look up.

    Each auction has a plan of its own, which only a win passes on to the others. So an auction in
    which the agent wins nothing changes nothing elsewhere.
    """

    def __init__(
        self, calendar: Calendar, outlook: Outlook, auctions: Iterable[str], seed: int
    ) -> None:
        self.calendar, self.outlook, self.seed = calendar, outlook, seed
        self.position, self.calls = Position(calendar.intervals), Plan(calendar.intervals)
        self.plans = {auction: Plan(calendar.intervals) for auction in auctions}
        self.lots_swing_mw = np.zeros(calendar.intervals)  # of all the lots that it has bought

    def imagined(self) -> Self:
        """A copy in which to plan ahead."""
        other = copy(self)
        other.position, other.plans = deepcopy((self.position, self.plans))
        return other

    def commit(self, window: Window, recorded: Mapping[str, Floats]) -> None:
        """Write the plan of a winning bid into the plans of all its auctions."""
        for plan in self.plans.values():
            plan.write(window, recorded)

    def planned(self, name: str, span: slice) -> Floats:
        """A recorded quantity, taken in each interval from the first plan that has it.

        The records of live calls come first, then the auctions where it has won, then the rest.
        """
        values, won = self.calls.read(name, span), self.position.gates
        for auction in sorted(self.plans, key=lambda auction: auction not in won):
            plan = self.plans[auction]
            if name in plan.quantities:
                values = np.where(np.isnan(values), plan.read(name, span), values)
        return values

    def others_mw(self, span: slice) -> Floats:
        """The others' net action before its first win, or else as its first auction last showed it.

        Later awards net against its own, so they could not stand in a book without it.
        """
        planned = self.planned(OTHERS, span)
        return np.where(np.isnan(planned), 0.0, planned)

    def at_gate(self, offer: Offer, window: Window) -> Past:
        """What its bidder may recall as this offer's gate closes."""
        won_here = self.position.holds(offer)
        plan = self.plans[offer.auction]
        return self.past(window, offer.closure.moment, self.position, plan, won_here)

    def past(
        self,
        window: Window,
        now: int | None,
        position: Position,
        followed: Plan,
        won_here: bool = False,
    ) -> Past:
        """What its bidder may recall at the minute `now`, or with None, at settlement."""
        known = partial(self.outlook.known, now)
        return Past(
            self.calendar,
            window,
            won_here,
            position.per_interval,
            known,
            self.planned,
            followed.read,
        )
