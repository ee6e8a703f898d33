"""The one runner behind every study."""

import pickle
import uuid
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError
from ..folders import claim, publishing
from ..own_code import Code, gather, own_classes
from ..simulation import Progress
from . import processes
from .backlog import Backlog
from .cluster import check_dask, on_cluster
from .identity import identify
from .ledger import Ledger, ledger_for
from .results import StudyResults, write_study
from .tasks import Outcome, Task
from .work import Parcel

_Results = TypeVar("_Results", bound=StudyResults)
Notify = Callable[[str], None]
"""Is told, in a sentence, how many runs there are and what the study waits for."""

MAX_RUNS = 2_000


@dataclass(frozen=True)
class Runner:
    """Where runs take place and where their results go."""

    out: str | Path | None
    jobs: int | None
    cluster: str | None
    keep: bool
    report: bool
    progress: Progress | None
    notify: Notify | None

    def __post_init__(self) -> None:
        check_counts(jobs=self.jobs)
        if self.keep and self.out is None:
            raise InputError("--keep needs a result folder; give --out")
        if self.cluster is not None:
            check_dask()

    def conduct(
        self, kind: str, tasks: Sequence[Task], conclude: Callable[[list[Outcome]], _Results]
    ) -> _Results:
        """Do the runs that are not yet done, and publish what `conclude` makes of them all."""
        classes = own_classes(task.scenario for task in tasks)
        code, dumps = gather(classes), self._pickler(classes)
        if self.out is None:
            return conclude(self._outcomes(tasks, code, dumps, None))
        folder = claim(self.out, kind)
        with ledger_for(folder, identify(kind, tasks, classes, code)) as ledger:
            results = conclude(self._outcomes(tasks, code, dumps, ledger))
            with publishing(folder, kind) as draft:
                write_study(results, draft)
                ledger.hand_over(draft)
                if self.report:
                    from ..report import write_study_report  # matplotlib is slow to import

                    write_study_report(results, draft)
        return results

    def _outcomes(
        self,
        tasks: Sequence[Task],
        code: Code,
        dumps: Callable[[Any], bytes],
        ledger: Ledger | None,
    ) -> list[Outcome]:
        done, study = ledger.finished(self.keep) if ledger else {}, uuid.uuid4().hex
        left = {n: task.scenario.seed for n, task in enumerate(tasks, 1) if n not in done}
        notify, progress = self.notify or (lambda _: None), self.progress or (lambda *_: None)
        notify(f"Runs: {len(tasks):,}" + (f", of which {len(done):,} are done" if done else ""))

        def pack(number: int) -> Parcel:
            task = tasks[number - 1]
            return Parcel(study, code, dumps(task.scenario), task.joint, self.keep)

        if self.cluster is not None and left:
            arrivals = on_cluster(Backlog(left), pack, self.jobs, self.cluster, study, notify)
        else:
            jobs = min(self.jobs or processes.cores(), len(left))
            arrivals = processes.on_processes(Backlog(left), pack, jobs)
        progress(len(done), len(tasks))
        with closing(arrivals):
            for number, outcome in arrivals:
                if ledger and not outcome.error:
                    ledger.add(number, outcome)
                done[number] = Outcome(outcome.summary, outcome.error)
                progress(len(done), len(tasks))
        return [done[number] for number in range(1, len(tasks) + 1)]

    def _pickler(self, classes: Sequence[type]) -> Callable[[Any], bytes]:
        """Only a forked worker knows the classes of a script or notebook by their names."""
        in_main = [kind.__name__ for kind in classes if kind.__module__ == "__main__"]
        if not in_main or (self.cluster is None and processes.START_METHOD == "fork"):
            return pickle.dumps
        try:
            import cloudpickle
        except ImportError:
            raise InputError(
                f"{in_main[0]}: workers cannot import a class from a script or notebook; "
                "move it to a module, or pip install cloudpickle"
            ) from None
        return cloudpickle.dumps


def check_counts(**counts: int | None) -> None:
    """Refuse any that is given and is not a whole number from 1."""
    if mistakes := [
        f"--{name.replace('_', '-')} {count}: must be a whole number, at least 1"
        for name, count in counts.items()
        if count is not None and not (isinstance(count, int) and count >= 1)
    ]:
        raise InputError(*mistakes)


def check_size(count: int, what: str, seeds: int, max_runs: int, remedy: str) -> None:
    """Refuse to run so many of `what` under each seed if that is too many."""
    if (runs := count * seeds) > max_runs:
        why = f"{what}: {count:,}; seeds: {seeds:,}"
        raise InputError(
            f"this study would take {runs:,} runs ({why}), and the limit is {max_runs:,}. "
            f"{remedy}, or allow them all with --max-runs {runs}"
        )
