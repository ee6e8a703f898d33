"""Handing a linear or quadratic Pyomo model to PySCIPOpt.

Pyomo's own `scip_direct` does the same for more kinds of model, but on the small ones that a run
solves by the thousand it spends ten times as long as SCIP does. A test holds the two equal.
"""

import hashlib
import math
import pickle
from collections import defaultdict
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.repn import generate_standard_repn
from pyscipopt import Expr, ExprCons
from pyscipopt.scip import Term

from .terms import PRODUCTS, SUMS, Block

_NUMBERS = (float, int)
_ZERO = 1e-13  # of a row's largest coefficient
_LARGEST = 1e6
_MOST_DOUBLINGS = 10


class NotQuadraticError(Exception):
    """The model holds something that only `scip_direct` can translate."""


class _Form(NamedTuple):
    """A constant, and coefficients of variables and of pairs of them, by their numbers."""

    constant: float
    linear: dict[int, float]
    pairs: dict[tuple[int, int], float]


class Bridge:
    """One Pyomo model as coefficients, ready to be written into a SCIP problem."""

    def __init__(self, model: Block, objective: Any) -> None:
        self._numbers: dict[int, int] = {}
        self._variables: list[Any] = []
        self._declared: list[Any] = []
        self._written: list[Any] = []
        self._objective = self._form(objective)
        self.factor = _magnification(self._objective)
        self._rows: list[tuple[float | None, _Form, float | None]] = []
        for part in model.component_objects((pyo.Constraint, pyo.Var, pyo.SOSConstraint), True):
            if part.ctype is pyo.SOSConstraint:
                raise NotQuadraticError
            if part.ctype is pyo.Var:
                self._declared += part.values()
                continue
            for constraint in part.values():
                low, body, high = constraint.to_bounded_expression(True)
                if constraint.active and (low is not None or high is not None):
                    self._rows.append((low, self._form(body), high))
        self._integer = [not var.is_continuous() for var in self._variables]
        self.has_integers = any(self._integer)
        self.is_linear = not (self._objective.pairs or any(row.pairs for _, row, _ in self._rows))

    def write(self, scip: Any) -> None:
        """Each row is scaled to a largest coefficient of one, as SCIP's tolerances are absolute."""
        own = self._written = []
        for var, integer in zip(self._variables, self._integer, strict=True):
            low, high = _bounds(var)
            kind = "C" if not integer else "B" if low >= 0 and high <= 1 else "I"
            own.append(scip.addVar("x", kind, low, high))
        term = [Term(var) for var in own]
        for low, (constant, linear, pairs), high in self._rows:
            size = max(map(abs, (*linear.values(), *pairs.values())), default=0.0) or 1.0
            row = {term[i]: w / size for i, w in linear.items() if abs(w) > _ZERO * size}
            for (i, j), weight in pairs.items():
                row[Term(own[i], own[j])] = weight / size
            low = None if low is None else (low - constant) / size
            high = None if high is None else (high - constant) / size
            scip.addCons(ExprCons(Expr(row), low, high), "row")
        # SCIP takes only a linear objective, so each square gets a variable that bounds it.
        objective = {term[i]: weight for i, weight in self._objective.linear.items()}
        for group in _separate(self._objective.pairs):
            size, bound = max(map(abs, group.values())), Term(scip.addVar("square", lb=None))
            row = {Term(own[i], own[j]): weight / size for (i, j), weight in group.items()}
            scip.addCons(ExprCons(Expr(row | {bound: -1.0}), lhs=0.0))
            objective[bound] = size
        objective[Term()] = self._objective.constant
        scip.setObjective(Expr({key: self.factor * w for key, w in objective.items()}), "maximize")

    def suggest_values(self, scip: Any) -> None:
        """SCIP drops them if they are no solution."""
        solution = scip.createSol()
        for var, own in zip(self._variables, self._written, strict=True):
            scip.setSolVal(solution, own, var.value or 0.0)
        scip.addSol(solution)

    def fingerprint(self) -> bytes:
        """The same for two models only if SCIP would be given the same problem."""
        problem = self._objective, self._rows, self._integer, [*map(_bounds, self._variables)]
        return hashlib.sha256(pickle.dumps(problem)).digest()

    def solution(self, scip: Any) -> list[float]:
        best = scip.getBestSol()
        return [best[own] for own in self._written]

    def load(self, solution: list[float]) -> None:
        """A variable that nothing mentions rests as near to zero as its bounds allow."""
        for var, value, integer in zip(self._variables, solution, self._integer, strict=True):
            var.set_value(round(value) if integer else value, True)
        for var in self._declared:
            if id(var) not in self._numbers and not var.fixed:
                low, high = _bounds(var)
                var.set_value(min(max(0.0, low), high), True)

    def _form(self, expression: Any) -> _Form:
        linear, pairs = defaultdict(float), defaultdict(float)
        constant = self._collect(expression, 1.0, linear, pairs)
        if not math.isfinite(constant + sum(linear.values()) + sum(pairs.values())):
            raise ValueError("the model holds a number that is not finite")
        return _Form(constant, linear, pairs)

    def _collect(self, node: Any, weight: float, linear: Any, pairs: Any) -> float:
        """Add `weight` times the node to the coefficients, and return its constant part."""
        kind = node.__class__
        if kind is VarData and not node.fixed:
            linear[self._key(node)] += weight
            return 0.0
        if kind in _NUMBERS:
            return weight * node
        if kind in SUMS:
            constant = 0.0
            for part in node.args:
                if part.__class__ is nodes.MonomialTermExpression:  # most are, so spare the call
                    factor, var = part.args
                    if factor.__class__ is float and not var.fixed:
                        linear[self._key(var)] += weight * factor
                        continue
                constant += self._collect(part, weight, linear, pairs)
            return constant
        if kind in PRODUCTS:
            left, right = node.args
            if left.__class__ in _NUMBERS:
                return self._collect(right, weight * left, linear, pairs)
            if right.__class__ in _NUMBERS:
                return self._collect(left, weight * right, linear, pairs)
        elif kind is nodes.NegationExpression:
            return self._collect(node.args[0], -weight, linear, pairs)
        elif kind is nodes.DivisionExpression and node.args[1].__class__ in _NUMBERS:
            return self._collect(node.args[0], weight / node.args[1], linear, pairs)
        return self._collect_any(node, weight, linear, pairs)

    def _collect_any(self, node: Any, weight: float, linear: Any, pairs: Any) -> float:
        form: Any = generate_standard_repn(node, quadratic=True)
        if form.nonlinear_expr is not None:
            raise NotQuadraticError
        for var, coefficient in zip(form.linear_vars, form.linear_coefs, strict=True):
            linear[self._key(var)] += weight * coefficient
        for (one, other), coefficient in zip(
            form.quadratic_vars, form.quadratic_coefs, strict=True
        ):
            if coefficient:
                i, j = self._key(one), self._key(other)
                pairs[min(i, j), max(i, j)] += weight * coefficient
        return weight * float(form.constant)

    def _key(self, var: Any) -> int:
        if (number := self._numbers.get(id(var))) is None:
            number = self._numbers[id(var)] = len(self._variables)
            self._variables.append(var)
        return number


def _magnification(objective: _Form) -> float:
    """The weights that break ties differ by less than SCIP's tolerance, unless the objective is
    magnified. That stops where its largest coefficient would trouble the simplex method.
    """
    largest = max(map(abs, (1.0, *objective.linear.values(), *objective.pairs.values())))
    return 2.0 ** min(max(math.floor(math.log2(_LARGEST / largest)), 0), _MOST_DOUBLINGS)


def _bounds(var: Any) -> tuple[float, float]:
    low, high = var.bounds
    return -math.inf if low is None else low, math.inf if high is None else high


def _separate(pairs: dict[tuple[int, int], float]) -> list[dict[tuple[int, int], float]]:
    """The products, in groups that share no variable."""
    group_of: dict[int, dict[tuple[int, int], float]] = {}
    for pair, weight in pairs.items():
        if not weight:
            continue
        one, other = (group_of.setdefault(key, {}) for key in pair)
        if one is not other:
            one |= other
            group_of |= {key: one for moved in (*other, pair) for key in moved}
        one[pair] = weight
    return list({id(group): group for group in group_of.values()}.values())
