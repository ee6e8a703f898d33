"""What every study reports about its runs: `runs.csv`, and the common part of `summary.json`."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

import pandas as pd

from ...agents import abilities
from ...physics.wording import number_of
from ..results.saved_documents import FORMAT_VERSION
from ..results.verdicts import ENOUGH_RUNS
from ..runs.summary import versions
from .workers.tasks import Outcome, Task

TOTALS = ("total_value", "total_realised_value", "owner_revenue", "cycles")
_COUNTS = ("rejected_bids", "unproved_bids", "unproved_value")
_MOST_WARNINGS = 20
_FIGURE = re.compile(r"(?<=[ (])-?\d[\d,.]*")  # not the digits in a name


def runs_table(tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row per run: its labels, replicate and `status`, its figures, then `run` and `error`."""
    labels = pd.DataFrame(
        {**task.labels, **_replicate_cells(task), "status": "failed" if outcome.error else "ok"}
        for task, outcome in zip(tasks, outcomes, strict=True)
    )
    rows = [figures_of(outcome.summary) for outcome in outcomes]
    names = list(dict.fromkeys([*TOTALS, *(name for row in rows for name in row)]))
    figures = pd.DataFrame(rows, columns=names, dtype=float)
    # `investment.capital_cost`, for one, is both a key that can be varied and a figure.
    figures.columns = [f"{name}.result" if name in labels else name for name in names]
    notes = pd.DataFrame({"run": range(1, len(tasks) + 1), "error": [o.error for o in outcomes]})
    return pd.concat([labels, figures, notes], axis=1)


def _replicate_cells(task: Task) -> dict[str, Any]:
    period = {"period": str(task.period)} if task.period else {}
    return period | {"seed": task.scenario.seed}


def periods_of(tasks: Sequence[Task]) -> list[str]:
    """Their first days. There are none in a study without periods."""
    return list(dict.fromkeys(str(task.period) for task in tasks if task.period))


def reads_files(tasks: Sequence[Task]) -> bool:
    """Whether some of their data is the same under every seed, and other on other days."""
    return any(
        task.scenario.readings or any(agent.bid_file for agent in task.scenario.agents.values())
        for task in tasks
    )


def figure_columns(runs: pd.DataFrame) -> list[str]:
    names = list(runs.columns)
    return names[names.index("status") + 1 : names.index("run")]


def figures_of(summary: dict[str, Any]) -> dict[str, float]:
    if not summary:
        return {}
    figures = {name: summary[name] for name in (*TOTALS, "full_cycles")}
    for section in ("agents", "auctions"):
        for name, own in summary[section].items():
            figures |= {f"{section}.{name}.{k}": x for k, x in own.items() if k != "winners"}
    for section in ("owner", "ageing", "investment"):
        figures |= {f"{section}.{key}": x for key, x in summary.get(section, {}).items()}
    for name, own in summary.get("markets", {}).items():
        figures[f"markets.{name}.surplus"] = own["surplus"]
    figures |= {name: summary[name] for name in ("welfare", "efficiency") if name in summary}
    if summary["contests"]:
        figures["highest_value_won"] = (
            summary["contests_won_by_highest_value"] / summary["contests"]
        )
    return figures | {name: summary[name] for name in _COUNTS}


def overview(
    kind: str, tasks: Sequence[Task], outcomes: Sequence[Outcome], notes: Sequence[str] = ()
) -> dict[str, Any]:
    """It holds no timing, so it is the same however the study was run. `notes` become warnings."""
    summaries = [
        o.summary for t, o in zip(tasks, outcomes, strict=True) if not (o.error or t.joint)
    ]
    failed = sum(bool(outcome.error) for outcome in outcomes)
    warnings = [*notes, *_periods_without_bids(tasks), *_warnings(summaries)]
    if failed:
        runs = number_of(len(tasks), "run")
        warnings.insert(0, f"{failed} of {runs} failed, so some results are missing")
    return {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "scenario": tasks[0].scenario.name,
        "runs": len(tasks),
        "failed": failed,
        "seeds": list(dict.fromkeys(task.scenario.seed for task in tasks)),
        "periods": periods_of(tasks),
        "on_files": reads_files(tasks),
        "enough_runs": ENOUGH_RUNS,
        "synthetic_series": list(dict.fromkeys(n for t in tasks for n in t.scenario.synthetic)),
        **{key: _in_any(summaries, key) for key in ("perfectly_known", "known_with_error")},
        "filled_gaps": _filled_gaps(tasks, outcomes),
        **{name: sum(summary[name] for summary in summaries) for name in _COUNTS[:2]},
        "unproved_value": max((summary["unproved_value"] for summary in summaries), default=0.0),
        "largest_gap": max((summary["largest_gap"] for summary in summaries), default=0.0),
        "warnings": warnings,
        "versions": dict(versions()),
    }


def _periods_without_bids(tasks: Sequence[Task]) -> list[str]:
    """A file of bids may leave out days on purpose, so such a period is not refused."""
    idle: dict[str, set[date]] = defaultdict(set)
    for task in tasks:
        for name, agent in task.scenario.agents.items():
            if task.period and agent.bid_file and not abilities.fixed_bids.ask(agent.bidder):
                idle[name].add(task.period)
    return [
        f"{name} has no replayed bids in {number_of(len(periods), 'period')}, the first from "
        f"{min(periods)}, and the means count it as idle there"
        for name, periods in idle.items()
    ]


def _filled_gaps(tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """Each period has gaps of its own, which its runs share."""
    of_period = {
        (name, task.period): gaps
        for task, outcome in zip(tasks, outcomes, strict=True)
        for name, gaps in outcome.summary.get("filled_gaps", {}).items()
    }
    filled: dict[str, Any] = {}
    for (name, _), gaps in of_period.items():
        earlier = filled.get(name)
        filled[name] = {key: earlier[key] + gaps[key] for key in gaps} if earlier else gaps
    return filled


def _in_any(summaries: Sequence[dict[str, Any]], key: str) -> dict[str, list[str]]:
    known: dict[str, list[str]] = {}
    for summary in summaries:
        for agent, roles in summary[key].items():
            known[agent] = list(dict.fromkeys([*known.get(agent, ()), *roles]))
    return known


def _warnings(summaries: Sequence[dict[str, Any]]) -> list[str]:
    """Those that differ only in their figures are said once, or they would crowd out the rest."""
    counts, wordings = Counter[str](), defaultdict[str, list[str]](list)
    for summary in summaries:
        of_versions = [
            f"a worker has {library} {version}, where this machine has {versions().get(library)}"
            for library, version in summary["versions"].items()
            if version != versions().get(library)
        ]
        in_this_run = Counter[str]()
        for text in (*summary["warnings"], *of_versions):
            blanked = _FIGURE.sub("#", text)
            in_this_run[blanked] += 1
            kind = f"{blanked} {in_this_run[blanked]}"  # two of one run are both kept
            counts[kind] += 1
            wordings[kind].append(text)
    warnings = []
    for kind, count in counts.most_common(_MOST_WARNINGS):
        first, share = wordings[kind][0], f"in {count} of {len(summaries)} runs"
        if len(set(wordings[kind])) > 1:
            warnings.append(f"{first} ({share}; the figures are those of the first)")
        else:
            warnings.append(first if count == len(summaries) else f"{first} ({share})")
    more = len(counts) - len(warnings)
    rarer = number_of(more, "rarer warning is", "rarer warnings are")
    return warnings + [f"{rarer} left out"] * bool(more)
