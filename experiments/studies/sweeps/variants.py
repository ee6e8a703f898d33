"""A sweep's runs grouped by variant, and the tables of their means and differences."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ...results.merit import Merit, parse_merit
from ...results.of_studies import DIFFERENCES
from ..run_table import figure_columns, runs_table
from ..statistics.chance import chance_in
from ..statistics.contrasts import Sample, difference
from ..statistics.intervals import Estimate, pairs_among
from ..statistics.samples import PERCENTILES, percentiles, sample_of
from ..workers.tasks import Outcome, Task

Point = tuple[Any, ...]
"""A variant, as its value of each varied key."""

# A net figure may be near zero, yet it carries the noise of the sums that it is the difference of.
_NET_OF = {"net_present_value": "capital_cost", "payoff": "payment"}


class VariantRuns:
    def __init__(self, tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> None:
        self.runs, self.varied = runs_table(tasks, outcomes), list(tasks[0].labels)
        self.figures = {name: self.runs[name].to_numpy() for name in figure_columns(self.runs)}
        self._rows: dict[Point, list[int]] = {}
        for row, task in enumerate(tasks):
            self._rows.setdefault(tuple(task.labels.values()), []).append(row)
        self.replicates = {
            point: [tasks[row].replicate for row in rows] for point, rows in self._rows.items()
        }
        self._has_periods = tasks[0].period is not None
        self.points = list(self._rows)
        self.comparisons = pairs_among(len(self.points))
        self._chances = {p: chance_in(tasks[rows[0]].scenario) for p, rows in self._rows.items()}
        self._gaps = np.array([outcome.summary.get("largest_gap", 0.0) for outcome in outcomes])

    def name(self, point: Point) -> str:
        return ", ".join(f"{key}={cell}" for key, cell in zip(self.varied, point, strict=True))

    def are_paired(self, point: Point, other: Point) -> bool:
        return self._has_periods or self.replicates[point] == self.replicates[other]

    def having(self, figure: str) -> list[Point]:
        """Those with the figure in every run. A mean over the seeds that went well flatters."""
        if figure not in self.figures:
            return []
        return [p for p in self.points if not np.isnan(self.figures[figure][self._rows[p]]).any()]

    def sample(self, point: Point, figure: str) -> Sample:
        """A variant's figure under each seed or in each period, with its chance and its noise."""
        rows, chance = self._rows[point], self._chances[point].of(figure)
        place, _, last = figure.rpartition(".")
        gross = f"{place}.{_NET_OF.get(last, last)}"
        names = {figure, gross, f"{gross}.result"} & self.figures.keys()
        sizes = np.abs([self.figures[name][rows] for name in names])
        size = float(sizes.max(initial=0.0, where=~np.isnan(sizes)))
        values, gap = self.figures[figure][rows], float(self._gaps[rows].max())
        return sample_of(self.replicates[point], values, chance, size=size, gap=gap)

    def means(self) -> pd.DataFrame:
        rows = []
        for point, figure in product(self.points, self.figures):
            sample = self.sample(point, figure)
            found = sample.estimate()
            if found.runs:
                spread = percentiles(sample) if self._has_periods else []
                rows.append((*point, figure, *found, *spread))
        of_periods = PERCENTILES if self._has_periods else ()
        return pd.DataFrame(rows, columns=[*self.varied, "figure", *Estimate._fields, *of_periods])

    def differences(self, best: Point | None, merit: Merit) -> pd.DataFrame:
        """Each variant less the best by `merit`, in every figure that both have."""
        rows = []
        if best is not None:
            of_best = {figure: self.sample(best, figure) for figure in self.figures}
            rows = [row for point in self.points for row in self._less(point, best, of_best, merit)]
        table = pd.DataFrame(rows, columns=[*self.varied, *DIFFERENCES, "ahead"])
        table = table.astype({"paired": "boolean", "ahead": "int64"})
        return table if self._has_periods else table.drop(columns="ahead")

    def _less(
        self, point: Point, best: Point, of_best: dict[str, Sample], merit: Merit
    ) -> list[tuple[Any, ...]]:
        rows, paired = [], self.are_paired(point, best)
        for figure, top in of_best.items():
            own = self.sample(point, figure)
            if point == best:  # less itself it is zero, whatever the seed
                own = top = top._replace(chance="")
            found = difference(own, top)
            if found.runs:
                wide = difference(own, top, self.comparisons)
                way = merit if figure == merit.figure else parse_merit(figure, ())
                ahead = _times_ahead(own, top, way) if paired else 0
                rows.append((*point, figure, *found, wide.low, wide.high, paired, ahead))
        return rows


def _times_ahead(one: Sample, other: Sample, merit: Merit) -> int:
    """How often `one` is the better of a pair, by more than the solver's noise."""
    lead = merit.sign * (one.values - other.values)
    return int((lead > max(one.noise, other.noise)).sum())
