"""A sweep's runs grouped by variant, and the tables of their means and differences."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..results.of_studies import DIFFERENCES
from .chance import chance_in
from .contrasts import Sample, difference, solver_noise
from .intervals import Estimate, estimate
from .run_table import figure_columns, runs_table
from .workers.tasks import Outcome, Task

Point = tuple[Any, ...]
"""A variant, as its value of each varied key."""

# A net figure may be near zero, yet it carries the noise of the sums that it is the difference of.
_NET_OF = {"net_present_value": "capital_cost", "payoff": "payment"}


class VariantRuns:
    def __init__(self, tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> None:
        self._tasks, self._outcomes = tasks, outcomes
        self.runs, self.varied = runs_table(tasks, outcomes), list(tasks[0].labels)
        self.figures = {name: self.runs[name].to_numpy() for name in figure_columns(self.runs)}
        self._rows: dict[Point, list[int]] = {}
        for row, task in enumerate(tasks):
            self._rows.setdefault(tuple(task.labels.values()), []).append(row)
        self.seeds = {
            point: tuple(tasks[row].scenario.seed for row in rows)
            for point, rows in self._rows.items()
        }
        self.points = list(self._rows)
        self.comparisons = len(self.points) - 1

    def name(self, point: Point) -> str:
        return ", ".join(f"{key}={cell}" for key, cell in zip(self.varied, point, strict=True))

    def having(self, figure: str) -> list[Point]:
        """Those with the figure in every run. A mean over the seeds that went well flatters."""
        if figure not in self.figures:
            return []
        return [p for p in self.points if not np.isnan(self._plain(p, figure).values).any()]

    def sample(self, point: Point, figure: str) -> Sample:
        """The figure of a variant that has it in every run, with its chance and its noise."""
        rows = self._rows[point]
        chance = chance_in(self._tasks[rows[0]].scenario, figure)
        gap = max(self._outcomes[row].summary["largest_gap"] for row in rows)
        place, _, last = figure.rpartition(".")
        gross = f"{place}.{_NET_OF.get(last, last)}"
        names = {figure, gross, f"{gross}.result"} & self.figures.keys()
        size = max(float(np.abs(self.figures[name][rows]).max()) for name in names)
        return self._plain(point, figure)._replace(
            chance=chance, noise=solver_noise(size, gap, chance)
        )

    def means(self) -> pd.DataFrame:
        rows = [
            (*point, figure, *found)
            for point in self.points
            for figure in self.figures
            if (found := estimate(self._plain(point, figure).values)).runs
        ]
        return pd.DataFrame(rows, columns=[*self.varied, "figure", *Estimate._fields])

    def differences(self, best: Point | None) -> pd.DataFrame:
        """Each variant less the best, in every figure that both have."""
        rows = [] if best is None else [r for p in self.points for r in self._less(p, best)]
        table = pd.DataFrame(rows, columns=[*self.varied, *DIFFERENCES])
        return table.astype({"paired": "boolean"})

    def _less(self, point: Point, best: Point) -> list[tuple[Any, ...]]:
        rows, paired = [], self.seeds[point] == self.seeds[best]
        for figure in self.figures:
            found = difference(self._plain(point, figure), self._plain(best, figure))
            if found.runs:
                wide = found.interval(self.comparisons)
                rows.append((*point, figure, *found.interval(), wide.low, wide.high, paired))
        return rows

    def _plain(self, point: Point, figure: str) -> Sample:
        return Sample(self.seeds[point], self.figures[figure][self._rows[point]])
