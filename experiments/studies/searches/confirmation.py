"""A search's winner against the unchanged scenario, in runs that had no part in choosing it."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from ...errors import InputError
from ...results.merit import Merit
from ...results.verdicts import too_alike
from ...scenario import Scenario
from ..statistics.chance import chance_in
from ..statistics.contrasts import Sample, difference, most_above
from ..statistics.intervals import or_none
from ..sweeps.variants import VariantRuns
from ..workers.tasks import Outcome, Task
from .space import Space


class Confirmation:
    """Its seeds follow those of the trials. Making one checks that its days can be run."""

    LEAST_SEEDS = 6

    def __init__(
        self,
        space: Space,
        common: Mapping[str, Any],
        searched_seeds: int,
        start: str | date | None,
        seeds: int,
    ) -> None:
        self._space, self._common, self.seeds = space, common, seeds
        self._base = space.load(common, searched_seeds)[0]
        self._moved: dict[str, Any] = {"seed": self._base.seed + searched_seeds}
        if start is not None:
            self._moved["start"] = str(start)
            if any(one.overrides.get("start") != common.get("start") for one in space.examples):
                raise InputError("start: cannot be searched with --confirm-from, which sets it")
        try:
            self.examples = self._load(common, self.seeds)
            for example in space.examples if start is not None else ():
                self.examples += self._load(example.overrides, 1)
        except InputError as error:
            lead = "the confirmation" if start is None else f"--confirm-from {start}"
            raise InputError(*(f"{lead}: {mistake}" for mistake in error.mistakes)) from None
        self._start = self.examples[0].period.start
        apart, days = abs((self._start - self._base.period.start).days), self._longest()
        warms = any(scenario.period.warm_up_days for scenario in self.examples)
        self.notes = [
            f"{days - apart} of the {days} {'counted ' * warms}days from {self._start} "
            "were searched too, so the confirmation is flattered as well"
        ] * (start is not None and apart < days)

    def tasks(self, trial: int, overrides: Mapping[str, Any], figure: str) -> list[Task]:
        """The unchanged scenario, then the winner. One seed will do if it decides nothing."""
        both = {0: self._load(self._common, self.seeds), trial: self._load(overrides, self.seeds)}
        exact = not any(chance_in(seeded[0]).of(figure) for seeded in both.values())
        return [
            Task(scenario, {"stage": "confirmation", "trial": number})
            for number, seeded in both.items()
            for scenario in (seeded[:1] if exact else seeded)
        ]

    def summary(
        self, tasks: Sequence[Task], outcomes: Sequence[Outcome], merit: Merit
    ) -> dict[str, Any]:
        """The entry `confirmed` of `summary.json`. A gain is positive if the winner is better."""
        done = VariantRuns(tasks, outcomes)
        samples = {point: done.sample(point, merit.figure) for point in done.having(merit.figure)}
        unchanged, winner = map(samples.get, done.points)
        found = self.without_runs("")
        found["seeds"] = list(done.seeds[done.points[0]])
        found["on_files"] = any(_reads_files(task.scenario) for task in tasks)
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
            **{"clear": False, "doubt": doubt, "exact": False, "seeds": []},
            "start": str(self._start),
            "other_days": self._start != self._base.period.start,
            "on_files": _reads_files(self._base),
        }

    def _longest(self) -> int:
        return max(scenario.period.counted_days for scenario in self.examples)

    def _load(self, overrides: Mapping[str, Any], seeds: int) -> list[Scenario]:
        return self._space.load({**overrides, **self._moved}, seeds)


def _reads_files(scenario: Scenario) -> bool:
    return bool(scenario.readings) or any(agent.bid_file for agent in scenario.agents.values())


def _doubt(ours: Sample, theirs: Sample) -> str | None:
    """Why the gain is not confirmed, as a clause."""
    noise = max(ours.noise, theirs.noise)
    if np.abs(ours.values - theirs.values).max() <= noise:
        return "the winner ties, to within the solver's noise, with the unchanged scenario"
    least, most = -most_above(theirs, ours, 1), most_above(ours, theirs, 1)
    if math.isnan(least) and len(ours.seeds) == 1:
        return "one seed cannot show what is chance; raise --confirm-seeds"
    if math.isnan(least):
        return f"{too_alike(len(ours.seeds))} (--confirm-seeds)"
    if least > noise:
        return None
    if most < -noise:
        return "the winner does worse than the unchanged scenario"
    return "the seeds do not tell the winner from the unchanged scenario"
