"""The `stackbid` command. This file imports nothing slow, so that Ctrl-C is caught at once."""

import io
import sys
from typing import Any

from . import loading


def main(arguments: list[str] | None = None) -> None:
    """Exits with 2 for a user's mistake, 1 for a failure and 130 for Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may lie outside its encoding
    try:
        if arguments is None:
            loading.own_the_process()
        from .commands import execute

        execute(arguments)
    except KeyboardInterrupt:
        sys.exit(130)


def __getattr__(name: str) -> Any:
    if name == "app":
        from .commands import app

        return app
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
