"""What a bidder's objective comes to for an action in numbers."""

from typing import NamedTuple

import numpy as np

from ...physics.arrays import Floats
from .bidder import Bidder
from .solver import maximise
from .terms import is_number, new_model, recorded, tolerantly, total, value_of
from .view import Action, View

_NODES_WITHOUT_CHOICE = 20  # times the node limit: a poor baseline would overstate the value
_PROBE = 1e-2  # of the rating
_FLAT = 1e-6  # money per MWh


class Outcome(NamedTuple):
    """A model's objective for a given action, what it recorded, and how much better it might be."""

    money: float
    recorded: dict[str, Floats]
    slack: float | None  # None if it took no solve


def evaluate(bidder: Bidder, view: View, action: Action) -> Outcome:
    """It takes a solve only if the model has variables."""

    def attempt(pinned: bool) -> Outcome:
        model, unit = new_model(), view.storage.rating_mw
        money = total(
            bidder.objective(model, action.pinned(model, unit) if pinned else action, view)
        )
        slack = None
        if pinned or not is_number(money):
            # With perfect forecasts, the baseline at settlement is the one solved at the gate.
            nodes = bidder.node_limit * _NODES_WITHOUT_CHOICE
            solved = maximise(model, money / unit, 0.0, nodes, remember=True)
            money, slack = value_of(money), max(solved.bound - solved.objective, 0.0) * unit
        if not np.isfinite(money):
            raise ValueError(f"the objective is {money}")
        return Outcome(float(money), recorded(model), slack)

    return tolerantly(attempt)


def prices_energy(bidder: Bidder, view: View) -> bool:
    """Whether a little more or less energy moves its objective in every step that has a price."""
    assert view.gate is not None
    prices = [one for name, one in view.series.items() if "price" in name]
    base, none = evaluate(bidder, view, view.held).money, np.zeros(view.steps)
    mw = _PROBE * view.storage.rating_mw
    for step in np.flatnonzero(np.all([np.ones(view.steps), *prices], axis=0)):
        for sign in (1, -1):
            probe = np.where(np.arange(view.steps) == step, sign * mw, 0.0)
            moved = evaluate(bidder, view, view.held.plus(view.gate, probe, none, none)).money
            if abs(moved - base) <= _FLAT * mw * view.hours[step]:
                return False
    return True
