"""Lets worker threads leave a long computation when the main thread is interrupted."""

import threading
from concurrent.futures import CancelledError

_local = threading.local()


def watch(cancelled: threading.Event) -> None:
    """Make `stop_if_cancelled` in this thread answer to `cancelled`."""
    _local.cancelled = cancelled


def stop_if_cancelled() -> None:
    """Raise if this thread's work is no longer wanted."""
    if hasattr(_local, "cancelled") and _local.cancelled.is_set():
        raise CancelledError
