"""The one runner behind every study, and the options that all studies share."""

import inspect
import pickle
import uuid
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, partial, wraps
from itertools import islice
from pathlib import Path
from typing import Generic, ParamSpec, TypeVar

import cloudpickle
import loky

from ....agents import BidderError
from ...defaults import MAX_RUNS, SEEDS
from ...errors import InputError
from ...results.folders import claim, publishing
from ...results.of_studies import StudyResults
from ...runs.market_model import Progress
from ...scenario import Scenario
from ...scenario.own_code.shipping import (
    Values,
    check_unambiguous,
    own_classes,
    own_files,
    own_objects,
    shed_surroundings,
    source_digest,
    values_in,
)
from ...scenario.plain import scalar
from . import local
from .cluster import check_dask, on_cluster
from .ledger import Identity, Ledger, identify, ledger_for
from .open_files import files_kept_open
from .replicates import Periods, Replicates, parse_periods
from .saving import anchored_study, save_study
from .tasks import Backlog, Outcome, Task
from .work import Parcel, begun_here

_Results = TypeVar("_Results", bound=StudyResults)
_Arguments = ParamSpec("_Arguments")
_NOT_DONE = Outcome(error="it is not done yet")
Notify = Callable[[str], None]
"""Is told, in a sentence, how many runs there are and what the study waits for."""
Perform = Callable[[Sequence[Task]], list[Outcome]]
"""Does a batch of runs, which are numbered on from those of the batch before."""


@dataclass(frozen=True)
class Plan(Generic[_Results]):
    """A study whose later runs may depend on the outcomes of its earlier ones.

    `follow` asks for its batches, and returns the function that makes the results. It must ask for
    the same runs when given the same outcomes, since a study resumes by following it again.
    """

    kind: str
    base: Scenario  # the one that is saved as `scenario.yaml`
    follow: Callable[[Perform], Callable[[], _Results]]
    most_runs: int
    examples: Sequence[Task]  # between them, they use all the classes that any run does
    identify: Callable[[], Identity]
    may_end_early: bool = False


@dataclass(frozen=True)
class Runner:
    """How many runs there may be, where they take place and where their results go."""

    out: str | Path | None
    _: KW_ONLY
    seeds: int = SEEDS
    periods: Periods | None = None
    max_runs: int = MAX_RUNS
    jobs: int | None = None
    cluster: str | None = None
    keep: bool = False
    report: bool = True
    progress: Progress | None = None
    notify: Notify | None = None

    def __post_init__(self) -> None:
        check_counts(seeds=self.seeds, max_runs=self.max_runs, jobs=self.jobs)
        object.__setattr__(self, "periods", parse_periods(self.periods))
        if self.keep and self.out is None:
            raise InputError("--keep needs a result folder; give --out")
        if self.cluster is not None:
            check_dask()

    @property
    def replicates(self) -> Replicates:
        return Replicates(self.seeds, parse_periods(self.periods))

    def check_size(self, count: int, what: str, remedy: str, besides: int = 0) -> None:
        """Refuse to run so many of `what` in each replicate, and more `besides`, if too many."""
        replicates = self.replicates
        if (runs := count * replicates.count + besides) > self.max_runs:
            periods = f"periods: {replicates.period_count:,}; " if replicates.periods else ""
            raise InputError(
                f"this study would take {runs:,} runs "
                f"({what}: {count:,}; {periods}seeds: {self.seeds:,}), "
                f"and the limit is {self.max_runs:,}. "
                f"{remedy}, or allow them all with --max-runs {runs}"
            )

    def conduct(
        self,
        kind: str,
        base: Scenario,
        tasks: Sequence[Task],
        conclude: Callable[[list[Outcome]], _Results],
    ) -> _Results:
        """Do the runs that are not yet done, and publish what `conclude` makes of them all."""

        def follow(perform: Perform) -> Callable[[], _Results]:
            return partial(conclude, perform(tasks))

        return self.carry_out(
            Plan(kind, base, follow, len(tasks), tasks, partial(identify, kind, tasks))
        )

    def carry_out(self, plan: Plan[_Results]) -> _Results:
        """The same for runs that come in batches."""
        study = _Study(self, plan)
        if self.out is None:
            return study.results(None)
        with (
            claim(self.out, plan.kind) as folder,
            ledger_for(folder, plan.identify(), source_digest(study.files)) as ledger,
        ):
            results = study.results(ledger)
            with publishing(folder, plan.kind) as draft:
                results = save_study(results, plan.base, study.tasks, ledger, draft)
                if self.report:
                    from ...report import write_study_report  # matplotlib is slow to import

                    write_study_report(results, draft)
        return anchored_study(results, folder)


class _Study(Generic[_Results]):
    """Its runs are numbered from 1. Its workers stay from one batch to the next."""

    def __init__(self, runner: Runner, plan: Plan[_Results]) -> None:
        self._runner, self._plan, self._id = runner, plan, uuid.uuid4().hex
        self._notify = runner.notify or (lambda _: None)
        self._progress = runner.progress or (lambda *_: None)
        self._classes = {kind for task in plan.examples for kind in own_classes(task.scenario)}
        check_unambiguous(task.scenario for task in plan.examples)
        shed_surroundings(self._classes)
        self.tasks: dict[int, Task] = {}
        self.files = own_files(self._classes)
        self._backlog, self._handed = Backlog({}), dict[int, Task]()
        self._arrivals, self._keep, self._count = self._on_workers(), False, 0
        begun_here.add(self._id)

    def results(self, ledger: Ledger | None) -> _Results:
        with closing(self._arrivals):
            if ledger and self._classes and (doubt := self._doubt(ledger)):
                self._notify(f"Every run is done again, since {doubt}")
                ledger.start_again()
            # Kept runs outlast a repeat, so those of a user's classes are written anew.
            renewed = ledger is not None and ledger.has_kept_runs and bool(self._classes)
            self._keep = self._runner.keep or renewed
            done = len(ledger.finished(self._keep)) if ledger else 0
            most = "up to " * self._plan.may_end_early + f"{self._plan.most_runs:,}"
            self._notify(f"Runs: {most}" + (f", of which {done:,} are done" if done else ""))
            conclude = self._plan.follow(partial(self._batch, ledger))
        if ledger:
            ledger.keep_only(range(1, self._count + 1))
        return conclude()

    def _batch(self, ledger: Ledger | None, batch: Sequence[Task]) -> list[Outcome]:
        before, done = self._count, {}
        tasks, self._count = dict(enumerate(batch, before + 1)), before + len(batch)
        self.tasks |= tasks
        if ledger:  # a run that failed before and now succeeds may change those that follow it
            ledger.forget(n for n, task in tasks.items() if not ledger.holds(n, task))
            done = {n: saved for n, saved in ledger.finished(self._keep).items() if n in tasks}
        self._progress(before + len(done), self._plan.most_runs)
        for number, outcome in self._perform({n: t for n, t in tasks.items() if n not in done}):
            if ledger is not None and not outcome.error:
                ledger.add(number, tasks[number], outcome)
            done[number] = replace(outcome, files={})
            self._progress(before + len(done), self._plan.most_runs)
        return [done[number] for number in tasks]

    def _doubt(self, ledger: Ledger) -> str | None:
        """Why the saved runs cannot be trusted. No inspection finds all that code depends on."""
        tasks = self._retraced(ledger)
        if ledger.is_published and len(ledger) == len(tasks):
            return "your own classes may have changed"
        if ledger.source_changed:
            return "your own code has changed"
        saved = ledger.finished(keep=False)
        witnesses = _witnesses({number: tasks[number] for number in saved})
        for number, outcome in list(self._perform({n: tasks[n] for n in witnesses})):
            if outcome.error:  # the cause may pass, and the saved runs may have taken days
                raise BidderError(
                    f"run {number} was done again to check your own classes, and now fails: "
                    f"{outcome.error}. The finished runs are kept"
                )
            if not outcome.repeats(saved[number]):
                return f"run {number} now gives another result"
        return None

    def _retraced(self, ledger: Ledger) -> dict[int, Task]:
        """The plan's runs if all that are not saved fail. The ledger forgets any others."""
        tasks, saved = dict[int, Task](), ledger.finished(keep=False)

        def recall(batch: Sequence[Task]) -> list[Outcome]:
            new = dict(enumerate(batch, len(tasks) + 1))
            tasks.update(new)
            return [saved[n] if ledger.holds(n, t) else _NOT_DONE for n, t in new.items()]

        self._plan.follow(recall)
        ledger.keep_only({n for n, task in tasks.items() if ledger.holds(n, task)})
        return tasks

    def _perform(self, tasks: Mapping[int, Task]) -> Iterator[tuple[int, Outcome]]:
        """The workers would end if asked for one more outcome than they have runs."""
        self._handed |= tasks
        self._backlog.add({number: task.scenario.seed for number, task in tasks.items()})
        return islice(self._arrivals, len(tasks))

    def _on_workers(self) -> Generator[tuple[int, Outcome], None, None]:
        pack, jobs, cluster = self._pack, self._runner.jobs, self._runner.cluster
        if cluster is not None:
            yield from on_cluster(self._backlog, pack, jobs, cluster, self._id, self._notify)
        else:
            jobs = min(jobs or loky.cpu_count(), self._plan.most_runs)
            yield from local.on_processes(self._backlog, pack, jobs)

    def _pack(self, number: int, for_fork: bool = False) -> Parcel:
        pickled = self._pickled(self._handed[number], for_fork)
        return Parcel(self._id, self.files, {} if for_fork else self._values, pickled, self._keep)

    @cached_property
    def _values(self) -> Values:
        """What the program has set in its own modules, which a fork already has."""
        return values_in(self.files)

    def _pickled(self, task: Task, for_fork: bool) -> bytes:
        """Only a forked worker knows the classes of a script or notebook by their names."""
        sent = replace(task.scenario, copies={}), task.joint, task.watch
        with suppress(Exception):
            if for_fork:
                return pickle.dumps(sent)
        try:
            return cloudpickle.dumps(sent)
        except Exception as error:
            raise InputError(
                f"your own classes cannot be sent to a worker ({error}); move them to a module, "
                "and keep nothing in their settings that cannot be pickled"
            ) from error


def _witnesses(finished: Mapping[int, Task]) -> list[int]:
    """As few of the runs as use all the user's classes and objects that any of them uses."""
    classes = {
        number: [*own_classes(task.scenario), *map(id, own_objects(task.scenario))]
        for number, task in finished.items()
    }
    chosen, covered = [], set[object]()
    for number in sorted(finished, key=lambda n: (len(classes[n]), n), reverse=True):
        if not covered.issuperset(classes[number]):
            covered.update(classes[number])
            chosen.append(number)
    return chosen


def with_shared_options(study: Callable[_Arguments, _Results]) -> Callable[_Arguments, _Results]:
    """Name the keywords of `Runner` in the signature of a study that takes them as `**options`."""
    signature = inspect.signature(study)
    own = [one for one in signature.parameters.values() if one.kind != one.VAR_KEYWORD]
    shared = inspect.signature(Runner).parameters.values()
    signature = signature.replace(
        parameters=[*own, *(one for one in shared if one.name not in signature.parameters)]
    )

    @wraps(study)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Results:
        signature.bind(*arguments, **keywords)
        keywords.update({k: scalar(x) for k, x in keywords.items() if not isinstance(x, Path)})
        with files_kept_open():
            return study(*arguments, **keywords)

    vars(checked)["__signature__"] = signature
    return checked


def check_counts(**counts: int | None) -> None:
    """Refuse any that is given and is not a whole number from 1."""
    if mistakes := [
        f"--{name.replace('_', '-')} {count}: must be a whole number, at least 1"
        for name, count in counts.items()
        if count is not None and not (isinstance(count, int) and count >= 1)
    ]:
        raise InputError(*mistakes)
