"""Finding the best profile for an offer, and what it is worth."""

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from ..market import Gate
from ..physics import Schedule
from ..physics.arrays import Floats
from .bidder import MOVING_PENALTY, Bidder
from .cache import Cache
from .cleaning import clean
from .formulation import Choice, StorageModel, choose, one_way
from .solver import Solved, SolverError, maximise
from .terms import Block, is_number, new_block, new_model, recorded, total, value_of, values
from .view import Action, View

_LEAST_GAIN = 1e-4  # money per MW of rating; less is the solver's noise
_LEAST_AIM = 1e-7
_NODES_WITHOUT_CHOICE = 20  # times the node limit: a poor baseline would overstate the value
_PROVED = 1.5e-6
_LONG_WINDOW = 1000  # segments
_MENDED_HOURS = 12.0
_MENDED_GAP = 1e-4


class Request(NamedTuple):
    """One agent's question about one window."""

    bidder: Bidder
    view: View


class Outcome(NamedTuple):
    """A model's objective for a given action, what it recorded, and how much better it might be."""

    money: float
    recorded: dict[str, Floats]
    slack: float | None  # None if it took no solve


class Part(NamedTuple):
    """One agent's part of a valuation. `rows` are action, reserve up and down per step."""

    rows: Floats
    reserve_hours: float
    value: float
    recorded_with: dict[str, Floats]
    recorded_without: dict[str, Floats]


class Valuation(NamedTuple):
    parts: list[Part]
    worth_bidding: bool
    gap: float

    @property
    def value(self) -> float:
        return sum(part.value for part in self.parts)


def evaluate(bidder: Bidder, view: View, action: Action) -> Outcome:
    """The objective for an action in numbers. It takes a solve only if the model has variables."""
    model = new_model()
    money = total(bidder.objective(model, action, view))
    slack = None
    if not is_number(money):
        unit = view.storage.rating_mw
        solved = maximise(model, money / unit, 0.0, bidder.node_limit * _NODES_WITHOUT_CHOICE)
        money, slack = value_of(money), max(solved.bound - solved.objective, 0.0) * unit
    if not np.isfinite(money):
        raise ValueError(f"the objective is {money}")
    return Outcome(float(money), recorded(model), slack)


def pose(block: Block, bidder: Bidder, view: View) -> tuple[Choice, float]:
    """Variables for a profile within the bidder's own limits, and its band's reserve hours."""
    held = view.held
    low, high = bidder.limits(view)
    low_mw = np.clip(low - held.mw, -view.discharge_room_mw, 0.0)
    high_mw = np.clip(high - held.mw, 0.0, view.charge_room_mw)
    unit = view.storage.rating_mw
    if (band := bidder.band(view)) is None:
        return choose(block, unit, low_mw, high_mw), 0.0
    widest = view.storage.charge_mw + view.storage.discharge_mw
    more = (band.up_mw - held.reserve_up_mw, band.down_mw - held.reserve_down_mw)
    band_mw = [np.clip(side, 0.0, widest) for side in more]
    return choose(block, unit, low_mw, high_mw, band_mw, band.hours), band.hours


def solve_without_burning(
    model: Block, objective: Any, units: Sequence[StorageModel], gap: float, node_limit: int
) -> Solved:
    """Most models need no binaries. One that does gets them all, or the burning just moves.

    A window too long for that is mended around the burning, and keeps the first solve's bound.
    """
    relaxed = maximise(model, objective, gap, node_limit)
    if not any(len(unit.burning()) for unit in units):
        return relaxed
    if len(units) == 1 and len(units[0].last_intervals) > _LONG_WINDOW:
        units[0].forbid_burning(_MENDED_HOURS)
        with suppress(SolverError):
            mended = maximise(model, objective, max(gap, _MENDED_GAP), node_limit)
            return Solved(mended.objective, relaxed.bound)
    for unit in units:
        unit.forbid_burning()
    return maximise(model, objective, gap, node_limit)


def same_direction(block: Block, whole: Choice) -> None:
    """Keep members who share a profile from trading with each other past the unit."""
    one_way(block, whole.charge_mw, whole.discharge_mw, whole.high_mw, -whole.low_mw)


class _Member:
    """One request's block in the model."""

    def __init__(self, block: Block, gate: Gate, request: Request) -> None:
        self.gate, (self.bidder, self.view) = gate, request
        self._own = new_block(block, "own")
        self._money: Any = None
        self.without = evaluate(self.bidder, self.view, self.view.held)
        self.choice, self.reserve_hours = pose(new_block(block, "profile"), *request)
        choice = self.choice
        self.action = self.view.held.plus(gate, choice.mw, choice.up_mw, choice.down_mw)

    def gain(self) -> tuple[Any, bool]:
        """State its model. Returns what a profile adds to its goal, and whether that is money."""
        bidder, view = self.bidder, self.view
        aim = bidder.aim(self.action, view)
        if aim is None:
            self._money = total(bidder.objective(self._own, self.action, view))
        bidder.constrain(self._own, self.action, view)
        if aim is None:
            return self._money - self.without.money, True
        return total(aim) - total(bidder.aim(view.held, view)), False

    def penalty(self) -> Any:
        weights = self.view.hours * self.bidder.moving_penalty(self.view)
        return total(weights * self.choice.charge_mw) + total(weights * self.choice.discharge_mw)

    def outcome(self, rows: Floats) -> Outcome:
        """With the cleaned profile. A model with variables of its own keeps its solution."""
        if self._money is not None and self.without.slack is not None:
            return Outcome(value_of(self._money), recorded(self._own), 0.0)
        return evaluate(self.bidder, self.view, self.view.held.plus(self.gate, *rows))


def value_offer(schedule: Schedule, gate: Gate, requests: Sequence[Request]) -> Valuation:
    """The best profile for one agent, or for several who bid as one."""
    model, window = new_model(), requests[0].view.window
    unit = schedule.storage.rating_mw
    members = [_Member(new_block(model, f"agent{i}"), gate, r) for i, r in enumerate(requests)]
    whole = reduce(add, (member.choice for member in members))
    rows = np.zeros((len(members), 3, len(window.firsts)))
    gap, gain, in_money = 0.0, 0.0, True
    if not all(map(is_number, np.concatenate([whole.mw, whole.up_mw, whole.down_mw]))):
        gains, in_money = zip(*(member.gain() for member in members), strict=True)
        in_money = all(in_money)
        storage = StorageModel(new_block(model, "storage"), schedule, window, whole)
        if len(members) > 1:
            same_direction(new_block(model, "coalition"), whole)
        gained = sum(gains) - (storage.added_usage_cost if in_money else 0.0)
        # Weighing the net action too makes burning energy dearer than returning it.
        penalty = (
            sum(m.penalty() for m in members) + MOVING_PENALTY / 2 * storage.added_movement_mwh
        )
        bidders = [request.bidder for request in requests]
        limits = min(b.gap for b in bidders), max(b.node_limit for b in bidders)
        solved = solve_without_burning(model, (gained - penalty) / unit, [storage], *limits)
        gain = solved.objective
        slack = solved.bound - gain + sum(m.without.slack or 0.0 for m in members) / unit
        gap = slack / max(abs(gain), _LEAST_GAIN)
        if gain > (_LEAST_GAIN if in_money else _LEAST_AIM):
            rows = _cleaned(schedule, members)
    parts = _parts(schedule, members, rows)
    value = sum(part.value for part in parts)
    worth = rows.any() and (value > 0 or requests[0].bidder.bids_at_a_loss)
    return Valuation(parts, bool(worth), gap if gap > _PROVED else 0.0)


def cached_valuation(cache: Cache, schedule: Schedule, gate: Gate, *requests: Request) -> Valuation:
    parts, *rest = cache.answer(value_offer, schedule, gate, requests)
    return Valuation([Part(*part) for part in parts], *rest)


def _cleaned(schedule: Schedule, members: Sequence[_Member]) -> Floats:
    choices = [member.choice for member in members]
    rows = np.array([[values(c.mw), values(c.up_mw), values(c.down_mw)] for c in choices])
    bounds = np.array([[c.low_mw, c.high_mw] for c in choices])
    hours = np.array([member.reserve_hours for member in members])
    return clean(schedule, members[0].view.window, rows, bounds, hours)


def usage_shares(schedule: Schedule, actions_mw: Floats) -> Floats:
    """The added wear and fuel, split among the rows of `actions_mw` by their part in each step."""
    whole = actions_mw.sum(axis=0)
    parts = np.divide(actions_mw, whole, out=np.zeros_like(actions_mw), where=whole != 0)
    return parts * schedule.added_usage_costs(whole)


def _parts(schedule: Schedule, members: Sequence[_Member], rows: Floats) -> list[Part]:
    usage = usage_shares(schedule, members[0].view.window.spread(rows[:, 0])).sum(axis=1)
    parts = []
    for member, own, cost in zip(members, rows, usage, strict=True):
        outcome = member.outcome(own) if own.any() else member.without
        value = outcome.money - member.without.money - float(cost)
        parts.append(
            Part(own, member.reserve_hours, value, outcome.recorded, member.without.recorded)
        )
    return parts
