"""Settling an agent on what really happened."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..market import Gate, Window
from ..market.calendar import MINUTES_PER_DAY
from ..physics import Storage
from ..physics.arrays import Floats, Ints
from .bidder import Bidder
from .cache import Cache
from .records import Memory, Plan, Position
from .valuation import Outcome, evaluate
from .view import View


@dataclass
class Accounts:
    """An agent's money, by delivery day."""

    value: Floats  # on the first day of a winning bid's window, like the next two
    payment: Floats
    usage_cost: Floats
    realised_value: Floats  # on the last day of each settlement period


class Settlement:
    """Settles in the finest step of the agent's gates, and in periods as long as the slowest's."""

    def __init__(
        self, bidder: Bidder, memory: Memory, gates: Collection[Gate], cache: Cache
    ) -> None:
        self._bidder, self._memory, self._cache = bidder, memory, cache
        calendar = self._calendar = memory.calendar
        self._days = max(1, *(gate.every.usual_minutes // MINUTES_PER_DAY for gate in gates))
        self.step = self._common_step(gates)
        self.accounts = Accounts(*np.zeros((4, calendar.days)))
        self.with_storage, self.without_storage = Plan(calendar.intervals), Plan(calendar.intervals)
        self._needs_solver = False
        self.money_without = 0.0  # its objective so far, had it won nothing
        self.unproved_money = 0.0  # the most that the solves so far may be off

    def steps(self) -> Ints:
        """The first interval of each step of the run."""
        periods = filter(None, map(self._period, range(self._calendar.days)))
        return np.concatenate([window.start + window.firsts for window, _ in periods])

    def close_day(self, day: int, storage: Storage) -> None:
        """At a period's end: its objective on the actual series with its position, less without."""
        if (period := self._period(day)) is None:
            return
        (window, days), accounts = period, self.accounts
        if not self._bidder.has_model:
            accounts.realised_value[day] = accounts.value[days].sum()
            return
        views = [self.view(window, storage, with_position) for with_position in (True, False)]
        without = self._evaluate(views[1])
        same = not views[0].held.by_gate and views[0].state is views[1].state
        having = without if same else self._evaluate(views[0])
        self.with_storage.write(window, having.recorded)
        self.without_storage.write(window, without.recorded)
        self.money_without += without.money
        self.unproved_money += (having.slack or 0.0) + (without.slack or 0.0)
        accounts.realised_value[day] = (
            having.money - without.money - accounts.usage_cost[days].sum()
        )

    def view(self, window: Window, storage: Storage, with_position: bool) -> View:
        memory, calendar = self._memory, self._calendar
        position = memory.position if with_position else Position(calendar.intervals)
        followed = self.with_storage if with_position else self.without_storage
        no_room = np.zeros(len(window.firsts))
        return View(
            calendar,
            window,
            storage,
            gate=None,
            series=memory.outlook.actual(window),
            held=position.per_step(window),
            others_mw=window.means(memory.others_mw[window.span]),
            charge_room_mw=no_room,
            discharge_room_mw=no_room,
            state=self._bidder.recall(memory.past(window, calendar.end, position, followed)),
        )

    def _common_step(self, gates: Collection[Gate]) -> int:
        """The longest step, counted from each period's start, in which no bid can change."""
        calendar, size = self._calendar, self._calendar.resolution
        step = math.gcd(*(gate.step.minutes // size for gate in gates))
        if minutes := self._bidder.settled_every_minutes:
            step = math.gcd(step, minutes // size if minutes % size == 0 else 1)
        starts = [calendar.midnight(day) // size for day in range(0, calendar.days, self._days)]
        ends = {*starts, calendar.intervals}
        for closure in (
            closure for gate in gates if step > 1 for closure in gate.closures(calendar)
        ):
            first, stop = closure.window.start, closure.window.stop
            touched = starts[bisect_right(starts, first) - 1 : bisect_left(starts, stop)]
            step = math.gcd(step, *(first - start for start in touched))
            step = step if stop in ends else math.gcd(step, stop - touched[-1])
        return step

    def _period(self, day: int) -> tuple[Window, slice] | None:
        """The period that ends with this day, if one does, and its days."""
        calendar = self._calendar
        if (day + 1) % self._days and day + 1 < calendar.days:
            return None
        days = slice(day - day % self._days, day + 1)
        start, stop = (calendar.midnight(d) // calendar.resolution for d in (days.start, days.stop))
        return Window(start, stop, self.step), days

    def _evaluate(self, view: View) -> Outcome:
        """Plain arithmetic is quicker than the cache, which is asked once a solve was needed."""
        if self._needs_solver:
            return Outcome(*self._cache.answer(evaluate, self._bidder, view, view.held))
        outcome = evaluate(self._bidder, view, view.held)
        self._needs_solver = outcome.slack is not None
        return outcome
