"""The tables and the summary of an equilibrium study."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from ....physics.wording import number_of
from ...results.convergence import CONVERGED, NOT_CONVERGED, on_convergence
from ...results.merit import Merit
from ...results.of_studies import EquilibriumResults
from ...scenario import Scenario
from ..run_table import overview, periods_of, runs_table
from ..statistics.intervals import or_none
from ..sweeps.ranking import Ranking
from ..sweeps.variants import Point, VariantRuns
from ..workers.tasks import Outcome, Task
from .check import Checked
from .recording import NOTES, Recording
from .search import Search
from .table import Played, price_setters

_CURVES = ("player", "auction", "lot", "value", "price")
_GAINS = ("player", "payoff", "gain", "gain_low", "gain_high")
_STEPS = ("iteration", "player", "payoff", "gain", "basis")


class Finding(NamedTuple):
    """All that was found of one variant. If a run failed, it has that `error` and no check."""

    searched: Sequence[Task]
    fresh: Sequence[Task]
    search: Search
    checked: Checked | None = None
    truthful: Sequence[Played] = ()
    error: str = ""

    @property
    def labels(self) -> dict[str, Any]:
        return self.fresh[0].labels

    @property
    def point(self) -> Point:
        return tuple(self.labels.values())

    @property
    def name(self) -> str:
        """Empty in a study of one scenario."""
        return ", ".join(f"{key}={cell}" for key, cell in self.labels.items())

    @property
    def notes(self) -> list[str]:
        """The search's warnings, and one for bidders that the verdict does not cover."""
        able = price_setters(self.fresh[0].scenario)
        unchecked = [name for name in able if self.checked and name not in self.checked.standings]
        left_out = (
            f"--players leaves out {', '.join(unchecked)}, whose bids were not checked and may be "
            "far from rational, whatever the verdict"
        )
        return [*([left_out] if unchecked else []), *self.search.notes]

    def as_variant(self, runs: Sequence[Played]) -> Iterator[Played]:
        """Its runs on the fresh replicates, labelled as a sweep's."""
        if self.error:
            return (Played(task, Outcome(error=self.error)) for task in self.fresh)
        return (one._replace(task=replace(one.task, labels=self.labels)) for one in runs)


class Findings:
    """`tasks` and `outcomes` are all the study's runs, and `checked` those behind its means."""

    def __init__(
        self, found: Sequence[Finding], tasks: Sequence[Task], outcomes: Sequence[Outcome]
    ) -> None:
        self._found, self._tasks, self._outcomes = found, tasks, outcomes
        self._checking = [
            p for f in found for p in f.as_variant(f.checked.runs if f.checked else ())
        ]
        self.checked = _as_sweep(self._checking)
        self._verdicts = {one.point: one.checked.verdict for one in found if one.checked}
        self._varied = self.checked.varied

    def results(self, base: Scenario, merit: Merit | None, iterations: int) -> EquilibriumResults:
        ranking = Ranking(self.checked, merit)
        truthful = _as_sweep([p for one in self._found for p in one.as_variant(one.truthful)])
        best_point = ranking.best if self._varied else ()
        best = next((f for f in self._found if f.checked and f.point == best_point), None)
        summary = self._summary(ranking, best, iterations)
        return EquilibriumResults(
            summary,
            base.as_document(),
            self._runs(),
            self._marked(self.checked.means()),
            self._marked(self.checked.differences(ranking.best, ranking.merit)),
            curves=self._table(_CURVES, map(_curves, self._found)),
            exploitability=self._table(_GAINS, map(_gains, self._found)),
            iterations=self._table(_STEPS, map(_steps, self._found)),
            truthful=truthful.means(),
            best=best.checked.runs[0].task.scenario.as_document()
            if best and best.checked
            else None,
        )

    def _summary(self, ranking: Ranking, best: Finding | None, iterations: int) -> dict[str, Any]:
        convergence = [_convergence(one) for one in self._found if one.checked]
        tasks, outcomes = zip(*self._checking, strict=True)
        summary = overview("equilibrium", tasks, outcomes, ranking.notes())
        failed = sum(bool(outcome.error) for outcome in self._outcomes)
        lost = (
            f"{failed} of {number_of(len(self._tasks), 'run')} failed, so some results are missing"
        )
        of_runs = summary["warnings"][bool(summary["failed"]) :]
        doubts = [on_convergence(one) for one in convergence if one["verdict"] != CONVERGED]
        summary["warnings"] = [*([lost] if failed else []), *doubts, *self._notes(), *of_runs]
        searched = [task for one in self._found for task in one.searched] if iterations else []
        summary |= {"runs": len(self._tasks), "failed": failed, "varied": self._varied}
        summary |= ranking.summary() | {"iterations": iterations, "convergence": convergence}
        summary["players"] = list(
            dict.fromkeys(name for f in self._found if f.checked for name in f.checked.standings)
        )
        summary["searched"] = {
            "seeds": list(dict.fromkeys(task.scenario.seed for task in searched)),
            "periods": periods_of(searched),
        }
        if summary["on_files"] and not summary["periods"]:
            summary["warnings"].append(
                "this was checked on the same days that the curves and replies were fitted to, "
                "since seeds do not vary the data in files; --periods checks on others"
            )
        if best and best.checked and summary["best"]:
            summary["best"]["verdict"] = best.checked.verdict
            if best.checked.verdict == NOT_CONVERGED:
                summary["best"]["clear"] = False
                summary["ranking"]["doubt"] = "the best variant has not converged"
        summary["saved_variant"] = None
        if best and best.checked:
            marks = [task.mark for task in self._tasks]
            run = marks.index(best.checked.runs[0].task.mark) + 1
            summary["saved_variant"] = _convergence(best) | {"run": run}
        return summary

    def _notes(self) -> list[str]:
        """One that holds for every variant is said once."""
        having: dict[str, list[str]] = {}
        for one in self._found:
            for note in one.notes:
                having.setdefault(note, []).append(one.name)
        return [
            note if len(names) == len(self._found) else f"with {'; '.join(names)}: {note}"
            for note, names in having.items()
        ]

    def _runs(self) -> pd.DataFrame:
        """A run in which a player's prices were replaced has only that player's `payoff`."""
        final = {one.task.mark: one.outcome for one in self._checking if not one.outcome.error}
        outcomes, payoffs = [], []
        for task, outcome in zip(self._tasks, self._outcomes, strict=True):
            player = task.labels["player"]
            is_altered = player and NOTES in outcome.summary
            money = Recording.of(outcome.summary).money[player] if is_altered else None
            payoffs.append(money.payoff.sum() if money else float("nan"))
            outcomes.append(Outcome() if is_altered else final.get(task.mark, outcome))
        runs = runs_table(self._tasks, outcomes)
        runs.insert(list(runs.columns).index("run"), "payoff", payoffs)
        return runs

    def _marked(self, table: pd.DataFrame) -> pd.DataFrame:
        points = [tuple(row) for row in table[self._varied].to_numpy(object)]
        verdicts = [self._verdicts[point] for point in points]
        return table.assign(verdict=pd.Series(verdicts, index=table.index, dtype=str))

    def _table(self, columns: Sequence[str], rows: Iterator[list[tuple[Any, ...]]]) -> pd.DataFrame:
        """`rows` has those of each variant. One that has no name is called by its settings."""
        keys = [key for key in self._varied if key != "variant"]
        cells = []
        for one, own in zip(self._found, rows, strict=True):
            name = one.labels.get("variant", one.name or one.fresh[0].scenario.name)
            lead = name, *(one.labels[key] for key in keys)
            cells += [(*lead, *row, one.checked.verdict) for row in own if one.checked]
        return pd.DataFrame(cells, columns=["variant", *keys, *columns, "verdict"])


def _as_sweep(runs: Sequence[Played]) -> VariantRuns:
    return VariantRuns([one.task for one in runs], [one.outcome for one in runs])


def _convergence(found: Finding) -> dict[str, Any]:
    assert found.checked is not None
    return {
        "settings": found.labels,
        "verdict": found.checked.verdict,
        "iterations": found.search.iterations,
        "gain": found.checked.gain,
        "gain_high": or_none(found.checked.gain_high),
        "tolerance": found.checked.tolerance,
    }


def _curves(found: Finding) -> list[tuple[Any, ...]]:
    return [
        (player, auction, lot, *point)
        for player, auctions in found.search.curves.items()
        for auction in auctions
        for lot, points in found.search.lots_of(player, auction)
        for point in points
    ]


def _gains(found: Finding) -> list[tuple[Any, ...]]:
    standings = found.checked.standings if found.checked else {}
    return [(player, one.payoff, *one.gain[:3]) for player, one in standings.items()]


def _steps(found: Finding) -> list[tuple[Any, ...]]:
    """The search's gains come from replayed rounds, and only the last from real runs."""
    last = [(found.search.iterations, *row[:3], "check") for row in _gains(found)]
    return [*((*step, "replay") for step in found.search.steps), *last]
