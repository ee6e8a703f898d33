"""What a worker does with a task, whether it is a local process or on a cluster."""

import hashlib
import pickle
import shutil
import threading
import traceback
import uuid
from collections import defaultdict
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

import numpy as np

from ....agents.modelling.solving.cache import Cache
from ...results.of_runs import write_results
from ...runs.bounded_store import BoundedStore
from ...runs.market_model import MarketModel
from ...runs.running import simulate
from ...runs.tabulation import tabulate
from ...scenario.own_code.importing import forget_module, reachable
from ...scenario.own_code.shipping import Files, Values, adopt, folders_of
from ...scenario.seeds import drawn
from .tasks import Outcome

_one_at_a_time = threading.Lock()  # Pyomo is not thread-safe, and a Dask worker may have threads

begun_here: set[str] = set()
"""The studies of this process or of the one that it was forked from, whose code is imported."""


@dataclass(frozen=True)
class Parcel:
    """All that a run needs. The task is pickled apart, as it cannot load before the code."""

    study: str
    files: Files
    values: Values
    task: bytes
    keep: bool


class _Visit:
    """What a worker keeps from one run of a study to the next."""

    def __init__(self, parcel: Parcel) -> None:
        self.store = BoundedStore()
        self.spare = Path(gettempdir(), f"stackbid-{uuid.uuid4().hex}")  # made only if needed
        self.is_ready = parcel.study in begun_here
        self.guests = [] if self.is_ready else list(parcel.files)

    def forget_guests(self) -> None:
        for name in self.guests:
            forget_module(name)


_visits: dict[str, _Visit] = {}


def perform(parcel: Parcel) -> Outcome:
    with _one_at_a_time:
        if parcel.study not in _visits:
            for study in list(_visits):
                _end_visit(study)
            _visits[parcel.study] = _Visit(parcel)
        visit = _visits[parcel.study]
        try:
            with reachable(folders_of(parcel.files, visit.spare)):
                if not visit.is_ready:
                    visit.forget_guests()
                    adopt(parcel.values)
                    visit.is_ready = True
                return _run(parcel, Cache(visit.store))
        except (Exception, SystemExit) as error:
            return Outcome(error=_cause(error, parcel.files, visit.spare))


def forget(study: str) -> None:
    """Free what a study has left, unless a run is under way. The next study then does so."""
    if _one_at_a_time.acquire(blocking=False):
        try:
            _end_visit(study)
        finally:
            _one_at_a_time.release()


def _end_visit(study: str) -> None:
    if visit := _visits.pop(study, None):
        visit.forget_guests()
        shutil.rmtree(visit.spare, ignore_errors=True)


def _run(parcel: Parcel, cache: Cache) -> Outcome:
    scenario, joint, watch = pickle.loads(parcel.task)
    scenario = drawn(scenario)
    if joint:
        from ...runs.joint_optimum import joint_optimum

        return Outcome(asdict(joint_optimum(scenario, cache)))
    if watch and watch.alters_bids:
        simulation = watch.model(scenario, cache)
        simulation.run()
        return Outcome(watch.notes(simulation), trace=_trace(simulation))
    simulation, summary = simulate(scenario, cache, model=watch.model if watch else MarketModel)
    files = _files(simulation, summary) if parcel.keep else {}
    del summary["timing"]
    summary |= _contests(simulation) | (watch.notes(simulation) if watch else {})
    return Outcome(summary, files=files, trace=_trace(simulation))


def _trace(simulation: MarketModel) -> str:
    """A change in a bidder that always loses shows in no total."""
    digest = hashlib.sha256(repr(simulation.log.collector.tables).encode())
    for _, intervals, rows in simulation.awards:
        digest.update(intervals.tobytes() + rows.tobytes())
    return digest.hexdigest()


def _files(simulation: MarketModel, summary: dict[str, Any]) -> dict[str, bytes]:
    with TemporaryDirectory(prefix="stackbid-") as folder:
        # The study adds the scenario, with the inputs that it needs.
        write_results(replace(tabulate(simulation, summary), scenario={}), Path(folder))
        paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _contests(simulation: MarketModel) -> dict[str, int]:
    """The rounds in which rivals made valid bids, and those that the highest value won."""
    bids, rounds = simulation.log.counted("bids"), defaultdict(list)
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


def _cause(error: BaseException, files: Files, spare: Path) -> str:
    """One line, with the last place in a user's own code that the failure passed through."""
    frames = traceback.extract_tb((error.__cause__ or error).__traceback__)
    own = [
        f" ({file.relative.name}, line {frame.lineno})"
        for frame in frames
        for file in files.values()
        if Path(frame.filename) in (file.path, spare / file.relative)
    ]
    return " ".join(f"{type(error).__name__}: {error}".split()) + "".join(own[-1:])
