"""A tournament: every assignment of strategies to the bidders that share an auction."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ....market.draws import stream
from ...results.of_studies import TournamentResults
from ...scenario import Scenario, Source
from ..run_table import overview, runs_table
from ..statistics.chance import chance_in
from ..workers.runner import Runner, check_counts, with_shared_options
from ..workers.tasks import Outcome, Task
from .games import Assignment
from .lineup import Strategies, choose_players, code_folders, parse_strategies, with_strategies
from .payoffs import Standings


@with_shared_options
def tournament(
    scenario: Source | Scenario,
    strategies: Strategies,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    players: str | Iterable[str] | None = None,
    samples: int | None = None,
    **options: Any,
) -> TournamentResults:
    """Play every assignment of `strategies`, or `samples` random ones, on the same replicates.

    A strategy is a text as on the command line, its keys, a class or an instance. A mapping names
    them. Bidders left out of `players` keep the scenario's strategies. Failures and resuming are as
    for `sweep`.
    """
    runner = Runner(out, **options)
    check_counts(samples=samples)
    base = runner.replicates.first(scenario, overrides)
    if base.owner_gives_way and base.operated:  # its agents are the ones to play
        if isinstance(scenario, Scenario):
            scenario = replace(scenario, owner=None)
        else:
            overrides = {**(overrides or {}), "owner": None}
        base = runner.replicates.first(scenario, overrides)
    folders = code_folders(scenario, overrides)
    named, rivals = parse_strategies(strategies, folders), choose_players(base, players)
    names = list(named)
    count = min(len(names) ** len(rivals), samples or len(names) ** len(rivals))
    runner.check_size(
        count,
        f"assignments of {len(names)} strategies to {len(rivals)} players",
        "Play random assignments with --samples N, name fewer --players",
    )
    assignments = _assignments(len(rivals), len(names), count, base.seed)
    unchanged, tasks = runner.replicates.load(scenario, overrides), list[Task]()
    each = len(unchanged)
    for assignment in assignments:
        chosen = {player: names[i] for player, i in zip(rivals, assignment, strict=True)}
        labels = {f"strategy.{player}": name for player, name in chosen.items()}
        playing = {player: named[name] for player, name in chosen.items()}
        tasks += [
            replace(one, scenario=with_strategies(one.scenario, playing, folders), labels=labels)
            for one in unchanged
        ]

    def conclude(outcomes: Sequence[Outcome]) -> TournamentResults:
        played = {a: outcomes[i * each : (i + 1) * each] for i, a in enumerate(assignments)}
        chances = {
            assignment: chance_in(task.scenario).of("payoff")
            for assignment, task in zip(assignments, tasks[::each], strict=True)
        }
        standings = Standings(rivals, names, played, [one.replicate for one in unchanged], chances)
        summary = overview("tournament", tasks, outcomes, standings.notes)
        summary |= {"players": list(rivals), "strategies": names}
        summary |= {"assignments": count, "complete": standings.game.complete}
        return TournamentResults(
            summary,
            base.as_document(),
            runs_table(tasks, outcomes),
            standings.payoffs,
            standings.equilibria,
            standings.regret,
        )

    return runner.conduct("tournament", base, tasks, conclude)


def _assignments(players: int, strategies: int, count: int, seed: int) -> list[Assignment]:
    if count == strategies**players:
        return list(itertools.product(range(strategies), repeat=players))
    rng, drawn = stream(seed, "assignments"), set[Assignment]()
    while len(drawn) < count:
        drawn.add(tuple(rng.integers(strategies, size=players).tolist()))
    return sorted(drawn)
