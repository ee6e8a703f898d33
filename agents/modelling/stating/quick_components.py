"""What `public_components.py` does, through Pyomo's private fields.

Pyomo checks each variable and constraint on its way in and out, which takes longer than SCIP needs
to solve them. This is the only file that goes past its public methods, and `components.py` uses it
only under a release on which tests have held the two ways equal.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any
from weakref import ref

import pyomo.core as pyo
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.set import OrderedSetOf
from pyomo.core.base.var import VarData
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression


def _constructed(part: Any) -> Any:
    part.construct()
    return part


_BLOCK = pyo.Block(concrete=True)
_CONSTRAINTS = _constructed(pyo.Constraint(pyo.Any))
_VARIABLES = {
    integer: _constructed(pyo.Var(pyo.Any, within=domain, dense=False))
    for integer, domain in ((False, pyo.Reals), (True, pyo.Integers))
}


def _like(empty: Any, **own: Any) -> Any:
    """A new component with the fields of an `empty` one, made without Pyomo's constructor.

    Every field that will be changed must be among its `own`, or it would be shared.
    """
    part = object.__new__(empty.__class__)
    vars(part).update(vars(empty), **own)
    return part


def new_model() -> Any:
    """As `Block(concrete=True)`."""
    block = _like(_BLOCK, _ctypes={}, _decl={}, _decl_order=[], _data={})
    block._data[None] = block
    for slot, value in (("_component", ref(block)), ("_index", None), ("_active", True)):
        object.__setattr__(block, slot, value)
    return block


def release(block: Any) -> None:
    """End a model's use. A block refers to itself, and would wait for the garbage collector."""
    block._data.clear()
    for part, _ in block._decl_order:
        if part.__class__ is _BLOCK.__class__:
            release(part)


def add_variables(
    block: Any, name: str, bounds: dict[int, tuple[float, float]], integer: bool
) -> list[Any]:
    """One variable at each index of `bounds`."""
    domain, indices = pyo.Integers if integer else pyo.Reals, OrderedSetOf(list(bounds))
    var = _like(_VARIABLES[integer], _data={}, _index_set=indices, _anonymous_sets=(indices,))
    block.add_component(name, var)
    for index, (low, high) in bounds.items():
        entry: Any = VarData(var)
        entry._index, entry._domain, entry._lb, entry._ub = index, domain, low, high
        var._data[index] = entry
    return list(var._data.values())


def add_constraints(block: Any, name: str, rules: Sequence[Any]) -> None:
    """The rules under one name. Any but a plain ==, <= or >= goes through Pyomo's own checks."""
    listed = _like(_CONSTRAINTS, _data={})
    block.add_component(name, listed)
    for index, rule in enumerate(rules):
        kind = rule.__class__
        if kind is EqualityExpression or (kind is InequalityExpression and not rule.strict):
            entry: Any = ConstraintData(None, listed)
            entry._index, entry._expr = index, rule
            listed._data[index] = entry
        else:
            listed[index] = rule


def active_parts(block: Any) -> list[Any]:
    """The active components of a block, and then those of each block in it."""
    own = [part for part, _ in block._decl_order if part is not None and part.active]
    inner = [one for part in own if part.ctype is pyo.Block for one in entries(part) if one.active]
    return own + [part for one in inner for part in active_parts(one)]


def forget_values(block: Any) -> None:
    """Clear the solution from a block's variables."""
    for part in active_parts(block):
        if part.ctype is pyo.Var:
            for var in entries(part):
                var._value = None


def count_parts(block: Any) -> int:
    """How many components the block itself has, active or not."""
    return len(block._decl)


def entries(part: Any) -> Iterable[Any]:
    """The single variables, constraints or blocks of a component."""
    return part._data.values() if part._data.__class__ is dict else part.values()


def bounds_of(var: Any) -> tuple[float, float]:
    """The least and the most that a variable can be. Pyomo is asked unless both are floats."""
    low, high = var._lb, var._ub
    plain = low.__class__ is high.__class__ is float and low <= high
    if not (plain and (var._domain is pyo.Reals or var._domain is pyo.Integers)):
        low, high = var.bounds
    return -math.inf if low is None else low, math.inf if high is None else high
