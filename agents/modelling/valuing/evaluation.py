"""What a bidder's objective comes to for an action in numbers."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ....physics.arrays import Floats
from .. import abilities
from ..bidder import Bidder
from ..solving.reused_blocks import take_apart
from ..solving.solver import maximise
from ..stating.recording import kinds_recorded, recorded
from ..stating.terms import Block, is_number, new_model, tolerantly, total, value_of
from ..ties import tie_cost
from ..view import Action, View

_NODES_WITHOUT_CHOICE = 20  # times the node limit: a poor baseline would overstate the value
_OURS = f"{__name__.partition('.')[0]}.agents."
_PROBE = 1e-2  # of the rating
_FLAT = 1e-6  # money per MWh


class Outcome(NamedTuple):
    """A model's objective for a given action, what it recorded, and how much better it might be."""

    money: float
    recorded: dict[str, Floats]
    slack: float | None  # None if it took no solve
    tie_cost: float = 0.0
    kinds: Mapping[str, str] = MappingProxyType({})  # what each record is


def evaluate(bidder: Bidder, view: View, action: Action) -> Outcome:
    """The bidder's money if its whole position is `action`.

    This is plain arithmetic, unless its model has variables of its own, such as plants to commit.
    Those are then chosen at their best.
    """

    def attempt(pinned: bool) -> Outcome:
        model, unit = new_model(), view.storage.rating_mw
        money = total(
            bidder.objective(model, action.pinned(model, unit) if pinned else action, view)
        )
        slack = None
        if pinned or not is_number(money):
            # With perfect forecasts, the baseline at settlement is the one solved at the gate.
            nodes = bidder.node_limit * _NODES_WITHOUT_CHOICE
            is_tight = abilities.tight.declared_by(bidder)
            goal = (money - tie_cost(model)) / unit
            solved = maximise(model, goal, 0.0, nodes, remember=True, tight=is_tight)
            money, slack = value_of(money), max(solved.bound - solved.objective, 0.0) * unit
        if not np.isfinite(money):
            raise ValueError(f"the objective is {money}")
        ties = float(value_of(tie_cost(model)))
        outcome = Outcome(float(money), recorded(model), slack, ties, kinds_recorded(model))
        finish_with(model, [bidder])
        return outcome

    return tolerantly(attempt)


def finish_with(model: Block, bidders: Iterable[Bidder]) -> None:
    """End the use of these bidders' model, so that its reusable blocks can serve the next.

    A user's bidder may have kept its block or changed it, so a model that one has seen is left
    whole, and no block of it serves again.
    """
    if all(type(bidder).__module__.startswith(_OURS) for bidder in bidders):
        take_apart(model)


def prices_energy(bidder: Bidder, view: View) -> bool:
    """Whether, in every step with a price, a little more energy costs and a little less earns.

    The reverse is a negative price. A penalty on deviating costs both ways, or nothing one way.
    """
    assert view.gate is not None
    declared = abilities.prices.ask(bidder, view.gate)
    prices = [one for name, one in view.series.items() if name in declared or "price" in name]
    base, none = evaluate(bidder, view, view.held).money, np.zeros(view.steps)
    mw = _PROBE * view.storage.rating_mw
    has_price = np.all([np.ones(view.steps), *prices], axis=0)
    for step in np.flatnonzero(has_price):
        probe = np.where(np.arange(view.steps) == step, mw, 0.0)
        actions = (view.held.plus(view.gate, sign * probe, none, none) for sign in (1, -1))
        loss, gain = sorted(evaluate(bidder, view, action).money - base for action in actions)
        if min(-loss, gain) <= _FLAT * mw * view.hours[step]:
            return False
    return True
