"""The results of studies, and the files that hold them."""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from ...physics.wording import number_of
from ..reading.containers.files import expanded
from .csv_writing import write_table
from .saved_documents import (
    read_documents,
    read_scenario,
    reading_saved,
    write_documents,
    write_scenario,
)

DIFFERENCES = ("figure", "mean", "low", "high", "runs", "adjusted_low", "adjusted_high", "paired")
_TEXT_COLUMNS = (
    *("agent", "agents", "other", "figure", "variant", "status", "error"),
    *("kind", "player", "strategy", "stage", "period", "auction", "verdict", "basis"),
)
_TRUTH_COLUMNS = ("paired", "settled")
_SINCE_FORMAT = {"differences": 2}
_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?")


@dataclass(frozen=True, eq=False, repr=False)
class StudyResults:
    """One attribute per file of a study's folder."""

    summary: dict[str, Any]
    scenario: dict[str, Any]
    runs: pd.DataFrame

    def __repr__(self) -> str:
        summary = self.summary
        made_up = " (synthetic series)" if summary["synthetic_series"] else ""
        failed = f", {summary['failed']} failed" if summary["failed"] else ""
        names = _tables(type(self))
        return (
            f"{summary['kind'].capitalize()} of {summary['scenario']}{made_up}: "
            f"{number_of(summary['runs'], 'run')}{failed}\nTables: {', '.join(names)}"
        )


@dataclass(frozen=True, eq=False, repr=False)
class SweepResults(StudyResults):
    """`means` has a row per variant and metric, with a 95% interval over the seeds or periods.

    `differences` has the same for each variant less the best. It is empty for a folder of format 1.
    """

    means: pd.DataFrame
    differences: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=DIFFERENCES))


@dataclass(frozen=True, eq=False, repr=False)
class StackResults(StudyResults):
    """`stack` has a row per agent, and `interactions` one per ordered pair."""

    stack: pd.DataFrame
    interactions: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class TournamentResults(StudyResults):
    """`payoffs` has a row per assignment of strategies to the players."""

    payoffs: pd.DataFrame
    equilibria: pd.DataFrame
    regret: pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class SearchResults(StudyResults):
    """`trials` has a row per trial. `best` holds the winning scenario's keys, if a trial won."""

    trials: pd.DataFrame
    best: dict[str, Any] | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EquilibriumResults(SweepResults):
    """`means` and `differences` are a sweep's, from the checking runs, with each one's `verdict`.

    `curves` has a row per point, and `exploitability` one per variant and player. `iterations` has
    the gains along the search, and `truthful` the means if all players bid their values. `best`
    holds the keys of the best variant, with its curves as strategies.
    """

    curves: pd.DataFrame
    exploitability: pd.DataFrame
    iterations: pd.DataFrame
    truthful: pd.DataFrame
    best: dict[str, Any] | None = None


_KINDS = {
    "sweep": SweepResults,
    "stack": StackResults,
    "tournament": TournamentResults,
    "search": SearchResults,
    "equilibrium": EquilibriumResults,
}


def _tables(kind: type[StudyResults]) -> list[str]:
    return [one.name for one in fields(kind) if one.name not in ("summary", "scenario", "best")]


def write_study(results: StudyResults, folder: Path) -> None:
    """Write the files into a folder that exists."""
    for name in _tables(type(results)):
        write_table(getattr(results, name), folder / f"{name}.csv")
    if isinstance(results, SearchResults) and results.best:
        write_scenario(results.best, folder / "best.yaml")
    if isinstance(results, EquilibriumResults) and results.best:
        verdict = f"The check's verdict: {results.summary['saved_variant']['verdict']}"
        write_scenario(results.best, folder / "equilibrium.yaml", verdict)
    write_documents(results.summary, results.scenario, folder)


def load_study(
    folder: str | Path,
) -> SweepResults | StackResults | TournamentResults | SearchResults | EquilibriumResults:
    """Open a folder that `sweep`, `stack`, `tournament`, `search` or `equilibrium` wrote."""
    folder = expanded(folder)
    summary, scenario = read_documents(folder, of_study=True)
    with reading_saved(folder / "summary.json"):
        kind, tables = _KINDS[summary["kind"]], {}
    for name in _tables(kind):
        if summary["format_version"] < _SINCE_FORMAT.get(name, 0):
            continue
        with reading_saved(path := folder / f"{name}.csv"):
            tables[name] = _read_table(path, summary.get("varied", ()))
    if kind is SearchResults and summary.get("best"):
        tables["best"] = read_scenario(folder / "best.yaml")
    if kind is EquilibriumResults and summary.get("saved_variant"):
        tables["best"] = read_scenario(folder / "equilibrium.yaml")
    return kind(summary=summary, scenario=scenario, **tables)


def _read_table(path: Path, varied: Collection[str]) -> pd.DataFrame:
    table, columns = pd.read_csv(path, dtype=str, keep_default_na=False), {}
    for name in table.columns:
        cells: list[str] = table[name].tolist()
        if name in _TEXT_COLUMNS or name.startswith("strategy."):
            columns[name] = pd.Series([_text(cell) for cell in cells], dtype=str)
        elif name in varied:
            columns[name] = [json.loads(c) if _NUMBER.fullmatch(c) else _text(c) for c in cells]
        elif name in _TRUTH_COLUMNS or (name, path.stem) == ("equilibrium", "payoffs"):
            columns[name] = pd.array([c == "True" if c else None for c in cells], dtype="boolean")
        elif name in ("run", "runs", "seed", "equilibrium", "trial", "ahead", "lot", "iteration"):
            columns[name] = pd.Series([int(cell) for cell in cells], dtype="int64")
        else:
            columns[name] = pd.Series([float(cell or "nan") for cell in cells], dtype=float)
    return pd.DataFrame(columns)


def _text(cell: str) -> str:
    """Without the mark that keeps a spreadsheet from taking it for a formula."""
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@", "'\t", "'\r")) else cell
