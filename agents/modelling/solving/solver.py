"""Solving a Pyomo model with SCIP."""

import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import pyomo.core as pyo
import pyscipopt

from ..stating.components import active_parts
from ..stating.terms import Block
from .bridge import Bridge, NotQuadraticError
from .efforts import EFFORTS, LARGE, effort_for
from .unsupported import check_components

_ALWAYS = {
    "display/verblevel": 0,
    "limits/absgap": 1e-7,
    "misc/catchctrlc": False,
    "misc/usesymmetry": 0,
    "timing/enabled": False,
}
_KEPT_BYTES = 40e6  # SCIP never shrinks its memory pools, so one that has grown is replaced
_SWAMPS_TIES = 1e-6  # even so small a gap would let the path pick among equal profiles
_REMEMBERED = 64  # enough for those between a gate and its settlement
_WHY = {
    "infeasible": "the model is infeasible",
    "unbounded": "the objective is unbounded",
    "inforunbd": "the model is infeasible or unbounded",
    "totalnodelimit": "it needs a higher node_limit",
}


class SolverError(RuntimeError):
    """SCIP found no solution."""


class InfeasibleError(SolverError):
    """SCIP proved that there is none."""


class Solved(NamedTuple):
    """The objective reached, and the most that any solution could reach."""

    objective: float
    bound: float


class _Session(threading.local):
    """Setting SCIP up takes longer than most solves, so each thread keeps one per effort."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.recent: dict[tuple[bytes, str, float, int], tuple[Solved, list[float]]] = {}
        self._solvers: dict[str, Any] = {}

    @contextmanager
    def empty_problem(self, effort: str) -> Iterator[Any]:
        """A SCIP with this effort's settings and no problem, which is emptied again afterwards."""
        if effort not in self._solvers or self._solvers[effort].getMemTotal() > _KEPT_BYTES:
            scip = self._solvers[effort] = pyscipopt.Model()
            scip.hideOutput()
            presolving, heuristics, cuts, own = EFFORTS[effort]
            scip.setPresolve(presolving)
            scip.setHeuristics(heuristics)
            scip.setSeparating(cuts)
            scip.setParams({**_ALWAYS, **own})
        scip = self._solvers[effort]
        scip.createProbBasic()
        try:
            yield scip
        finally:
            scip.freeProb()


_session = _Session()


def solver_seconds() -> float:
    """The time that this thread has spent inside SCIP."""
    return _session.seconds


def maximise(
    model: Block,
    objective: Any,
    gap: float,
    node_limit: int,
    from_values: bool = False,
    remember: bool = False,
    tight: bool = False,
) -> Solved:
    """Solve, and leave the solution in the model's variables.

    With `from_values`, a search among integers starts from the solution that is there now. With
    `remember`, it is not made again for a model that was solved a short while ago, which spares
    4 to 12% of a run with plants to commit. `tight` is as in `abilities.tight`.
    """
    check_components(parts := active_parts(model))
    limits = {"limits/gap": gap, "limits/totalnodes": node_limit}
    try:
        bridge = Bridge(parts, objective)
    except NotQuadraticError:
        return maximise_with_scip_direct(
            model, objective, _ALWAYS | limits | {"timing/enabled": True}
        )
    if bridge.is_linear and gap <= _SWAMPS_TIES:
        limits["limits/gap"] = 0.0
    effort = effort_for(bridge, tight)
    if not remember or not bridge.has_integers:
        solved, solution = _search(bridge, effort, limits, from_values)
    else:
        recent, key = _session.recent, (bridge.fingerprint(), effort, gap, node_limit)
        solved, solution = recent[key] = recent.pop(key, None) or _search(bridge, effort, limits)
        if len(recent) > _REMEMBERED:
            del recent[next(iter(recent))]
    bridge.load(solution)
    return solved


def _search(
    bridge: Bridge, first_effort: str, limits: dict[str, float], from_values: bool = False
) -> tuple[Solved, list[float]]:
    """What SCIP reaches, and its solution. If it finds none, the last resort is tried."""
    status = ""
    for effort in (first_effort, "last resort"):
        with _session.empty_problem(effort) as scip:
            bridge.write(scip)
            if from_values and bridge.has_integers:
                bridge.suggest_values(scip)
            # Ctrl-C should not have to wait for the end of a long solve.
            scip.setParams(limits | {"misc/catchctrlc": bridge.size > LARGE})
            started = time.perf_counter()
            scip.optimizeNogil()
            _session.seconds += time.perf_counter() - started
            if (status := scip.getStatus()) == "userinterrupt":
                raise KeyboardInterrupt
            if scip.getNSols() and status not in ("unbounded", "inforunbd"):
                ends = scip.getObjVal(), scip.getDualbound()
                return Solved(*(end / bridge.factor for end in ends)), bridge.solution(scip)
    error = InfeasibleError if status in ("infeasible", "inforunbd") else SolverError
    raise error(f"SCIP found no solution: {_WHY.get(status, status)}")


def maximise_with_scip_direct(model: Block, objective: Any, options: Mapping[str, Any]) -> Solved:
    """The general way, for models that are more than quadratic."""
    from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect  # slow to import

    model.maximised = pyo.Objective(expr=objective, sense=pyo.maximize)
    try:
        results: Any = ScipDirect().solve(
            model,
            solver_options={"display/verblevel": 0, **options},  # a long log can hang it
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
    except NotImplementedError as error:
        raise ValueError(
            f"SCIP cannot solve this model ({error}); write abs() or max() with excess"
        ) from error
    finally:
        model.del_component("maximised")
    _session.seconds += results.timing_info.scip_time
    if results.incumbent_objective is None:
        why = results.termination_condition.name
        error = InfeasibleError if "infeasible" in why.lower() else SolverError
        raise error(f"SCIP found no solution: {why}")
    results.solution_loader.load_vars()
    return Solved(results.incumbent_objective, results.objective_bound)
