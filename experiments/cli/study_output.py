"""What the studies print."""

from pathlib import Path

import pandas as pd
import typer

from ...physics.wording import number_of
from .. import studies
from ..results.verdicts import (
    as_saved,
    lacks_intervals,
    lower_is_better,
    on_confirmation,
    on_edges,
    on_equilibria,
    on_flattery,
    on_missing_intervals,
    on_winner,
)
from .tables import in_words, number, say_outcome, show
from .terminal import say

_MOST_ROWS = 40
_MOST_FAILURES = 5
_BEST_TRIALS = 10
_HEADLINES = ("total_value", "total_realised_value", "owner_revenue")


def show_study(results: studies.StudyResults, out: Path, no_report: bool) -> None:
    """Exits with 1 if runs failed."""
    match results:
        case studies.SearchResults():
            _search(results)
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
    if best:
        _show_best(results)


def _show_best(results: studies.SweepResults) -> None:
    varied, best = results.summary["varied"], results.summary["best"]
    figure = in_words(best["figure"].removeprefix("investment."))
    own = results.differences[results.differences["figure"] == best["figure"]]
    numbers = own[["mean", "adjusted_low", "adjusted_high"]].dropna(axis=1, how="all")
    table = own[varied].map(as_saved).join(numbers)
    _show(results, table, f"Differences from the best {figure}", "differences.csv")
    _say_of_intervals(results, own, "hold for all pairs of variants at once")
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
    numbers = top[["mean", "low", "high"]].dropna(axis=1, how="all")
    table = top[["trial", *summary["varied"]]].map(as_saved).join(numbers)
    _show(results, table.head(_BEST_TRIALS), "The best trials", "trials.csv")
    _say_of_intervals(results, top.head(_BEST_TRIALS), "do not allow for picking the best")
    figure = in_words(best["figure"].removeprefix("investment."))
    settings = ", ".join(f"{key}={cell}" for key, cell in best["settings"].items())
    way = "lowest" if lower_is_better(summary) else "highest"
    say(f"Best by {figure}: {settings} ({number(best['mean'])}, the {way} mean)")
    say(on_flattery(summary))
    names = {"mean": "winner", "unchanged": "unchanged", "gain": "gain"}
    names |= {"gain_low": "95% from", "gain_high": "to"}
    row = {name: x for key, name in names.items() if (x := summary["confirmed"][key]) is not None}
    _show(results, pd.DataFrame([row] if row else []), "The confirmation", "summary.json")
    for sentence in filter(None, [on_confirmation(summary), on_edges(summary)]):
        say(sentence)


def _stack(results: studies.StackResults) -> None:
    summary = results.summary
    columns = ["agent", "alone", "in_chain", "shapley", "realised_in_chain", "realised_shapley"]
    if summary["samples"] and results.stack["shapley_low"].notna().any():
        columns[4:4] = ["shapley_low", "shapley_high"]
    _show(results, results.stack[columns], "Values", "stack.csv")
    if summary["joint"]:
        columns = {"agent": "agent", "joint": "value", "joint_net_energy_mwh": "net energy (MWh)"}
        table = results.stack[list(columns)].rename(columns=columns)
        _show(results, table, "The joint optimum", "stack.csv")
    effects = results.interactions[["agent", "other", "effect"]]
    _show(results, effects, "Each agent's effect on the others' values", "interactions.csv")
    totals = {key.replace("_", " "): summary[key] for key in _HEADLINES}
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
    if results.equilibria.empty:
        say("No equilibrium was found.")
    else:
        say(on_equilibria(results.equilibria, len(results.summary["seeds"])))


def _say_of_intervals(results: studies.StudyResults, table: pd.DataFrame, reach: str) -> None:
    seeds = int(table["runs"].max()) if "runs" in table else len(results.summary["seeds"])
    if seeds == 1:
        return
    if (table["low"] < table["high"]).any():
        say(f"The 95% intervals cover the seeds, and {reach}.")
    if lacks_intervals(table):
        say(on_missing_intervals(seeds))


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
