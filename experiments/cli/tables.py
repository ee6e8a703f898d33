"""Numbers, tables and warnings, as runs and studies both print them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from rich import box
from rich.table import Table

from .terminal import console, say


def number(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if pd.isna(value):
        return ""
    return f"{value:,.2f}" if abs(value) >= 10 or not value else f"{value:.4g}"


def show(frame: pd.DataFrame, title: str) -> None:
    """A table with all its digits, even where the terminal is too narrow for it."""
    table = Table(title=title, box=box.SIMPLE_HEAD, title_justify="left")
    for name, column in frame.items():
        numeric = pd.api.types.is_numeric_dtype(column)
        table.add_column(str(name).replace("_", " "), justify="right" if numeric else "left")
    for row in frame.itertuples(index=False):
        table.add_row(*map(number, row))
    screen = console()
    needed = screen.measure(table, options=screen.options.update_width(10_000)).maximum
    screen.width = max(screen.width, needed)
    screen.print(table)


def say_outcome(summary: Mapping[str, Any], reasons_in: str, out: Path, no_report: bool) -> None:
    """What to know before quoting the numbers of a run or a study, and where they are."""
    warnings = list(summary["warnings"])
    warnings += [
        f"{g['intervals']} intervals of {n} were filled" for n, g in summary["filled_gaps"].items()
    ]
    if count := summary["rejected_bids"]:
        warnings.append(f"{count} of the bids rejected; {reasons_in} gives the reasons")
    if unproved := summary["unproved_value"]:
        say(
            f"Not proved optimal: better profiles could add up to {number(unproved)} to the total "
            f"value{' of a run' * ('kind' in summary)}. Where the solver stops short, its path "
            "picks the profile; gap and node_limit let it go on."
        )
    for warning in warnings:
        say(f"Warning: {warning}", errors=True)
    say(f"Saved in {out}" + ("" if no_report else f". Open {out / 'report.html'}"))
