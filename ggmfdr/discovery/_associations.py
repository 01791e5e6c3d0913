"""Modules and factors against what is known of the samples."""

from typing import Any

import numpy as np
import pandas as pd

from ggmfdr._base import InputError, listing, warn
from ggmfdr._data import Names, typed_columns
from ggmfdr.discovery._eigengenes import eigengenes
from ggmfdr.discovery._fits import Fitted, result_of

_COLUMNS = ["score", "trait", "samples", "correlation", "explained", "p_value"]


def traits(
    model: Fitted, columns: Names | pd.Series | pd.DataFrame = None, *, categorical: Names = None
) -> pd.DataFrame:
    """Test each module's eigengene, and each hidden factor, against each trait.

    Each test is an F test that allows for the fit's covariates, over the samples in which the trait
    is known. With groups, a trait that is the same within each is tested on the groups' means, and
    any other within the groups. A sample that exactly repeats another is left out.

    Parameters
    ----------
    model : result or fitted graph estimator
    columns : list of names, Series or DataFrame, optional
        Columns of the fit's sample sheet, by default all; or a table whose rows name the samples.
    categorical : name or list of names, optional
        The traits whose numbers are codes.

    Returns
    -------
    DataFrame
        Lowest p-value first: `score` (M1, F1, ...), `trait`, `samples` (or groups) that were used,
        `correlation` (partial; with two categories, of being the one that sorts last; NaN with
        more), `explained` (the trait's share of what the covariates leave, adjusted for chance),
        `p_value` and `adjusted_p_value` (Benjamini-Hochberg, over the table).
    """
    result = result_of(model)
    sheet = trait_columns(result.metadata_, columns, categorical)
    scores = pd.concat([eigengenes(result), getattr(result, "factors_", None)], axis=1)
    table = associations(scores, sheet, result.design_)
    untested = [name for name in sheet if name not in set(table.trait)]
    if untested and columns is not None and scores.shape[1]:
        warn(
            f"Could not test {listing(untested)}: such a trait is constant, is explained by the "
            "covariates or conditions, is known in too few samples, or has nearly a category "
            "for each."
        )
    return table.sort_values("p_value", kind="stable", ignore_index=True)


def trait_columns(
    sheet: pd.DataFrame, columns: Names | pd.Series | pd.DataFrame, categorical: Names = None
) -> pd.DataFrame:
    """The traits that `columns` names in the sheet, or holds, with a row for each sample."""
    if isinstance(columns, pd.Series | pd.DataFrame):
        given, names = pd.DataFrame(columns).rename(index=str), sheet.index.map(str)
        if not given.index.is_unique or not names.isin(given.index).any():
            raise InputError(
                f"The traits' rows ({listing(given.index, 3)}) must name the samples "
                f"({listing(names, 3)}), each once."
            )
        sheet, columns = given.reindex(names).set_axis(sheet.index), None
    return typed_columns(sheet, columns, categorical)


def associations(scores: pd.DataFrame, sheet: pd.DataFrame, design: Any) -> pd.DataFrame:
    """The table of `traits` for any scores. A column that cannot be tested is passed over."""
    from scipy import stats

    rows: list[tuple[object, ...]] = []
    for trait, column in sheet.items():
        numeric = column.dtype.kind in "fiu"
        known = column.notna().to_numpy() & ~design.copies
        if numeric:
            known &= np.isfinite(column.to_numpy(float, na_value=np.nan))
        if known.sum() < 5 or (not numeric and column.nunique() > 0.6 * known.sum()):
            continue
        if numeric:
            x = column[known].to_numpy(float)[:, None]
        else:
            x = pd.get_dummies(column[known].astype(str)).to_numpy(float)[:, 1:]
        parts, lost_dof = [scores.to_numpy(float)[known], x, design.covariates[known]], 0
        if design.groups is not None:
            parts, lost_dof = _by_group(parts, design.groups[known])
        if (found := _test(lost_dof, *parts)) is not None:
            rows += [
                (name, trait, len(parts[0]), *values)
                for name, *values in zip(scores, *found, strict=True)
            ]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.assign(adjusted_p_value=stats.false_discovery_control(table.p_value.astype(float)))


def _by_group(parts: list[np.ndarray], groups: np.ndarray) -> tuple[list[np.ndarray], int]:
    """The scores, the trait and the covariates, as the groups' means if the trait is a group's, and
    otherwise less those means; and the degrees of freedom that this takes."""
    codes = pd.factorize(groups)[0]
    means = [pd.DataFrame(part).groupby(codes).mean().to_numpy() for part in parts]
    if np.abs(parts[1] - means[1][codes]).max(initial=0) > 1e-9 * np.abs(parts[1]).max(initial=0):
        return [part - mean[codes] for part, mean in zip(parts, means, strict=True)], len(means[0])
    return means, 0


def _test(
    lost_dof: int, scores: np.ndarray, trait: np.ndarray, covariates: np.ndarray
) -> tuple[np.ndarray, ...] | None:
    """Each score's partial correlation, adjusted partial R squared, and the F test's p-value."""
    from scipy import stats

    nuisance = _basis(covariates)
    scores, residuals = (part - nuisance @ (nuisance.T @ part) for part in (scores, trait))
    tested = _basis(residuals / np.maximum(np.linalg.norm(trait, axis=0), 1e-300))
    k, dof = tested.shape[1], len(scores) - lost_dof - nuisance.shape[1]
    if not k or dof <= k:
        return None
    sizes = np.maximum(np.linalg.norm(scores, axis=0), 1e-300)
    shares = np.minimum(np.sum((tested.T @ scores / sizes) ** 2, axis=0), 1)
    signs = np.sign(residuals[:, 0] @ scores) if trait.shape[1] == 1 else np.nan
    explained = np.maximum(1 - (1 - shares) * dof / (dof - k), 0)
    return signs * np.sqrt(shares), explained, stats.beta.sf(shares, k / 2, (dof - k) / 2)


def _basis(columns: np.ndarray) -> np.ndarray:
    axes, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(axes[:, sizes > 1e-9])
