"""The report of a study."""

from collections.abc import Sequence
from pathlib import Path

from ...physics.wording import number_of
from ..figures.basics.words import Words
from ..results.of_studies import (
    EquilibriumResults,
    SearchResults,
    StackResults,
    StudyResults,
    SweepResults,
    TournamentResults,
)
from ..results.verdicts import has_older_intervals
from . import assumptions, story
from .equilibrium_page import describe_equilibrium
from .page import Page, Table, write_page
from .phrases import replicates_of
from .search_page import describe_search
from .stack_page import describe_stack
from .sweep_page import describe_sweep
from .tournament_page import describe_tournament


def write_study_report(
    results: StudyResults, folder: str | Path, formats: Sequence[str] = ()
) -> None:
    """Write `report.html` and `figures/` into a folder that exists."""
    write_page(study_page(results), Path(folder), formats)


def study_page(results: StudyResults) -> Page:
    """What the report says, as data. Nothing is drawn yet."""
    summary, words = results.summary, Words(results.scenario)
    replicates = replicates_of(summary, results.scenario)
    page = Page(
        title=f"{summary['kind'].capitalize()} of {summary['scenario']}",
        subtitle=f"{number_of(summary['runs'], 'run')} on {replicates}.",
        synthetic=bool(summary["synthetic_series"]),
        words=words,
        story=story.on_setting(words),
        warnings=story.warnings_of(summary, words),
        limits=list(story.limits_of(summary, words)),
        assumptions=assumptions.of_scenario(summary, words) | assumptions.of_study(summary, words),
    )
    if periods := summary.get("periods"):
        page.assumptions["Periods"] = (
            f"From {', '.join(periods)}. Each is a run of its own, from the start level. Intervals "
            "take them as independent. Periods that follow each other share a season, so an "
            "interval may be too narrow for other seasons and years."
        )
        page.assumptions["Seeds"] = "Each period has its own, and they are averaged first."
    if has_older_intervals(summary):
        page.limits.append(
            "An earlier release saved these intervals and verdicts. They claim too much where the "
            "runs mostly agree, for sampled Shapley shares, and among more than two variants. "
            "Run the study again before you quote them."
        )
    if summary["failed"] == summary["runs"]:
        page.story["Every run failed."] = "The causes are listed under Assumptions."
    elif isinstance(results, EquilibriumResults):
        describe_equilibrium(results, page)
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
    return page
