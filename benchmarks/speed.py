"""Speed and memory, each as a ratio to a baseline measured in the same run.

    python -m benchmarks.speed [--table COUNTS] [--release FOLDER] [CASE ...]

The cases whose names begin with real need a table of raw counts of a whole transcriptome, such as
TCGA's prostate tumours, and take it as log CPM. first-run needs a checkout of release 0.1.0. real,
glmnet, huge and linear need Rscript with those packages (Debian: r-cran-glmnet, r-cran-huge). Our
fits have the defaults, two threads and compiled kernels, and include building the graph.
"""

import argparse
import multiprocessing.forkserver
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from ggmfdr import (
    DataSplittingGraph,
    DifferentialGraph,
    GgmfdrWarning,
    infer,
    load,
    prepare,
    recovery,
    simulate,
)
from ggmfdr.io import load_expression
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


def in_turn(*timers: Callable[[], float]) -> np.ndarray:
    """Each one's median over three rounds, so that a change in the machine's pace reaches all."""
    return np.median([[timer() for timer in timers] for _ in range(3)], axis=0)


def r_seconds(package: str, code: str, X: np.ndarray) -> float:
    """The time of R `code`, in which the data is X."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder) / "X.csv", X, delimiter=",")
        script = (
            f"suppressMessages(library({package})); set.seed(0); "
            "X <- as.matrix(read.csv('X.csv', header = FALSE)); "
            f"cat(system.time({{{code}}})[['elapsed']])"
        )
        return float(subprocess.check_output(["Rscript", "-e", script], cwd=folder))


def scale_free(n: int, p: int) -> tuple[np.ndarray, Any]:
    precision = simulate.scale_free_precision(p, random_state=0, sparse=True)
    return simulate.sample(precision, n, random_state=0), precision


def fit_seconds(X: np.ndarray, repeats: int = 1, n_jobs: int = THREADS, **options: Any) -> float:
    DataSplittingGraph(n_splits=2, **options).fit(X[:1000])
    return seconds(lambda: DataSplittingGraph(n_jobs=n_jobs, **options).fit(X), repeats)


def glmnet() -> tuple[str, bool]:
    X = simulate.sample(simulate.banded_precision(100), 1000, random_state=0)
    loop = "h <- sample(1000, 500); for (j in 1:100) cv.glmnet(X[h, -j], X[h, j], nfolds = 10)"
    theirs, ours = in_turn(
        lambda: 50 * r_seconds("glmnet", loop, X), partial(fit_seconds, X, 9, tuning="cv")
    )
    ratio = theirs / ours
    return f"{ours:.3f} s, cv.glmnet {theirs:.0f} s: {ratio:,.0f} times faster", ratio >= 1000


def huge_seconds(X: np.ndarray) -> float:
    return r_seconds("huge", "huge(X, method = 'mb', verbose = FALSE)", X)


def huge() -> tuple[str, bool]:
    X, _ = scale_free(500, 2000)
    theirs, ours = in_turn(partial(huge_seconds, X), partial(fit_seconds, X))
    return (
        f"{ours:.2f} s, huge {theirs:.2f} s: {ours / theirs:.2f} of its time",
        ours <= 1.2 * theirs,
    )


def real(table: Path) -> tuple[str, bool]:
    """Our time includes the transform, the choice of genes and the covariance from all of them."""
    study, options = load_expression(table), {"top": 2000, "transform": "logcpm"}
    X = prepare(study, **options).to_numpy()
    ours = partial(infer, study, n_jobs=THREADS, **options)
    ours(n_splits=2)
    theirs, whole, without = in_turn(
        partial(huge_seconds, X),
        partial(seconds, ours, 1),
        partial(seconds, partial(ours, decorrelate=False), 1),
    )
    return (
        f"{whole:.1f} s, not decorrelated {without:.1f} s, huge {theirs:.1f} s: "
        f"{whole / theirs:.2f} and {without / theirs:.2f} of its time"
    ), whole <= theirs


def against_two_networks(X: np.ndarray) -> tuple[str, bool]:
    """The difference between the even and the odd samples, beside a network of each."""
    second, model = np.arange(len(X)) % 2 == 1, DifferentialGraph(n_jobs=THREADS)
    DifferentialGraph(n_splits=2).fit(X, second)
    ours, theirs = in_turn(
        lambda: seconds(lambda: model.fit(X, second), 1),
        lambda: fit_seconds(X[second]) + fit_seconds(X[~second]),
    )
    shape = f"{len(X):,} x {X.shape[1]:,}"
    return (
        f"{shape}: {ours:.2f} s against {theirs:.2f} s, {ours / theirs:.2f}",
        ours <= 1.5 * theirs,
    )


def real_conditions(table: Path) -> tuple[str, bool]:
    return against_two_networks(
        prepare(load_expression(table), top=2000, transform="logcpm").to_numpy()
    )


def conditions() -> tuple[str, bool]:
    cells = simulate.counts(scale_free(4000, 200)[0], 3, random_state=0)
    tables = scale_free(600, 100)[0], scale_free(500, 300)[0], cells
    texts, met = zip(*map(against_two_networks, tables), strict=True)
    return "; ".join(texts), all(met)


def _infer(data: Any, saved: Path, options: dict[str, Any]) -> tuple[float, float]:
    warnings.simplefilter("ignore", GgmfdrWarning)
    counts = simulate.counts(scale_free(60, 2000)[0], 50, random_state=0)
    DataSplittingGraph(n_splits=1, factors=1).fit(counts)  # loads or compiles the kernels
    elapsed = seconds(lambda: infer(data, n_jobs=THREADS, output=saved, **options), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return elapsed, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def infer_apart(data: Any, saved: Path, **options: Any) -> tuple[float, float]:
    """The seconds and the peak GB of `infer`, in a process that has done nothing else."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as process:
        return process.submit(_infer, data, saved, options).result()


def gram_products(X: np.ndarray) -> float:
    """The seconds of 50 double-precision Gram products of half the samples."""
    # A copy makes it a general product. numpy's symmetric one is slower at this size, because it
    # mirrors the result on one thread, and OpenBLAS 0.3.30 can crash in it.
    half, out = np.ascontiguousarray(X[: len(X) // 2], float), np.ones((X.shape[1],) * 2)
    with threadpool_limits(THREADS):
        return 50 * seconds(lambda: np.matmul(half.T, half.copy(), out=out), 5)


def against_gram_products(X: np.ndarray, saved: Path) -> tuple[str, bool]:
    ours, peak = infer_apart(X, saved)
    level, theirs = seconds(lambda: load(saved).select(0.05), 1), gram_products(X)
    return (
        f"{ours:.0f} s, 50 Gram products {theirs:.0f} s: {ours / theirs:.2f} of their time; "
        f"peak {peak:.2f} GB; another q {level:.1f} s, 1/{ours / level:.0f} of the fit"
    ), ours <= 2 * theirs and peak <= 2.5 and level <= ours / 20


def real_transcriptome(table: Path) -> tuple[str, bool]:
    X = prepare(load_expression(table), transform="logcpm").to_numpy()
    with tempfile.TemporaryDirectory() as folder:
        return against_gram_products(X, Path(folder) / "fit.ggmfdr")


def transcriptome() -> tuple[str, bool]:
    X, precision = scale_free(500, 20_000)
    with tempfile.TemporaryDirectory() as folder:
        text, met = against_gram_products(X, saved := Path(folder) / "fit.ggmfdr")
        score = recovery(load(saved).graph_, precision)
    return f"{text}; FDP {score.fdp:.3f}, power {score.power:.3f}", met and score.fdp <= 0.12


def cells() -> tuple[str, bool]:
    from anndata import AnnData

    X, precision = scale_free(100_000, 2000)
    X = sparse.csr_matrix(simulate.counts(X, random_state=0), dtype=np.float32)
    truth, lines, runs = simulate.true_graph(precision, list(map(str, range(2000)))), [], []
    with tempfile.TemporaryDirectory() as folder:
        table, saved = Path(folder) / "cells.h5ad", Path(folder) / "fit.ggmfdr"
        for n in (10_000, 100_000):
            AnnData(X[:n]).write_h5ad(table)
            elapsed, peak = infer_apart(table, saved)
            score = recovery(load(saved).graph_, truth)
            runs.append((elapsed, score.false_positives, score.fdp, peak))
            lines.append(
                f"{n:,} cells: {elapsed:.0f} s, {peak:.2f} GB, {score.false_positives} false, "
                f"FDP {score.fdp:.3f}, power {score.power:.3f}"
            )
    times, false, fdps, peaks = np.transpose(runs)
    theirs = gram_products(X[:10_000].toarray())
    lines[0] += f", {times[0] / theirs:.2f} of the time of 50 Gram products ({theirs:.0f} s)"
    lines[1] += f", {times[1] / times[0]:.2f} times as long"
    is_fast = times[0] <= 3 * theirs and times[1] <= 2 * times[0] and peaks.max() <= 4
    return "; ".join(lines), is_fast and fdps.max() <= 0.12 and false[1] <= false[0]


def dependence() -> tuple[str, bool]:
    """Thousands of samples of a whole table, and a slide of 100,000 spots."""
    from scipy.ndimage import gaussian_filter

    cohort = simulate.dependent(scale_free(3000, 15_000)[0], "cohort", random_state=0)
    spots, precision = scale_free(316**2, 200)
    smooth = gaussian_filter(spots.reshape(316, 316, -1), (1.5, 1.5, 0)).reshape(spots.shape)
    spots += 5 * smooth
    lines, worst = [], 0.0
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder) / "fit.ggmfdr"
        for X, options in (
            (cohort, {"genes": range(1000)}),
            (spots, {"positions": np.argwhere(np.ones((316, 316)))}),
        ):
            (without, base), (ours, peak) = (
                infer_apart(X, saved, decorrelate=way, **options) for way in (False, True)
            )
            lines.append(f"{len(X):,} samples: {ours:.0f} s, {peak:.1f} GB; not decorrelated")
            lines[-1] += f" {without:.0f} s, {base:.1f} GB: {ours / without:.2f} of its time"
            worst = max(worst, ours / without)
        fdp = recovery(load(saved).graph_, precision).fdp
    return f"{'; '.join(lines)}; the spots' FDP {fdp:.3f}", worst <= 3


def _extra_seconds(checkout: Path, X: np.ndarray) -> float:
    """What a run with an empty cache of kernels takes longer than the next one."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder) / "X.npy", X)
        fit = "import ggmfdr, numpy; ggmfdr.DataSplittingGraph(n_splits=2).fit(numpy.load('X.npy'))"
        environment = os.environ | {
            "NUMBA_CACHE_DIR": folder,
            "PYTHONPATH": str(checkout.resolve()),
        }
        command = [sys.executable, "-c", fit]
        run = partial(
            subprocess.run, command, cwd=folder, env=environment, capture_output=True, check=True
        )
        return seconds(run, 1) - seconds(run, 1)


def first_run(release: Path) -> tuple[str, bool]:
    lines, worst = [], 0.0
    for n, p in ((300, 100), (300, 600), (200, 2000)):
        X = scale_free(n, p)[0]
        ours, theirs = in_turn(
            *(partial(_extra_seconds, one, X) for one in (Path(__file__).parents[1], release))
        )
        lines.append(f"{n} x {p:,}: {ours:.1f} s against {theirs:.1f} s, {ours / theirs:.2f}")
        worst = max(worst, ours / theirs)
    return "; ".join(lines), worst <= 0.5


def samples() -> tuple[str, bool]:
    lines, worst = [], 0.0
    for n, p in ((1000, 100), (500, 2000), (10_000, 1000)):
        small, large = (fit_seconds(scale_free(size, p)[0]) for size in (n, 10 * n))
        lines.append(f"{p:,} genes, {n:,} -> {10 * n:,} samples: {small:.1f} -> {large:.1f} s")
        lines[-1] += f" ({large / small:.1f} times)"
        worst = max(worst, large / small)
    return "; ".join(lines), worst <= 11


def threads() -> tuple[str, bool]:
    X, _ = scale_free(500, 2000)
    one, two = in_turn(*(partial(fit_seconds, X, n_jobs=count) for count in (1, 2)))
    return (
        f"{one:.2f} s on one, {two:.2f} s on two: {one / two:.2f} times as fast",
        one >= 1.7 * two,
    )


def linear() -> tuple[str, bool]:
    X = simulate.design(simulate.toeplitz_correlation(500, 0.4), 500, random_state=0)
    y, _ = simulate.response(X, 50, 5, random_state=0)
    loop = "for (k in 1:50) {h <- sample(500, 250); cv.glmnet(X[h, -1], X[h, 1], nfolds = 10)}"
    selector = DataSplittingSelector(guard=False, tuning="cv", n_jobs=THREADS).fit(X, y)
    theirs, ours = in_turn(
        partial(r_seconds, "glmnet", loop, np.column_stack([y, X])),
        lambda: seconds(lambda: selector.fit(X, y), 5),
    )
    ratio = theirs / ours
    return f"{ours:.2f} s, cv.glmnet {theirs:.1f} s: {ratio:.1f} times faster", ratio >= 10


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="by default, all that can be run")
    parser.add_argument("--table", type=Path)
    parser.add_argument("--release", type=Path)
    arguments, cases = parser.parse_args(), {}
    if arguments.table:
        cases["real"] = partial(real, arguments.table)
        cases["real-transcriptome"] = partial(real_transcriptome, arguments.table)
        cases["real-conditions"] = partial(real_conditions, arguments.table)
    simulated = glmnet, huge, transcriptome, cells, samples, threads, linear, conditions, dependence
    cases |= {case.__name__: case for case in simulated}
    if arguments.release:
        cases["first-run"] = partial(first_run, arguments.release)
    names = arguments.cases or list(cases)
    if unknown := set(names) - set(cases):
        parser.error(f"cannot run {', '.join(unknown)}; these can be run: {', '.join(cases)}")
    multiprocessing.forkserver.ensure_running()  # before any data, for a clean count of memory
    warnings.simplefilter("ignore", GgmfdrWarning)
    misses = 0
    for name in names:
        text, met = cases[name]()
        print(f"{name}: {text}{'' if met else '  [TARGET MISSED]'}", flush=True)
        misses += not met
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
