"""A thread pool with cooperative cancellation, and BLAS pinned to one thread."""

import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

_local = threading.local()


def stop_if_cancelled() -> None:
    """Raise if this thread's work is no longer wanted."""
    if hasattr(_local, "cancelled") and _local.cancelled.is_set():
        raise CancelledError


@contextmanager
def thread_pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    """Threads that stop soon after an error or Ctrl-C in the caller, with BLAS kept serial."""
    # Having freed a block this large, glibc keeps smaller ones for reuse. Otherwise every split
    # pays for fresh pages.
    np.empty(24 << 20, np.uint8)
    cancelled = threading.Event()
    pool = ThreadPoolExecutor(
        threads,
        thread_name_prefix="ggmfdr",
        initializer=setattr,
        initargs=(_local, "cancelled", cancelled),
    )
    with serial_blas():
        try:
            yield pool
        finally:
            cancelled.set()
            pool.shutdown(wait=False, cancel_futures=True)


def serial_blas() -> AbstractContextManager[object]:
    """Pin BLAS to one thread: its own would fight ours, and make rounding depend on their count."""
    limit: AbstractContextManager[object] = _controller().limit(limits=1, user_api="blas")
    return limit


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()
