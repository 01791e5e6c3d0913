"""A learned mirror statistic: a pair's odds of being true, signed by the halves' agreement.

A null pair's halves agree half of the time, and a true pair's nearly always. So

    P(the halves agree) = (1 + expit(f)) / 2,        W = ± log(1 + exp(f)),

where f, the log odds of a true pair, is linear in features that do not depend on that agreement.
It is fitted to all splits by maximum likelihood, with a ridge penalty towards a typical network's
coefficients. Each pair's f is fitted to other pairs only (cross-fitting), or the fit would favour
the null pairs that agree by chance. A null pair's W then stays symmetric, however wrong f is.

Compare adaptive knockoffs (Ren and Candès 2023) and cross-weighting (Ignatiadis and Huber 2021).
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ggmfdr._base import Mapper

MOST_PAIRS = 20_000  # that the model is fitted to
N_FOLDS = 8  # of pairs; a pair is in the same one in every split
# The splits share their samples, so together they count as this many at most.
MOST_EFFECTIVE_SPLITS = 3
RIDGE = 0.3  # the precision of each coefficient around its typical value


class Feature(NamedTuple):
    values: np.ndarray
    typical: float = 0.0  # coefficient
    is_rising: bool = False  # whether more of it can never count against a pair


Features = Callable[[int, slice], list[Feature]]  # of these pairs in the split with this number


class _Training(NamedTuple):
    """The pairs that the model is fitted to, from all splits end to end."""

    design: np.ndarray  # (features, pairs)
    signs: np.ndarray  # 1 where the halves agree, -1 where they do not, and 0 where unknown
    folds: np.ndarray
    weight: float  # of each pair in the likelihood
    typical: np.ndarray  # each feature's coefficient before the fit,
    lowest: np.ndarray  # and its lower bound


def learned_mirrors(
    keys: Sequence[np.ndarray],
    agreements: Sequence[np.ndarray],
    features: Features,
    mapper: Mapper = map,
) -> list[np.ndarray]:
    """Each split's W. Its pairs' `agreements` are positive where the halves agree, or 0."""
    training = _training_pairs(keys, agreements, features, mapper)
    fits = list(mapper(partial(_fitted_without, training), range(N_FOLDS)))
    coefficients = np.column_stack(fits).astype(np.float32)  # (features, folds)

    def split_mirrors(split: int) -> np.ndarray:
        folds = _folds_of(keys[split])
        log_odds = np.zeros(len(folds), np.float32)
        for by_fold, feature in zip(coefficients, features(split, slice(None)), strict=True):
            log_odds = log_odds + by_fold.take(folds) * feature.values
        return np.asarray(np.sign(agreements[split]) * _softplus(log_odds), np.float32)

    return list(mapper(split_mirrors, range(len(keys))))


def _folds_of(keys: np.ndarray) -> np.ndarray:
    """By a pair's key, so that no split's sign of a pair reaches that pair's own coefficients."""
    return (keys % N_FOLDS).astype(np.intp)


def _softplus(x: np.ndarray) -> np.ndarray:
    """log(1 + exp(x)), without overflow."""
    return np.asarray(np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x))))


def _training_pairs(
    keys: Sequence[np.ndarray], agreements: Sequence[np.ndarray], features: Features, mapper: Mapper
) -> _Training:
    """About `MOST_PAIRS` at most, evenly spaced in each split."""
    n_splits = len(keys)
    splits = range(n_splits)
    stride = sum(len(split_keys) for split_keys in keys) // MOST_PAIRS + 1
    rows = [slice(split % stride, None, stride) for split in splits]

    features_by_split = list(mapper(lambda split: features(split, rows[split]), splits))
    tables = []
    for split_features in features_by_split:
        tables.append([feature.values for feature in split_features])
    first_features = features_by_split[0]
    split_weight = min(MOST_EFFECTIVE_SPLITS / n_splits, 1)
    return _Training(
        design=np.hstack(tables, dtype=float),
        signs=np.concatenate([np.sign(agreements[split][rows[split]]) for split in splits]),
        folds=np.concatenate([_folds_of(keys[split][rows[split]]) for split in splits]),
        weight=min(stride * split_weight, 1),  # a pair stands for those that the stride skips
        typical=np.array([feature.typical for feature in first_features]),
        lowest=np.array([0 if feature.is_rising else -np.inf for feature in first_features]),
    )


def _fitted_without(training: _Training, fold: int) -> np.ndarray:
    """The coefficients for the pairs of one fold, by Fisher scoring on those of the others."""
    is_used = (training.signs != 0) & (training.folds != fold)
    design = training.design.compress(is_used, axis=1)
    agree = training.signs[is_used] > 0

    coefficients = training.typical.copy()
    for _ in range(20):
        chance = expit(coefficients @ design)  # of being a true pair
        # The log likelihood's slope in f, from P(agree) = (1 + chance) / 2.
        slopes = np.where(agree, chance * (1 - chance) / (1 + chance), -chance)
        gradient = training.weight * design @ slopes
        gradient -= RIDGE * (coefficients - training.typical)
        pair_information = chance**2 * (1 - chance) / (1 + chance)
        information = training.weight * (design * pair_information) @ design.T
        information += RIDGE * np.eye(len(coefficients))

        # A coefficient that is held at its bound sits this step out.
        is_free = (coefficients > training.lowest) | (gradient > 0)
        step = np.linalg.solve(information[np.ix_(is_free, is_free)], gradient[is_free])
        largest_move = np.abs(step).max()
        moved = coefficients[is_free] + step / max(largest_move, 1)
        coefficients[is_free] = np.maximum(moved, training.lowest[is_free])
        if largest_move < 0.01:
            break
    return coefficients.round(4)  # so that another processor's rounding changes nothing
