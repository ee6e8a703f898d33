"""A search's trials, their table, and the best of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from ...results.merit import Merit
from ..run_table import TOTALS, figures_of
from ..statistics.chance import chance_in
from ..statistics.intervals import Estimate, estimate
from ..statistics.samples import sample_of
from ..sweeps.grid import Variant
from ..workers.tasks import Outcome, Task


@dataclass(frozen=True)
class Trial:
    """One point in each replicate. Number 0 is the unchanged scenario.

    It has an `error` unless every run has the figure: a mean of those that went well flatters.
    """

    number: int
    variant: Variant
    tasks: Sequence[Task] = ()
    figures: Sequence[dict[str, float]] = ()
    error: str = ""

    def judged(self, outcomes: Sequence[Outcome], figure: str) -> Self:
        figures = [figures_of(outcome.summary) for outcome in outcomes]
        errors = [self.error, *(outcome.error for outcome in outcomes)]
        errors += [f"a run has no {figure}" for own in figures if own.get(figure) is None]
        error = next(filter(None, errors), "")
        return type(self)(self.number, self.variant, self.tasks, figures, error)

    def mean(self, figure: str) -> float:
        return estimate(self._values(figure)).mean

    def estimate(self, figure: str) -> Estimate:
        if self.error:
            return estimate([])
        replicates = [task.replicate for task in self.tasks]
        chance = chance_in(self.tasks[0].scenario).of(figure)
        return sample_of(replicates, self._values(figure), chance).estimate()

    def _values(self, figure: str) -> list[float]:
        return [] if self.error else [own[figure] for own in self.figures]

    def score(self, merit: Merit) -> float:
        """More is better, and NaN is a failure."""
        return merit.sign * self.mean(merit.figure)


def best_trial(trials: Sequence[Trial], merit: Merit) -> Trial | None:
    """Of exact ties, the first."""
    sound = (trial for trial in trials if not trial.error)
    return max(sound, key=lambda trial: trial.score(merit), default=None)


def trials_table(trials: Sequence[Trial], merit: Merit) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    record = -math.inf
    for trial in trials:
        record = record if trial.error else max(record, trial.score(merit))
        mean, low, high, _ = trial.estimate(merit.figure)
        rows.append(
            {
                "trial": trial.number,
                **trial.variant.labels,
                "status": "failed" if trial.error else "ok",
                **{"mean": mean, "low": low, "high": high},
                "best_so_far": merit.sign * record if math.isfinite(record) else math.nan,
                **{total: trial.mean(total) for total in TOTALS},
                "error": trial.error,
            }
        )
    return pd.DataFrame(rows)
