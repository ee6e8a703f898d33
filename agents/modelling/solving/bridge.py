"""Handing a linear or quadratic Pyomo model to PySCIPOpt.

Pyomo's own `scip_direct` does the same for more kinds of model, and remains the way for those. But
on the small ones that a run solves by the thousand, it spends ten times as long as SCIP does. A
test holds the two equal.
"""

import hashlib
import math
import pickle
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import (
    DivisionExpression,
    MonomialTermExpression,
    NegationExpression,
)
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression
from pyomo.repn import generate_standard_repn
from pyscipopt import Expr, ExprCons
from pyscipopt.scip import Term

from ..stating.components import bounds_of, entries
from ..stating.terms import PRODUCTS, SUMS

_NUMBERS = frozenset((float, int, np.float64))
_ZERO = 1e-13  # of a row's largest coefficient
_LARGEST = 1e6
_MILD_SQUARE = 10.0  # a weight at which the best values of its variables are still near one
_FINEST_SQUARE = 1e-3
_MOST_DOUBLINGS = 10

_Linear = dict[int, float]
"""Coefficients of variables, by their numbers."""
_Pairs = dict[tuple[int, int], float]
"""Coefficients of products of two variables."""
_Row = tuple[float | None, float | None, _Linear, _Pairs]
"""A constraint as (low, high, linear, pairs): low ≤ Σ linear·x + Σ pairs·x·y ≤ high."""


class _Form(NamedTuple):
    """An expression as constant + Σ linear[i]·x[i] + Σ pairs[i, j]·x[i]·x[j]."""

    constant: float
    linear: _Linear
    pairs: _Pairs


class NotQuadraticError(Exception):
    """The model holds something that only `scip_direct` can translate."""


class Bridge:
    """One Pyomo model as coefficients, ready to be written into a SCIP problem.

    It is read once, and can then be written to several. After a solve, `solution` takes the values
    from SCIP, and `load` puts them into the Pyomo model.
    """

    def __init__(self, parts: Iterable[Any], objective: Any) -> None:
        """`parts` are the model's active components."""
        self._numbers: dict[int, int] = {}  # a variable's place in the next list, by its id
        self._variables: list[Any] = []  # those that the objective or a constraint mentions
        self._declared: list[Any] = []  # all that the model has
        self._written: list[Any] = []  # SCIP's own, in the order of `_variables`
        self._objective = self._form(objective)
        self.factor = _magnification(self._objective)
        self._rows: list[_Row] = []
        for part in parts:
            if part.ctype is pyo.Constraint:
                self._read(entries(part))
            elif part.ctype is pyo.Var:
                self._declared += entries(part)
            elif part.ctype is pyo.SOSConstraint:
                raise NotQuadraticError
        self._bounds = [bounds_of(var) for var in self._variables]
        self._integer = [
            var.domain is not pyo.Reals and not var.is_continuous() for var in self._variables
        ]
        self.size = len(self._variables)
        self.has_integers = any(self._integer)
        self.is_linear = not (self._objective.pairs or any(pairs for _, _, _, pairs in self._rows))

    def write(self, scip: Any) -> None:
        """Fill an empty SCIP problem, whose objective is then `factor` times the model's.

        Each row is scaled to a largest coefficient of one, as SCIP's tolerances are absolute.
        """
        (constant, gains, squares), factor = self._objective, self.factor
        add_var, add_row, add_term, nothing = scip.addVar, scip.addCons, scip.addCoefLinear, Expr()
        own = self._written = []
        for i, ((low, high), integer) in enumerate(zip(self._bounds, self._integer, strict=True)):
            kind = "C" if not integer else "B" if low >= 0 and high <= 1 else "I"
            own.append(add_var("x", kind, low, high, factor * gains.get(i, 0.0)))
        for low, high, linear, pairs in self._rows:
            weights = (*linear.values(), *pairs.values()) if pairs else linear.values()
            size = (max(map(abs, weights)) if weights else 0.0) or 1.0
            low, high = None if low is None else low / size, None if high is None else high / size
            least = _ZERO * size
            if pairs:
                terms = {Term(own[i]): w / size for i, w in linear.items() if abs(w) > least}
                terms |= {Term(own[i], own[j]): w / size for (i, j), w in pairs.items()}
                add_row(ExprCons(Expr(terms), low, high), "row")
                continue
            row = add_row(ExprCons(nothing, low, high), "row")
            for i, weight in linear.items():
                if weight > least or weight < -least:
                    add_term(row, own[i], weight / size)
        # SCIP takes only a linear objective, so each square gets a variable that bounds it.
        for group in _separate(squares):
            size = _unit_of_square(max(map(abs, group.values())))
            bound = Term(add_var("square", lb=None, obj=factor * size))
            terms = {Term(own[i], own[j]): weight / size for (i, j), weight in group.items()}
            add_row(ExprCons(Expr(terms | {bound: -1.0}), lhs=0.0))
        scip.setMaximize()
        scip.addObjoffset(factor * constant)

    def suggest_values(self, scip: Any) -> None:
        """Offer the variables' values as a start. SCIP drops them if they are no solution."""
        solution = scip.createSol()
        for var, own in zip(self._variables, self._written, strict=True):
            scip.setSolVal(solution, own, var.value or 0.0)
        scip.addSol(solution)

    def fingerprint(self) -> bytes:
        """The same for two models only if SCIP would be given the same problem."""
        problem = self._objective, self._rows, self._integer, self._bounds
        return hashlib.sha256(pickle.dumps(problem)).digest()

    def solution(self, scip: Any) -> list[float]:
        """The value of each variable in SCIP's best solution."""
        best = scip.getBestSol()
        return [best[own] for own in self._written]

    def load(self, solution: list[float]) -> None:
        """Put a solution into the Pyomo model's variables.

        A variable that nothing mentions rests as near to zero as its bounds allow.
        """
        for var, value, integer in zip(self._variables, solution, self._integer, strict=True):
            var.set_value(round(value) if integer else value, True)
        for var in self._declared:
            if id(var) not in self._numbers and not var.fixed:
                low, high = bounds_of(var)
                var.set_value(min(max(0.0, low), high), True)

    def _read(self, constraints: Iterable[Any]) -> None:
        """Add a row for each active constraint.

        Pyomo is slow to move a rule's terms to one side, so plain ones are read as they are.
        """
        for constraint in constraints:
            if not constraint.active:
                continue
            rule: Any = constraint.expr if constraint.__class__ is ConstraintData else None
            kind = rule.__class__
            if kind is InequalityExpression or kind is EqualityExpression:
                # left ≤ right becomes: the variables of (left − right) ≤ −its constant
                (left, right), linear, pairs = rule.args, {}, {}
                most = -self._collect(left, 1.0, linear, pairs)
                most -= self._collect(right, -1.0, linear, pairs)
                if not pairs and math.isfinite(most + sum(linear.values())):
                    least = most if kind is EqualityExpression else None
                    self._rows.append((least, most, linear, pairs))
                    continue
            low, body, high = constraint.to_bounded_expression(True)
            if low is not None or high is not None:
                constant, linear, pairs = self._form(body)
                low, high = (None if side is None else side - constant for side in (low, high))
                self._rows.append((low, high, linear, pairs))

    def _form(self, expression: Any) -> _Form:
        """An expression's coefficients, all of which must be finite."""
        linear, pairs = {}, {}
        constant = self._collect(expression, 1.0, linear, pairs)
        if not math.isfinite(constant + sum(linear.values()) + sum(pairs.values())):
            raise ValueError("the model holds a number that is not finite")
        return _Form(constant, linear, pairs)

    def _collect(self, node: Any, weight: float, linear: _Linear, pairs: _Pairs) -> float:
        """Add `weight` times the node to the coefficients, and return its constant part."""
        constant, numbers = 0.0, self._numbers
        for part in node.args if node.__class__ in SUMS else (node,):
            kind = part.__class__
            if kind is MonomialTermExpression:
                factor, var = part.args
            elif kind is VarData:
                factor, var = 1.0, part
            elif kind in _NUMBERS:
                constant += weight * part
                continue
            else:
                constant += self._collect_nested(part, weight, linear, pairs)
                continue
            if (number := numbers.get(id(var))) is None and not var.fixed:
                number = numbers[id(var)] = len(numbers)
                self._variables.append(var)
            if number is None or factor.__class__ not in _NUMBERS:
                constant += self._collect_any(part, weight, linear, pairs)
            elif number in linear:
                linear[number] += weight * factor
            else:
                linear[number] = weight * factor
        return constant

    def _collect_nested(self, node: Any, weight: float, linear: _Linear, pairs: _Pairs) -> float:
        """As `_collect`, for a sum, a negation, or a product or quotient with a number."""
        kind = node.__class__
        if kind in SUMS:
            return self._collect(node, weight, linear, pairs)
        if kind in PRODUCTS:
            left, right = node.args
            if left.__class__ in _NUMBERS:
                return self._collect(right, weight * left, linear, pairs)
            if right.__class__ in _NUMBERS:
                return self._collect(left, weight * right, linear, pairs)
        elif kind is NegationExpression:
            return self._collect(node.args[0], -weight, linear, pairs)
        elif kind is DivisionExpression and node.args[1].__class__ in _NUMBERS:
            return self._collect(node.args[0], weight / node.args[1], linear, pairs)
        return self._collect_any(node, weight, linear, pairs)

    def _collect_any(self, node: Any, weight: float, linear: _Linear, pairs: _Pairs) -> float:
        """As `_collect`, by Pyomo's own expansion, which is slow but takes any expression."""
        form: Any = generate_standard_repn(node, quadratic=True)
        if form.nonlinear_expr is not None:
            raise NotQuadraticError
        for var, coefficient in zip(form.linear_vars, form.linear_coefs, strict=True):
            number = self._key(var)
            linear[number] = linear.get(number, 0.0) + weight * coefficient
        for (one, other), coefficient in zip(
            form.quadratic_vars, form.quadratic_coefs, strict=True
        ):
            if coefficient:
                i, j = sorted((self._key(one), self._key(other)))
                pairs[i, j] = pairs.get((i, j), 0.0) + weight * coefficient
        return weight * float(form.constant)

    def _key(self, var: Any) -> int:
        """The variable's number. Variables are numbered as they are first met."""
        if (number := self._numbers.get(id(var))) is None:
            number = self._numbers[id(var)] = len(self._variables)
            self._variables.append(var)
        return number


def _magnification(objective: _Form) -> float:
    """The factor on the objective: a power of two, so that it adds no rounding.

    The weights that break ties differ by less than SCIP's tolerance, unless the objective is
    magnified. That stops at a largest coefficient of a million, as larger ones break the simplex.
    """
    largest = max(map(abs, (1.0, *objective.linear.values(), *objective.pairs.values())))
    return 2.0 ** min(max(math.floor(math.log2(_LARGEST / largest)), 0), _MOST_DOUBLINGS)


def _unit_of_square(weight: float) -> float:
    """What one unit of the variable that bounds a square is worth in the objective.

    That variable may be off by SCIP's tolerance. Under a steep square the best values are small,
    and the gain falls with 1 / weight, so the unit must fall likewise or the error would swamp it.
    """
    return min(weight, max(_MILD_SQUARE**2 / weight, _FINEST_SQUARE))


def _separate(pairs: _Pairs) -> list[_Pairs]:
    """The products, in groups that share no variable."""
    group_of: dict[int, _Pairs] = {}
    for pair, weight in pairs.items():
        if not weight:
            continue
        one, other = (group_of.setdefault(key, {}) for key in pair)
        if one is not other:
            one |= other
            group_of |= {key: one for moved in (*other, pair) for key in moved}
        one[pair] = weight
    return list({id(group): group for group in group_of.values()}.values())
