"""Runs on local processes. Each is a pool of its own, so its death costs only its own run."""

import multiprocessing
import os
import re
import signal
import sys
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from typing import Any

import loky
from threadpoolctl import threadpool_limits

from ...children import ctrl_c_held_back, follow
from .tasks import Backlog, Outcome
from .work import Parcel, perform

START_METHOD = "fork" if sys.platform == "linux" else "spawn"
"""A fork imports nothing again and sees all that the program has set, but only Linux allows it."""

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def on_processes(
    backlog: Backlog, pack: Callable[[int], Parcel], jobs: int
) -> Generator[tuple[int, Outcome], None, None]:
    """Each run's number and outcome, as they finish."""
    lanes = [_Lane() for _ in range(jobs)]  # a lane starts no process until it is used
    running: dict[Future[Outcome], tuple[_Lane, int]] = {}
    free = list(lanes)
    try:
        while backlog or running:
            while backlog and free:
                number = backlog.take(lane := free.pop())
                running[lane.submit(pack(number))] = lane, number
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                lane, number = running.pop(future)
                free.append(lane)
                yield number, _outcome(future)
    finally:
        with ctrl_c_held_back():
            for lane in lanes:
                lane.stop()


class _Lane:
    """One worker at a time, which is replaced when it has died."""

    _pool: Any = None

    def submit(self, parcel: Parcel) -> Future[Outcome]:
        with ctrl_c_held_back():
            with suppress(BrokenExecutor):
                if self._pool:
                    return self._pool.submit(perform, parcel)
            self.stop()
            forks = START_METHOD == "fork"  # loky's own way does not run the script again
            self._pool = loky.ProcessPoolExecutor(
                max_workers=1,
                context=multiprocessing.get_context("fork") if forks else None,
                initializer=_prepare_worker,
                initargs=(os.getpid(),),
                env=_ONE_THREAD,
            )
            return self._pool.submit(perform, parcel)

    def stop(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)


def _outcome(future: Future[Outcome]) -> Outcome:
    if (error := future.exception()) is None:
        return future.result()
    if not isinstance(error, BrokenExecutor):
        return Outcome(error=f"{type(error).__name__}: {error}")
    code = int(found[1]) if (found := re.search(r"\((-?\d+)\)}", str(error))) else None
    how = signal.strsignal(-code) if code and code < 0 else f"exit status {code}"
    return Outcome(error="its worker process died" + ("" if code is None else f" ({how})"))


def _prepare_worker(parent: int) -> None:
    follow(parent)
    os.environ.update(_ONE_THREAD)
    threadpool_limits(1)  # a library that was loaded before the fork no longer reads those
    if sys.platform == "linux":  # a thread of the parent may have held the streams' locks
        sys.stdout, sys.stderr = (
            os.fdopen(fd, "w", buffering=1, errors="backslashreplace", closefd=False)
            for fd in (1, 2)
        )
