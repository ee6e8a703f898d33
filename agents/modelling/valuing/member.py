"""One agent's part of the model that finds a bid.

It has one profile, however many scenarios it has. Its objective is stated once for each, with
variables of its own, and its limits and rules must hold in all of them.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ....market.draws import tie_breakers
from ....physics.arrays import Floats
from .. import abilities
from ..bidder import MOVING_PENALTY
from ..solving.reused_blocks import afresh, reused
from ..stating.recording import recorded
from ..stating.terms import (
    Block,
    Terms,
    dot,
    new_block,
    require,
    total,
    value_of,
)
from ..ties import tie_cost
from ..unit.formulation import Choice, StorageModel, choose
from ..view import Action
from .bounds import bounds, leaves_no_way, per_step
from .evaluation import Outcome, evaluate
from .impact import Trade
from .own_rules import constrain
from .questions import Request, Sale

LEAST_GAIN = 1e-4  # money per MW of rating; less is the solver's noise


class _Course:
    """A member's objective and rules in one scenario, or on its only forecast."""

    def __init__(self, block: Block, request: Request) -> None:
        self.bidder, self.view, self.samples = request.bidder, request.view, request.samples
        self._block, self._own = block, new_block(block, "own")
        self._money: Any = None
        self.without = evaluate(self.bidder, self.view, self.view.held)

    @property
    def is_content(self) -> bool:
        """Whether no profile can add to its objective."""
        bidder, view = self.bidder, self.view
        left = abilities.most_money.ask(bidder, view) - self.without.money
        return left <= LEAST_GAIN * view.storage.rating_mw and all(
            aim is None for aim in abilities.aims_in_turn.ask(bidder, view.held, view)
        )

    def goals(self, action: Action, storage: StorageModel | None) -> list[tuple[Any, bool]]:
        """State its model. Returns what `action` adds to each aim, and whether that is money."""
        bidder, view = self.bidder, self.view
        aims = zip(
            abilities.aims_in_turn.ask(bidder, action, view),
            abilities.aims_in_turn.ask(bidder, view.held, view),
            strict=True,
        )
        goals = [
            (self._objective(action, storage) - self.without.money, True)
            if aim is None
            else (total(aim) - total(before), False)
            for aim, before in aims
        ]
        constrain(bidder, self._own, action, view, self.samples)
        return goals

    def _objective(self, action: Action, storage: StorageModel | None) -> Any:
        """Its money with the profile, as an expression.

        A `stepwise` objective f is stated as f(k + c) + f(k − d) − f(k), where c and d are the net
        charge and discharge, and k is the rest. That equals f(k + c − d) wherever c or d is zero.
        Charging and discharging at once then seldom looks good, which spares the binaries.
        """
        bidder, view = self.bidder, self.view
        if storage is None or not abilities.stepwise.declared_by(bidder):
            self._money = total(bidder.objective(self._own, action, view))
            return self._money
        assert view.gate is not None
        charge, discharge, committed = storage.net_action(view.window.firsts)
        shifted = partial(view.held.plus, view.gate, up_mw=0 * committed, down_mw=0 * committed)
        sides = (
            bidder.objective(new_block(self._block, name), shifted(net - committed), view)
            for name, net in (("charging", charge), ("discharging", -discharge))
        )
        return sum(map(total, sides)) - evaluate(bidder, view, shifted(-committed)).money

    def with_ties(self, penalty: Any, weight: float) -> Any:
        """The penalty, and so much of what the profile adds to its own model's tie-breakers."""
        if self._money is None:
            return penalty
        return penalty + weight * tie_cost(self._own) - weight * self.without.tie_cost

    def as_solved(self) -> Outcome | None:
        """The solution of a model that has variables of its own, which need not be found again."""
        if self._money is not None and self.without.slack is not None:
            return Outcome(value_of(self._money), recorded(self._own), 0.0)
        return None


class Goal(NamedTuple):
    """What a member's profile adds to one of its aims, in each of its courses."""

    gains: list[Any]
    in_money: bool


class Member:
    """One request's block in the model."""

    def __init__(self, block: Block, request: Request, offer: Sale) -> None:
        self.request, self.bidder, self.view = request, request.bidder, request.view
        self._block, self._steps, self._offer = block, self.view.bid_steps, offer
        if request.scenarios:
            numbered = enumerate(request.scenarios)
            self._courses = [_Course(new_block(block, f"scenario{k}"), r) for k, r in numbered]
            self.without = evaluate(self.bidder, self.view, self.view.held)
        else:
            self._courses = [_Course(block, request)]
            self.without = self._courses[0].without
        self.money_without = np.array([course.without.money for course in self._courses])
        #: The most by which the solves without the profile may have fallen short
        self.doubt = max(course.without.slack or 0.0 for course in self._courses)
        views = [view for course in self._courses for view in course.samples or [course.view]]
        self._allowed = bounds(self.bidder, views, self._steps)
        self.backing = self._allowed.backing

    @cached_property
    def choice(self) -> Choice:
        """The variables of its profile, which are made only if the model is to be solved."""
        state, unit = stating(self._offer), self.view.storage.rating_mw
        choice = state(self._block, "profile", choose, unit, *self._allowed)
        tied = self.request.tied_steps
        if tied > 1:  # each step but the first of its group equals the one before
            rows = choice.mw, choice.up_mw, choice.down_mw
            rules = (row[s] == row[s - 1] for row in rows for s in range(len(row)) if s % tied)
            require(self._block, "tied_steps", rules)
        return choice

    @cached_property
    def action(self) -> Action:
        """Its whole position, with the profile that is being chosen."""
        return self.plus(self.choice.mw, self.choice.up_mw, self.choice.down_mw)

    def plus(self, *rows: Terms) -> Action:
        """What it holds, plus this action, reserve up and reserve down per step of the bid."""
        assert self.view.gate is not None
        return self.view.held.plus(self.view.gate, *map(self._steps.spread, rows))

    @property
    def is_content(self) -> bool:
        """Whether no profile can add to its objective."""
        return all(course.is_content for course in self._courses)

    @property
    def is_shut_out(self) -> bool:
        """Whether the unit cannot take the least that it would bid."""
        least = abilities.least_bid.ask(self.bidder, self.view)
        if least is None or self.request.scenarios:
            return False
        least_mw = least[self._steps.firsts]
        return leaves_no_way(self._offer.schedule, self._offer.window, self._allowed, least_mw)

    def goals(self, storage: StorageModel | None) -> list[Goal]:
        """State its model, and return its goals in their order.

        `storage` is given if the net action is this member's alone to change.
        """
        by_course = [course.goals(self.action, storage) for course in self._courses]
        return [
            Goal([gain for gain, _ in same], all(in_money for _, in_money in same))
            for same in zip(*by_course, strict=True)
        ]

    def trade(self, action: Action) -> Trade | None:
        """What this action buys beyond its position, if that moves a market's price."""
        bidder, view, exposure = self.bidder, self.view, self.request.exposure
        if exposure is None:
            return None
        before, after = (abilities.traded_part.ask(bidder, a, view) for a in (view.held, action))
        return Trade(exposure, view.window, after - before)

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
        for course in self._courses:
            moving = course.with_ties(moving, 1 / len(self._courses))
        return moving

    def outcome(self, rows: Floats) -> tuple[Floats, dict[str, Floats]]:
        """Its money in each course with the cleaned profile, and what it records on its forecast.

        Scenarios are solved again with the profile fixed. One that lies outside the tail may have
        had no weight, so that the solver has left its own variables anywhere.
        """
        if not rows.any():
            return self.money_without, self.without.recorded
        bidder, action = self.bidder, self.plus(*rows)
        if not self.request.scenarios:
            found = self._courses[0].as_solved() or evaluate(bidder, self.view, action)
            return np.array([found.money]), found.recorded
        money = [evaluate(bidder, course.view, action).money for course in self._courses]
        return np.array(money), evaluate(bidder, self.view, action).recorded


def stating(offer: Sale) -> Callable[..., Any]:
    """An idle unit is offered again and again, but no other book is likely to come twice."""
    return afresh if offer.schedule.net_mw.any() else reused
