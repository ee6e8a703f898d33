"""Runs on local processes. Each has a pipe of its own, so its death costs only its own run.

No pool manages them, since a pool's threads would make the next fork unsafe.
"""

import faulthandler
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Generator
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

import psutil
from loky.backend import get_context
from threadpoolctl import threadpool_limits

from ...children import ctrl_c_held_back, follow, may_fork
from ...errors import InputError
from .tasks import Backlog, Outcome
from .work import Parcel, perform

START_METHOD = os.environ.get("STACKBID_START_METHOD")
"""`fork` or `spawn`. If it is not set, a worker is forked wherever that is safe."""

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_LOOK_SECONDS = 1.0  # how often to look for a dead worker whose own child keeps its pipe open


def on_processes(
    backlog: Backlog, pack: Callable[[int, bool], Parcel], jobs: int
) -> Generator[tuple[int, Outcome], None, None]:
    """Each run's number and outcome, as they finish. `pack` is told if a run goes to a fork."""
    lanes = [_Lane() for _ in range(jobs)]  # a lane starts no process until it is used
    running: dict[_Lane, int] = {}
    try:
        while backlog or running:
            starting = []
            for lane in lanes:
                if backlog and lane not in running:
                    running[lane] = backlog.take(lane)
                    lane.start()
                    starting.append(lane)
            for lane in starting:  # apart, since sending waits for a new worker's imports
                lane.send(pack(running[lane], lane.is_fork))
            answered = wait([lane.pipe for lane in running], _LOOK_SECONDS)
            for lane in list(running):
                if lane.pipe in answered or not lane.is_alive:
                    yield running.pop(lane), lane.receive()
    finally:
        with ctrl_c_held_back():
            for lane in lanes:
                lane.stop()


def _forks() -> bool:
    """A fork imports nothing again and sees all that the program has set, so it comes first."""
    if not START_METHOD:
        return may_fork()
    known = [one for one in ("fork", "spawn") if one in multiprocessing.get_all_start_methods()]
    if START_METHOD not in known:
        raise InputError(f"STACKBID_START_METHOD={START_METHOD}: must be {' or '.join(known)}")
    return START_METHOD == "fork"


class _Lane:
    """One worker at a time, which is replaced only when it has died."""

    pipe: Any = None
    is_fork = False
    _process: Any = None

    @property
    def is_alive(self) -> bool:
        return self._process is not None and self._process.is_alive()

    def start(self) -> None:
        """Start a worker, unless there is one."""
        if self.is_alive:
            return
        self.stop()
        self.is_fork = _forks()
        self.pipe, far_end = multiprocessing.Pipe()
        work: dict[str, Any] = {"target": _serve, "args": (far_end, os.getpid())}
        if self.is_fork:
            process = multiprocessing.get_context("fork").Process(**work)
        else:  # unlike Python's own way, loky's does not run the user's script again
            loky: Any = get_context("loky")
            process = loky.Process(**work, env=_ONE_THREAD)
        with far_end, ctrl_c_held_back():
            process.start()
            self._process = process

    def send(self, parcel: Parcel) -> None:
        with suppress(ConnectionError):  # it has died, as `receive` will say
            self.pipe.send(parcel)

    def receive(self) -> Outcome:
        """The outcome of its run, once the worker has answered or died."""
        with suppress(EOFError, OSError):
            if self.pipe.poll():
                return self.pipe.recv()
        self._process.join()
        code = self._process.exitcode
        how = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return Outcome(error=f"its worker process died ({how})")

    def stop(self) -> None:
        """End the worker, and any process that a user's code has started in it."""
        if self.is_alive:
            with suppress(psutil.Error):
                worker = psutil.Process(self._process.pid)
                for process in [worker, *worker.children(recursive=True)]:
                    with suppress(psutil.NoSuchProcess):
                        process.kill()
            self._process.join()
        if self.pipe is not None:
            self.pipe.close()


def _serve(pipe: Any, parent: int) -> None:
    """A worker's whole life."""
    _prepare_worker(parent)
    with suppress(EOFError, ConnectionError):  # the parent has gone
        while True:
            pipe.send(perform(pipe.recv()))


def _prepare_worker(parent: int) -> None:
    follow(parent)
    os.environ.update(_ONE_THREAD)
    threadpool_limits(1)  # a library that was loaded before the fork no longer reads those
    if sys.platform == "linux":  # the parent's streams may need a thread, as a notebook's do
        sys.stdout, sys.stderr = (
            os.fdopen(fd, "w", buffering=1, errors="backslashreplace", closefd=False)
            for fd in (1, 2)
        )
    with suppress(OSError):
        faulthandler.enable(2)  # a crash in a library then shows where it was
