"""Runs on a Dask cluster, whose workers share no disk with us.

A worker that Dask has paused for want of memory gets no new run.
"""

import logging
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from time import sleep
from typing import Any

from ...errors import InputError
from .tasks import Backlog, Outcome
from .work import Parcel, forget, perform

CONNECT_SECONDS = 10.0
_LOOK_SECONDS = 0.5  # how often to look for workers that have come or gone
_KILLER = Outcome(error="every worker that tried it died")


def check_dask() -> None:
    if find_spec("distributed") is None:
        raise InputError("--cluster needs the extra `cluster`: pip install 'dask[distributed]'")


def on_cluster(
    backlog: Backlog,
    pack: Callable[[int], Parcel],
    jobs: int | None,
    address: str,
    study: str,
    notify: Callable[[str], None],
) -> Generator[tuple[int, Outcome], None, None]:
    """Each run's number and outcome, as they finish.

    We move a dead worker's run ourselves, since Dask would not give it to one that joins later.
    """
    running: dict[Future[Outcome], tuple[str, int]] = {}
    deaths, waiting = Counter[int](), False
    with _connected(address, study) as cluster:
        allowed = cluster.allowed_failures()
        while backlog or running:
            workers, willing = cluster.workers()
            was_waiting, waiting = waiting, not (willing or workers & _at_work(running))
            if waiting and not was_waiting:
                paused = f"; paused for want of memory: {len(workers)}" if workers else ""
                notify(f"Waiting for workers to join {address}{paused}")
            for future, (worker, number) in list(running.items()):
                if future.done():
                    del running[future]
                    yield number, cluster.outcome(future)
                elif worker not in workers and cluster.cancel(future):
                    del running[future]
                    deaths[number] += 1
                    if deaths[number] > allowed:
                        yield number, _KILLER
                    else:
                        backlog.put_back(number)
            for worker in sorted(willing - _at_work(running)):
                if backlog and len(running) != jobs:
                    number = backlog.take(worker)
                    running[cluster.submit(pack(number), worker)] = worker, number
            if running:
                wait(running, _LOOK_SECONDS, FIRST_COMPLETED)
            elif backlog:
                sleep(_LOOK_SECONDS)


def _at_work(running: dict[Future[Outcome], tuple[str, int]]) -> set[str]:
    return {worker for worker, _ in running.values()}


class _Cluster:
    """A client that has one way to say that the scheduler is gone, where Dask's has many."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._lost = client, f"lost the Dask scheduler at {address}"

    @contextmanager
    def _asking(self) -> Iterator[Any]:
        if self._client.status != "running":
            raise OSError(self._lost)
        try:
            yield self._client
        except Exception as error:
            raise OSError(self._lost) from error

    def allowed_failures(self) -> int:
        with self._asking() as client:
            return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.allowed_failures)

    def workers(self) -> tuple[set[str], set[str]]:
        """All, and those that take runs. One that is short of memory pauses, perhaps for ever."""
        with self._asking() as client:
            everyone, willing = (
                set(client.sync(ask, callback_timeout=CONNECT_SECONDS * 6))
                for ask in (client.scheduler.ncores, client.scheduler.ncores_running)
            )
            return everyone, willing & everyone

    def submit(self, parcel: Parcel, worker: str) -> Future[Outcome]:
        with self._asking() as client:
            return client.get_executor(workers=[worker], pure=False).submit(perform, parcel)

    def cancel(self, future: Future[Outcome]) -> bool:
        with self._asking():
            return future.cancel()

    def outcome(self, future: Future[Outcome]) -> Outcome:
        from distributed import KilledWorker

        if future.cancelled():
            raise OSError(self._lost)
        if (error := future.exception()) is None:
            return future.result()
        if isinstance(error, KilledWorker):
            return _KILLER
        return Outcome(error=f"the cluster could not run it: {type(error).__name__}: {error}")


@contextmanager
def _connected(address: str, study: str) -> Iterator[_Cluster]:
    from distributed import Client

    with _silenced("distributed.client", "distributed.batched", "tornado.application"):
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--cluster {address}: no Dask scheduler answers ({error})") from error
        try:
            yield _Cluster(client, address)
        finally:
            with suppress(Exception):
                if client.status == "running":
                    client.run(forget, study, on_error="ignore", callback_timeout=CONNECT_SECONDS)
            with suppress(Exception):
                client.close(timeout=CONNECT_SECONDS)  # which also drops the runs under way


@contextmanager
def _silenced(*names: str) -> Iterator[None]:
    """They log a traceback for each thing that a lost connection breaks."""
    levels = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)
