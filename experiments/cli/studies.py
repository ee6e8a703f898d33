"""The commands for studies."""

from collections.abc import Callable
from inspect import Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from ..defaults import BATCH, ITERATIONS, MAX_RUNS, MAX_SWEEP_RUNS, SEEDS
from .loading import libraries
from .options import NoReportOption, ScenarioArgument, SetOption
from .terminal import progress_bar, say

_Vary = Annotated[
    list[str] | None, typer.Option(metavar="KEY=A,B,C", help="Values for a key. Repeatable.")
]
_Variants = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Named sets of overrides, in YAML.")
]
_BestBy = Annotated[
    str | None,
    typer.Option(
        metavar="METRIC", help="Rank by this metric. Lead it with min: or max: to say how."
    ),
]


def _shared(
    source: ScenarioArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The result folder.")],
    settings: SetOption = None,
    seeds: Annotated[
        int, typer.Option(metavar="N", help="How many seeds, from the scenario's up.")
    ] = SEEDS,
    periods: Annotated[
        str | None,
        typer.Option(
            metavar="N|DATES", help="Repeat on N spans of the scenario's days, or from these dates."
        ),
    ] = None,
    max_runs: Annotated[
        int, typer.Option(metavar="N", help="Refuse a study of more runs.")
    ] = MAX_RUNS,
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
    from ..scenario.documents import parse_overrides

    return {
        **{"scenario": source, "out": out, "overrides": parse_overrides(settings or [])},
        **{"seeds": seeds, "periods": periods, "max_runs": max_runs},
        **{"jobs": jobs, "cluster": cluster},
        **{"keep": keep, "report": not no_report, "notify": say},
    }


def _command(
    study: str, own: Callable[..., dict[str, Any]], max_runs: int = MAX_RUNS
) -> Callable[..., None]:
    """A study's command, with the shared flags and those that `own` turns into keywords."""
    mine, shared = (dict(signature(one).parameters) for one in (own, _shared))
    shared["max_runs"] = shared["max_runs"].replace(default=max_runs)

    def command(**flags: Any) -> None:
        with libraries():
            from .. import studies
            from .study_output import show_study

        keywords = own(**{name: flags.pop(name) for name in mine}) | _shared(**flags)
        with progress_bar("runs", ticking=False) as progress:
            results = getattr(studies, study)(**keywords, progress=progress)
        show_study(results, flags["out"], flags["no_report"])

    needed = {name: shared[name] for name in ("source", "out")}
    listed = [one.replace(kind=one.KEYWORD_ONLY) for one in (needed | mine | shared).values()]
    command.__name__, command.__doc__ = study, own.__doc__
    vars(command)["__signature__"] = Signature(listed)
    return command


def _sweep_flags(
    vary: _Vary = None, variants: _Variants = None, best_by: _BestBy = None
) -> dict[str, Any]:
    """Run a scenario over a grid of settings and seeds."""
    from ..studies.sweeps.grid import parse_vary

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
    from ..studies.searches.space import parse_ranges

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


def _equilibrium_flags(
    players: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Who plays; all with a price to set if left out."),
    ] = None,
    iterations: Annotated[
        int,
        typer.Option(metavar="N", help="The most passes. 0 checks the scenario's own strategies."),
    ] = ITERATIONS,
    vary: _Vary = None,
    variants: _Variants = None,
    best_by: _BestBy = None,
) -> dict[str, Any]:
    """Find what rational bidders would pay, and check what each could still gain."""
    return _sweep_flags(vary, variants, best_by) | {"players": players, "iterations": iterations}


sweep = _command("sweep", _sweep_flags, MAX_SWEEP_RUNS)
stack = _command("stack", _stack_flags)
tournament = _command("tournament", _tournament_flags)
search = _command("search", _search_flags)
equilibrium = _command("equilibrium", _equilibrium_flags)
