"""The report of a study."""

from collections.abc import Sequence
from pathlib import Path

from ..results.of_studies import (
    SearchResults,
    StackResults,
    StudyResults,
    SweepResults,
    TournamentResults,
)
from . import assumptions
from .page import Page, Table, counted, dates_of, write_page
from .search_page import describe_search
from .stack_page import describe_stack
from .sweep_page import describe_sweep
from .tournament_page import describe_tournament


def write_study_report(
    results: StudyResults, folder: str | Path, formats: Sequence[str] = ()
) -> None:
    """Write `report.html` and `figures/` into a folder that exists."""
    summary = results.summary
    seeds = len(summary["seeds"])
    page = Page(
        title=f"{summary['kind'].capitalize()} of {summary['scenario']}",
        subtitle=f"{counted(summary['runs'], 'run')} on {counted(seeds, 'seed')}, "
        f"from a scenario of {dates_of(results.scenario)}.",
        synthetic=bool(summary["synthetic_series"]),
        warnings=summary["warnings"],
        assumptions=assumptions.of_scenario(summary, results.scenario)
        | assumptions.of_study(summary),
    )
    if summary["failed"] == summary["runs"]:
        page.answer = "Every run failed. The causes are listed under Assumptions."
    elif isinstance(results, SweepResults):
        describe_sweep(results, page)
    elif isinstance(results, StackResults):
        describe_stack(results, page)
    elif isinstance(results, TournamentResults):
        describe_tournament(results, page)
    elif isinstance(results, SearchResults):
        describe_search(results, page)
    if len(failed := results.runs[results.runs["status"] == "failed"]):
        page.appendix.append(Table("Failed runs", failed[["run", "error"]], file="runs.csv"))
    write_page(page, Path(folder), formats)
