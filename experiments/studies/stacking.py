"""The value stack: what each agent is worth alone, in the chain, and to the others."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...market.draws import stream
from ...physics.arrays import Floats
from ...physics.wording import amount, number_of
from ..errors import InputError
from ..results.of_studies import StackResults
from ..results.verdicts import (
    ENOUGH_RUNS,
    FEWEST_ORDERS,
    lacks_intervals,
    on_missing_intervals,
    on_rare_outcomes,
)
from ..scenario import Scenario, Source
from .run_table import TOTALS, figure_columns, overview, periods_of, runs_table
from .statistics import shapley
from .statistics.intervals import Estimate, or_none, widened
from .statistics.samples import sample_of
from .statistics.shapley import Group
from .workers.runner import Runner, check_counts, with_shared_options
from .workers.tasks import Outcome, Replicate, Task

_MOST_SAMPLES = 100_000
_MEASURES = {"": "value", "realised_": "realised_value"}


@with_shared_options
def stack(
    scenario: Source | Scenario,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    joint: bool = False,
    samples: int | None = None,
    **options: Any,
) -> StackResults:
    """Run every group of the agents, or with `samples` those met in so many random orders.

    `joint` adds the optimum of one owner who has all the agents' uses. Results are means over
    the seeds, and with `periods` have intervals over those. Failures and resuming are as for
    `sweep`.
    """
    runner = Runner(out, **options)
    check_counts(samples=samples)
    if (samples or 0) > _MOST_SAMPLES:
        raise InputError(f"--samples {samples}: the limit is {_MOST_SAMPLES:,}")
    base = runner.replicates.first(scenario, overrides)
    if joint:
        from ..runs.joint_optimum import check_joint

        check_joint(base)
    agents = list(base.agents)
    if samples:
        orders, needed = _sample(base, samples, joint, runner)
    else:
        remedy = "Estimate the Shapley shares with --samples N"
        runner.check_size(2 ** len(agents) - 1 + joint, f"groups of {len(agents)} agents", remedy)
        orders, needed = [], shapley.all_groups(agents)
    # The largest go first, so that no worker starts a long run when the others are nearly done.
    groups = sorted(
        needed,
        key=lambda group: (-len(group), [agent not in group for agent in agents]),
    )
    whole, tasks = runner.replicates.load(scenario, overrides), list[Task]()
    for group in groups:
        labels = {"agents": " ".join(agent for agent in agents if agent in group)}
        tasks += [replace(one, scenario=one.scenario.only(group), labels=labels) for one in whole]
    tasks += [replace(one, joint=True) for one in whole if joint]
    return runner.conduct("stack", base, tasks, partial(_conclude, base, groups, orders, tasks))


def _sample(
    base: Scenario, samples: int, joint: bool, runner: Runner
) -> tuple[list[list[str]], set[Group]]:
    """Random orders, and the groups that they need. It stops as soon as those are too many.

    Each agent alone and each one absent are among them, so that only the shares are estimates.
    """
    agents = list(base.agents)
    count = len(agents)
    orders, groups = [], shapley.groups_at_the_ends(agents)
    for order in shapley.sample_orders(agents, samples, stream(base.seed, "shapley")):
        orders.append(order)
        groups |= shapley.groups_on_the_way(order)
        if (len(groups) + joint) * runner.replicates.count > runner.max_runs:
            # A further order can add a group of each size but 1, count - 1 and count.
            most = min(len(groups) + (samples - len(orders)) * max(count - 3, 0), 2**count - 1)
            what = f"groups of {count} agents, at most"
            runner.check_size(most + joint, what, "Sample fewer orders")
    return orders, groups


class _Figures:
    """The figures of each group, as means over its runs. A failed run makes them NaN."""

    def __init__(self, groups: Sequence[Group], names: Sequence[str], values: Floats) -> None:
        """`values` is by group, replicate and figure."""
        self._groups, self._names, self._values = groups, names, values
        self._of = {
            group: dict(zip(names, row, strict=True))
            for group, row in zip(groups, values.mean(axis=1).tolist(), strict=True)
        }

    def __call__(self, figure: str, group: Group) -> float:
        return self._of[group].get(figure, math.nan) if group else 0.0

    def by_replicate(self) -> list["_Figures"]:
        parts = np.split(self._values, self._values.shape[1], axis=1)
        return [_Figures(self._groups, self._names, part) for part in parts]


class _Results:
    """Whatever is worked out from the figures, with its interval if the study has periods."""

    def __init__(self, figures: _Figures, replicates: Sequence[Replicate]) -> None:
        self.figures, self._replicates = figures, replicates
        self._parts = figures.by_replicate() if replicates[0].period else []

    def cells(
        self, name: str, result: Callable[[_Figures], float], of_orders: Estimate | None = None
    ) -> dict[str, float]:
        """`of_orders` is the same result with the interval that sampling the orders gives it."""
        mean, found = result(self.figures), of_orders
        if self._parts:
            # A failed run leaves no mean, and so no interval.
            values = [math.nan if math.isnan(mean) else result(part) for part in self._parts]
            found = sample_of(self._replicates, values, "").estimate()
            found = widened(found, of_orders) if of_orders else found
        if found is None:
            return {name: mean}
        return {name: mean, f"{name}_low": found.low, f"{name}_high": found.high}


def _conclude(
    base: Scenario,
    groups: Sequence[Group],
    orders: Sequence[Sequence[str]],
    tasks: Sequence[Task],
    outcomes: Sequence[Outcome],
) -> StackResults:
    agents, count = list(base.agents), sum(not task.joint for task in tasks)
    runs = runs_table(tasks[:count], outcomes[:count])
    names, replicates = figure_columns(runs), [t.replicate for t in tasks[: count // len(groups)]]
    figures = _Figures(groups, names, runs[names].to_numpy().reshape(len(groups), -1, len(names)))
    results = _Results(figures, replicates)
    table = pd.DataFrame([_agent_row(agent, agents, orders, results) for agent in agents])
    notes = [f"the joint optimum failed: {o.error}" for o in outcomes[count:] if o.error]
    if orders:
        notes.append(_on_sampling(table, len(orders), len(periods_of(tasks))))
    if held := [name for name, auction in base.auctions.items() if auction.offers.holds_back]:
        notes.append(
            f"the hold-backs of {', '.join(held)} also bind an agent that is alone; for what it "
            "would make with the whole unit, remove their offers"
        )
    joint = _joint(outcomes[count:])
    summary = overview("stack", tasks, outcomes, [*notes, *_joint_notes(joint)])
    summary |= {name: or_none(figures(name, frozenset(agents))) for name in TOTALS}
    summary |= {"samples": len(orders) or None, "joint": joint}
    for column, key in (("joint", "values"), ("joint_net_energy_mwh", "net_energy_mwh")):
        if joint:
            table[column] = [joint[key].get(agent, math.nan) for agent in agents]
    return StackResults(summary, base.as_document(), runs, table, _interactions(agents, results))


def _on_sampling(table: pd.DataFrame, orders: int, periods: int) -> str:
    text = f"the Shapley shares are estimates from {number_of(orders, 'random order')}"
    if orders < FEWEST_ORDERS:
        return (
            f"{text}, too few for an interval. That takes --samples {FEWEST_ORDERS}, "
            f"or {ENOUGH_RUNS} for an agent that adds the same in most orders"
        )
    if periods:
        return f"{text}, and their intervals cover the choice of both orders and periods"
    text += ", and their intervals cover the choice of orders but not of seeds"
    if table["shapley_low"].notna().any():
        text = f"{text}.{on_rare_outcomes(orders)}".removesuffix(".")
    if any(lacks_intervals(table, f"{p}shapley", f"{p}shapley_low") for p in _MEASURES):
        text += f". {on_missing_intervals(orders, 'order').removesuffix('.')}"
    return text


def _agent_row(
    agent: str, agents: Sequence[str], orders: Sequence[Sequence[str]], results: _Results
) -> dict[str, Any]:
    def share(total: str, figures: _Figures) -> float:
        worth = partial(figures, total)
        if orders:
            return shapley.sampled_share(agent, orders, worth).mean
        return shapley.exact_share(agent, agents, worth)

    row: dict[str, Any] = {"agent": agent}
    alone, everyone = frozenset([agent]), frozenset(agents)
    for prefix, measure in _MEASURES.items():
        total, own = f"total_{measure}", f"agents.{agent}.{measure}"
        worth = partial(results.figures, total)
        of_orders = shapley.sampled_share(agent, orders, worth) if orders else None
        row |= results.cells(f"{prefix}alone", partial(_figure, total, alone))
        row |= results.cells(f"{prefix}in_chain", partial(_figure, own, everyone))
        row |= results.cells(f"{prefix}shapley", partial(share, total), of_orders)
    return row | results.cells("payment", partial(_figure, f"agents.{agent}.payment", everyone))


def _figure(figure: str, group: Group, figures: _Figures) -> float:
    return figures(figure, group)


def _interactions(agents: Sequence[str], results: _Results) -> pd.DataFrame:
    everyone = frozenset(agents)

    def effect(agent: str, figure: str, figures: _Figures) -> float:
        return figures(figure, everyone) - figures(figure, everyone - {agent})

    rows = []
    for agent, other in permutations(agents, 2):
        row: dict[str, Any] = {"agent": agent, "other": other}
        for prefix, measure in _MEASURES.items():
            on_other = partial(effect, agent, f"agents.{other}.{measure}")
            row |= results.cells(f"{prefix}effect", on_other)
        rows.append(row)
    columns = ["agent", "other", *(f"{prefix}effect" for prefix in _MEASURES)]
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=columns)


def _joint_notes(joint: dict[str, Any] | None) -> Iterator[str]:
    if joint and joint["passed_mwh"]:
        each = ", ".join(f"{name} {amount(mwh)}" for name, mwh in joint["net_energy_mwh"].items())
        yield (
            f"the joint optimum gains by passing {amount(joint['passed_mwh'])} MWh of energy "
            "between agents, who each value it by their own prices, so it overstates what the unit "
            f"adds (net energy bought, in MWh: {each})"
        )
    if joint and joint["bound"] is None:
        yield (
            "the joint optimum has no bound: the search found none, or a bidder's limits or "
            "constrain allow the chain more, bid by bid, than they allow over the whole run"
        )


def _joint(outcomes: Sequence[Outcome]) -> dict[str, Any] | None:
    if not outcomes or any(outcome.error for outcome in outcomes):
        return None
    found = [outcome.summary for outcome in outcomes]

    def mean(values: list[float]) -> float | None:
        return float(np.mean(values)) if np.isfinite(values).all() else None

    return {key: mean([one[key] for one in found]) for key in ("value", "bound", "passed_mwh")} | {
        key: {agent: mean([one[key][agent] for one in found]) for agent in found[0][key]}
        for key in ("values", "net_energy_mwh")
    }
