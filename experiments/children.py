"""Child processes that leave Ctrl-C to their parent, and do not outlive it."""

import ctypes
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil

_PR_SET_PDEATHSIG = 1
_mask: Any = getattr(signal, "pthread_sigmask", lambda *_: ())  # Windows has none
_BLOCK, _SET = getattr(signal, "SIG_BLOCK", None), getattr(signal, "SIG_SETMASK", None)


@contextmanager
def ctrl_c_held_back() -> Iterator[None]:
    """A child that starts meanwhile inherits this, and so prints no traceback."""
    before = _mask(_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        _mask(_SET, before)


def follow(parent: int) -> None:
    """The first thing for a child to do."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _mask(_BLOCK, [signal.SIGINT])  # SCIP catches it even where it is ignored
    _die_with(parent)


def _die_with(parent: int) -> None:
    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        os._exit(1)

    if sys.platform != "linux":
        threading.Thread(target=watch, daemon=True).start()
        return
    # The kernel need not wait for a solve to release the GIL.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    if os.getppid() != parent:
        os._exit(1)
