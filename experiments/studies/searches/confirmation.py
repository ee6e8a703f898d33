"""A search's winner against the unchanged scenario, in runs that had no part in choosing it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from ...errors import InputError
from ...results.merit import Merit
from ...results.verdicts import too_alike
from ..run_table import periods_of, reads_files
from ..statistics.chance import chance_in
from ..statistics.contrasts import Sample, difference, most_above
from ..statistics.intervals import or_none
from ..sweeps.variants import VariantRuns
from ..workers.replicates import Replicates, overlap
from ..workers.tasks import Outcome, Task
from .space import Space

_LEAST_SEEDS = 6


def fresh_replicates(searched: Replicates, seeds: int | None) -> Replicates:
    """As many periods as were searched. Without periods, an interval needs several seeds."""
    if searched.periods:
        return Replicates(seeds or searched.seeds, searched.period_count, "its periods")
    return Replicates(seeds or max(searched.seeds, _LEAST_SEEDS))


class Confirmation:
    """Its seeds and periods follow those of the trials. Making one checks that they can be run."""

    def __init__(
        self,
        space: Space,
        common: Mapping[str, Any],
        start: str | date | None,
        replicates: Replicates,
    ) -> None:
        self._space, self._common, self.replicates = space, common, replicates
        self._searched = space.load(common, space.replicates)
        self._base, last = self._searched[0].scenario, self._searched[-1].scenario
        self._moved: dict[str, Any] = {"seed": last.seed + 1}
        lead = "the confirmation"
        if start is not None:
            self._moved["start"], lead = str(start), f"--confirm-from {start}"
            if any(one.overrides.get("start") != common.get("start") for one in space.examples):
                raise InputError("start: cannot be searched with --confirm-from, which sets it")
        elif replicates.periods:
            self._moved["start"] = str(last.period.start + timedelta(days=last.period.days))
            lead += f", on as many periods from {self._moved['start']} (see --confirm-from)"
        try:
            self.examples = self._load(common, replicates)
            for example in space.examples if "start" in self._moved else ():
                self.examples += self._load(example.overrides, replace(replicates, seeds=1))
        except InputError as error:
            raise InputError(*(f"{lead}: {mistake}" for mistake in error.mistakes)) from None
        if replicates.periods and (shared := overlap(self.examples, self._searched)):
            raise InputError(
                f"{lead}: its period from {shared[0]} and the searched one from {shared[1]} overlap"
            )
        self._start = self.examples[0].scenario.period.start
        self.notes = [] if start is None else self._on_shared_days()

    def tasks(self, trial: int, overrides: Mapping[str, Any], figure: str) -> list[Task]:
        """The unchanged scenario, then the winner. One run of each will do if nothing differs."""
        replicates = self.replicates
        both = {0: self._load(self._common, replicates), trial: self._load(overrides, replicates)}
        by_chance = any(chance_in(tasks[0].scenario).of(figure) for tasks in both.values())
        return [
            replace(task, labels={"stage": "confirmation", "trial": number})
            for number, tasks in both.items()
            for task in (tasks if by_chance or replicates.periods else tasks[:1])
        ]

    def summary(
        self, tasks: Sequence[Task], outcomes: Sequence[Outcome], merit: Merit
    ) -> dict[str, Any]:
        """The entry `confirmed` of `summary.json`. A gain is positive if the winner is better."""
        done = VariantRuns(tasks, outcomes)
        samples = {point: done.sample(point, merit.figure) for point in done.having(merit.figure)}
        unchanged, winner = map(samples.get, done.points)
        found = self.without_runs("")
        found["seeds"] = [one.seed for one in done.replicates[done.points[0]]]
        found["periods"] = periods_of(tasks)
        found["on_files"] = reads_files(tasks)
        for key, sample in (("mean", winner), ("unchanged", unchanged)):
            found[key] = None if sample is None else float(sample.values.mean())
        if winner is None or unchanged is None:
            lacking = "winner" if winner is None else "unchanged scenario"
            return found | {"doubt": f"a run of the {lacking} failed or lacks {merit.figure}"}
        ours, theirs = (one._replace(values=merit.sign * one.values) for one in (winner, unchanged))
        exact = not (winner.chance or unchanged.chance)
        gain, low, high, runs = difference(ours, theirs)
        if exact and runs == 1:
            low = high = gain
        doubt = _doubt(ours, theirs)
        found |= {"gain": gain + 0.0, "gain_low": or_none(low + 0.0)}
        found |= {"gain_high": or_none(high + 0.0), "exact": exact}
        return found | {"clear": doubt is None, "doubt": doubt}

    def without_runs(self, doubt: str) -> dict[str, Any]:
        return {
            **dict.fromkeys(["mean", "unchanged", "gain", "gain_low", "gain_high"]),
            **{"clear": False, "doubt": doubt, "exact": False, "seeds": [], "periods": []},
            "start": str(self._start),
            "other_days": self._start != self._base.period.start,
            "on_files": reads_files(self._searched),
        }

    def _on_shared_days(self) -> list[str]:
        spans = [task.scenario.period for task in self.examples]
        days = max(span.counted_days for span in spans)
        shared = days - abs((self._start - self._base.period.start).days)
        if shared <= 0:
            return []
        counted = "counted " if any(span.warm_up_days for span in spans) else ""
        return [
            f"{shared} of the {days} {counted}days from {self._start} "
            "were searched too, so the confirmation is flattered as well"
        ]

    def _load(self, overrides: Mapping[str, Any], replicates: Replicates) -> list[Task]:
        return self._space.load({**overrides, **self._moved}, replicates)


def _doubt(ours: Sample, theirs: Sample) -> str | None:
    """Why the gain is not confirmed, as a clause."""
    noise = max(ours.noise, theirs.noise)
    if np.abs(ours.values - theirs.values).max() <= noise:
        return "the winner ties, to within the solver's noise, with the unchanged scenario"
    least, most = -most_above(theirs, ours, 1), most_above(ours, theirs, 1)
    flag = "--periods" if ours.unit == "period" else "--confirm-seeds"
    if math.isnan(least) and len(ours.over) == 1:
        return f"one {ours.unit} cannot show what is chance; raise {flag}"
    if math.isnan(least):
        return f"{too_alike(len(ours.over), ours.unit)} ({flag})"
    if least > noise:
        return None
    if most < -noise:
        return "the winner does worse than the unchanged scenario"
    return f"the {ours.unit}s do not tell the winner from the unchanged scenario"
