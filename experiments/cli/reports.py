"""The command for figures and reports."""

from pathlib import Path
from typing import Annotated

import typer

from .loading import libraries
from .terminal import say


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results of a run or a study.")],
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", metavar="pdf|svg", help="Write this beside PNG. Repeatable."),
    ] = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="The first day of a run to show.")
    ] = None,
    last: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="The last day to show.")
    ] = None,
) -> None:
    """Make the figures and the report again, from saved results."""
    with libraries():
        from ..report import rewrite_report

    say(f"Open {rewrite_report(folder, formats or (), first, last)}")
