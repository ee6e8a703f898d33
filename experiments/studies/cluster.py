"""Runs on a Dask cluster, whose workers share no disk with us."""

import uuid
from collections.abc import Callable, Generator
from contextlib import suppress
from importlib.util import find_spec
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from ..errors import InputError
from .backlog import Backlog
from .tasks import Outcome
from .work import Parcel, forget, perform

CONNECT_SECONDS = 10.0
_LOOK_SECONDS = 0.5  # how often to look for workers that have come or gone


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
    """Each run's number and outcome, as they finish. Dask moves a run whose worker dies."""
    client = _connect(address)
    finished: SimpleQueue[Any] = SimpleQueue()
    running: dict[Any, tuple[str, int]] = {}
    workers, looked_at = None, -_LOOK_SECONDS
    try:
        while backlog or running:
            if workers is None or monotonic() - looked_at >= _LOOK_SECONDS:
                before, workers, looked_at = workers, _workers(client, address), monotonic()
                if not workers and workers != before:
                    notify(f"Waiting for workers to join {address}")
            busy = {worker for worker, _ in running.values()}
            for worker in workers:
                if backlog and worker not in busy and len(running) != jobs:
                    number = backlog.take(worker)
                    future = client.submit(
                        perform,
                        pack(number),
                        key=f"stackbid-{uuid.uuid4().hex}",
                        workers=[worker],
                        allow_other_workers=True,
                    )
                    running[future] = worker, number
                    future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=_LOOK_SECONDS)
            except Empty:
                continue
            yield running.pop(future)[1], _outcome(future, address)
            future.release()
    finally:
        if client.status == "running":
            with suppress(OSError):
                client.cancel(list(running))
                client.run(forget, study, on_error="ignore", callback_timeout=CONNECT_SECONDS)
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--cluster {address}: no Dask scheduler answers ({error})") from error


def _workers(client: Any, address: str) -> list[str]:
    if client.status != "running":
        raise _lost(address)
    try:
        return sorted(client.nthreads(callback_timeout=CONNECT_SECONDS * 6))
    except OSError as error:
        raise _lost(address) from error


def _outcome(future: Any, address: str) -> Outcome:
    from distributed import KilledWorker

    if future.cancelled():
        raise _lost(address)
    try:
        return future.result()
    except KilledWorker:
        return Outcome(error="every worker that tried it died")
    except Exception as error:
        if future.status != "error":
            raise _lost(address) from error
        return Outcome(error=f"the cluster could not run it: {type(error).__name__}: {error}")


def _lost(address: str) -> OSError:
    return OSError(f"lost the Dask scheduler at {address}")
