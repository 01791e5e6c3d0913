"""One split of a fit, as the scheduler runs it."""

from dataclasses import dataclass
from typing import Any

from ggmfdr._base import Mapper
from ggmfdr._engine import Arrays, Checkpoint, Problem, Side, fit_conditions, fit_nodes, run_splits
from ggmfdr.selection import weigh_changes, weigh_split


@dataclass(frozen=True)
class SplitTask:
    """From a split's number to its evidence on a graph."""

    problem: Problem
    mirror: str

    def __call__(self, index: int, mapper: Mapper = map) -> Arrays:
        arcs, pairs = fit_nodes(self.problem, index, mapper)
        p = self.problem.samples.values.shape[1]
        return weigh_split(arcs, pairs, p, self.mirror)._asdict()

    def identity(self) -> dict[str, Any]:
        return _identity(self.problem, self.mirror)


@dataclass(frozen=True)
class ChangesTask:
    """From a split's number to its evidence on the difference between two conditions."""

    sides: list[Side]

    def __call__(self, index: int, mapper: Mapper = map) -> Arrays:
        p = self.sides[0].samples.values.shape[1]
        return weigh_changes(fit_conditions(self.sides, index, mapper), p)._asdict()

    def identity(self) -> dict[str, Any]:
        return _identity(self.sides[0], "difference")


def run_task(
    task: SplitTask | ChangesTask,
    n_splits: int,
    threads: int,
    folder: Any,
    scheduler: Any,
    verbose: bool,
) -> list[Arrays]:
    """Every split's evidence, with a checkpoint in `folder` if there is one."""
    saved = None if folder is None else Checkpoint(folder, task.identity())
    return run_splits(
        task, n_splits, threads, checkpoint=saved, scheduler=scheduler, verbose=verbose
    )


def _identity(problem: Problem, mirror: str) -> dict[str, Any]:
    """All that a split's result depends on; the level and the guard are applied later."""
    return {
        "data": problem.checksum(),
        "tuning": problem.tuning,
        "mirror": mirror,
        "seed": problem.seed,
        "factors": 0 if problem.factors is None else problem.factors.shape[1],
        "counts": problem.noise is not None,
    }
