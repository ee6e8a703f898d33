"""Runs on local processes. One that dies costs its own run and no other."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from types import ModuleType
from typing import Any

from .backlog import Backlog
from .tasks import Outcome
from .work import Parcel
from .worker import serve

START_METHOD = "fork" if sys.platform == "linux" else "spawn"
"""A fork need not import the libraries again, but only Linux allows it safely."""

_EXIT_SECONDS = 5
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def on_processes(
    backlog: Backlog, pack: Callable[[int], Parcel], jobs: int
) -> Generator[tuple[int, Outcome], None, None]:
    """Each run's number and outcome, as they finish."""
    workers: dict[int, _Worker] = {}
    running: dict[int, int] = {}
    try:
        while backlog or running:
            free = [lane for lane in range(jobs) if lane not in running]
            given = {lane: backlog.take(lane) for lane in free if backlog}
            for lane in given:  # all start before any is sent a parcel, which may block
                if lane not in workers or not workers[lane].process.is_alive():
                    workers[lane] = _Worker()
            for lane, number in given.items():
                workers[lane].send(pack(number))
            running |= given
            ready = wait([sign for lane in running for sign in workers[lane].signs])
            for lane in [lane for lane in running if any(s in ready for s in workers[lane].signs)]:
                yield running.pop(lane), workers[lane].receive()
        for worker in workers.values():
            worker.send(None)
        for worker in workers.values():  # one that ends by itself leaves no semaphore behind
            worker.process.join(_EXIT_SECONDS)
    finally:
        for worker in workers.values():
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        context: Any = multiprocessing.get_context(START_METHOD)
        self._connection, far_end = context.Pipe()
        self.process = context.Process(target=serve, args=(far_end,), daemon=True)
        with _one_thread_each(), _main_hidden():
            self.process.start()
        far_end.close()
        self.signs = (self._connection, self.process.sentinel)

    def send(self, parcel: Parcel | None) -> None:
        """None tells it to end."""
        with suppress(OSError):  # `receive` reports its death
            self._connection.send(parcel)

    def receive(self) -> Outcome:
        with suppress(EOFError, OSError):
            if self._connection.poll():
                return self._connection.recv()
        self.process.join(_EXIT_SECONDS)
        self.stop()
        code = self.process.exitcode
        how = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return Outcome(error=f"its worker process died ({how})")

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self._connection.close()


@contextmanager
def _one_thread_each() -> Iterator[None]:
    before = {name: os.environ.get(name) for name in _THREAD_LIMITS}
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))
    try:
        yield
    finally:
        for name, value in before.items():
            del os.environ[name]
            if value is not None:
                os.environ[name] = value


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A spawned process would run the user's script again, and with it the study."""
    main = sys.modules["__main__"]
    if START_METHOD == "spawn":
        sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main
