"""The best of several goals in turn, on a unit that never charges and discharges at once.

Doing both at once *burns* energy in the losses. That pays at a negative price, for example, but no
unit can do it. Forbidding it takes a binary for each segment, which is slow.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..solving.solver import Solved, SolverError, maximise
from ..stating.terms import Block, is_number, new_block, require
from .formulation import StorageModel

_LONG_WINDOW = 1000  # segments
_MENDED_HOURS = 12.0
_MENDED_GAP = 1e-4
_GIVEN_UP = (1e-9, 1e-6, 1e-4)  # of an earlier goal: more only if rounding leaves no solution


def solve_without_burning(
    model: Block,
    goals: Sequence[Any],
    units: Sequence[StorageModel],
    gap: float,
    node_limit: int,
    tight: bool = False,
) -> list[Solved]:
    """Solve without the binaries, and again with them if the answer burns. One result per goal.

    Most models need no binaries. One that does gets them all, or the burning just moves.

    A window too long for that is mended around the burning, and keeps the first solve's bound.
    """
    relaxed = _in_turn(model, goals, gap, node_limit, tight)
    if not any(len(unit.burning()) for unit in units):
        return relaxed
    if len(units) == 1 and len(units[0].last_intervals) > _LONG_WINDOW:
        units[0].forbid_burning(_MENDED_HOURS)
        with suppress(SolverError):
            mended = _in_turn(model, goals, max(gap, _MENDED_GAP), node_limit, tight)
            return [Solved(m.objective, r.bound) for m, r in zip(mended, relaxed, strict=True)]
    for unit in units:
        unit.forbid_burning()
    return _in_turn(model, goals, gap, node_limit, tight)


def _in_turn(
    model: Block, goals: Sequence[Any], gap: float, node_limit: int, tight: bool
) -> list[Solved]:
    """Each goal is maximised among the solutions that are best in the earlier ones."""
    model.del_component("reached")
    solved = [maximise(model, goals[0], gap, node_limit, tight=tight)]
    for goal in goals[1:]:
        for slack in _GIVEN_UP:
            model.del_component("reached")
            earlier = zip(goals, solved, strict=False)
            rules = (g >= best.objective - slack for g, best in earlier if not is_number(g))
            require(new_block(model, "reached"), "goals", rules)
            try:
                solved.append(maximise(model, goal, gap, node_limit, from_values=True, tight=tight))
                break
            except SolverError:
                if slack == _GIVEN_UP[-1]:
                    raise
    return solved
