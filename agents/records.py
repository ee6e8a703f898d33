"""What an agent keeps over a run, per book interval: its position and its plans."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ..market import Calendar, Gate, Window
from ..market.forecasts import Outlook
from ..physics import Profile
from ..physics.arrays import Floats, Ints
from .view import Action, Past


class Position:
    """All that an agent has won, by auction."""

    def __init__(self, intervals: int) -> None:
        self._intervals = intervals
        self._won: dict[str, tuple[Gate, Floats]] = {}

    def add(self, auction: str, gate: Gate, window: Window, profile: Profile) -> None:
        if auction not in self._won:
            self._won[auction] = gate, np.zeros((3, self._intervals))
        self._won[auction][1][:, window.span] += profile.rows

    def holds(self, auction: str, span: slice) -> bool:
        return auction in self._won and bool(self._won[auction][1][:, span].any())

    def per_interval(self, span: slice) -> Action:
        return self.per_step(Window(span.start, span.stop, 1))

    def per_step(self, window: Window) -> Action:
        won = [
            (gate, window.means(rows[:, window.span]))
            for auction, (gate, rows) in self._won.items()
            if self.holds(auction, window.span)
        ]
        none = np.zeros((3, len(window.firsts)))
        mw, up_mw, down_mw = sum((rows for _, rows in won), none)
        return Action(mw, up_mw, down_mw, tuple((gate, rows[0]) for gate, rows in won))


class Plan:
    """Named quantities that a model recorded. A later record replaces an earlier one."""

    def __init__(self, intervals: int) -> None:
        self._intervals = intervals
        self.quantities: dict[str, Floats] = {}

    def write(self, window: Window, recorded: Mapping[str, Floats]) -> None:
        """A NaN leaves the earlier record of that step standing."""
        for name, per_step in recorded.items():
            if name not in self.quantities:
                self.quantities[name] = np.full(self._intervals, np.nan)
            spread = window.spread(per_step)
            np.copyto(self.quantities[name][window.span], spread, where=~np.isnan(spread))

    def at(self, intervals: Ints) -> dict[str, Floats]:
        return {name: quantity[intervals] for name, quantity in self.quantities.items()}

    def read(self, name: str, span: slice) -> Floats:
        if name not in self.quantities:
            return np.full(span.stop - span.start, np.nan)
        return self.quantities[name][span].copy()


class Memory:
    """An agent's records, and the series that it may look up."""

    def __init__(self, calendar: Calendar, outlook: Outlook) -> None:
        self.calendar, self.outlook = calendar, outlook
        self.position, self.plan = Position(calendar.intervals), Plan(calendar.intervals)
        # As the last gate at which it held nothing showed them. Later awards net against its own,
        # so they could not stand in a book without it, and settlement must not suppose they do.
        self.others_mw = np.zeros(calendar.intervals)

    def past(
        self, window: Window, now: int, position: Position, followed: Plan, won_here: bool = False
    ) -> Past:
        known = partial(self.outlook.known, now)
        return Past(
            self.calendar,
            window,
            won_here,
            position.per_interval,
            known,
            self.plan.read,
            followed.read,
        )
