"""What a worker does with a task, whether it is a local process or on a cluster."""

import pickle
import threading
import traceback
from collections import defaultdict
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ...agents.cache import Cache
from ..own_code import Code, install
from ..results import write_results
from ..running import simulate
from ..simulation import Simulation
from ..tabulation import tabulate
from .store import BoundedStore
from .tasks import Outcome

_stores: dict[str, BoundedStore] = {}
_one_at_a_time = threading.Lock()  # Pyomo is not thread-safe, and a Dask worker may have threads


@dataclass(frozen=True)
class Parcel:
    """All that a run needs. The scenario is pickled apart, as it cannot load before the code."""

    study: str
    code: Code
    scenario: bytes
    joint: bool
    keep: bool


def perform(parcel: Parcel) -> Outcome:
    with _one_at_a_time:
        if parcel.study not in _stores:
            _stores.clear()
            _stores[parcel.study] = BoundedStore()
        try:
            return _run(parcel, Cache(_stores[parcel.study]))
        except (Exception, SystemExit) as error:
            return Outcome(error=_cause(error, parcel.code))


def forget(study: str) -> None:
    """Free the valuations of a study that has ended."""
    _stores.pop(study, None)


def _run(parcel: Parcel, cache: Cache) -> Outcome:
    install(parcel.code)
    scenario = pickle.loads(parcel.scenario)
    if parcel.joint:
        from ..joint import joint_optimum

        return Outcome(asdict(joint_optimum(scenario)))
    simulation, summary = simulate(scenario, cache)
    files = _files(simulation, summary) if parcel.keep else {}
    del summary["timing"]
    return Outcome(summary | _contests(simulation), files=files)


def _files(simulation: Simulation, summary: dict[str, Any]) -> dict[str, bytes]:
    with TemporaryDirectory(prefix="stackbid-") as folder:
        write_results(tabulate(simulation, summary), Path(folder))
        paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _contests(simulation: Simulation) -> dict[str, int]:
    """The rounds in which rivals made valid bids, and those that the highest value won."""
    bids, rounds = simulation.datacollector.tables["bids"], defaultdict(list)
    for row, key in enumerate(
        zip(bids["auction"], bids["window_start"], bids["round"], strict=True)
    ):
        if bids["outcome"][row] != "rejected" and bids["round"][row]:  # round 0 is a reserve call
            rounds[key].append(row)
    contests = [rows for rows in rounds.values() if len({bids["agent"][row] for row in rows}) > 1]
    won = 0
    for rows in contests:
        highest = max(bids["value"][row] for row in rows)
        winning = [bids["value"][row] for row in rows if bids["outcome"][row] == "won"]
        won += bool(winning and np.isclose(winning[0], highest, rtol=1e-9, atol=0))
    return {"contests": len(contests), "contests_won_by_highest_value": won}


def _cause(error: BaseException, code: Code) -> str:
    """One line, with the last place in a user's own code that the failure passed through."""
    paths = {module.path for module in code.values()}
    frames = traceback.extract_tb((error.__cause__ or error).__traceback__)
    own = [f" ({Path(f.filename).name}, line {f.lineno})" for f in frames if f.filename in paths]
    return " ".join(f"{type(error).__name__}: {error}".split()) + "".join(own[-1:])
