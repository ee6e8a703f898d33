"""Child processes: forked only where safe, deaf to Ctrl-C, and ending with their parent."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

_PR_SET_PDEATHSIG = 1
_PF_EXITING = 4
_ALLOCATOR_THREAD = "jemalloc_bg_thd"  # pandas starts it through PyArrow, and it allows for forks
_mask: Any = getattr(signal, "pthread_sigmask", lambda *_: ())  # Windows has none
_BLOCK, _SET = getattr(signal, "SIG_BLOCK", None), getattr(signal, "SIG_SETMASK", None)


def may_fork() -> bool:
    """Only Linux forks safely, and only while no other thread runs.

    A fork has none of the other threads, so it waits for ever for their locks and their work.
    Those of JAX and PyTorch are unknown to Python, so we ask the system too.
    """
    if sys.platform != "linux" or threading.active_count() > 1:
        return False
    try:
        if _has_native_threads():
            # OpenBLAS, under NumPy, ends its threads before each fork and so is no obstacle.
            # Let it: with a group given, this is a true fork, but no Python runs in the child.
            subprocess.run(["true"], group=os.getegid(), check=False)
        return not _has_native_threads()
    except OSError:  # there is no telling
        return False


def _has_native_threads() -> bool:
    """Whether Linux lists more than Python knows, besides the allocator's and any that end now."""
    count = 0
    for thread in Path("/proc/self/task").iterdir():
        with suppress(FileNotFoundError, ProcessLookupError):  # it has just ended
            # The line reads "number (name) state ...", and the flags are 7th after the name.
            head, _, tail = (thread / "stat").read_text(errors="replace").rpartition(")")
            is_ending = int(tail.split()[6]) & _PF_EXITING
            if not is_ending and not head.endswith(_ALLOCATOR_THREAD):
                count += 1
    return count > len(sys._current_frames())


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
