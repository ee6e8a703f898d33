"""Making and reading the parts of a Pyomo model, by its public interface alone."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.core as pyo


def new_model() -> Any:
    """An empty block, which is a model until it is added to another."""
    return pyo.Block(concrete=True)


def release(block: Any) -> None:
    """End a model's use. Pyomo has no way to free one, so it is left to the garbage collector."""


def add_variables(
    block: Any, name: str, bounds: dict[int, tuple[float, float]], integer: bool
) -> list[Any]:
    """One variable at each index of `bounds`."""
    var = pyo.Var(list(bounds), within=pyo.Integers if integer else pyo.Reals, bounds=bounds)
    block.add_component(name, var)
    return [var[index] for index in bounds]


def add_constraints(block: Any, name: str, rules: Sequence[Any]) -> None:
    """The rules under one name, numbered from 0."""
    listed: Any = pyo.Constraint(pyo.Any)
    block.add_component(name, listed)
    for index, rule in enumerate(rules):
        listed[index] = rule


def active_parts(block: Any) -> list[Any]:
    """The active components of a block, and then those of each block in it."""
    own = list(block.component_objects(active=True, descend_into=False))
    inner = block.component_data_objects(pyo.Block, active=True, descend_into=False)
    return own + [part for one in inner for part in active_parts(one)]


def forget_values(block: Any) -> None:
    """Clear the solution from a block's variables."""
    for var in block.component_data_objects(pyo.Var, active=True):
        var.set_value(None)


def count_parts(block: Any) -> int:
    """How many components the block itself has, active or not."""
    return len(block.component_map())


def entries(part: Any) -> Iterable[Any]:
    """The single variables, constraints or blocks of a component."""
    return part.values()


def bounds_of(var: Any) -> tuple[float, float]:
    """The least and the most that a variable can be, which are infinite if it has no bounds."""
    low, high = var.bounds
    return -math.inf if low is None else low, math.inf if high is None else high
