"""The best variant of a sweep, and whether the runs show that it is.

A variant with a run that failed or lacks the metric is not ranked, and no winner is then clear. Of
equal means the first listed is best. A variant that sets its own seed cannot be paired, and is
compared as a separate sample.

The solver's noise is a share of the metric's size, which is at least 1, the capital cost for a net
present value, and the payment for a payoff. Where nothing is left to chance, the largest gap of an
unproved bid is added to that share.
"""

import math
from collections.abc import Sequence
from typing import Any

from ...results.merit import Merit
from ...results.verdicts import too_alike
from ..statistics.contrasts import Sample, difference, most_above
from .variants import Point, VariantRuns

USUAL_MERITS = ("investment.net_present_value", "owner.earnings", "total_realised_value")


class Ranking:
    """The best must beat each other variant by an interval that is widened for all their pairs.

    The runs pick the best, so any pair might have been compared. In 95% of sweeps the intervals
    of all pairs hold at once, and then so do those against the best.
    """

    def __init__(self, variants: VariantRuns, merit: Merit | None) -> None:
        self._variants = variants
        self.merit = merit or Merit(next(filter(variants.having, USUAL_MERITS), USUAL_MERITS[-1]))
        ranked = variants.having(self.merit.figure) if variants.varied else []
        self._scores = {point: self._score(point) for point in ranked}
        self._left_out = [point for point in variants.points if point not in self._scores]
        self.best = max(ranked, key=lambda p: self._scores[p].values.mean(), default=None)

    def summary(self) -> dict[str, Any]:
        """The entries `best` and `ranking` of `summary.json`."""
        doubt = None if self.best is None else self._doubt(self.best)
        best = None if self.best is None else self._described(self.best) | {"clear": not doubt}
        return {"best": best, "ranking": self.merit._asdict() | {"doubt": doubt}}

    def notes(self) -> list[str]:
        variants, figure, notes = self._variants, self.merit.figure, []
        if not variants.varied:
            return []
        if self.best is None:
            return [f"no variant is ranked, since none has {figure} in every run"]
        if self._left_out:
            notes.append(f"not ranked, for lack of {figure} in a run: {self._few(self._left_out)}")
        if apart := [p for p in variants.points if not variants.are_paired(p, self.best)]:
            notes.append(f"not paired with the best, whose seeds differ: {self._few(apart)}")
        return notes

    def _score(self, point: Point) -> Sample:
        """The figure, turned so that more is better."""
        sample = self._variants.sample(point, self.merit.figure)
        return sample._replace(values=self.merit.sign * sample.values)

    def _described(self, best: Point) -> dict[str, Any]:
        settings = dict(zip(self._variants.varied, best, strict=True))
        tried = [set(values) for values in zip(*self._scores, strict=True)]
        return {
            "figure": self.merit.figure,
            "mean": self.merit.sign * float(self._scores[best].values.mean()),
            "settings": settings,
            "at_edge": [key for i, key in enumerate(settings) if _at_edge(best[i], tried[i])],
        }

    def _doubt(self, best: Point) -> str | None:
        """Why the best is no clear winner, as a clause."""
        if self._left_out:
            return f"it could not be compared with {self._few(self._left_out)}"
        top, count = self._scores[best], self._variants.comparisons
        others = {point: score for point, score in self._scores.items() if point != best}
        if not others:
            return "there is no other variant"
        noise = {point: max(score.noise, top.noise) for point, score in others.items()}
        if tied := [p for p, score in others.items() if difference(top, score).mean <= noise[p]]:
            return f"it ties, to within the solver's noise, with {self._few(tied)}"
        most = {point: most_above(score, top, count) for point, score in others.items()}
        if close := [point for point in others if most[point] >= -noise[point]]:
            return f"the {top.unit}s do not tell it from {self._few(close)}"
        if not (unknown := [point for point in others if math.isnan(most[point])]):
            return None
        if len(top.over) > 1:
            return f"against {self._few(unknown)}, {too_alike(len(top.over), top.unit)}"
        cause = next(score.chance for score in self._scores.values() if score.chance)
        return f"one {top.unit} cannot show what is due to {cause}; use more {top.unit}s"

    def _few(self, points: Sequence[Point]) -> str:
        more = f" and {len(points) - 1:,} more" if len(points) > 1 else ""
        return self._variants.name(points[0]) + more


def _at_edge(value: Any, tried: set[Any]) -> bool:
    """A better value may lie beyond the least or greatest number that was tried."""
    numbers = len(tried) > 1 and not any(isinstance(other, str) for other in tried)
    return numbers and value in (min(tried), max(tried))
