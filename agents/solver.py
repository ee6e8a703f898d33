"""Solving a Pyomo model with SCIP."""

from typing import Any, NamedTuple

import pyomo.core as pyo
import pyomo.environ  # noqa: F401
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

from .terms import Block


class SolverError(RuntimeError):
    """SCIP found no solution."""


class Solved(NamedTuple):
    """The objective reached, and the most that any solution could reach."""

    objective: float
    bound: float


class _Stopwatch:
    seconds = 0.0


def solver_seconds() -> float:
    """The time that this process has spent inside SCIP."""
    return _Stopwatch.seconds


def maximise(model: Block, objective: Any, gap: float, node_limit: int) -> Solved:
    """Solve, and leave the solution in the model's variables."""
    model.del_component("maximised")
    model.maximised = pyo.Objective(expr=objective, sense=pyo.maximize)
    options = {
        "display/verblevel": 0,
        "limits/gap": gap,
        "limits/absgap": 1e-7,
        "limits/totalnodes": node_limit,
    }
    results = ScipDirect().solve(
        model,
        solver_options=options,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    _Stopwatch.seconds += results.timing_info.scip_time
    if results.incumbent_objective is None:
        raise SolverError(f"SCIP found no solution: {results.termination_condition.name}")
    results.solution_loader.load_vars()
    return Solved(results.incumbent_objective, results.objective_bound)
