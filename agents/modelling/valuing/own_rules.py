"""A bidder's own rules for a bid, kept in every interval of each step."""

from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import identify_variables
from pyomo.core.expr.relational_expr import RelationalExpression

from ..bidder import Bidder
from ..stating.components import count_parts
from ..stating.terms import Block, new_block
from ..view import Action, View


def constrain(
    bidder: Bidder, block: Block, action: Action, view: View, samples: Sequence[View]
) -> None:
    """State its rules on the means, and those that bind one step on each of the `samples` too.

    A rule across steps, such as a sum, is right on the means and would be wrong on a sample.
    """
    for i, sample in enumerate(samples if type(bidder).constrain is not Bidder.constrain else ()):
        # It may refer to what its objective put on the block, so its rules are moved afterwards.
        known = set(block.component_map())
        bidder.constrain(block, _as_in(sample, action, view), sample)
        added = {name: part for name, part in block.component_map().items() if name not in known}
        apart = new_block(block, f"rules_in_sample{i}")
        for name, part in added.items():
            block.del_component(part)
            apart.add_component(name, part)
        for rule in apart.component_data_objects(pyo.Constraint, active=True):
            if _spans_steps(rule):
                rule.deactivate()
    before = count_parts(block)
    returned = bidder.constrain(block, action, view)
    rules = list(returned) if isinstance(returned, Iterable) else [returned]
    if count_parts(block) == before and any(isinstance(r, RelationalExpression) for r in rules):
        raise ValueError(
            "constrain returned its rules; state them with require(block, name, rules)"
        )


def _as_in(sample: View, action: Action, view: View) -> Action:
    """The same profile, on the position as the sample has it."""
    held, mean = sample.held, view.held
    return Action(
        action.mw + (held.mw - mean.mw),
        action.reserve_up_mw + (held.reserve_up_mw - mean.reserve_up_mw),
        action.reserve_down_mw + (held.reserve_down_mw - mean.reserve_down_mw),
        (*held.by_gate, *action.by_gate[len(mean.by_gate) :]),
    )


def _spans_steps(rule: Any) -> bool:
    """Whether it holds two entries of one array of variables."""
    arrays = [id(var.parent_component()) for var in identify_variables(rule.expr)]
    return len(set(arrays)) < len(arrays)
