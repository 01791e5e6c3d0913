"""Run splits on a Dask cluster. Only a run that names a scheduler imports this module."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from operator import methodcaller

from ggmfdr._base import InputError, __version__
from ggmfdr._engine.running.task import Arrays, Results, Scheduler, Task
from ggmfdr._engine.running.threads import serial_blas

try:
    import distributed
except ImportError as error:
    raise InputError(
        'A scheduler needs Dask. Install it from the clone: pip install ".[dask]".'
    ) from error

CONNECT_SECONDS = 10
WORKER_SECONDS = 600  # a batch queue may take a while to start the first worker
ATTEMPTS = 3  # rounds in a row that may end without one finished split
_LOGGERS = ("distributed", "distributed.client", "tornado.application")


def on_cluster(task: Task, indices: list[int], scheduler: Scheduler) -> Results:
    """Yield the splits as they finish. `scheduler` is an address or a `distributed.Client`.

    The data goes to each worker once. Dask itself reruns the splits of a worker that dies; if the
    last copy of the data dies with it, the data is sent again.
    """
    missing = set(indices)
    failures = 0
    with _connected(scheduler) as client:
        while missing:
            if failures == ATTEMPTS:
                raise InputError(
                    "The cluster's workers keep dying or disconnecting. Check their logs, and give "
                    "them more memory or fewer threads."
                )
            failures += 1
            try:
                for index, arrays in _attempt(task, sorted(missing), client):
                    missing.remove(index)
                    failures = 0
                    yield index, arrays
            except InputError:
                raise
            except Exception:  # a lost scheduler or another version can cause any error
                _refuse_lost(client)
                _refuse_other_versions(client)
                raise


def _attempt(task: Task, indices: list[int], client: distributed.Client) -> Results:
    """The splits that finish with one sending of the data."""
    _refuse_lost(client)
    # An adaptive cluster starts a worker only for a waiting task, and keeps one that has a result.
    first = client.submit(int, pure=False)
    try:
        first.result(timeout=WORKER_SECONDS)
    except TimeoutError as error:
        raise InputError(
            "The Dask scheduler has no workers. Start some with `dask worker ADDRESS`."
        ) from error
    checked = _refuse_other_versions(client)
    [shared] = client.scatter([_Signed(task)], broadcast=True, hash=False)
    futures = {}
    for index in indices:
        run_split = methodcaller("__call__", index)
        futures[client.submit(run_split, shared, pure=False)] = index
    try:
        for future in distributed.as_completed(futures, loop=client.loop):
            with suppress(distributed.CancelledError, distributed.KilledWorker):
                worker, version, arrays = future.result()
                _refuse_other_version(worker, version)
                yield futures[future], arrays
            if not set(client.nthreads()) <= checked:
                checked = _refuse_other_versions(client)
    finally:
        if client.status == "running":
            with suppress(OSError):
                client.cancel([*futures, shared])


@contextmanager
def _connected(scheduler: Scheduler) -> Iterator[distributed.Client]:
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler}: {error}. Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from error
    # Once the scheduler is lost, Dask logs a traceback for each thing that it tries.
    levels = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield client
    finally:
        with suppress(Exception):
            client.close()
        for logger, level in levels.items():
            logger.setLevel(level)


def _refuse_lost(client: distributed.Client) -> None:
    with suppress(Exception):
        if client.status == "running" and client.sync(
            client.scheduler.identity, callback_timeout=CONNECT_SECONDS
        ):
            return
    raise InputError(
        "The connection to the Dask scheduler is lost. Restart it and run again; with "
        "`checkpoint=`, finished splits are kept."
    ) from None


def _refuse_other_versions(client: distributed.Client) -> set[str]:
    """Ask every worker for its version, and return their addresses."""
    # An expression, since a worker without ggmfdr could not load a function from this module.
    versions = client.run(eval, "__import__('ggmfdr').__version__", {}, on_error="return")
    for worker, version in versions.items():
        if not isinstance(version, OSError):
            _refuse_other_version(worker, version)
    return set(versions)


def _refuse_other_version(worker: str, version: object) -> None:
    if version != __version__:
        raise InputError(
            f"The worker at {worker} does not have ggmfdr {__version__} ({version}). "
            "Install the same version on every machine."
        )


@dataclass(frozen=True)
class _Signed:
    """A task whose worker signs each split, since it may have joined after the others were checked.

    It travels as data: a worker that cannot load a submitted function dies, and says nothing.
    """

    task: Task

    def __call__(self, index: int) -> tuple[str, str, Arrays]:
        with serial_blas():
            return distributed.get_worker().address, __version__, self.task(index)
