"""The commands for studies."""

from collections.abc import Callable
from inspect import Signature, signature
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from .. import studies
from ..results.verdicts import (
    as_saved,
    lower_is_better,
    on_confirmation,
    on_edges,
    on_equilibria,
    on_flattery,
    on_winner,
)
from ..scenario.documents import parse_overrides
from ..studies.grid import parse_vary
from ..studies.proposals import BATCH
from ..studies.space import parse_ranges
from ..studies.workers.runner import Runner
from .options import NoReportOption, ScenarioArgument, SetOption
from .terminal import number, progress_bar, say, say_outcome, show

_MOST_ROWS = 40
_MOST_FAILURES = 5
_BEST_TRIALS = 10
_HEADLINES = ("total_value", "total_realised_value", "owner_revenue")

_Vary = Annotated[
    list[str] | None, typer.Option(metavar="KEY=A,B,C", help="Values for a key. Repeatable.")
]
_Variants = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Named sets of overrides, in YAML.")
]
_BestBy = Annotated[
    str | None,
    typer.Option(
        metavar="FIGURE", help="Rank by this figure. Lead it with min: or max: to say how."
    ),
]


def _shared(
    source: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The result folder.")],
    settings: SetOption = None,
    seeds: Annotated[
        int, typer.Option(metavar="N", help="How many seeds, from the scenario's up.")
    ] = Runner.seeds,
    max_runs: Annotated[
        int, typer.Option(metavar="N", help="Refuse a study of more runs.")
    ] = Runner.max_runs,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at a time; one per core if left out.")
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    keep: Annotated[
        bool, typer.Option("--keep", help="Keep each run's results, in runs/NUMBER.")
    ] = False,
    no_report: NoReportOption = False,
) -> dict[str, Any]:
    """The flags of every study, as the keywords of its Python function."""
    return {
        **{"scenario": source, "out": out, "overrides": parse_overrides(settings or [])},
        **{"seeds": seeds, "max_runs": max_runs, "jobs": jobs, "cluster": cluster},
        **{"keep": keep, "report": not no_report, "notify": say},
    }


def _command(
    study: Callable[..., studies.StudyResults],
    own: Callable[..., dict[str, Any]],
    show_results: Callable[[Any], None],
) -> Callable[..., None]:
    """A study's command, with the shared flags and those that `own` turns into keywords."""
    mine, shared = (dict(signature(one).parameters) for one in (own, _shared))
    limit = signature(study).parameters["max_runs"].default
    shared["max_runs"] = shared["max_runs"].replace(default=limit)

    def command(**flags: Any) -> None:
        keywords = own(**{name: flags.pop(name) for name in mine}) | _shared(**flags)
        with progress_bar("runs", ticking=False) as progress:
            results = study(**keywords, progress=progress)
        show_results(results)
        _finish(results, flags["out"], flags["no_report"])

    needed = {name: shared[name] for name in ("source", "out")}
    listed = [one.replace(kind=one.KEYWORD_ONLY) for one in (needed | mine | shared).values()]
    command.__name__, command.__doc__ = study.__name__, own.__doc__
    vars(command)["__signature__"] = Signature(listed)
    return command


def _sweep_flags(
    vary: _Vary = None, variants: _Variants = None, best_by: _BestBy = None
) -> dict[str, Any]:
    """Run a scenario over a grid of settings and seeds."""
    return {"vary": parse_vary(vary or []), "variants": variants, "best_by": best_by}


def _search_flags(
    trials: Annotated[int, typer.Option(metavar="N", help="How many settings to try.")],
    ranges: Annotated[
        list[str] | None,
        typer.Option("--range", metavar="KEY=LOW:HIGH", help="Numbers for a key. Repeatable."),
    ] = None,
    vary: _Vary = None,
    variants: _Variants = None,
    best_by: _BestBy = None,
    confirm_from: Annotated[
        str | None, typer.Option(metavar="DATE", help="Confirm the winner on days from this one.")
    ] = None,
    confirm_seeds: Annotated[
        int | None,
        typer.Option(metavar="N", help="Fresh seeds to confirm on; 6 or --seeds if left out."),
    ] = None,
    batch: Annotated[
        int, typer.Option(metavar="N", help="Trials chosen at a time. It changes the results.")
    ] = BATCH,
) -> dict[str, Any]:
    """Search for the best settings, and confirm their gain on fresh seeds or days."""
    return _sweep_flags(vary, variants, best_by) | {
        **{"ranges": parse_ranges(ranges or []), "trials": trials, "batch": batch},
        **{"confirm_from": confirm_from, "confirm_seeds": confirm_seeds},
    }


def _stack_flags(
    joint: Annotated[
        bool, typer.Option("--joint", help="Add the joint optimum and its bound.")
    ] = False,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Estimate Shapley shares from N random orders.")
    ] = None,
) -> dict[str, Any]:
    """Find each agent's value alone, in the chain, and its Shapley share."""
    return {"joint": joint, "samples": samples}


def _tournament_flags(
    strategies: Annotated[
        str,
        typer.Option(metavar="A,B,C", help="Such as truthful,shade:0.8,my_module:MyStrategy."),
    ],
    players: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Who plays; all that share an auction if left out."),
    ] = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Play only N random assignments.")
    ] = None,
) -> dict[str, Any]:
    """Play strategies against each other, and find the equilibria."""
    return {"strategies": strategies, "players": players, "samples": samples}


def _show_sweep(results: studies.SweepResults) -> None:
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
    figure = best["figure"].removeprefix("investment.").replace("_", " ")
    own = results.differences[results.differences["figure"] == best["figure"]]
    numbers = own[["mean", "adjusted_low", "adjusted_high"]].dropna(axis=1, how="all")
    table = own[varied].map(as_saved).join(numbers)
    _show(results, table, f"Differences from the best {figure}", "differences.csv")
    settings = ", ".join(f"{key}={cell}" for key, cell in best["settings"].items())
    way = "lowest" if lower_is_better(results.summary) else "highest"
    say(f"Best by {figure}: {settings} ({number(best['mean'])}, the {way} mean)")
    say(on_winner(results.summary))
    if edges := ", ".join(best["at_edge"]):
        say(f"The best is at the edge of the grid in {edges}, so a better one may lie beyond.")


def _show_search(results: studies.SearchResults) -> None:
    summary = results.summary
    if not (best := summary["best"]):
        return
    ranked = results.trials[results.trials["status"] == "ok"]
    top = ranked.sort_values("mean", ascending=lower_is_better(summary), kind="stable")
    numbers = top[["mean", "low", "high"]].dropna(axis=1, how="all")
    table = top[["trial", *summary["varied"]]].map(as_saved).join(numbers)
    _show(results, table.head(_BEST_TRIALS), "The best trials", "trials.csv")
    figure = best["figure"].removeprefix("investment.").replace("_", " ")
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


def _show_stack(results: studies.StackResults) -> None:
    summary = results.summary
    columns = ["agent", "alone", "in_chain", "shapley", "realised_in_chain", "realised_shapley"]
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


def _show_tournament(results: studies.TournamentResults) -> None:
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


def _show(results: studies.StudyResults, table: pd.DataFrame, title: str, file: str) -> None:
    made_up = " (synthetic series)" if results.summary["synthetic_series"] else ""
    if len(table):
        say(f"{title} in {results.summary['scenario']}{made_up}")
        show(table.head(_MOST_ROWS), "")
    if len(table) > _MOST_ROWS:
        say(f"{file} has the other {len(table) - _MOST_ROWS:,} rows.")


def _finish(results: studies.StudyResults, out: Path, no_report: bool) -> None:
    summary = results.summary
    if results.scenario.get("warm_up_days"):
        say("These figures leave out the warm-up.")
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


sweep = _command(studies.sweep, _sweep_flags, _show_sweep)
stack = _command(studies.stack, _stack_flags, _show_stack)
tournament = _command(studies.tournament, _tournament_flags, _show_tournament)
search = _command(studies.search, _search_flags, _show_search)
