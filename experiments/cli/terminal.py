"""What the commands print."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import MofNCompleteColumn, TimeElapsedColumn
from rich.progress import Progress as Bar
from rich.table import Table

from ..runs.simulation import Progress


def console(errors: bool = False) -> Console:
    """Prints users' text as it is, never as markup."""
    return Console(stderr=errors, markup=False, highlight=False, emoji=False)


def say(text: str, errors: bool = False) -> None:
    """One line, which is not wrapped, so that a key or a path can be searched for."""
    console(errors).print(text, soft_wrap=True)


@contextmanager
def progress_bar(unit: str, ticking: bool = True) -> Iterator[Progress]:
    """A `ticking` bar has a thread of its own, which a process that forks must do without."""
    screen = console(errors=True)
    columns = (*Bar.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
    with Bar(
        *columns,
        console=screen,
        transient=True,
        auto_refresh=ticking,
        disable=not screen.is_terminal,
    ) as bar:
        task = bar.add_task(unit, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total, refresh=not ticking)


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
