"""What `run` and `check` print."""

import pandas as pd

from ...physics.wording import number_of
from ..results import earnings
from ..results.of_runs import Results
from ..scenario import Scenario, check
from .tables import number, show
from .terminal import say


def show_run(results: Results) -> None:
    summary = results.summary
    made_up = " (synthetic series)" if summary["synthetic_series"] else ""
    if warm_up := summary.get("warm_up_days"):
        say(f"These results leave out the warm-up (warm_up_days: {warm_up}).")
    if len(results.winners):
        show(results.winners.reset_index(), f"Awards in {summary['scenario']}{made_up}")
    else:
        say(f"No awards in {summary['scenario']}{made_up}.")
    show(results.agents.reset_index(), "Agents")
    totals = ("total_value", "total_realised_value", "owner_revenue", "cycles")
    if "welfare" in summary:
        totals = (*totals[:-1], "welfare", totals[-1])
    if summary["unproved_value"]:
        totals = (totals[0], "unproved_value", *totals[1:])
    _say_figures({key: summary[key] for key in totals})
    if "owner" in summary:
        _show_owner(results)
    if "investment" in summary:
        _say_figures(summary["investment"])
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


def _say_figures(figures: dict[str, float]) -> None:
    say("; ".join(f"{k.replace('_', ' ')} {number(x)}" for k, x in figures.items()).capitalize())


def _show_owner(results: Results) -> None:
    """Its realised money by source and month, and what that comes to."""
    owner, daily = results.summary["owner"], earnings.owner_by_day(results)
    table = earnings.by_month(results, daily)
    if len(table) > 1:
        table.loc["all"] = earnings.summed(results, daily)
    table = table.astype({"days": int}).rename(columns={"earnings_per_mw_year": "per MW and year"})
    show(table.reset_index(), "The owner's realised money")
    if note := earnings.on_spreading(results):
        say(note)
    say(
        f"The owner {'earned' if owner['earnings'] >= 0 else 'lost'} "
        f"{number(abs(owner['earnings']))} in {number_of(len(daily), 'day')}: "
        f"{number(abs(owner['earnings_per_mw_year']))} per MW and year"
        f"{', if the whole year were like these days' * (len(daily) < 365)}."
    )


def show_check(loaded: Scenario) -> None:
    for name, row in check(loaded).iterrows():
        say(f"{name}")
        for key, cell in row.items():
            if pd.notna(cell) and (key != "filled" or cell):
                say(f"  {key:<8} {cell:g}" if key == "filled" else f"  {key:<8} {number(cell)}")
    for note in loaded.notes:
        say(f"Warning: {note}", errors=True)
    calendar = loaded.calendar
    say(f"No mistakes: {calendar.label(0)} to {calendar.label(calendar.end)}.")
