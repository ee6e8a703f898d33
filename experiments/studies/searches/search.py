"""A search: trials of settings that Optuna proposes, then a confirmation of the best."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ....physics.wording import number_of
from ...defaults import BATCH
from ...errors import InputError
from ...results.merit import Merit, parse_merit
from ...results.of_studies import SearchResults
from ...scenario import Scenario, Source
from ...scenario.own_code.shipping import own_classes, own_files, source_digest
from ...scenario.plain import detached
from ..run_table import overview, periods_of, runs_table
from ..statistics.intervals import or_none
from ..sweeps.grid import Grid, Variant, Variants
from ..sweeps.known_figures import Foreseen, unknown_figure
from ..sweeps.ranking import USUAL_MERITS
from ..workers.ledger import Identity, identify, marked
from ..workers.runner import Perform, Plan, Runner, check_counts, with_shared_options
from ..workers.tasks import Outcome, Task
from .confirmation import Confirmation, fresh_replicates
from .proposals import Proposals
from .space import Ranges, Space
from .trials import Trial, best_trial, trials_table


@with_shared_options
def search(
    scenario: Source,
    ranges: Ranges | None = None,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    trials: int,
    vary: Mapping[str, Iterable[Any]] | None = None,
    variants: Variants | None = None,
    best_by: str | None = None,
    confirm_from: str | date | None = None,
    confirm_seeds: int | None = None,
    batch: int = BATCH,
    **options: Any,
) -> SearchResults:
    """Try `trials` settings out of the `ranges`, the lists in `vary` and the named `variants`.

    The best by the metric `best_by` is flattered by chance. So it and the unchanged scenario are
    run again on fresh seeds, from the day `confirm_from` if given: see `summary["confirmed"]`.
    With `periods` that is on as many periods again, by default straight after the searched ones.
    A trial that fails is recorded in the table `trials`. With `out`, a search that was stopped
    carries on when it is called again.

    A range's step is the largest power of ten that gives at least 100 steps, or 1 for a whole
    number. No settings are tried twice. Other trials, batches, metric or confirmation, or another
    version of Optuna, make it another study, which does not resume this one.

    Beside the gain, `confirmed` has its `seeds`, `periods` and `start`, whether those are
    `other_days`, whether it ran `on_files`, and whether it is `exact`, as nothing is left to
    chance.
    """
    runner, common = Runner(out, **options), detached(overrides or {})
    scenario = detached(scenario)  # each trial loads it anew
    check_counts(trials=trials or 0, confirm_seeds=confirm_seeds, batch=batch or 0)
    if isinstance(scenario, Scenario):
        raise InputError("a search changes keys, so it needs a scenario's file or keys")
    replicates = runner.replicates
    runner.check_size(1, "trials", "Use fewer seeds or periods")
    # Or the scenario's own mistakes would be listed for every value.
    replace(replicates, seeds=1).load(scenario, common)
    grid = Grid(vary or {}, variants, runner.max_runs)
    space = Space(scenario, common, ranges or {}, grid, replicates)
    trials = min(trials, math.prod(space.sizes))
    fresh = fresh_replicates(replicates, confirm_seeds)
    runner.check_size(trials, "trials", "Try fewer", besides=replicates.count + 2 * fresh.count)
    confirmation = Confirmation(space, common, confirm_from, fresh)
    course = _Search(space, common, confirmation, best_by, trials, batch)
    if runner.notify:
        for note in confirmation.notes:
            runner.notify(f"Warning: {note}")
    return runner.carry_out(course.plan())


class _Search:
    """All that is fixed before the first run."""

    def __init__(
        self,
        space: Space,
        common: dict[str, Any],
        confirmation: Confirmation,
        best_by: str | None,
        trials: int,
        batch: int,
    ) -> None:
        self._space, self._common, self._confirmation = space, common, confirmation
        self._trials, self._replicates, self._batch = trials, space.replicates, batch
        self._examples = self._load_examples()
        self._base, self._inputs = self._examples[0].scenario, _inputs(self._examples)
        self._foreseen = Foreseen((task.scenario for task in self._examples if task.labels), ())
        usual = next(name for name in USUAL_MERITS if name in self._foreseen.names)
        self._merit = Merit(usual) if best_by is None else parse_merit(best_by, ())
        self._foreseen.check(self._merit.figure)

    def plan(self) -> Plan[SearchResults]:
        runs = (self._trials + 1) * self._replicates.count + 2 * self._confirmation.replicates.count
        return Plan(
            "search",
            self._base,
            self._follow,
            runs,
            self._examples,
            self._identify,
            may_end_early=True,
        )

    def _identify(self) -> Identity:
        how = self._trials, self._replicates, self._batch, self._merit, self._space.sizes
        identity = identify("search", [*self._examples, *self._confirmation.examples])
        return {"search": repr(how), "version of Optuna": version("optuna"), **identity}

    def _load_examples(self) -> list[Task]:
        points = [Variant({}, self._common), *self._space.examples]
        return [
            replace(task, labels=point.labels)
            for point in points
            for task in self._space.load(point.overrides)
        ]

    def _follow(self, perform: Perform) -> Callable[[], SearchResults]:
        tasks, outcomes, trials = list[Task](), list[Outcome](), list[Trial]()

        def run(batch: Sequence[Task]) -> list[Outcome]:
            if _inputs(self._load_examples()) != self._inputs:  # each trial reads the files anew
                raise InputError(
                    "the scenario, its data or your own code changed during the search; "
                    "undo that, and the same command carries on"
                )
            found = perform([marked(task) for task in batch])
            tasks.extend(batch)
            outcomes.extend(found)
            return found

        space, merit = self._space, self._merit
        proposals = Proposals(space.sizes, space.ordered, self._base.seed)
        waiting = [self._trial(0, Variant({}, self._common))]
        for places in proposals.batches(self._trials, self._batch):
            first = len(trials) + len(waiting)
            waiting += [self._trial(n, space.at(place)) for n, place in enumerate(places, first)]
            found = iter(run([task for trial in waiting for task in trial.tasks]))
            trials += [t.judged([next(found) for _ in t.tasks], merit.figure) for t in waiting]
            scores = (trial.score(merit) for trial in trials[first:])
            proposals.score(dict(zip(places, scores, strict=True)))
            waiting = []
            if self._unknown_figure(trials):
                break
        confirmed = self._confirm(best_trial(trials[1:], merit), run)
        return partial(self._conclude, tasks, outcomes, trials, confirmed)

    def _trial(self, number: int, variant: Variant) -> Trial:
        try:
            tasks = self._space.load(variant.overrides, self._replicates)
        except InputError as error:
            return Trial(number, variant, error="; ".join(error.mistakes))
        labels = {"stage": "search", "trial": number}
        return Trial(number, variant, [replace(task, labels=labels) for task in tasks])

    def _unknown_figure(self, trials: Sequence[Trial]) -> str | None:
        """Only runs tell the figures of a user's bidder, and a failed one might have had it."""
        runs = [figures for trial in trials for figures in trial.figures]
        known = self._foreseen.names.union(*runs)
        if self._merit.figure in known or not all(runs):
            return None
        return unknown_figure(self._merit.figure, known)

    def _confirm(self, best: Trial | None, run: Perform) -> dict[str, Any]:
        confirmation = self._confirmation
        if best is None:
            return confirmation.without_runs("every trial failed")
        try:
            tasks = confirmation.tasks(best.number, best.variant.overrides, self._merit.figure)
        except InputError as error:
            return confirmation.without_runs(f"the winner cannot be run ({error.mistakes[0]})")
        return confirmation.summary(tasks, run(tasks), self._merit)

    def _conclude(
        self,
        tasks: Sequence[Task],
        outcomes: Sequence[Outcome],
        all_trials: Sequence[Trial],
        confirmed: dict[str, Any],
    ) -> SearchResults:
        (unchanged, *trials), merit = all_trials, self._merit
        best, failed = best_trial(trials, merit), [trial for trial in trials if trial.error]
        notes = [*filter(None, [self._unknown_figure(all_trials)]), *self._confirmation.notes]
        if failed:
            notes.append(
                f"{len(failed)} of {number_of(len(trials), 'trial')} failed, "
                "and trials.csv gives each cause. "
                f"The first is: {failed[0].error}"
            )
        summary = overview("search", tasks, outcomes, notes)
        summary["versions"]["optuna"] = version("optuna")
        summary |= {
            "seeds": [task.scenario.seed for task in unchanged.tasks],
            "periods": periods_of(unchanged.tasks),
            **{"trials": len(trials), "failed_trials": len(failed), "batch": self._batch},
            **{"varied": list(self._space.axes), "ranges": self._space.ranges},
            "ranking": merit._asdict(),
            "unchanged": {"mean": or_none(unchanged.mean(merit.figure))},
            "best": best and self._described(best),
            "confirmed": best and confirmed,
        }
        tables = runs_table(tasks, outcomes), trials_table(trials, merit)
        winning = None if best is None else best.tasks[0].scenario.as_document()
        return SearchResults(summary, self._base.as_document(), *tables, winning)

    def _described(self, best: Trial) -> dict[str, Any]:
        figure, settings = self._merit.figure, best.variant.labels
        return {
            **{"figure": figure, "mean": best.mean(figure), "settings": settings},
            **{"trial": best.number, "at_edge": self._space.at_edge(settings)},
        }


def _inputs(examples: Sequence[Task]) -> tuple[Identity, str]:
    classes = {kind for task in examples for kind in own_classes(task.scenario)}
    return identify("search", examples), source_digest(own_files(classes))
