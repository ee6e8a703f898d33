"""A sweep: one scenario over a grid of settings and seeds."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...defaults import MAX_SWEEP_RUNS
from ...errors import InputError
from ...results.merit import parse_merit
from ...results.of_studies import SweepResults
from ...scenario import Scenario, Source
from ..run_table import overview
from ..workers.runner import Runner, with_shared_options
from ..workers.tasks import Outcome
from .grid import Grid, Variants, load_variants
from .known_figures import Foreseen, unknown_figure
from .ranking import Ranking
from .variants import VariantRuns


@with_shared_options
def sweep(
    scenario: Source | Scenario,
    vary: Mapping[str, Iterable[Any]] | None = None,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    variants: Variants | None = None,
    best_by: str | None = None,
    max_runs: int = MAX_SWEEP_RUNS,
    **options: Any,
) -> SweepResults:
    """Run every combination of the values in `vary`, for each of the `variants` and seeds.

    `periods` repeats that over so many spans of the scenario's days, or over spans from some dates.
    `best_by` names the metric to rank by, led by `min:` or `max:` to say which way is better.
    A run that fails is recorded in `runs` and counted in `summary["failed"]`. With `out`, a study
    that was stopped carries on when it is called again.
    """
    runner = Runner(out, max_runs=max_runs, **options)
    replicates = runner.replicates
    grid = Grid(vary or {}, variants, runner.max_runs)
    if "seed" in grid.axes and replicates.seeds > 1:
        raise InputError("--seeds and --vary seed both choose the seeds; give one of them")
    replicates.check_varied(grid.keys)
    runner.check_size(grid.size, "variants", "Vary less")
    points = grid.variants(overrides or {})
    loaded = load_variants(scenario, points, replicates)
    tasks = [task for own in loaded for task in own]
    base = tasks[0].scenario
    with suppress(InputError):  # the scenario may need its variants to be complete
        base = replicates.first(scenario, overrides)
    merit = None if best_by is None else parse_merit(best_by, points[0].labels)
    foreseen = Foreseen((own[0].scenario for own in loaded if merit), points[0].labels)
    if merit:
        foreseen.check(merit.figure)

    def conclude(outcomes: Sequence[Outcome]) -> SweepResults:
        done = VariantRuns(tasks, outcomes)
        if merit and merit.figure not in foreseen.names:
            check_late(merit.figure, done, saved=out is not None)
        ranking = Ranking(done, merit)
        summary = overview("sweep", tasks, outcomes, ranking.notes())
        summary |= {"varied": done.varied, **ranking.summary()}
        tables = done.runs, done.means(), done.differences(ranking.best, ranking.merit)
        return SweepResults(summary, base.as_document(), *tables)

    return runner.conduct("sweep", base, tasks, conclude)


def check_late(figure: str, done: VariantRuns, saved: bool) -> None:
    """Only the runs tell the figures of a user's bidder, and a failed run might have had this one.

    A refusal leaves saved runs for the next attempt, but would lose those held only in memory.
    """
    if figure in done.figures or (done.runs["status"] == "failed").any():
        return
    mistake = unknown_figure(figure, done.figures)
    if saved:
        raise InputError(f"{mistake} The runs are kept, so another metric needs no run again.")
    warnings.warn(f"{mistake} No variant is ranked.", stacklevel=6)
