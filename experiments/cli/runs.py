"""The commands for one scenario."""

from pathlib import Path
from typing import Annotated

import typer

from .. import built_ins
from .loading import libraries
from .options import NoReportOption, ScenarioArgument, SetOption
from .terminal import progress_bar, say


def run(
    source: ScenarioArgument,
    out: Annotated[
        Path | None, typer.Option(help="The result folder; results/NAME if left out.")
    ] = None,
    settings: SetOption = None,
    no_report: NoReportOption = False,
) -> None:
    """Simulate a scenario. If it was stopped, the same command carries on."""
    with libraries():
        from ..runs import running
        from ..scenario import load_scenario
        from ..scenario.documents import parse_overrides
        from .run_output import show_run
        from .tables import say_outcome

    loaded = load_scenario(source, parse_overrides(settings or []))
    out = out or Path("results", loaded.name)
    with progress_bar("days") as progress:
        results = running.run(loaded, out, report=not no_report, progress=progress)
    show_run(results)
    say_outcome(results.summary, "bids.csv", out, no_report)


def init(
    name: Annotated[str, typer.Argument(help=", ".join(built_ins.built_in_names()))],
    file: Annotated[Path | None, typer.Argument(help="NAME.yaml if left out.")] = None,
) -> None:
    """Write an editable, commented copy of a built-in scenario."""
    path = built_ins.init(name, file)
    say(f"Wrote {path}. Try: stackbid run {path}")


def check(source: ScenarioArgument, settings: SetOption = None) -> None:
    """List every mistake in a scenario and its data, or show how each series was read."""
    with libraries():
        from ..scenario import load_scenario
        from ..scenario.documents import parse_overrides
        from .run_output import show_check

    show_check(load_scenario(source, parse_overrides(settings or [])))
