"""Settling an agent on what really happened.

A bid's value rests on forecasts. Once a period is over, the bidder's own objective is evaluated on
the actual series, with and without all that the agent has won:

    realised value = objective(position) − objective(nothing) − its share of wear and fuel
                     − what the final prices of `markets` add to the cost of its position

The run's days are cut into periods, each of which is settled as one window.

Entering an auction and winning nothing changes no result, with two exceptions. An agent that wins
nowhere is settled as at its earliest gate, which can change its metrics without storage. And an
aggregator buys its site's load at its first daily gate, whether it wins there or not.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ...market import Calendar, Gate, Window
from ...market.calendar import MINUTES_PER_DAY
from ...physics import Schedule, Storage
from ...physics.arrays import Floats, Ints
from ...physics.schedule import is_empty
from ..modelling import abilities
from ..modelling.bidder import Bidder
from ..modelling.positions import by_market
from ..modelling.solving.cache import Cache
from ..modelling.stating.recording import Doubt, Power
from ..modelling.steps import settled_step
from ..modelling.valuing.evaluation import Outcome, evaluate
from ..modelling.view import OPPOSED, View
from .records import Memory, Plan, Position
from .trading import Trading

_LEAST_WEIGHT = 1e-9  # so that awards of no value share a surprise equally


@dataclass
class Accounts:
    """An agent's money, by delivery day."""

    value: Floats  # on the first day of a winning bid's window, like the next two
    payment: Floats
    usage_cost: Floats
    realised_value: Floats  # on the last day of each settlement period

    def totals(self, first_day: int) -> dict[str, float]:
        """Each account's sum from this day on, by its name."""
        return {name: float(by_day[first_day:].sum()) for name, by_day in vars(self).items()}


class Award(NamedTuple):
    """An agent's part of one win that its strategy priced: a profile, or some lots."""

    value: float
    days: slice
    weights: Floats  # by day, its claim on what is realised beyond the awards' values


class Grid(NamedTuple):
    """Periods of so many days, in steps of so many intervals."""

    days: int
    step: int


def grid_for(bidder: Bidder, gates: Collection[Gate], calendar: Calendar) -> Grid:
    """The slowest gate's periods, in the longest step in which no bid can change.

    That step divides the step of every gate, and the distance of each window's edges from the start
    of the periods that it touches.
    """
    days = max(1, *(gate.every.usual_minutes // MINUTES_PER_DAY for gate in gates))
    size = calendar.resolution
    step = settled_step(bidder, math.gcd(*(gate.step.minutes // size for gate in gates)), size)
    if bidder.bids_as_settled or step == 1:
        return Grid(days, 1)
    starts = (calendar.midnights[:-1:days] // size).tolist()
    ends = {*starts, calendar.intervals}
    for closure in chain.from_iterable(gate.closures(calendar) for gate in gates):
        first, stop = closure.window.start, closure.window.stop
        touched = starts[bisect_right(starts, first) - 1 : bisect_left(starts, stop)]
        step = math.gcd(step, *(first - start for start in touched))
        step = step if stop in ends else math.gcd(step, stop - touched[-1])
    return Grid(days, step)


class Settlement:
    """Settles on the grid of the gates at which the agent has won, or else of its earliest.

    A first win at another gate may change that grid, and the days so far are then settled again.
    """

    def __init__(
        self,
        bidder: Bidder,
        memory: Memory,
        gates: Mapping[str, Gate],
        cache: Cache,
        trading: Trading,
    ) -> None:
        self._bidder, self._memory, self._cache = bidder, memory, cache
        self._calendar, self._needs_solver = memory.calendar, False
        self.gates = dict([*gates.items()][:1])
        self.accounts = Accounts(*np.zeros((4, self._calendar.days)))
        # By day, like the accounts: its bids' values as plain means over their scenarios, and the
        # cost of price impact that those counted.
        self.mean_value, self.impact_expected = np.zeros((2, self._calendar.days))
        self._trading = trading
        self.powers = {OPPOSED}  # the names of the records that are powers
        self.itemises = False  # whether a strategy wants to know what each award realised
        # By day: the money that awards have been credited with, and the weights of the open ones.
        self._awarded, self._weights = np.zeros((2, self._calendar.days))
        self._start(grid_for(bidder, self.gates.values(), self._calendar))

    def _start(self, grid: Grid) -> None:
        """Forget all that was settled, and begin again on this grid."""
        self._grid, intervals = grid, self._calendar.intervals
        self.with_storage, self.without_storage = Plan(intervals), Plan(intervals)
        self.accounts.realised_value[:] = 0.0
        self.impact_cost = np.zeros(self._calendar.days)  # at the final prices
        self.days_settled = 0
        self.money_without = 0.0  # its objective so far, had it won nothing
        self.unproved_money = np.zeros(self._calendar.days)  # the most that its solves may be off
        self.moved_money = np.zeros(self._calendar.days)  # what the final book would add to it

    def steps(self) -> Ints:
        """The first interval of each step of the run."""
        periods = filter(None, map(self._period, range(self._calendar.days)))
        return np.concatenate([window.start + window.firsts for window, _ in periods])

    def close_day(self, day: int, book: Callable[[slice], Schedule]) -> None:
        """Settle the period that ends with this day, if one does.

        `book` gives the unit's commitments over some intervals. A bidder with no model has nothing
        to evaluate, and realises the value that it bid, less any impact of its position.
        """
        first, gates = day, self._memory.position.gates
        if gates and gates != self.gates:
            self.gates, grid = gates, grid_for(self._bidder, gates.values(), self._calendar)
            if grid != self._grid or self._bidder.feels_others:
                self._start(grid)
                first = 0
        for window, days in filter(None, map(self._period, range(first, day + 1))):
            if self._bidder.has_model:
                gain = self._gain(window, book(window.span)) - self.accounts.usage_cost[days].sum()
            else:
                gain = self.accounts.value[days].sum()
            impact = self._trading.exchange.impact_cost(self._trading.name, window.span)
            self.impact_cost[days.stop - 1] = impact
            self.accounts.realised_value[days.stop - 1] = gain - impact
            self.days_settled = days.stop

    def traded_mw(self, storage: Storage, span: slice) -> dict[str, Floats]:
        """Its final position in each market that it moves, per interval."""
        parts = by_market(self._memory.position.per_interval(span), self._trading.markets)
        if not (parts and abilities.traded_part.declared_by(self._bidder)):
            return {market: part.mw for market, part in parts.items()}
        view = self.view(Window(span.start, span.stop, 1), storage, with_position=True)
        return {
            market: abilities.traded_part.ask(self._bidder, part, replace(view, held=part))
            for market, part in parts.items()
        }

    def expected_value(self, first_day: int) -> float:
        """What it would have realised from this day on, had its forecasts been right on average.

        That is its bids' mean value, less what other agents' later trades took by moving prices.
        """
        by_day = self.mean_value + self.impact_expected - self.impact_cost
        return float(by_day[first_day:].sum())

    def payoff(self, first_day: int) -> float:
        """Realised value less payments, in the days from this one on that have been settled."""
        days, accounts = slice(first_day, self.days_settled), self.accounts
        return float(accounts.realised_value[days].sum() - accounts.payment[days].sum())

    def itemise(self, window: Window, value: float) -> Award:
        """Note an award, whose value is spread evenly over its window."""
        edges = self._calendar.midnights // self._calendar.resolution
        days = slice(bisect_right(edges, window.start) - 1, bisect_left(edges, window.stop))
        inside = np.clip(edges[days.start : days.stop + 1], window.start, window.stop)
        shares = np.diff(inside) / len(window)
        award = Award(value, days, max(abs(value), _LEAST_WEIGHT) * shares)
        self._awarded[days] += value * shares
        self._weights[days] += award.weights
        return award

    def covers(self, award: Award) -> bool:
        """Whether all of the award's days have been settled."""
        return award.days.stop <= self.days_settled

    def pay_out(self, award: Award) -> float:
        """What an award realised: its value, and a part of the surprise in each of its periods.

            surprise = the period's realised value − the money credited to its awards
            part = surprise · this award's weight / the weight of the period's open awards

        Live calls and uses of lots are no awards: they are what a band or a lot was bought for. If
        days are settled again, the awards still open take what those paid out have left.
        """
        realised, length, first = award.value, self._grid.days, award.days.start
        for start in range(first - first % length, award.days.stop, length):
            days = slice(start, start + length)
            own = award.weights[max(start - first, 0) : days.stop - first].sum()
            surprise = self.accounts.realised_value[days].sum() - self._awarded[days].sum()
            part = float(surprise * own / max(self._weights[days].sum(), own))
            self._awarded[max(start, first)] += part
            realised += part
        self._weights[award.days] -= award.weights
        return realised

    def apart_and_at_once(self, storage: Storage) -> tuple[float, float] | None:
        """Its gain in the two periods in a row that paid best: as settled, and as one window.

        The two differ if its objective counts something once per window, such as a fee on the peak.
        It is None if no two periods can be joined.
        """
        periods = list(filter(None, map(self._period, range(self._calendar.days))))
        gains = self.accounts.realised_value + self.accounts.usage_cost + self.impact_cost
        pairs = list(pairwise(periods))
        if not pairs:
            return None
        (first, since), (second, until) = max(
            pairs, key=lambda pair: min(abs(gains[days].sum()) for _, days in pair)
        )
        if len(first) % first.step:
            return None
        both = Window(first.start, second.stop, first.step)
        having, without = (self._evaluate(self.view(both, storage, held)) for held in (True, False))
        return float(gains[since.start : until.stop].sum()), having.money - without.money

    def _gain(self, window: Window, schedule: Schedule) -> float:
        """Its objective on the actual series with its position, less that without."""
        holding = self.view(window, schedule.storage, with_position=True)
        idle = self.view(window, schedule.storage, with_position=False)
        without = self._evaluate(idle)
        same = not holding.held.by_gate and holding.state is idle.state
        having = without if same else self._evaluate(holding)
        self.with_storage.write(window, having.recorded)
        self.without_storage.write(window, without.recorded)
        kinds = {**without.kinds, **having.kinds}
        self.powers.update(name for name, kind in kinds.items() if kind == Power.kind)
        day = self._calendar.day(window.start * self._calendar.resolution)
        if self._bidder.feels_others:
            self._record_as_run(holding, schedule, having.recorded)
            if not (same or abilities.reports_later_awards.declared_by(self._bidder)):
                as_run = self._gain_as_run(holding, idle, schedule)
                self.moved_money[day] = as_run - (having.money - without.money)
        self.money_without += without.money
        self.unproved_money[day] += (having.slack or 0.0) + (without.slack or 0.0)
        return having.money - without.money

    def _gain_as_run(self, holding: View, idle: View, schedule: Schedule) -> float:
        """Its gain between the views with and without its position, beside all final awards."""
        others_mw = holding.window.means(schedule.net_mw) - holding.held.mw
        having = self._evaluate(replace(holding, others_mw=others_mw))
        without = self._evaluate(replace(idle, others_mw=others_mw))
        return having.money - without.money

    def _record_as_run(self, view: View, schedule: Schedule, valued: Mapping[str, Floats]) -> None:
        """Record its powers as they ran on the final book, in place of those `valued`.

        Its money still rests on the book before its first win. A cost that was left unproved is
        therefore the larger of the two books'.
        """
        window, own_mw = view.window, self._memory.position.per_interval(view.window.span).mw
        later_mw = schedule.net_mw - own_mw - self._memory.others_mw(window.span)
        # What later awards did against its own direction, up to the size of its own action.
        opposed_mw = np.clip(-np.sign(own_mw) * later_mw, 0.0, np.abs(own_mw))
        self.with_storage.write(window, {OPPOSED: window.means(opposed_mw)})
        moved_mw = window.means(later_mw)
        if is_empty(moved_mw, view.storage):
            return
        ran = self._evaluate(replace(view, others_mw=view.others_mw + moved_mw))
        for name, per_step in ran.recorded.items():
            if ran.kinds[name] == Power.kind:
                self.with_storage.write(window, {name: per_step})
                self.powers.add(name)
            elif ran.kinds[name] == Doubt.kind and name in valued:
                self.with_storage.write(window, {name: np.maximum(per_step, valued[name])})

    def view(self, window: Window, storage: Storage, with_position: bool) -> View:
        """What its model sees at settlement: the actual series, no gate, and no room to bid for."""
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
            others_mw=window.means(memory.others_mw(window.span)),
            charge_room_mw=no_room,
            discharge_room_mw=no_room,
            state=self._bidder.recall(memory.past(window, None, position, followed)),
            seed=memory.seed,
        )

    def _period(self, day: int) -> tuple[Window, slice] | None:
        """The period that ends with this day, if one does, and its days."""
        calendar, (length, step) = self._calendar, self._grid
        if (day + 1) % length and day + 1 < calendar.days:
            return None
        days = slice(day - day % length, day + 1)
        start, stop = (calendar.midnights[[days.start, days.stop]] // calendar.resolution).tolist()
        return Window(start, stop, step), days

    def _evaluate(self, view: View) -> Outcome:
        """Its objective with the view's position. The cache is asked once a solve was needed.

        Plain arithmetic is quicker than the cache, by 5% of a trader's run.
        """
        if self._needs_solver:
            return Outcome(*self._cache.answer(evaluate, self._bidder, view, view.held))
        outcome = evaluate(self._bidder, view, view.held)
        self._needs_solver = outcome.slack is not None
        return outcome
