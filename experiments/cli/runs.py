"""The commands for one scenario."""

from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from .. import scenario
from ..results.of_runs import Results
from ..runs import running
from ..scenario.documents import parse_overrides
from .options import NoReportOption, ScenarioArgument, SetOption
from .terminal import number, progress_bar, say, say_outcome, show


def run(
    source: ScenarioArgument,
    out: Annotated[
        Path | None, typer.Option(help="The result folder; results/NAME if left out.")
    ] = None,
    settings: SetOption = None,
    no_report: NoReportOption = False,
) -> None:
    """Simulate a scenario. If it was stopped, the same command carries on."""
    loaded = scenario.load_scenario(source, parse_overrides(settings or []))
    out = out or Path("results", loaded.name)
    with progress_bar("days") as progress:
        results = running.run(loaded, out, report=not no_report, progress=progress)
    _show_results(results)
    say_outcome(results.summary, "bids.csv", out, no_report)


def _show_results(results: Results) -> None:
    summary = results.summary
    made_up = " (synthetic series)" if summary["synthetic_series"] else ""
    if warm_up := summary.get("warm_up_days"):
        say(f"These figures leave out the warm-up (warm_up_days: {warm_up}).")
    if len(results.winners):
        show(results.winners.reset_index(), f"Awards in {summary['scenario']}{made_up}")
    else:
        say(f"No awards in {summary['scenario']}{made_up}.")
    show(results.agents.reset_index(), "Agents")
    totals = ("total_value", "total_realised_value", "owner_revenue", "cycles")
    if summary["unproved_value"]:
        totals = (totals[0], "unproved_value", *totals[1:])
    for figures in ({key: summary[key] for key in totals}, summary.get("investment")):
        if figures:
            text = "; ".join(f"{k.replace('_', ' ')} {number(x)}" for k, x in figures.items())
            say(text.capitalize())
    if aged := summary.get("ageing"):
        say(
            f"Ageing: {number(100 * aged['capacity_lost'])}% of the capacity lost "
            f"({number(100 * aged['capacity_lost_by_cycles'])}% by cycles); "
            f"a life of {number(aged['life_years'])} years"
            + (
                f"; wear cost {number(aged['wear_cost'])} per MWh charged"
                if "wear_cost" in aged
                else ""
            )
        )


def init(
    name: Annotated[str, typer.Argument(help=", ".join(scenario.built_in_names()))],
    file: Annotated[Path | None, typer.Argument(help="NAME.yaml if left out.")] = None,
) -> None:
    """Write an editable, commented copy of a built-in scenario."""
    path = scenario.init(name, file)
    say(f"Wrote {path}. Try: stackbid run {path}")


def check(source: ScenarioArgument, settings: SetOption = None) -> None:
    """List every mistake in a scenario and its data, or show how each series was read."""
    loaded = scenario.load_scenario(source, parse_overrides(settings or []))
    for name, row in scenario.check(loaded).iterrows():
        say(f"{name}")
        for key, cell in row.items():
            if pd.notna(cell) and (key != "filled" or cell):
                say(f"  {key:<8} {cell:g}" if key == "filled" else f"  {key:<8} {number(cell)}")
    for note in loaded.notes:
        say(f"Warning: {note}", errors=True)
    calendar = loaded.calendar
    say(f"No mistakes: {calendar.label(0)} to {calendar.label(calendar.end)}.")
