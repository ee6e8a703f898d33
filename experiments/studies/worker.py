"""The life of a local worker process."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from .work import perform

_PR_SET_PDEATHSIG = 1
_SET_THREADS = [
    f"{prefix}openblas_set_num_threads{suffix}"
    for prefix in ("", "scipy_")
    for suffix in ("", "64_")
]


def serve(connection: Connection) -> None:
    """Perform parcels until the parent has no more, or is gone."""
    _leave_ctrl_c_to_the_parent()
    _die_with_the_parent()
    if sys.platform == "linux":
        _limit_inherited_blas()
        # A thread of the parent, such as a progress bar's, may have held the streams' locks.
        sys.stdout, sys.stderr = (
            os.fdopen(descriptor, "w", buffering=1, closefd=False) for descriptor in (1, 2)
        )
    with suppress(EOFError, ConnectionError):
        while parcel := connection.recv():
            connection.send(perform(parcel))


def _leave_ctrl_c_to_the_parent() -> None:
    """SCIP catches the signal even where it is ignored, so a worker leaves the terminal's group."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.setsid()


def _die_with_the_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        parent.join()
        os._exit(1)

    if sys.platform == "linux":  # the kernel need not wait for a solve to release the GIL
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent.pid:
            os._exit(1)
    else:
        threading.Thread(target=watch, daemon=True).start()


def _limit_inherited_blas() -> None:
    """A library that was loaded before the fork no longer reads the environment."""
    with suppress(OSError):
        lines = Path("/proc/self/maps").read_text(errors="replace").splitlines()
        for path in {line.split(maxsplit=5)[-1] for line in lines if "openblas" in line}:
            library = ctypes.CDLL(path)
            for name in _SET_THREADS:
                if hasattr(library, name):
                    getattr(library, name)(1)
