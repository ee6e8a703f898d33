"""The commands, each a thin call of a Python function, and how they end."""

import sys
import traceback
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from . import exports, reports, runs, studies
from .terminal import say

app = typer.Typer(
    help="Simulate how one storage unit is shared through a chain of auctions.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (runs.run, runs.init, runs.check, reports.report, exports.export):
    app.command()(command)
for study in (
    studies.sweep,
    studies.stack,
    studies.tournament,
    studies.search,
    studies.equilibrium,
):
    app.command()(study)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"stackbid {version('stackbid')}")
        raise typer.Exit


@app.callback()
def _own_flags(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, help="Show the version and exit."),
    ] = False,
) -> None:
    pass


def execute(arguments: list[str] | None) -> None:
    try:
        app(arguments, prog_name="stackbid")
    except InputError as error:
        say(f"Error: {error}", errors=True)
        sys.exit(2)
    except RuntimeError as error:
        from ...agents import BidderError

        if not isinstance(error, BidderError):
            raise
        say(f"Error: {error}{_place(error.__cause__)}", errors=True)
        sys.exit(1)
    except MemoryError:
        say("Error: out of memory. With more, the same command carries on.", errors=True)
        sys.exit(1)
    except OSError as error:
        say(f"Error: {error}. Once that is mended, the same command carries on.", errors=True)
        sys.exit(1)


def _place(error: BaseException | None) -> str:
    """The last line of a user's own code that the failure passed through, else the last of all."""
    frames = traceback.extract_tb(error.__traceback__) if error else []
    ours = str(Path(__file__).parents[2] / "agents")
    own = [f for f in frames if not f.filename.startswith((ours, sys.prefix, sys.base_prefix))]
    return "".join(f"\n  at {f.filename}, line {f.lineno}: {f.line}" for f in (own or frames)[-1:])
