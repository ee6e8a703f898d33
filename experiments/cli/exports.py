"""The command that puts results into a paper, a workbook or a zip."""

from pathlib import Path
from typing import Annotated

import typer

from .loading import libraries
from .terminal import say


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The results of a run or a study.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ends in .tex, .xlsx or .zip.")],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace FILE even if it is not an export.")
    ] = False,
) -> None:
    """Write saved results as LaTeX tables, a workbook, or a zip to publish."""
    with libraries():
        from ..exporting.files import export_with_notes

    path, notes = export_with_notes(folder, file, overwrite)
    for line in (f"Wrote {path}", *notes):
        say(line)
