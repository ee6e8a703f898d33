"""A sweep: one scenario over a grid of settings and seeds."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..scenario import Scenario, Source, load_scenario
from ..simulation import Progress
from .grid import Grid, Variants, load_variants
from .intervals import Estimate, estimate
from .overview import figure_columns, overview, runs_table
from .results import SweepResults
from .runner import Notify, Runner, check_counts, check_size
from .tasks import Outcome, Task

MAX_SWEEP_RUNS = 20_000
_MERITS = ("investment.net_present_value", "total_realised_value")


def sweep(
    scenario: Source | Scenario,
    vary: Mapping[str, Iterable[Any]] | None = None,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    variants: Variants | None = None,
    seeds: int = 1,
    max_runs: int = MAX_SWEEP_RUNS,
    jobs: int | None = None,
    cluster: str | None = None,
    keep: bool = False,
    report: bool = True,
    progress: Progress | None = None,
    notify: Notify | None = None,
) -> SweepResults:
    """Run every combination of the values in `vary`, for each of the `variants` and seeds.

    A run that fails is recorded in `runs` and counted in `summary["failed"]`. With `out`, a study
    that was stopped carries on when it is called again.
    """
    runner = Runner(out, jobs, cluster, keep, report, progress, notify)
    check_counts(seeds=seeds, max_runs=max_runs)
    grid = Grid(vary or {}, variants)
    if "seed" in grid.axes and seeds > 1:
        raise InputError("--seeds and --vary seed both choose the seeds; give one of them")
    check_size(grid.size, "variants", seeds, max_runs, "Vary less")
    points = grid.variants(overrides or {})
    tasks = [
        Task(one, point.labels)
        for point, seeded in zip(points, load_variants(scenario, points, seeds), strict=True)
        for one in seeded
    ]
    base = tasks[0].scenario
    with suppress(InputError):  # the scenario may need its variants to be complete
        base = load_scenario(scenario, overrides)
    return runner.conduct("sweep", tasks, lambda outcomes: _conclude(base, tasks, outcomes))


def _conclude(base: Scenario, tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> SweepResults:
    runs, varied = runs_table(tasks, outcomes), list(tasks[0].labels)
    figures = {name: runs[name].to_numpy() for name in figure_columns(runs)}
    rows: dict[tuple[Any, ...], list[int]] = {}
    for row, task in enumerate(tasks):
        rows.setdefault(tuple(task.labels.values()), []).append(row)
    estimates = {
        point: {name: estimate(column[own]) for name, column in figures.items()}
        for point, own in rows.items()
    }
    means = pd.DataFrame(
        [
            (*point, name, *e)
            for point, own in estimates.items()
            for name, e in own.items()
            if e.runs
        ],
        columns=[*varied, "figure", *Estimate._fields],
    )
    whole = {p: own for p, own in estimates.items() if own["total_value"].runs == len(rows[p])}
    summary = overview("sweep", tasks, outcomes)
    summary |= {"varied": varied, "best": _best(varied, whole)}
    return SweepResults(summary, base.as_document(), runs, means)


def _best(
    varied: Sequence[str], estimates: Mapping[tuple[Any, ...], Mapping[str, Estimate]]
) -> dict[str, Any] | None:
    """By net present value if there is one. A variant with a failed run cannot be compared."""
    for figure in _MERITS:
        means = {p: e.mean for p, own in estimates.items() if (e := own.get(figure)) and e.runs}
        if means and varied:
            point = max(means, key=means.__getitem__)
            settings = dict(zip(varied, point, strict=True))
            edges = [
                key for i, key in enumerate(varied) if _at_edge(point[i], {p[i] for p in means})
            ]
            return {"figure": figure, "mean": means[point], "settings": settings, "at_edge": edges}
    return None


def _at_edge(value: Any, tried: set[Any]) -> bool:
    """A better value may lie beyond the least or greatest number that was tried."""
    numbers = len(tried) > 1 and not any(isinstance(other, str) for other in tried)
    return numbers and value in (min(tried), max(tried))
