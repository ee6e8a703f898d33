"""The one runner behind every study, and the options that all studies share."""

import inspect
import pickle
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import KW_ONLY, dataclass, replace
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

import cloudpickle
import loky

from ....agents import BidderError
from ...errors import InputError
from ...results.folders import claim, publishing
from ...results.of_studies import StudyResults, write_study
from ...runs.own_code import check_unambiguous, own_classes, own_files, source_digest, values_in
from ...runs.simulation import Progress
from . import local
from .cluster import check_dask, on_cluster
from .ledger import Ledger, identify, ledger_for
from .tasks import Backlog, Outcome, Task
from .work import Parcel, begun_here

_Results = TypeVar("_Results", bound=StudyResults)
_Arguments = ParamSpec("_Arguments")
Notify = Callable[[str], None]
"""Is told, in a sentence, how many runs there are and what the study waits for."""


@dataclass(frozen=True)
class Runner:
    """How many runs there may be, where they take place and where their results go."""

    out: str | Path | None
    _: KW_ONLY
    seeds: int = 1
    max_runs: int = 2_000
    jobs: int | None = None
    cluster: str | None = None
    keep: bool = False
    report: bool = True
    progress: Progress | None = None
    notify: Notify | None = None

    def __post_init__(self) -> None:
        check_counts(seeds=self.seeds, max_runs=self.max_runs, jobs=self.jobs)
        if self.keep and self.out is None:
            raise InputError("--keep needs a result folder; give --out")
        if self.cluster is not None:
            check_dask()

    def check_size(self, count: int, what: str, remedy: str) -> None:
        """Refuse to run so many of `what` under each seed if that is too many."""
        if (runs := count * self.seeds) > self.max_runs:
            raise InputError(
                f"this study would take {runs:,} runs ({what}: {count:,}; seeds: {self.seeds:,}), "
                f"and the limit is {self.max_runs:,}. "
                f"{remedy}, or allow them all with --max-runs {runs}"
            )

    def conduct(
        self, kind: str, tasks: Sequence[Task], conclude: Callable[[list[Outcome]], _Results]
    ) -> _Results:
        """Do the runs that are not yet done, and publish what `conclude` makes of them all."""
        study = _Study(self, tasks)
        if self.out is None:
            return conclude(study.outcomes(None))
        with (
            claim(self.out, kind) as folder,
            ledger_for(folder, identify(kind, tasks), source_digest(study.files)) as ledger,
        ):
            results = conclude(study.outcomes(ledger))
            with publishing(folder, kind) as draft:
                write_study(results, draft)
                ledger.hand_over(draft)
                if self.report:
                    from ...report import write_study_report  # matplotlib is slow to import

                    write_study_report(results, draft)
        return results


class _Study:
    """Its runs are numbered from 1."""

    def __init__(self, runner: Runner, tasks: Sequence[Task]) -> None:
        self._runner, self._tasks, self._id = runner, dict(enumerate(tasks, 1)), uuid.uuid4().hex
        self._notify = runner.notify or (lambda _: None)
        self._forks = runner.cluster is None and local.START_METHOD == "fork"
        self._classes = {n: own_classes(task.scenario) for n, task in self._tasks.items()}
        classes = {kind for own in self._classes.values() for kind in own}
        check_unambiguous(classes)
        self.files = own_files(classes)
        self._values = {} if self._forks else values_in(self.files)
        begun_here.add(self._id)

    def outcomes(self, ledger: Ledger | None) -> list[Outcome]:
        if ledger and (doubt := self._doubt(ledger)):
            self._notify(f"Every run is done again, since {doubt}")
            ledger.start_again()
        # Kept runs outlast a repeat, so those of a user's classes are written anew.
        renewed = ledger is not None and ledger.has_kept_runs and any(self._classes.values())
        keep = self._runner.keep or renewed
        done, count = ledger.finished(keep) if ledger else {}, len(self._tasks)
        self._notify(f"Runs: {count:,}" + (f", of which {len(done):,} are done" if done else ""))
        progress = self._runner.progress or (lambda *_: None)
        progress(len(done), count)
        with self._performing(self._tasks.keys() - done.keys(), keep) as arrivals:
            for number, outcome in arrivals:
                if ledger is not None and not outcome.error:
                    ledger.add(number, outcome)
                done[number] = replace(outcome, files={})
                progress(len(done), count)
        return [done[number] for number in self._tasks]

    def _doubt(self, ledger: Ledger) -> str | None:
        """Why the saved runs cannot be trusted. No inspection finds all that code depends on."""
        if not any(self._classes.values()):
            return None
        if ledger.is_published and len(ledger) == len(self._tasks):
            return "your own classes may have changed"
        if ledger.source_changed:
            return "your own code has changed"
        saved = ledger.finished(keep=False)
        with self._performing(self._witnesses(saved), keep=False) as arrivals:
            for number, outcome in arrivals:
                if outcome.error:  # the cause may pass, and the saved runs may have taken days
                    raise BidderError(
                        f"run {number} was done again to check your own classes, and now fails: "
                        f"{outcome.error}. The finished runs are kept"
                    )
                if not outcome.repeats(saved[number]):
                    return f"run {number} now gives another result"
        return None

    def _witnesses(self, finished: Iterable[int]) -> list[int]:
        """As few of the runs as use all the user's classes that any of them uses."""
        chosen, covered = [], set[type]()
        for number in sorted(finished, key=lambda n: (len(self._classes[n]), n), reverse=True):
            if not covered.issuperset(self._classes[number]):
                covered.update(self._classes[number])
                chosen.append(number)
        return chosen

    @contextmanager
    def _performing(
        self, numbers: Iterable[int], keep: bool
    ) -> Iterator[Iterator[tuple[int, Outcome]]]:
        def pack(number: int) -> Parcel:
            return Parcel(self._id, self.files, self._values, self._pickled(number), keep)

        backlog = Backlog({n: self._tasks[n].scenario.seed for n in sorted(numbers)})
        jobs, cluster = self._runner.jobs, self._runner.cluster
        if cluster is not None and backlog:
            arrivals = on_cluster(backlog, pack, jobs, cluster, self._id, self._notify)
        else:
            jobs = min(jobs or loky.cpu_count(), len(self._tasks))
            arrivals = local.on_processes(backlog, pack, jobs)
        with closing(arrivals):
            yield arrivals

    def _pickled(self, number: int) -> bytes:
        """Only a forked worker knows the classes of a script or notebook by their names."""
        task = self._tasks[number]
        with suppress(Exception):
            if self._forks:
                return pickle.dumps((task.scenario, task.joint))
        try:
            return cloudpickle.dumps((task.scenario, task.joint))
        except Exception as error:
            raise InputError(
                f"your own classes cannot be sent to a worker ({error}); move them to a module, "
                "and keep nothing in their settings that cannot be pickled"
            ) from error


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
