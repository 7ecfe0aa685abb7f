"""Keeps the workers fed from a stream of jobs, with few tasks in flight."""

import logging
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, Future, KilledWorker, wait

from atlas.errors import AtlasError
from atlas.model.grid import PointKey
from atlas.populate.tasks import (
    Failed,
    Job,
    installed_version,
    load_search,
    run_jobs,
    solve,
    warm_up_job,
)

Results = list[tuple[PointKey, Any]]

_TASKS_PER_THREAD = 2
_log = logging.getLogger(__name__)


def batches(rows: Iterable[list[PointKey]]) -> Iterator[list[PointKey]]:
    """Cut rows of the grid into tasks of a few seconds. A row's powers share tables and paths."""
    for row in filter(None, rows):
        size = min(256 // row[0].order, 16)
        for start in range(0, len(row), size):
            yield row[start : start + size]


def dispatch(
    client: Client, function: Callable[..., Any], tasks: Iterable[list[Job]]
) -> Iterator[Results]:
    """Yield each task's results as it ends. A job that fails gives `Failed`."""
    suspects: list[list[Job]] = []
    for jobs, results in _stream(client, function, iter(tasks), alone=False):
        if results is None:
            suspects += [[job] for job in jobs]
        else:
            yield results
    # Dask blames every task of a dead worker, so only running them alone finds the culprit.
    for (job,), results in _stream(client, function, iter(suspects), alone=True):
        yield results or [(job.key, Failed("It crashed its worker repeatedly (out of memory?)."))]


def warm_up(client: Client, order: int) -> None:
    """All workers import at once; then one compiles, and the others will load its cache."""
    with _cluster_faults():
        client.run(load_search)
    list(dispatch(client, solve, [[warm_up_job(order)]]))


def check_versions(client: Client) -> None:
    """Refuse before any work. Workers that join later are checked with each task."""
    try:
        versions = client.run(installed_version)
    except Exception as error:
        raise AtlasError(
            f"A worker cannot import apsk-atlas ({type(error).__name__}: {error}). "
            f"Install version {installed_version()} on the scheduler and every worker."
        ) from error
    for version in set(versions.values()) - {installed_version()}:
        raise _other_version(version)


def _stream(
    client: Client, function: Callable[..., Any], tasks: Iterator[list[Job]], alone: bool
) -> Iterator[tuple[list[Job], Results | None]]:
    running: dict[Future[Any], list[Job]] = {}
    upcoming = next(tasks, None)
    while upcoming or running:
        room = 1 if alone else _TASKS_PER_THREAD * _threads(client)
        while upcoming and len(running) < room:
            name = f"apsk-{uuid.uuid4().hex}"
            with _cluster_faults():
                future = client.submit(_Call(function, upcoming, installed_version()), key=name)
            running[future], upcoming = upcoming, next(tasks, None)
        with _cluster_faults(), suppress(TimeoutError):  # wakes to notice new workers
            wait(list(running), timeout=2, return_when="FIRST_COMPLETED")
        for future in [future for future in running if future.done()]:
            jobs = running.pop(future)
            yield jobs, _collect(future, jobs)
            future.release()


class _Call:
    """Hides the arguments from Dask, which would take every tuple in them apart."""

    def __init__(self, function: Callable[..., Any], jobs: list[Job], version: str) -> None:
        self._arguments = function, jobs, version

    def __call__(self) -> list[Any] | str:
        return run_jobs(*self._arguments)


def _collect(future: Future[Any], jobs: list[Job]) -> Results | None:
    """None if the task killed its worker."""
    with _cluster_faults():
        try:
            results = future.result()
        except KilledWorker:
            return None
    if isinstance(results, str):
        raise _other_version(results)
    return [(job.key, result) for job, result in zip(jobs, results, strict=True)]


def _threads(client: Client) -> int:
    """Waits while there are no workers, as on a batch queue."""
    announced = False
    while True:
        with _cluster_faults():
            threads: int = sum(client.nthreads().values())
        if threads:
            return threads
        if not announced:
            _log.warning("Waiting for workers.")
        announced = True
        time.sleep(0.2)


@contextmanager
def _cluster_faults() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Dask has no common type for a lost scheduler or a broken worker
        cause = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
        raise AtlasError(
            f"The Dask cluster failed ({cause}). What was committed is safe. "
            "Check the cluster, then run the same command again."
        ) from error


def _other_version(version: str) -> AtlasError:
    return AtlasError(
        f"A worker runs apsk-atlas {version}, but this is {installed_version()}. "
        "Install the same version on every worker."
    )
