"""Pyomo expressions in NumPy arrays, one per step.

The same line of a model then serves for bidding, where the action is variable, and for
settlement, where it is plain numbers and often needs no solver.
"""

import gc
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as nodes

from ....physics.arrays import Floats, Numbers
from .components import add_constraints, add_variables, new_model

Terms = NDArray[Any]
"""Numbers or Pyomo expressions."""

Block = Any
"""A Pyomo block. Its components are made at run time, so it has no useful static type."""

_NUMBERS = (float, int, np.number)
SUMS = (nodes.LinearExpression, nodes.SumExpression)
PRODUCTS = (nodes.MonomialTermExpression, nodes.ProductExpression)
_PLAIN = frozenset((float, VarData, nodes.NegationExpression, *SUMS, *PRODUCTS))
_ROUNDING = 1e-9
_Answer = TypeVar("_Answer")
_pinning = ContextVar("pinning", default=False)


class FalseConstraintError(ValueError):
    """Python judged a constraint, since it holds no variable."""


def new_block(parent: Block, name: str) -> Block:
    """An empty block inside `parent`. Its own names cannot clash with those of other blocks."""
    block = new_model()
    parent.add_component(name, block)
    return block


def variables(
    block: Block,
    name: str,
    count: int,
    low: Numbers = 0.0,
    high: Numbers = np.inf,
    unit: float = 1.0,
    integer: bool = False,
) -> Terms:
    """Variables between `low` and `high`; where the two are equal, just that number.

    SCIP's tolerances are absolute, so give as `unit` the size that the values will have. Integers
    are whole numbers whatever their size.
    """
    lows, highs = np.zeros(count) + low, np.zeros(count) + high
    if integer:
        lows, highs, unit = np.ceil(lows - _ROUNDING) + 0.0, np.floor(highs + _ROUNDING), 1.0
    if not 0 < unit < np.inf:
        raise ValueError(f"the variables {name} need a unit above zero, not {unit}")
    fits = lows <= highs + _ROUNDING * unit
    if not fits.all():
        i, kind = int(fits.argmin()), "whole number" if integer else "number"
        least, most = ((np.zeros(count) + bound)[i] for bound in (low, high))
        raise ValueError(f"the variable {name}[{i}] has no {kind} from {least:g} to {most:g}")
    terms = lows.astype(object)
    free = range(count) if _pinning.get() else (lows < highs).nonzero()[0].tolist()
    if free:  # each of these terms is unit·x, so that the solver's x is of size one
        least, most = (lows / unit).tolist(), (np.maximum(highs, lows) / unit).tolist()
        made = add_variables(block, name, {i: (least[i], most[i]) for i in free}, integer)
        unit = float(unit)
        for i, entry in zip(free, made, strict=True):
            terms[i] = entry if unit == 1 else nodes.MonomialTermExpression((unit, entry))
    return terms


def require(block: Block, name: str, constraints: Iterable[Any]) -> None:
    """Add named constraints. Those that hold no variable, and so are just true, are dropped."""
    rules = [rule for rule in constraints if rule is not True and rule is not np.True_]
    if any(rule is False or rule is np.False_ for rule in rules):
        raise FalseConstraintError(f"the constraint {name} holds only numbers, and is false")
    if rules:
        add_constraints(block, name, rules)


@contextmanager
def uncollected() -> Iterator[None]:
    """A model is freed all at once, so searching it for garbage as it grows is in vain."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@uncollected()
def tolerantly(attempt: Callable[[bool], _Answer]) -> _Answer:
    """Build and solve a model. If a constraint of numbers alone is false, it may be so by rounding.

    The second attempt is told to pin each number of the action, as a variable with equal bounds.
    Then SCIP judges that constraint like any other, with its tolerance.
    """
    try:
        return attempt(False)
    except FalseConstraintError as error:
        token = _pinning.set(True)
        try:
            return attempt(True)
        except Exception:
            raise error from None
        finally:
            _pinning.reset(token)


def is_pinning() -> bool:
    """Whether this is the second attempt of `tolerantly`, in which equal bounds give a variable."""
    return _pinning.get()


def is_number(term: object) -> bool:
    """Whether a term is a plain number, and no Pyomo expression."""
    return isinstance(term, _NUMBERS)


def is_variable(terms: Terms) -> NDArray[np.bool_]:
    """For each term, whether the solver has a say in it."""
    if terms.dtype != object:
        return np.zeros(len(terms), bool)
    return np.array([not isinstance(term, _NUMBERS) for term in terms.tolist()], bool)


def excess(block: Block, name: str, *terms: Terms, unit: float = 1.0) -> Terms:
    """The largest of zero and the terms, in each step. Only right where more of it costs more.

    So max(0, x) is `excess(block, name, x)`, and abs(x) is `excess(block, name, x, -x)`. While a
    bid is sought, it is a variable that is at least each term, and only its cost presses it down.
    """
    if all(column.dtype != object for column in terms):
        return np.maximum(np.max(terms, axis=0), 0.0)
    steps = list(zip(*terms, strict=True))
    low = np.array([max([*filter(is_number, step), 0.0]) for step in steps])
    high = np.where([all(map(is_number, step)) for step in steps], low, np.inf)
    result = variables(block, name, len(steps), low, high, unit)
    rules = (r >= t for r, step in zip(result, steps, strict=True) for t in step)
    require(block, f"{name}_covers", rules)
    return result


def values(terms: Terms) -> Floats:
    """The terms as numbers, once the model is solved."""
    if terms.dtype != object:
        return terms.astype(float)
    return np.array([value_of(term) for term in terms.tolist()], dtype=float)


def value_of(term: Any) -> float:
    """A term as a number, once the model is solved.

    Sums and products are worked out here, which is 2 to 5% of a run quicker than asking Pyomo.
    """
    kind = term.__class__
    if kind is float:
        return term
    if kind is VarData:
        return term.value
    if kind in SUMS:
        return sum([part if part.__class__ is float else value_of(part) for part in term.args])
    if kind in PRODUCTS:
        left, right = term.args
        factor = left if left.__class__ is float else value_of(left)
        return factor * (right.value if right.__class__ is VarData else value_of(right))
    if kind is nodes.NegationExpression:
        return -value_of(term.args[0])
    return term if is_number(term) else term()


def _sum(terms: list[Any]) -> Any:
    """A sum that stays nested. Pyomo's own flattens it, which the way to SCIP does anyway.

    Flattening also adds in another order, and so would change the last bits of results.
    """
    if not _PLAIN.issuperset(map(type, terms)):
        return pyo.quicksum(terms)
    constant = sum([term for term in terms if term.__class__ is float], 0.0)
    others = [term for term in terms if term.__class__ is not float]
    return nodes.SumExpression([constant, *others]) if others else constant


def dot(weights: Floats, terms: Terms) -> Any:
    """`total(weights * terms)` without Pyomo's dispatch, for the sums that every bid states."""
    products = []
    for weight, term in zip(weights.tolist(), terms.tolist(), strict=True):
        if term.__class__ is nodes.MonomialTermExpression:
            factor, variable = term.args
            products.append(nodes.MonomialTermExpression((weight * factor, variable)))
        else:
            products.append(weight * term)
    return _sum(products)


def total(terms: Any) -> Any:
    """The sum of an array of terms, or a single term as it is."""
    if terms is None:
        raise TypeError("its objective gave None, not money; is a `return` missing?")
    if isinstance(terms, list | tuple):
        return pyo.quicksum(map(total, terms))
    if hasattr(terms, "to_numpy"):  # a product with `view.times.hour` is a pandas Index
        terms = terms.to_numpy()
    if not isinstance(terms, np.ndarray):
        return terms
    return float(terms.sum()) if terms.dtype != object else _sum(list(terms))
