"""A check of the false discovery rate that keeps the covariance among the samples.

Write the samples in coordinates that are independent, and give each coordinate a random sign. That
leaves the distribution of a Gaussian table as it is, as a randomisation test needs.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from ggmfdr._base import check_count, naming_own_keywords, resolve_seed, resolve_threads, silenced
from ggmfdr._data import (
    MOST_SAMPLES,
    Names,
    PerSample,
    Seed,
    Study,
    TableLike,
    UsableGenes,
    covariate_matrix,
    keep_samples,
    repeated_rows,
    sample_groups,
    study_of,
    with_background,
    with_positions,
)
from ggmfdr._engine import (
    CountModel,
    Covariance,
    Decorrelated,
    Gaussian,
    Problem,
    Samples,
    latent_factors,
    orthonormal,
)
from ggmfdr._evaluation.shuffle import ShuffleCheck
from ggmfdr._evaluation.trial import refitted_edges, study_to_check
from ggmfdr._fit import (
    assumptions_of,
    independent_samples,
    scored_variables,
    states_of,
    without_rare_genes,
)


@naming_own_keywords
def flip_check(
    estimator: BaseEstimator,
    X: TableLike,
    *,
    covariates: PerSample = None,
    groups: PerSample = None,
    library_sizes: PerSample = None,
    background: TableLike | None = None,
    positions: PerSample | Names = None,
    repeats: int = 3,
    random_state: Seed = 0,
) -> ShuffleCheck:
    """As `shuffle_check`, but the samples stay as alike as they are, in time or in any other way.

    A random half of the genes get random signs along the eigenvectors of the samples' covariance.
    That keeps this covariance and the network within each half, so an edge between the halves is
    false. A panel cannot measure those eigenvectors, and keeps only the dependence that
    `decorrelate=True` finds in it. Raw counts are tested as their scores, given any cell types.

    Parameters
    ----------
    estimator, repeats, random_state
        As in `shuffle_check`.
    X, covariates, groups, library_sizes, background, positions
        As in `DataSplittingGraph.fit`.

    Examples
    --------
    >>> from ggmfdr import DataSplittingGraph, simulate
    >>> chain = simulate.chain_precision(100, random_state=0)
    >>> X = simulate.dependent(simulate.sample(chain, 200, random_state=0))
    >>> flip_check(DataSplittingGraph(decorrelate=False, n_splits=5), X, repeats=1).share > 0.1
    True
    """
    check_count("repeats", repeats)
    rng = np.random.default_rng(seed := resolve_seed(random_state))
    study = study_of(X, seeks_counts=assumptions_of(estimator).counts == "auto")
    study = with_positions(with_background(study, background), positions)
    study, modelled = study_to_check(estimator, study, covariates, groups, library_sizes)
    study = keep_samples(study, ~repeated_rows(study.values))
    threads = resolve_threads(getattr(estimator, "n_jobs", None))
    if modelled and assumptions_of(estimator).finds_states:
        study = _with_states_as_covariates(study, seed, threads)
    problem, found = _dependence(study, modelled, seed, threads)
    values = problem.residuals().values()
    design = problem.samples.design
    usable = UsableGenes(study, np.arange(len(values)))
    others = Covariance.of(usable, orthonormal(design)) if len(values) <= MOST_SAMPLES else None
    names = pd.DataFrame(index=range(values.shape[1]))
    edges = []
    crossing = []
    for _ in range(repeats):
        moved = rng.permutation(len(names)) % 2 == 0
        table = values.copy()
        signs = rng.choice([-1.0, 1.0], (len(values), 1))
        if others and (found.n_genes or found.remaining > 1 or others.n_genes > len(values)):
            # The genes that are flipped take no part, or their chance likeness would be kept too.
            kept = Covariance.of([values[:, ~moved]], orthonormal(design)).pooled_with(others)
            axes = np.linalg.eigh(kept.matrix)[1]
            table[:, moved] = axes @ (signs * (axes.T @ values[:, moved]))
        elif found.filter is not None:
            table[:, moved] = found.filter.invert(signs * (found.filter.matrix @ values[:, moved]))
        else:
            table[:, moved] *= signs[problem.samples.groups]
        terms = pd.DataFrame(design[:, 1:], study.samples) if design.shape[1] > 1 else None
        flipped = replace(study, values=table, annotations=names, covariates=terms, history=())
        low, high = refitted_edges(estimator, flipped, None)
        edges.append(len(low))
        crossing.append(int(np.sum(moved[low] != moved[high])))
    return ShuffleCheck(tuple(edges), tuple(crossing))


def _with_states_as_covariates(study: Study, seed: int, threads: int) -> Study:
    """The refits get scores, in which they could not find the cells' types themselves."""
    with silenced():
        states = states_of(*without_rare_genes(study), covariate_matrix(study), seed, threads)
    if states is None:
        return study
    design = np.hstack([covariate_matrix(study)[:, 1:], states.draws])
    return replace(study, covariates=pd.DataFrame(design, study.samples))


def _dependence(
    study: Study, modelled: bool, seed: int, threads: int
) -> tuple[Problem, Decorrelated]:
    """The study as the engine takes it, and the dependence that the defaults find."""
    model = CountModel() if modelled else Gaussian()
    with silenced():
        genes, design, *_ = scored_variables(*without_rare_genes(study), model, seed, threads)
        samples = Samples(genes.values, design, *sample_groups(study, study.values))
        use_gram = len(genes.values) >= len(genes.order)
        problem = Problem.of(samples, tuning="scaled", seed=seed, use_gram=use_gram)
        found = independent_samples(
            study, problem, lambda one: latent_factors(one, "auto", one.half_dof, threads)
        )
    return problem, found.conditions[0]
