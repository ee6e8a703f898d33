"""SCIP's settings for each kind of model. None of them depends on time.

Unit commitments do best with cuts and one dive, and small linear models with the simplex method
alone.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pyscipopt.scip import PY_SCIP_PARAMSETTING

from .bridge import Bridge

_OFF, _FAST = PY_SCIP_PARAMSETTING.OFF, PY_SCIP_PARAMSETTING.FAST
_USUAL = PY_SCIP_PARAMSETTING.DEFAULT
LARGE = 5000  # variables


class Effort(NamedTuple):
    """How hard SCIP tries in each of three ways, and any further parameters by SCIP's names."""

    presolving: int
    heuristics: int
    cuts: int
    settings: Mapping[str, Any] = {}


_JUST_THE_SIMPLEX = {
    "lp/presolving": False,
    "propagating/maxrounds": 0,
    "propagating/maxroundsroot": 0,
    "conflict/enable": False,
}
_CUT_AND_DIVE = _JUST_THE_SIMPLEX | {
    "lp/scaling": 0,  # our variables and rows are of size one already
    # Cuts that are made of many earlier ones are dense, and slow every node.
    "separating/gomory/maxroundsroot": 8,
    "separating/gomory/maxrank": 3,
    "lp/rowagelimit": 3,
    # Rounding the rows of each step cuts most, so more of them are tried, but with one sign only.
    "separating/aggregation/maxtriesroot": 400,
    "separating/aggregation/trynegscaling": False,
    "separating/zerohalf/freq": -1,
    "separating/rapidlearning/freq": -1,
    "heuristics/fracdiving/freq": 10,
    "heuristics/fracdiving/freqofs": 0,
    # Looking ahead at the branches saves fewer nodes than it costs.
    "branching/pscost/priority": 100_000,
}
# Presolving, heuristics and cuts cost more than they save unless there are integers. The last
# resort does not presolve, because that can take a room the size of the tolerance for a proof that
# even bidding nothing is infeasible.
EFFORTS = {
    "small and linear": Effort(_OFF, _OFF, _OFF, _JUST_THE_SIMPLEX),
    "continuous": Effort(_OFF, _OFF, _OFF, {"nlp/disable": True}),  # only heuristics would use it
    "tight": Effort(_OFF, _OFF, _FAST, _CUT_AND_DIVE),
    "integer": Effort(_FAST, _FAST, _FAST),
    "last resort": Effort(_OFF, _USUAL, _USUAL),
}


def effort_for(bridge: Bridge, tight: bool) -> str:
    """This model's key in `EFFORTS`. A `tight` one is all but decided by the cuts at its root."""
    if bridge.has_integers:
        return "tight" if tight and bridge.is_linear else "integer"
    return "small and linear" if bridge.is_linear and bridge.size <= LARGE else "continuous"
