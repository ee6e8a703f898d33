"""The `stackbid` command. This file imports nothing slow, so that Ctrl-C is caught at once."""

import gc
import io
import os
import signal
import sys
from importlib import import_module
from typing import Any

from ..startup import quick_imports


def main(arguments: list[str] | None = None) -> None:
    """Exits with 2 for a user's mistake, 1 for a failure and 130 for Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may lie outside its encoding
    try:
        if arguments is None:
            _start_up()
        _commands().execute(arguments)
    except KeyboardInterrupt:
        sys.exit(130)


def _start_up() -> None:
    """A library that is interrupted as it loads may raise any error, or none."""
    before = signal.getsignal(signal.SIGINT)
    if before is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    _commands()
    gc.freeze()  # the process is ours, so what it has imported need never be collected
    signal.signal(signal.SIGINT, before)


def _commands() -> Any:
    with quick_imports():
        return import_module(".commands", __name__)


def __getattr__(name: str) -> Any:
    if name == "app":
        return _commands().app
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
