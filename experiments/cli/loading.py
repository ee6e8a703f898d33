"""Importing the slow libraries, which a command does only once it is called."""

import gc
import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager

from ..startup import quick_imports

_ours = False


def own_the_process() -> None:
    """The command is all that this process does, so it may end it and tune its collector."""
    global _ours
    _ours = True


@contextmanager
def libraries() -> Iterator[None]:
    """A library that is interrupted as it loads may raise any error, or none."""
    guarded = _ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if guarded:
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    try:
        with quick_imports():
            yield
            if _ours:
                gc.freeze()  # what it has imported need never be collected
    finally:
        if guarded:
            signal.signal(signal.SIGINT, signal.default_int_handler)
