"""What the studies print."""

from functools import partial
from pathlib import Path

import pandas as pd
import typer

from ...physics.wording import number_of
from .. import studies
from ..results.shown_intervals import FROM, TO, is_exact, without_exact_ends
from ..results.verdicts import (
    as_saved,
    basis_of,
    lacks_intervals,
    lower_is_better,
    on_confirmation,
    on_cover,
    on_edges,
    on_equilibria,
    on_flattery,
    on_missing_intervals,
    on_missing_periods,
    on_winner,
    runs_without_interval,
)
from .equilibrium_output import on_best_verdict, show_check
from .tables import in_words, number, say_outcome, show
from .terminal import say

_MOST_ROWS = 40
_MOST_FAILURES = 5
_BEST_TRIALS = 10
_HEADLINES = ("total_value", "total_realised_value", "owner_revenue", "owner.earnings")
_ESTIMATE = ["mean", "low", "high"]
_ENDS = {"low": FROM, "high": TO, "adjusted_low": "adjusted from", "adjusted_high": TO}


def show_study(results: studies.StudyResults, out: Path, no_report: bool) -> None:
    """Exits with 1 if runs failed."""
    match results:
        case studies.SearchResults():
            _search(results)
        case studies.EquilibriumResults():
            _equilibrium(results)
        case studies.SweepResults():
            _sweep(results)
        case studies.StackResults():
            _stack(results)
        case studies.TournamentResults():
            _tournament(results)
    _finish(results, out, no_report)


def _sweep(results: studies.SweepResults) -> None:
    varied, best = results.summary["varied"], results.summary["best"]
    shown = [*_HEADLINES, results.summary["ranking"]["figure"]]
    means = results.means[results.means["figure"].isin(shown)]
    rows: dict[tuple[str, ...], dict[str, float]] = {}
    for *cells, figure, mean in means[[*varied, "figure", "mean"]].itertuples(index=False):
        rows.setdefault(tuple(map(as_saved, cells)), {})[figure.removeprefix("investment.")] = mean
    table = pd.DataFrame([dict(zip(varied, p, strict=True)) | own for p, own in rows.items()])
    _show(results, table, "Means", "means.csv")
    if results.summary.get("periods"):
        _show_spread(results)
    if best:
        _show_best(results)


def _equilibrium(results: studies.EquilibriumResults) -> None:
    show_check(results, partial(_show, results))
    if results.summary.get("periods"):
        _show_spread(results)
    if results.summary["best"]:
        _show_best(results)
        if doubt := on_best_verdict(results):
            say(doubt)


def _show_spread(results: studies.SweepResults) -> None:
    summary, figure = results.summary, results.summary["ranking"]["figure"]
    own = results.means[results.means["figure"] == figure]
    numbers = _numbers(own, [*_ESTIMATE, "p10", "p50", "p90", "verdict"])
    if uneven := on_missing_periods(own, summary):
        numbers["periods"] = own["runs"]
    table = pd.concat([own[summary["varied"]].map(as_saved), numbers], axis=1)
    title = f"The {in_words(figure.removeprefix('investment.'))} over {basis_of(summary)}"
    _show(results, table, title, "means.csv")
    _say_of_intervals(results, own, "The percentiles p10 to p90 are those of single periods.")
    if uneven:
        say(uneven)


def _show_best(results: studies.SweepResults) -> None:
    varied, best = results.summary["varied"], results.summary["best"]
    figure = in_words(best["figure"].removeprefix("investment."))
    own = results.differences[results.differences["figure"] == best["figure"]]
    of_best = [as_saved(best["settings"][key]) for key in varied]
    own = own[(own[varied].map(as_saved) != of_best).any(axis=1)]
    numbers = _numbers(own, ["mean", "adjusted_low", "adjusted_high", "ahead", "verdict"])
    numbers = numbers.rename(columns={"ahead": "periods ahead"})
    table = pd.concat([own[varied].map(as_saved), numbers], axis=1)
    _show(results, table, f"Differences from the best {figure}", "differences.csv")
    _say_of_intervals(results, own, "They hold for all pairs of variants at once.")
    settings = ", ".join(f"{key}={cell}" for key, cell in best["settings"].items())
    way = "lowest" if lower_is_better(results.summary) else "highest"
    say(f"Best by {figure}: {settings} ({number(best['mean'])}, the {way} mean)")
    say(on_winner(results.summary))
    if edges := ", ".join(best["at_edge"]):
        say(f"The best is at the edge of the grid in {edges}, so a better one may lie beyond.")


def _search(results: studies.SearchResults) -> None:
    summary = results.summary
    if not (best := summary["best"]):
        return
    ranked = results.trials[results.trials["status"] == "ok"]
    top = ranked.sort_values("mean", ascending=lower_is_better(summary), kind="stable")
    numbers = _numbers(top, _ESTIMATE)
    table = top[["trial", *summary["varied"]]].map(as_saved).join(numbers)
    _show(results, table.head(_BEST_TRIALS), "The best trials", "trials.csv")
    _say_of_intervals(results, top.head(_BEST_TRIALS), "They do not allow for picking the best.")
    figure = in_words(best["figure"].removeprefix("investment."))
    settings = ", ".join(f"{key}={cell}" for key, cell in best["settings"].items())
    way = "lowest" if lower_is_better(summary) else "highest"
    say(f"Best by {figure}: {settings} ({number(best['mean'])}, the {way} mean)")
    say(on_flattery(summary))
    names = {"mean": "winner", "unchanged": "unchanged", "gain": "gain"}
    confirmed = summary["confirmed"]
    has_interval = confirmed["gain_low"] is not None and not confirmed["exact"]
    if has_interval:
        names |= {"gain_low": FROM, "gain_high": TO}
    row = {name: confirmed[key] for key, name in names.items() if confirmed[key] is not None}
    _show(results, pd.DataFrame([row] if row else []), "The confirmation", "summary.json")
    if has_interval:
        say(on_cover(confirmed))
    for sentence in filter(None, [on_confirmation(summary), on_edges(summary)]):
        say(sentence)


def _stack(results: studies.StackResults) -> None:
    summary = results.summary
    columns = ["agent", "alone", "in_chain", "shapley", "realised_in_chain", "realised_shapley"]
    columns[4:4] = ["shapley_low", "shapley_high"]
    if summary.get("periods"):
        columns += ["realised_shapley_low", "realised_shapley_high"]
    _show(results, _numbers(results.stack, columns), "Values", "stack.csv")
    if summary["joint"]:
        columns = {"agent": "agent", "joint": "value", "joint_net_energy_mwh": "net energy (MWh)"}
        table = results.stack[list(columns)].rename(columns=columns)
        _show(results, table, "The joint optimum", "stack.csv")
    effects = _numbers(
        results.interactions, ["agent", "other", "effect", "effect_low", "effect_high"]
    )
    _show(results, effects, "Each agent's effect on the others' values", "interactions.csv")
    if summary.get("periods"):  # a warning says what the intervals of sampled shares cover
        ends = results.stack[["alone", "alone_low", "alone_high"]].set_axis(_ESTIMATE, axis=1)
        effects = results.interactions.reindex(columns=["effect", "effect_low", "effect_high"])
        _say_of_intervals(
            results, pd.concat([ends, effects.set_axis(_ESTIMATE, axis=1).astype(float)])
        )
    totals = {key.replace("_", " "): summary.get(key) for key in _HEADLINES}
    if joint := summary["joint"]:
        totals |= {"joint optimum": joint["value"], "its bound": joint["bound"]}
    if known := [f"{name} {number(x)}" for name, x in totals.items() if x is not None]:
        say("; ".join(known).capitalize())


def _tournament(results: studies.TournamentResults) -> None:
    players = results.summary["players"]
    columns = [f"{kind}.{player}" for kind in ("strategy", "payoff") for player in players]
    table = results.payoffs[[*columns, "owner_revenue", "highest_value_won"]]
    _show(results, table, "Payoffs", "payoffs.csv")
    _show(results, results.regret, "Regret", "regret.csv")
    _show(results, results.equilibria, "Equilibria", "equilibria.csv")
    if (results.equilibria["gain_high"] > 0).any():
        say(f"A gain high is the upper end of an interval. {on_cover(results.summary)}")
    if results.equilibria.empty:
        say("No equilibrium was found.")
    else:
        say(on_equilibria(results.equilibria, results.summary))


def _numbers(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Those of the columns that it has, without the ends of intervals that no row has."""
    shown = without_exact_ends(table[[name for name in columns if name in table]])
    ends = [name for name in shown.columns if name.endswith(("low", "high"))]
    shown = shown.drop(columns=[name for name in ends if shown[name].isna().all()])
    return shown.rename(columns={n: _ENDS.get(n) or _ENDS[n.rpartition("_")[2]] for n in ends})


def _say_of_intervals(results: studies.StudyResults, table: pd.DataFrame, more: str = "") -> None:
    size, unit = basis_of(results.summary)
    if table.empty:
        return
    size = int(table["runs"].max()) if "runs" in table else size
    if size == 1 and unit == "seed":
        return
    exact = is_exact(table["low"], table["high"])
    if (table["low"].notna() & ~exact).any():
        say(f"{on_cover(results.summary)} {more}".strip())
    if exact.any():
        say("A mean that the seeds cannot change is exact for these days, and has no interval.")
    if lacks_intervals(table):
        say(on_missing_intervals(runs_without_interval(table) if "runs" in table else size, unit))


def _show(results: studies.StudyResults, table: pd.DataFrame, title: str, file: str) -> None:
    made_up = " (synthetic series)" if results.summary["synthetic_series"] else ""
    if len(table):
        say(f"{title} in {results.summary['scenario']}{made_up}")
        show(table.head(_MOST_ROWS), "", results.summary.get("varied", ()))
    if len(table) > _MOST_ROWS:
        say(f"{file} has {number_of(len(table) - _MOST_ROWS, 'more row')}.")


def _finish(results: studies.StudyResults, out: Path, no_report: bool) -> None:
    summary = results.summary
    if results.scenario.get("warm_up_days"):
        say("These results leave out the warm-up.")
    say_outcome(summary, "with --keep, bids.csv", out, no_report)
    if summary["failed"]:
        failures = results.runs[results.runs["status"] == "failed"].head(_MOST_FAILURES)
        for run, error in zip(failures["run"], failures["error"], strict=True):
            say(f"Error: run {run} failed: {error}", errors=True)
        say("runs.csv gives each cause. The same command tries them again.", errors=True)
        raise typer.Exit(1)
    if isinstance(results, studies.SearchResults) and not results.best:
        say("Error: every trial failed; trials.csv gives each cause.", errors=True)
        raise typer.Exit(1)
