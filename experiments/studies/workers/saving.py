"""Writing a study's folder, with the inputs of all its runs."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from ...results.of_studies import EquilibriumResults, SearchResults, StudyResults, write_study
from ...results.saved_documents import warned, write_documents
from ...results.saved_inputs import SavedInputs, anchored, unsaved_in
from ...scenario import Scenario
from .ledger import Ledger
from .tasks import Task

_Results = TypeVar("_Results", bound=StudyResults)


def save_study(
    results: _Results, base: Scenario, tasks: Mapping[int, Task], ledger: Ledger, draft: Path
) -> _Results:
    """Returns the results as they were written, with paths relative to the folder."""
    inputs = SavedInputs(draft)
    keys = inputs.add(base)
    unsaved = unsaved_in(keys)
    for task in {repr(task.labels): task for task in tasks.values()}.values():
        unsaved += unsaved_in(of_run := inputs.add(task.scenario))
        if "code_folder" in of_run:  # so that a tournament finds its strategies there
            keys.setdefault("code_folder", of_run["code_folder"])
    results = replace(results, summary=warned(results.summary, unsaved), scenario=keys)
    if isinstance(results, SearchResults) and results.best:
        trial = results.summary["best"]["trial"]
        winner = next(task for task in tasks.values() if task.labels["trial"] == trial)
        results = replace(results, best=inputs.add(winner.scenario))
    if isinstance(results, EquilibriumResults) and results.best:
        checked = tasks[results.summary["saved_variant"]["run"]]
        results = replace(results, best=inputs.add(checked.scenario))
    write_study(results, draft)

    def complete(number: int, folder: Path) -> None:
        own = inputs.add(tasks[number].scenario, folder)
        summary = json.loads((folder / "summary.json").read_bytes())
        for name in ("summary.json", "scenario.yaml"):
            (folder / name).unlink()  # they are links to files that must stay as they are
        write_documents(warned(summary, unsaved_in(own)), own, folder)

    ledger.hand_over(draft, complete)
    return results


def anchored_study(results: _Results, folder: Path) -> _Results:
    if isinstance(results, SearchResults | EquilibriumResults) and results.best:
        results = replace(results, best=anchored(results.best, folder))
    return replace(results, scenario=anchored(results.scenario, folder))
