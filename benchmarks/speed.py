"""Speed and memory, each as a ratio to a baseline measured in the same run.

    python -m benchmarks.speed [CASE ...]

The cases glmnet, huge and linear need Rscript with those packages (Debian: r-cran-glmnet,
r-cran-huge). Our fits use two threads and compiled kernels, and include building the graph.
"""

import argparse
import multiprocessing
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ggmfdr import DataSplittingGraph, GgmfdrWarning, recovery, simulate
from ggmfdr.linear import DataSplittingSelector

THREADS = 2


def seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The median time of `work`."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def r_seconds(package: str, code: str, X: np.ndarray) -> float:
    """The median of three timings of R `code`, in which the data is X."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder) / "X.csv", X, delimiter=",")
        script = (
            f"suppressMessages(library({package})); set.seed(0); "
            "X <- as.matrix(read.csv('X.csv', header = FALSE)); "
            f"cat(median(replicate(3, system.time({{{code}}})[['elapsed']])))"
        )
        return float(subprocess.check_output(["Rscript", "-e", script], cwd=folder))


def scale_free(n: int, p: int) -> tuple[np.ndarray, Any]:
    precision = simulate.scale_free_precision(p, random_state=0, sparse=True)
    return simulate.sample(precision, n, random_state=0), precision


def fit_seconds(X: np.ndarray, repeats: int = 3, n_jobs: int = THREADS, **options: Any) -> float:
    DataSplittingGraph(n_splits=2, **options).fit(X[:1000])
    return seconds(lambda: DataSplittingGraph(n_jobs=n_jobs, **options).fit(X), repeats)


def glmnet() -> tuple[str, bool]:
    X = simulate.sample(simulate.banded_precision(100), 1000, random_state=0)
    loop = "h <- sample(1000, 500); for (j in 1:100) cv.glmnet(X[h, -j], X[h, j], nfolds = 10)"
    theirs, ours = 50 * r_seconds("glmnet", loop, X), fit_seconds(X, 9, tuning="cv")
    ratio = theirs / ours
    return f"{ours:.3f} s, cv.glmnet {theirs:.0f} s: {ratio:,.0f} times faster", ratio >= 1000


def huge() -> tuple[str, bool]:
    X, _ = scale_free(500, 2000)
    theirs, ours = r_seconds("huge", "huge(X, method = 'mb', verbose = FALSE)", X), fit_seconds(X)
    return f"{ours:.2f} s, huge {theirs:.2f} s: {ours / theirs:.2f} of its time", ours <= 2 * theirs


def _fit_transcriptome(X: np.ndarray) -> tuple[float, float, Any]:
    DataSplittingGraph(n_splits=2).fit(X[:300, :2000])
    model = DataSplittingGraph(n_jobs=THREADS)
    elapsed = seconds(lambda: model.fit(X), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return elapsed, peak * (1 if sys.platform == "darwin" else 1024) / 1e9, model.graph_


def transcriptome() -> tuple[str, bool]:
    # A fork server that starts before the data exists gives the fit a clean memory count.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as process:
        process.submit(int).result()
        X, precision = scale_free(500, 20_000)
        ours, peak, graph = process.submit(_fit_transcriptome, X).result()
    half, out = np.ascontiguousarray(X[:250]), np.zeros((20_000, 20_000))
    with threadpool_limits(THREADS):
        theirs = 50 * seconds(lambda: np.matmul(half.T, half, out=out), 5)
    score = recovery(graph, precision)
    return (
        f"{ours:.0f} s, 50 Gram products {theirs:.0f} s: {ours / theirs:.2f} of their time; "
        f"peak {peak:.2f} GB; FDP {score.fdp:.3f} at q = 0.1, power {score.power:.3f}"
    ), ours <= 5 * theirs and peak <= 4 and score.fdp <= 0.12


def samples() -> tuple[str, bool]:
    lines, worst = [], 0.0
    for n, p in ((1000, 100), (500, 2000), (10_000, 1000)):
        small, large = (fit_seconds(scale_free(size, p)[0], 1) for size in (n, 10 * n))
        lines.append(f"{p:,} genes, {n:,} -> {10 * n:,} samples: {small:.1f} -> {large:.1f} s")
        lines[-1] += f" ({large / small:.1f} times)"
        worst = max(worst, large / small)
    return "; ".join(lines), worst <= 11


def threads() -> tuple[str, bool]:
    X, _ = scale_free(500, 2000)
    one, two = (fit_seconds(X, n_jobs=count) for count in (1, 2))
    return (
        f"{one:.2f} s on one, {two:.2f} s on two: {one / two:.2f} times as fast",
        one >= 1.7 * two,
    )


def linear() -> tuple[str, bool]:
    X = simulate.design(simulate.toeplitz_correlation(500, 0.4), 500, random_state=0)
    y, _ = simulate.response(X, 50, 5, random_state=0)
    loop = "for (k in 1:50) {h <- sample(500, 250); cv.glmnet(X[h, -1], X[h, 1], nfolds = 10)}"
    selector = DataSplittingSelector(guard=False, tuning="cv", n_jobs=THREADS).fit(X, y)
    theirs = r_seconds("glmnet", loop, np.column_stack([y, X]))
    ours = seconds(lambda: selector.fit(X, y), 5)
    ratio = theirs / ours
    return f"{ours:.2f} s, cv.glmnet {theirs:.1f} s: {ratio:.1f} times faster", ratio >= 10


def main() -> int:
    cases = {f.__name__: f for f in (glmnet, huge, transcriptome, samples, threads, linear)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(cases)} (default: all)")
    names = parser.parse_args().cases or list(cases)
    if unknown := set(names) - set(cases):
        parser.error(f"no such case: {', '.join(unknown)}")
    warnings.simplefilter("ignore", GgmfdrWarning)
    misses = 0
    for name in names:
        text, met = cases[name]()
        print(f"{name}: {text}{'' if met else '  [TARGET MISSED]'}", flush=True)
        misses += not met
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
