"""Finding one condition's noisy samples and wild values among all its genes, and changing them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ggmfdr._base import Mapper
from ggmfdr._data import Study, condition_masks
from ggmfdr._engine import ObservationModel, unit_scale
from ggmfdr._numerics import (
    PROBED_GENES,
    SampleNoise,
    are_wild,
    evened_out,
    evenly,
    orthonormal,
    p_values_of_extremes,
    projected_out,
    rare_kinds,
    sample_noise,
    winsorised,
)

_CELLS = 2**21  # values that are copied at a time
_MOST_PROBED = 2**23  # values that measure the samples' noise
_LEAST_PROBED = 50  # genes that do, however many samples there are


class Outliers(NamedTuple):
    """Those of one condition."""

    rows: np.ndarray  # its samples
    design: np.ndarray  # of those samples
    samples: SampleNoise
    kinds: np.ndarray  # (its samples, rare kinds of them)
    is_wild: np.ndarray  # for each gene, whether it has wild values
    tolerances: np.ndarray  # what widens each gene's limits, for the tails of its counting noise

    @property
    def are_any(self) -> bool:
        return bool(self.is_wild.any() or (self.samples.weights != 1).any())


def find_outliers(
    study: Study,
    values: np.ndarray,
    models: list[ObservationModel],
    seeks_wild_values: bool,
    mapper: Mapper,
    design: np.ndarray,
) -> list[Outliers]:
    """In the standardised `values`, which the `models` made, one for each condition."""
    return [
        _of_condition(values, np.flatnonzero(mask), design[mask], model, seeks_wild_values, mapper)
        for mask, model in zip(condition_masks(study), models, strict=True)
    ]


def weigh_and_winsorise(
    values: np.ndarray, outliers: Outliers, model: ObservationModel, mapper: Mapper
) -> ObservationModel:
    """Weigh and winsorise one condition's `values` in place; the model of the new values."""
    if not outliers.are_any:
        return model
    basis = orthonormal(outliers.design)
    weights = outliers.samples.weights

    def tame_genes(genes: slice) -> np.ndarray:
        block = evened_out(values[outliers.rows, genes].astype(float), outliers.design, weights)
        is_wild = outliers.is_wild[genes]
        if is_wild.any():
            tolerances = outliers.tolerances[genes][is_wild]
            block[:, is_wild] = winsorised(block[:, is_wild], basis, tolerances)
        block -= block.mean(axis=0)
        scale = unit_scale(np.mean(block**2, axis=0), 0)  # little is left beside a very wild value
        values[outliers.rows, genes] = block * scale
        return scale

    scale = _by_gene(tame_genes, len(outliers.rows), values.shape[1], mapper)
    return model.whitened(noise_gains=np.mean(weights**2) * scale**2)


def pooled_kinds(outliers: Sequence[Outliers], n_samples: int) -> np.ndarray:
    """(samples, kinds): the indicators of every condition's rare kinds."""
    by_condition = []
    for condition in outliers:
        indicators = np.zeros((n_samples, condition.kinds.shape[1]), bool)
        indicators[condition.rows] = condition.kinds
        by_condition.append(indicators)
    return np.hstack(by_condition)


def _of_condition(
    values: np.ndarray,
    rows: np.ndarray,
    design: np.ndarray,
    model: ObservationModel,
    seeks_wild_values: bool,
    mapper: Mapper,
) -> Outliers:
    n = len(rows)
    p = values.shape[1]
    error_shares = model.error_shares() if model.has_error else np.zeros(p)
    probed = _probed(n, p)
    probes = values[np.ix_(rows, probed)].astype(float)
    samples = sample_noise(probes, design, float(error_shares[probed].mean()))

    tolerances = 1 / np.maximum(1 - error_shares, 0.01)
    is_wild = np.zeros(p, bool)
    if seeks_wild_values:
        test = partial(_p_values, values, rows, design, samples.weights, tolerances)
        is_wild = are_wild(_by_gene(test, n, p, mapper))
    return Outliers(rows, design, samples, rare_kinds(probes, design, samples), is_wild, tolerances)


def _probed(n: int, p: int) -> np.ndarray:
    """The genes that measure the samples' noise. Very many samples get fewer."""
    return evenly(p, int(np.clip(_MOST_PROBED // n, _LEAST_PROBED, PROBED_GENES)))


def _p_values(
    values: np.ndarray,
    rows: np.ndarray,
    design: np.ndarray,
    weights: np.ndarray,
    tolerances: np.ndarray,
    genes: slice,
) -> np.ndarray:
    """Of these genes' most extreme values, once the samples are weighted."""
    block = evened_out(values[rows, genes].astype(float), design, weights)
    return p_values_of_extremes(projected_out(block, orthonormal(design)), tolerances[genes])


def _by_gene(step: Callable[[slice], np.ndarray], n: int, p: int, mapper: Mapper) -> np.ndarray:
    """A number for each gene, from a `step` that takes a few genes at a time."""
    return np.concatenate(list(mapper(step, _blocks(n, p))))


def _blocks(n: int, p: int) -> Iterator[slice]:
    width = max(_CELLS // n, 16)
    return (slice(start, start + width) for start in range(0, p, width))
