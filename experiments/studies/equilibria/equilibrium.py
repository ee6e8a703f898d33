"""The study: for each variant, a search for bid curves and their check on fresh replicates."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ...defaults import ITERATIONS, MAX_RUNS
from ...errors import InputError
from ...results.merit import parse_merit
from ...results.of_studies import EquilibriumResults
from ...scenario import Scenario, Source
from ..sweeps.grid import Grid, Variants, load_variants
from ..sweeps.known_figures import Foreseen
from ..sweeps.sweep import check_late
from ..workers.ledger import Identity, identify
from ..workers.replicates import Replicates
from ..workers.runner import Perform, Plan, Runner, with_shared_options
from ..workers.tasks import Outcome, Task
from .check import check, kinds_of_reply, probed_seats
from .findings import Finding, Findings
from .search import Search
from .table import TRUTHFUL, Asking, RunFailedError, Table, Wish, choose_players

_FEWEST_PERIODS = 4


@with_shared_options
def equilibrium(
    scenario: Source | Scenario,
    vary: Mapping[str, Iterable[Any]] | None = None,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    players: str | Iterable[str] | None = None,
    iterations: int = ITERATIONS,
    variants: Variants | None = None,
    best_by: str | None = None,
    **options: Any,
) -> EquilibriumResults:
    """Seek a bid curve for each player and auction from which no one gains much by leaving.

    The curves are then checked on as many fresh seeds, and at least two, or with `periods` on every
    other period. `iterations=0` keeps the scenario's own strategies, and only checks those. Bidders
    left out of `players` keep theirs too. Variants, failures and resuming are as for `sweep`.

    The owner's own agents never play. The search ends early once no curve moves by 0.5% of the
    values. A player seldom bids in an auction, and gets no fitted curve there, if it makes fewer
    than 5 bids in the search, or fewer than 30 at under a quarter of the gates.

    In `runs`, the `stage` is `search`, `probe`, `check`, `reply` or `truthful`. A probe or a reply
    has only its player's payoff, and no folder of it is kept. In `iterations`, the `basis` is
    `check` for the last and `replay` for the estimates before it. The summary's `seeds` and
    `periods` are the check's, and `searched` has the search's.

    For `efficiency`, a round is contested if two bidders had a value, even if one stayed out. Where
    worths are estimated, a bid is taken to realise the share of its value that the bidder's wins
    did.
    """
    runner = Runner(out, **options)
    if not isinstance(iterations, int) or isinstance(iterations, bool) or iterations < 0:
        raise InputError(f"--iterations {iterations}: must be a whole number, at least 0")
    replicates, grid = _with_fresh(runner.replicates), Grid(vary or {}, variants, runner.max_runs)
    if "seed" in grid.axes:
        raise InputError("--vary seed: the search and the check choose their seeds; use --seeds")
    replicates.check_varied(grid.keys)
    if grid.size * replicates.count > max(runner.max_runs, MAX_RUNS):  # too many even to load
        raise InputError(
            f"this study would take over {grid.size * replicates.count:,} runs, and the limit is "
            f"{runner.max_runs:,}. Vary less, use fewer seeds or periods, or raise --max-runs"
        )
    points = grid.variants(overrides or {})
    loaded = load_variants(scenario, points, replicates)
    scenarios = [own[0].scenario for own in loaded]
    lineups = choose_players(scenarios, players)
    splits = [_split(own, runner.seeds) for own in loaded]
    most = sum(
        _most_runs(Table(one, own), len(searched), len(fresh), iterations)
        for one, own, (searched, fresh) in zip(scenarios, lineups, splits, strict=True)
    )
    if most > runner.max_runs:
        raise InputError(
            f"this study may take {most:,} runs, and the limit is {runner.max_runs:,}. Vary less, "
            f"use fewer --iterations or --players, or allow them all with --max-runs {most}"
        )
    base = scenarios[0]
    with suppress(InputError):  # the scenario may need its variants to be complete
        base = replicates.first(scenario, overrides)
    merit = None if best_by is None else parse_merit(best_by, points[0].labels)
    foreseen = Foreseen(scenarios if merit else (), points[0].labels)
    foreseen.names.add("efficiency")
    if merit:
        foreseen.check(merit.figure)

    def follow(perform: Perform) -> Callable[[], EquilibriumResults]:
        tables = map(Table, scenarios, lineups)
        work = [
            _solve(table, *split, iterations) for table, split in zip(tables, splits, strict=True)
        ]
        return partial(conclude, *_side_by_side(work, perform))

    def conclude(
        found: list[Finding], tasks: list[Task], outcomes: list[Outcome]
    ) -> EquilibriumResults:
        findings = Findings(found, tasks, outcomes)
        if merit and merit.figure not in foreseen.names:
            check_late(merit.figure, findings.checked, saved=out is not None)
        return findings.results(base, merit, iterations)

    def identity() -> Identity:
        runs = identify("equilibrium", [task for own in loaded for task in own])
        return runs | {"choice of players or iterations": repr((lineups, iterations))}

    examples = [own[0] for own in loaded]
    plan = Plan("equilibrium", base, follow, most, examples, identity, may_end_early=True)
    return runner.carry_out(plan)


def _with_fresh(replicates: Replicates) -> Replicates:
    """A reply is fitted on one half of the fresh replicates and played on the other."""
    if not replicates.periods:
        return replace(replicates, seeds=replicates.seeds + max(replicates.seeds, 2))
    if replicates.period_count < _FEWEST_PERIODS:
        raise InputError(
            f"--periods: an equilibrium needs {_FEWEST_PERIODS} or more, since every other one is "
            "kept for the check, which fits a reply on some and plays it on the rest"
        )
    return replicates


def _split(tasks: Sequence[Task], seeds: int) -> tuple[list[Task], list[Task]]:
    """The search's replicates, and the check's."""
    if tasks[0].period is None:
        return list(tasks[:seeds]), list(tasks[seeds:])
    searched = list(dict.fromkeys(task.period for task in tasks))[::2]
    return [t for t in tasks if t.period in searched], [
        t for t in tasks if t.period not in searched
    ]


def _most_runs(table: Table, searched: int, fresh: int, iterations: int) -> int:
    seats = probed_seats(table)
    own = [seat for seat in seats if seat.bidder in table.players]
    an_iteration = len({seat.auction for seat in own}) + sum(seat.probes for seat in own)
    replies = sum(len(kinds_of_reply(table, player)) for player in table.players)
    the_check = 2 + sum(seat.probes for seat in seats) + replies
    return searched * (bool(iterations) + iterations * an_iteration) + fresh * the_check


def _solve(
    table: Table, searched: Sequence[Task], fresh: Sequence[Task], iterations: int
) -> Asking[Finding]:
    search = Search(table, searched)
    try:
        yield from search.run(iterations)
        checked = yield from check(table, fresh, search.lineup, search.iterations)
        honest = dict.fromkeys(table.players, TRUTHFUL)
        truthful = yield from table.play([Wish(one, honest) for one in fresh], "truthful", 0)
    except RunFailedError as error:
        return Finding(searched, fresh, search, error=str(error))
    return Finding(searched, fresh, search, checked, truthful)


def _side_by_side(
    work: Sequence[Asking[Finding]], perform: Perform
) -> tuple[list[Finding], list[Task], list[Outcome]]:
    """The variants' batches are done together, so that the workers have enough to do."""
    found: dict[int, Finding] = {}
    answers: dict[int, Any] = dict.fromkeys(range(len(work)))
    all_tasks, all_outcomes = list[Task](), list[Outcome]()
    while answers:
        asked: dict[int, list[Task]] = {}
        for variant, answer in answers.items():
            try:
                asked[variant] = work[variant].send(answer)
            except StopIteration as end:
                found[variant] = end.value
        tasks = [task for own in asked.values() for task in own]
        outcomes = perform(tasks) if tasks else []
        all_tasks += tasks
        all_outcomes += outcomes
        arriving = iter(outcomes)
        answers = {variant: [next(arriving) for _ in own] for variant, own in asked.items()}
    return [found[variant] for variant in range(len(work))], all_tasks, all_outcomes
