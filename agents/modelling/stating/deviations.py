"""How far terms lie outside a band, stated with no more than their bounds make necessary."""

import math
from typing import Any

import numpy as np
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import NegationExpression

from ....physics.arrays import Numbers
from .components import bounds_of
from .terms import PRODUCTS, SUMS, Block, Terms, is_number, require, variables


def beyond(block: Block, name: str, terms: Terms, limit: Numbers, unit: float) -> Terms:
    """max(|term| − limit, 0) in each step, for a limit of zero or more.

    This is `excess(terms - limit, -terms - limit)` with fewer variables and rules. A term that is
    surely above the band, below it or inside it needs none. So the bounds of the terms' variables
    must not widen afterwards.
    """
    if terms.dtype != object:
        return np.maximum(np.abs(terms) - limit, 0.0)
    limit = np.zeros(len(terms)) + limit
    low, high = np.array([_reach(term) for term in terms]).T
    above, below = low >= limit, high <= -limit
    is_open = ~(above | below)
    rises, falls = is_open & (high > limit), is_open & (low < -limit)
    size = variables(block, name, len(terms), high=np.where(rises | falls, np.inf, 0), unit=unit)
    over = zip(terms[rises], size[rises], limit[rises].tolist(), strict=True)
    require(block, f"{name}_above", (term <= more + most for term, more, most in over))
    under = zip(terms[falls], size[falls], (-limit[falls]).tolist(), strict=True)
    require(block, f"{name}_below", (least - more <= term for term, more, least in under))
    size[above] = terms[above] - limit[above]
    size[below] = -limit[below] - terms[below]
    return size


def _reach(term: Any) -> tuple[float, float]:
    """Bounds on a term. Anything but a weighted sum of variables has none.

    Pyomo's `compute_bounds_on_expr` would make the run of a redispatch a tenth slower.
    """
    kind = term.__class__
    if kind is VarData and not term.fixed:
        return bounds_of(term)
    if kind in SUMS:
        low = high = 0.0
        for part in term.args:
            least, most = (part, part) if part.__class__ is float else _reach(part)
            low, high = low + least, high + most
        return low, high
    if kind in PRODUCTS and is_number(factor := term.args[0]):
        low, high = _reach(term.args[1]) if factor else (0.0, 0.0)
        return (factor * low, factor * high) if factor > 0 else (factor * high, factor * low)
    if kind is NegationExpression:
        low, high = _reach(term.args[0])
        return -high, -low
    return (term, term) if is_number(term) else (-math.inf, math.inf)
