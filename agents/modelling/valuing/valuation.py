"""Finding the best profile for an offer, and what it is worth.

    value = objective(held + profile) − objective(held) − added wear and fuel

One model holds a block for each agent that bids, and one for the unit. The solver maximises the
value less a tiny penalty that breaks ties. Its answer is cleaned of rounding, and each agent's part
is then valued without the penalty.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, partial, reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from ....market import Offer, Window
from ....market.draws import stream, tie_breakers
from ....physics import Schedule
from ....physics.arrays import Floats
from ....physics.profile import Backing
from ....physics.schedule import is_empty
from .. import abilities
from ..bidder import MOVING_PENALTY, Bidder
from ..solving.cache import Cache
from ..solving.reused_blocks import afresh, reused
from ..stating.recording import recorded
from ..stating.terms import (
    Block,
    Terms,
    dot,
    is_variable,
    new_block,
    new_model,
    require,
    tolerantly,
    total,
    value_of,
    values,
)
from ..ties import tie_cost
from ..unit.burning import solve_without_burning
from ..unit.cleaning import clean
from ..unit.formulation import Choice, StorageModel, choose, same_direction
from ..view import Action, View
from .bounds import bounds, leaves_no_way, per_step
from .evaluation import Outcome, evaluate, finish_with
from .own_rules import constrain

_LEAST_GAIN = 1e-4  # money per MW of rating; less is the solver's noise
_LEAST_AIM = 1e-7
_PROVED = 1.5e-6


class Request(NamedTuple):
    """One agent's question about one window. Its limits must hold in each of the `samples`."""

    bidder: Bidder
    view: View
    samples: tuple[View, ...] = ()
    tied_steps: int = 1  # its profile is constant over so many of the window's steps


class Sale(NamedTuple):
    """All that a valuation needs of an offer."""

    schedule: Schedule
    window: Window
    occasion: tuple[str, int, int]


class Part(NamedTuple):
    """One agent's part of a valuation.

    `rows` are action, reserve up and down per step of the bid. Records are per step of its view.
    """

    rows: Floats
    backing: Backing
    value: float
    recorded_with: dict[str, Floats]
    recorded_without: dict[str, Floats]


class Valuation(NamedTuple):
    """The best profile that was found, in one part for each request."""

    parts: list[Part]
    worth_bidding: bool
    gap: float  # by what share the best profile might be better; 0 if this one is proved best
    unproved_value: float  # the same in money

    @property
    def value(self) -> float:
        """What the profile is worth to all who bid it."""
        return sum(part.value for part in self.parts)


class _Reached(NamedTuple):
    """How far one goal was solved, per MW of rating."""

    objective: float
    bound: float
    in_money: bool  # or else it is another aim, such as energy served


class _Member:
    """One request's block in the model."""

    def __init__(self, block: Block, request: Request, offer: Sale) -> None:
        self.bidder, self.view = bidder, view = request.bidder, request.view
        self._block, self._own, self._steps = block, new_block(block, "own"), view.bid_steps
        self._offer, self._samples, self._tied = offer, request.samples, request.tied_steps
        self._money: Any = None
        self.without = evaluate(bidder, view, view.held)
        self._allowed = bounds(bidder, request.samples or [view], self._steps)
        self.backing = self._allowed.backing

    @cached_property
    def choice(self) -> Choice:
        """The variables of its profile, which are made only if the model is to be solved."""
        state, unit = _stating(self._offer), self.view.storage.rating_mw
        choice = state(self._block, "profile", choose, unit, *self._allowed)
        tied = self._tied
        if tied > 1:  # each step but the first of its group equals the one before
            rows = choice.mw, choice.up_mw, choice.down_mw
            rules = (row[s] == row[s - 1] for row in rows for s in range(len(row)) if s % tied)
            require(self._block, "tied_steps", rules)
        return choice

    @cached_property
    def action(self) -> Action:
        """Its whole position, with the profile that is being chosen."""
        return self._with(self.choice.mw, self.choice.up_mw, self.choice.down_mw)

    def _with(self, *rows: Terms) -> Action:
        """What it holds, plus this action, reserve up and reserve down per step of the bid."""
        assert self.view.gate is not None
        return self.view.held.plus(self.view.gate, *map(self._steps.spread, rows))

    @property
    def is_content(self) -> bool:
        """Whether no profile can add to its objective."""
        bidder, view = self.bidder, self.view
        left = abilities.most_money.ask(bidder, view) - self.without.money
        return left <= _LEAST_GAIN * view.storage.rating_mw and all(
            aim is None for aim in abilities.aims_in_turn.ask(bidder, view.held, view)
        )

    @property
    def is_shut_out(self) -> bool:
        """Whether the unit cannot take the least that it would bid."""
        least = abilities.least_bid.ask(self.bidder, self.view)
        if least is None:
            return False
        least_mw = least[self._steps.firsts]
        return leaves_no_way(self._offer.schedule, self._offer.window, self._allowed, least_mw)

    def goals(self, storage: StorageModel | None) -> list[tuple[Any, bool]]:
        """State its model. Returns what a profile adds to each aim, and whether that is money.

        `storage` is given if the net action is this member's alone to change.
        """
        bidder, view = self.bidder, self.view
        aims = zip(
            abilities.aims_in_turn.ask(bidder, self.action, view),
            abilities.aims_in_turn.ask(bidder, view.held, view),
            strict=True,
        )
        goals = [
            (self._objective(storage) - self.without.money, True)
            if aim is None
            else (total(aim) - total(before), False)
            for aim, before in aims
        ]
        constrain(bidder, self._own, self.action, view, self._samples)
        return goals

    def _objective(self, storage: StorageModel | None) -> Any:
        """Its money with the profile, as an expression.

        A `stepwise` objective f is stated as f(k + c) + f(k − d) − f(k), where c and d are the net
        charge and discharge, and k is the rest. That equals f(k + c − d) wherever c or d is zero.
        Charging and discharging at once then seldom looks good, which spares the binaries.
        """
        bidder, view = self.bidder, self.view
        if storage is None or not abilities.stepwise.declared_by(bidder):
            self._money = total(bidder.objective(self._own, self.action, view))
            return self._money
        assert view.gate is not None
        charge, discharge, committed = storage.net_action(view.window.firsts)
        shifted = partial(view.held.plus, view.gate, up_mw=0 * committed, down_mw=0 * committed)
        sides = (
            bidder.objective(new_block(self._block, name), shifted(net - committed), view)
            for name, net in (("charging", charge), ("discharging", -discharge))
        )
        return sum(map(total, sides)) - evaluate(bidder, view, shifted(-committed)).money

    def penalty(self, rng: np.random.Generator) -> Any:
        """A tiny cost on each MWh moved and each MW·h of band, which picks among equal profiles.

        Its weights differ by step, direction and side of the band, so that no two profiles tie.
        """
        view, steps, choice = self.view, self._steps, self.choice
        own = steps.means(per_step(self.bidder.moving_penalty(view), "moving_penalty", view))
        # The rows are those of `moves`: two of the action, and two of the band.
        weights = MOVING_PENALTY * tie_breakers(rng, 4, len(own))
        weights[:2] += own
        weights[2:] += MOVING_PENALTY
        weights *= np.add.reduceat(view.hours, steps.firsts)
        moves = choice.charge_mw, choice.discharge_mw, choice.up_mw, choice.down_mw
        moving = dot(weights.ravel(), np.concatenate(moves))
        if self._money is None:
            return moving
        return moving + tie_cost(self._own) - self.without.tie_cost

    def outcome(self, rows: Floats) -> Outcome:
        """Its money with the cleaned profile. A model with its own variables keeps its solution."""
        if self._money is not None and self.without.slack is not None:
            return Outcome(value_of(self._money), recorded(self._own), 0.0)
        return evaluate(self.bidder, self.view, self._with(*rows))


def value_offer(offer: Sale, requests: Sequence[Request]) -> Valuation:
    """The best profile for one agent, or for several who bid as one."""
    return tolerantly(lambda _: _value_offer(offer, requests))


def _value_offer(offer: Sale, requests: Sequence[Request]) -> Valuation:
    """One attempt at `value_offer`: state the model, solve it, clean the answer and value it."""
    model, schedule, window = new_model(), offer.schedule, offer.window
    members = [_Member(new_block(model, f"agent{i}"), r, offer) for i, r in enumerate(requests)]
    rows = np.zeros((len(members), 3, len(window.firsts)))  # [member, (action, up, down), step]
    solved = _solve(model, offer, members)
    if solved:
        first = solved[0]
        if first.objective < 0:  # a search cut short, where bidding nothing gains 0
            solved[0] = first._replace(objective=0.0)
        elif first.objective > (_LEAST_GAIN if first.in_money else _LEAST_AIM):
            rows = _cleaned(schedule, window, members)
    if is_empty(rows.sum(axis=0), schedule.storage):
        rows = np.zeros_like(rows)
    parts = _parts(schedule, window, members, rows)
    finish_with(model, (member.bidder for member in members))
    value = sum(part.value for part in parts)
    worth = rows.any() and (value > 0 or requests[0].bidder.bids_at_a_loss)
    doubt = sum(member.without.slack or 0.0 for member in members)
    return Valuation(parts, bool(worth), *_unproved(solved, doubt, value, schedule))


def _solve(model: Block, offer: Sale, members: Sequence[_Member]) -> list[_Reached]:
    """Add the unit to the model, and solve each goal in turn. Empty if there is no choice."""
    saves_usage = offer.schedule.storage.wear_cost or offer.schedule.storage.discharge_cost
    if len(members) == 1 and (
        members[0].is_shut_out or (members[0].is_content and not saves_usage)
    ):
        return []
    whole = reduce(add, (member.choice for member in members))
    if not any(is_variable(row).any() for row in (whole.mw, whole.up_mw, whole.down_mw)):
        return []
    steps = offer.window.from_zero
    storage = _stating(offer)(model, "storage", StorageModel, offer.schedule, steps, whole)
    if sum((m.choice.low_mw < m.choice.high_mw).any() for m in members) > 1:
        same_direction(new_block(model, "coalition"), whole)
    goals, in_money = [], []
    by_member = [member.goals(storage if len(members) == 1 else None) for member in members]
    for own in zip(*by_member, strict=False):  # all members' first goals, then their second
        in_money.append(all(is_money for _, is_money in own))
        gained = sum(gain for gain, _ in own)
        goals.append(gained - (storage.added_usage_cost if in_money[-1] else 0))
    # Rivals draw alike, so that equal bidders bid equal prices. Only one of them can win.
    rng = stream(members[0].view.seed, "profile", *offer.occasion)
    # Weighing the net action too makes burning energy dearer than returning it.
    goals[-1] -= (
        sum(m.penalty(rng) for m in members) + MOVING_PENALTY / 2 * storage.added_movement_mwh
    )
    bidders, unit = [member.bidder for member in members], offer.schedule.storage.rating_mw
    limits = min(b.gap for b in bidders), max(b.node_limit for b in bidders)
    goals, tight = [goal / unit for goal in goals], all(map(abilities.tight.declared_by, bidders))
    solved = solve_without_burning(model, goals, [storage], *limits, tight)
    return [_Reached(*goal, is_money) for goal, is_money in zip(solved, in_money, strict=True)]


def _stating(offer: Sale) -> Callable[..., Any]:
    """An idle unit is offered again and again, but no other book is likely to come twice."""
    return afresh if offer.schedule.net_mw.any() else reused


def _unproved(
    solved: Sequence[_Reached], doubt: float, value: float, schedule: Schedule
) -> tuple[float, float]:
    """The largest gap, and the same in money. Another aim's counts as a share of the value.

    `doubt` is the money that the solves without the profile left unproved.
    """
    unit, gap, money = schedule.storage.rating_mw, 0.0, 0.0
    for reached, bound, in_money in solved:
        slack = bound - reached + (doubt / unit if in_money else 0.0)
        share = slack / max(abs(reached), _LEAST_GAIN)
        if share > _PROVED:
            gap = max(gap, share)
            money += slack * unit if in_money else share * abs(value)
    return gap, money


def cached_valuation(cache: Cache, offer: Offer, *requests: Request) -> Valuation:
    """`value_offer`, from the cache if the same question was answered before."""
    sale = Sale(offer.schedule, offer.window, offer.occasion)
    parts, *rest = cache.answer(value_offer, sale, requests)
    return Valuation([Part(*part) for part in parts], *rest)


def _cleaned(schedule: Schedule, window: Window, members: Sequence[_Member]) -> Floats:
    """The solved profiles in MW, free of rounding, as `[member, (action, up, down), step]`."""
    choices = [member.choice for member in members]
    rows = np.array([[values(c.mw), values(c.up_mw), values(c.down_mw)] for c in choices])
    allowed = np.array([[c.low_mw, c.high_mw] for c in choices])
    weights = np.array([member.backing.weights for member in members])
    return clean(schedule, window, rows, allowed, weights)


def usage_shares(schedule: Schedule, actions_mw: Floats) -> Floats:
    """The added wear and fuel, split among the rows of `actions_mw` by their part in each step."""
    whole = actions_mw.sum(axis=0)
    parts = np.divide(actions_mw, whole, out=np.zeros_like(actions_mw), where=whole != 0)
    return parts * schedule.added_usage_costs(whole)


def _parts(
    schedule: Schedule, window: Window, members: Sequence[_Member], rows: Floats
) -> list[Part]:
    """Each member's profile, with its gain less its share of the added wear and fuel."""
    usage = usage_shares(schedule, window.spread(rows[:, 0])).sum(axis=1)
    parts = []
    for member, own, cost in zip(members, rows, usage, strict=True):
        outcome = member.outcome(own) if own.any() else member.without
        value = outcome.money - member.without.money - float(cost)
        parts.append(Part(own, member.backing, value, outcome.recorded, member.without.recorded))
    return parts
