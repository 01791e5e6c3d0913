"""Where and when splits run: threads, a cluster, and checkpoints."""

from ggmfdr._engine.running.checkpoint import Checkpoint, StoredRun, stored_run
from ggmfdr._engine.running.scheduling import run_splits
from ggmfdr._engine.running.task import Arrays, Scheduler
from ggmfdr._engine.running.threads import serial_blas, stop_if_cancelled, thread_pool
