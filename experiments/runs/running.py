"""Running one scenario."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...agents.modelling.solving.cache import Cache
from ...agents.modelling.solving.solver import solver_seconds
from ..results.folders import claim, publishing, workplace
from ..results.of_runs import Results, write_results
from ..results.saved_documents import warned
from ..results.saved_inputs import SavedInputs, anchored, unsaved_in
from ..scenario import Scenario, Source, load_scenario
from ..scenario.own_code.importing import reachable
from ..scenario.own_code.shipping import own_classes, own_files, source_digest
from .journal import StaleJournalError, journal_at
from .market_model import MarketModel, Progress
from .summary import summarise
from .tabulation import tabulate


def run(
    scenario: Source | Scenario,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    report: bool = True,
    progress: Progress | None = None,
) -> Results:
    """Simulate a scenario, and save its results in `out` if that is given.

    `overrides` sets dotted keys, such as `{"storage.energy_mwh": 600}`. With `report=False` no
    figures and no `report.html` are written. `progress` is called with the days done and their
    total. With `out`, a run that was stopped carries on when it is called again.
    """
    scenario = load_scenario(scenario, overrides)
    if out is None:
        return _results(scenario, None, progress)
    own_source = source_digest(own_files(own_classes(scenario)))
    with (
        claim(out, "run") as folder,
        journal_at(workplace(folder, "resume"), own_source) as journal,
    ):
        try:
            results = _results(scenario, Cache(journal), progress)
            journal.confirm()
        except StaleJournalError:
            results = _results(scenario, Cache(journal), progress)
        with publishing(folder, "run") as draft:
            keys = SavedInputs(draft).add(scenario)
            summary = warned(results.summary, unsaved_in(keys))
            results = replace(results, summary=summary, scenario=keys)
            write_results(results, draft)
            if report:
                from ..report import write_run_report  # matplotlib is slow to import

                write_run_report(results, draft)
    return replace(results, scenario=anchored(keys, folder))


def _results(scenario: Scenario, cache: Cache | None, progress: Progress | None) -> Results:
    with reachable([Path(folder)] if (folder := scenario.general.code_folder) else []):
        return tabulate(*simulate(scenario, cache, progress))


def simulate(
    scenario: Scenario,
    cache: Cache | None = None,
    progress: Progress | None = None,
    model: Callable[[Scenario, Cache | None], MarketModel] = MarketModel,
) -> tuple[MarketModel, dict[str, Any]]:
    """The finished model and its summary, with no tables made and no files written."""
    started, in_solver = time.perf_counter(), solver_seconds()
    simulation = model(scenario, cache)
    simulation.run(progress)
    summary = summarise(simulation)
    summary["timing"] = {
        "total_seconds": time.perf_counter() - started,
        "solver_seconds": solver_seconds() - in_solver,
    }
    return simulation, summary
