"""Refusing the parts of a Pyomo model that would otherwise be dropped in silence."""

from collections.abc import Iterable
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.component import ActiveComponent

from ..stating.components import entries

_SOLVED = (pyo.Block, pyo.Constraint, pyo.SOSConstraint, pyo.Suffix)
_LINEAR = "apply TransformationFactory({!r}) to the block, which makes it linear"
_REMEDIES = {
    "Disjunct": _LINEAR.format("gdp.bigm"),
    "Disjunction": _LINEAR.format("gdp.bigm"),
    "LogicalConstraint": _LINEAR.format("core.logical_to_linear"),
    "Objective": "return the expression from the bidder's objective instead",
}


def check_components(parts: Iterable[Any]) -> None:
    """Raise a ValueError, with a remedy, for a component that SCIP cannot take.

    Parameters, sets and named expressions have no effect of their own, and always pass.
    """
    for part in parts:
        if part.ctype is pyo.Var:
            _check_domains(part)
        if part.ctype in _SOLVED or part.ctype is pyo.Var:
            continue
        kind = part.ctype.__name__
        acts = issubclass(part.ctype, ActiveComponent) and any(one.active for one in part.values())
        if acts or kind in ("DerivativeVar", "Integral"):
            remedy = _REMEDIES.get(kind, "state it with variables and constraints")
            article = "an" if kind[0] in "AEIOU" else "a"
            raise ValueError(
                f"{part.local_name} is {article} {kind}, which SCIP cannot take; {remedy}"
            )


def _check_domains(variables: Any) -> None:
    """Refuse variables that are neither continuous nor integer. One of each domain is tested."""
    for var in {id(var.domain): var for var in entries(variables)}.values():
        if not (var.is_continuous() or var.is_integer()):
            raise ValueError(
                f"{variables.local_name} has a domain with gaps, which SCIP cannot take; "
                "use an integer variable times a number"
            )
