"""One split of a graph's fit, as the scheduler runs it."""

from dataclasses import dataclass
from typing import Any

from ggmfdr._base import Mapper
from ggmfdr._engine import Arrays, Checkpoint, Problem, fit_nodes, run_splits
from ggmfdr.selection import SplitEvidence, weigh_split


@dataclass(frozen=True)
class SplitTask:
    """From a split's number to its evidence."""

    problem: Problem
    mirror: str

    def __call__(self, index: int, mapper: Mapper = map) -> Arrays:
        arcs, pairs = fit_nodes(self.problem, index, mapper)
        p = self.problem.samples.values.shape[1]
        return weigh_split(arcs, pairs, p, self.mirror)._asdict()

    def run(
        self, n_splits: int, threads: int, folder: Any, scheduler: Any, verbose: bool
    ) -> list[SplitEvidence]:
        """Every split's evidence, with a checkpoint in `folder` if there is one."""
        saved = None if folder is None else Checkpoint(folder, self.identity())
        where = {"checkpoint": saved, "scheduler": scheduler, "verbose": verbose}
        return list(map(SplitEvidence.of, run_splits(self, n_splits, threads, **where)))

    def identity(self) -> dict[str, Any]:
        """All that a split's result depends on; the level and the guard are applied later."""
        problem = self.problem
        settings = {"tuning": problem.tuning, "mirror": self.mirror, "seed": problem.seed}
        k = 0 if problem.factors is None else problem.factors.shape[1]
        return {
            "data": problem.checksum(),
            **settings,
            "factors": k,
            "counts": problem.noise is not None,
        }
