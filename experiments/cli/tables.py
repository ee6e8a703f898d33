"""Numbers, tables and warnings, as runs and studies both print them."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from rich import box
from rich.table import Table

from ...physics.wording import alike, number_of
from ..results.shown_intervals import decimals_in
from .terminal import console, say


def number(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return alike([value], fewest_decimals=2)[0]


def _cells(column: pd.Series, decimals: int) -> list[str]:
    """The numbers of a column share their decimals."""
    if pd.api.types.is_float_dtype(column):
        return alike(column, fewest_decimals=decimals)
    return [number(cell) for cell in column.tolist()]


def in_words(name: str) -> str:
    """A path such as `agents.my_farm.value` stays as it must be typed."""
    return name if "." in name else name.replace("_", " ")


def show(frame: pd.DataFrame, title: str, keys: Collection[str] = ()) -> None:
    """A table with all its digits, even where the terminal is too narrow for it.

    The columns in `keys` are a scenario's, and keep their names.
    """
    table = Table(title=title, box=box.SIMPLE_HEAD, title_justify="left")
    for name, column in frame.items():
        numeric = pd.api.types.is_numeric_dtype(column)
        head = str(name) if name in keys else in_words(str(name))
        table.add_column(head, justify="right" if numeric else "left")
    decimals = max(decimals_in(frame), 2)
    for row in zip(*(_cells(column, decimals) for _, column in frame.items()), strict=True):
        table.add_row(*row)
    screen = console()
    needed = screen.measure(table, options=screen.options.update_width(10_000)).maximum
    screen.width = max(screen.width, needed)
    screen.print(table)


def say_outcome(summary: Mapping[str, Any], reasons_in: str, out: Path, no_report: bool) -> None:
    """What to know before quoting the numbers of a run or a study, and where they are."""
    warnings = list(summary["warnings"])
    warnings += [
        f"{number_of(gaps['intervals'], 'interval')} of {name} "
        f"{'was' if gaps['intervals'] == 1 else 'were'} filled"
        for name, gaps in summary["filled_gaps"].items()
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
