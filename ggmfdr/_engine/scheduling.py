"""Run numbered tasks on threads or on a Dask cluster, with a checkpoint and a progress bar."""

import threading
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, closing, contextmanager
from functools import cache
from typing import Any, Protocol

import numpy as np
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from .cancellation import watch
from .checkpoint import Checkpoint
from .nodewise import Mapper

Arrays = dict[str, np.ndarray]
Results = Generator[tuple[int, Arrays], None, None]


class Task(Protocol):
    """Fits one split. The result depends on `index` alone, never on where or when it runs."""

    def __call__(self, index: int, mapper: Mapper = map) -> Arrays: ...


def run_splits(
    task: Task,
    n_splits: int,
    threads: int,
    *,
    checkpoint: Checkpoint | None = None,
    scheduler: Any = None,
    verbose: bool = False,
) -> list[Arrays]:
    """Return the result of every split, in order."""
    done = checkpoint.load(n_splits) if checkpoint else {}
    missing = [index for index in range(n_splits) if index not in done]
    if scheduler is None:
        results = _on_threads(task, missing, threads)
    else:
        from .cluster import on_cluster

        results = on_cluster(task, missing, scheduler)
    bar = tqdm(
        desc="Fitting",
        total=n_splits,
        initial=len(done),
        unit="split",
        smoothing=0,
        disable=not verbose,
        bar_format="{desc} {n_fmt}/{total_fmt} splits |{bar:24}| {elapsed} gone, {remaining} left",
    )
    with bar, closing(results):
        for index, arrays in results:
            if checkpoint:
                checkpoint.save(index, arrays)
            done[index] = arrays
            bar.update()
    return [done[index] for index in range(n_splits)]


@contextmanager
def thread_pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    """Threads that stop soon after an error or Ctrl-C in the caller, with BLAS kept serial."""
    cancelled = threading.Event()
    pool = ThreadPoolExecutor(threads, "ggmfdr", watch, (cancelled,))
    with serial_blas():
        try:
            yield pool
        finally:
            cancelled.set()
            pool.shutdown(wait=False, cancel_futures=True)


def serial_blas() -> AbstractContextManager[Any]:
    """Pin BLAS to one thread: its own would fight ours, and make rounding depend on their count."""
    limit: AbstractContextManager[Any] = _controller().limit(limits=1, user_api="blas")
    return limit


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def _on_threads(task: Task, indices: list[int], threads: int) -> Results:
    with thread_pool(threads) as pool:
        if len(indices) == 1:  # the threads share the one split
            yield indices[0], task(indices[0], pool.map)
            return
        futures = {pool.submit(task, index): index for index in indices}
        for future in as_completed(futures):
            yield futures[future], future.result()
