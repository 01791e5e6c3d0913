"""Modules against traits: all of them as a heat map, or one against one."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from ggmfdr._base import FINDINGS_FDR, InputError, counted, natural_key
from ggmfdr._result import GraphResult
from ggmfdr.discovery import Fitted, result_of, trait_columns, traits
from ggmfdr.plots._modules import eigengene_of
from ggmfdr.plots._style import (
    BLUE,
    GREY,
    INK,
    SMALL,
    axes,
    literal,
    minus,
    remark,
    scatter,
    wrapped,
)

_MOST_ROWS = 40
_SCORES = {"P": "programs", "M": "modules", "F": "factors"}  # in the order of the rows
_MOST_LEVELS = 60  # of a trait that is drawn as boxes
_SLANTED: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
_UPRIGHT = 45  # letters that the levels' names may have together, and still stand side by side


def trait_heatmap(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw modules and factors against traits, with a star for an adjusted p of at most 0.05.

    A red or blue cell is a correlation, given the covariates: with a number, or with being one
    level of a trait rather than its reference level. A trait of more than two levels also has a
    grey column, with the share of the variance that they explain together. Of more than 40 rows,
    those with the lowest p-values are shown, and the picture says what it left out.

    Parameters
    ----------
    table : DataFrame
        From `ggmfdr.discovery.traits`.
    ax : Axes, optional
    """
    cells = _cells(table)
    ax = axes(ax, *heatmap_size(table))
    if cells.empty:
        ax.set_axis_off()
        remark(ax, "No module or factor could be tested")
        return ax
    best = cells.sort_values("p_value", kind="stable").score.unique()[:_MOST_ROWS]
    rows = sorted(best, key=lambda name: ("PMF".find(name[0]), len(name), name))
    columns = cells.drop_duplicates("column")
    signed, explained, adjusted = (
        cells.pivot(index="score", columns="column", values=name)
        .loc[rows, columns.column]
        .to_numpy(float, na_value=np.nan)
        for name in ("correlation", "explained", "adjusted_p_value")
    )
    shares = np.where(np.isnan(signed), explained, np.nan)
    scales = [
        (signed, "RdBu_r", -1, "Correlation, given any covariates", "{x:g}"),
        (shares, "Greys", 0, "Share of variance explained", "{x:.0%}"),
    ]
    scales = [scale for scale in scales if np.isfinite(scale[0]).any()]
    top_right = ScaledTranslation(1, 1, ax.transAxes)  # type: ignore[arg-type]
    inches = ax.figure.dpi_scale_trans + top_right
    for k, (values, palette, low, label, form) in enumerate(scales):
        image = ax.imshow(values, cmap=palette, vmin=low, vmax=1, aspect="auto")
        inset = ax.inset_axes((0.15 + 0.75 * k, -1.8, 0.12, 1.8), transform=inches)
        bar = ax.figure.colorbar(image, inset, ticks=np.linspace(low, 1, 5), format=form)
        bar.set_label(label, size=SMALL)
        bar.ax.tick_params(labelsize=SMALL - 1)
    for (row, column), r in np.ndenumerate(signed):
        share = shares[row, column]
        text = _cell_text(r, float(share), adjusted[row, column])
        colour = "white" if abs(r) > 0.6 or share > 0.55 else INK
        ax.text(column, row, text, ha="center", va="center", size=SMALL - 1, color=colour)
    for border in np.flatnonzero(columns.trait.to_numpy()[1:] != columns.trait.to_numpy()[:-1]):
        ax.axvline(border + 0.5, color="white", linewidth=3)
    ax.set_xticks(range(len(columns)), columns.heading, **_SLANTED)
    ax.set_yticks(range(len(rows)), rows)
    ax.tick_params(length=0, labelsize=SMALL)
    ax.spines[:].set_visible(False)
    letters = {name[0] for name in rows}
    kinds = ", ".join(f"{kind} ({letter})" for letter, kind in _SCORES.items() if letter in letters)
    ax.set_title(kinds[:1].upper() + kinds[1:], size=10, loc="left")
    notes = "\n".join(wrapped(note, max(9 * len(columns), 44)) for note in _notes(cells, rows))
    ax.set_xlabel(notes, size=SMALL - 1, loc="left", multialignment="left")
    return ax


def _cell_text(r: float, share: float, adjusted_p: float) -> str:
    """The correlation, or else the share of variance, with a star if it is a finding."""
    if np.isfinite(r):
        text = minus(f"{r:z.2f}")
    elif share >= 0:
        text = f"{share:.0%}"
    else:
        text = "n/a"
    return f"{text}*" if adjusted_p <= FINDINGS_FDR else text


def heatmap_size(table: pd.DataFrame) -> tuple[float, float]:
    """In inches."""
    cells = _cells(table)
    rows = min(cells.score.nunique(), _MOST_ROWS)
    longest = max(map(len, cells.heading), default=0)
    bars = 2 if cells.correlation.isna().any() else 1
    width = 0.9 + 0.9 * bars + 0.03 * longest + 0.55 * max(cells.column.nunique(), 2)
    return width, 1.3 + 0.04 * longest + max(0.21 * rows, 1.9)


def _cells(table: pd.DataFrame) -> pd.DataFrame:
    """The table in the order of the heat map's columns, with their numbers and headings."""
    needed = {"score", "trait", "correlation", "explained", "p_value", "adjusted_p_value"}
    if not isinstance(table, pd.DataFrame) or not needed <= set(table):
        raise InputError("Expected the table that ggmfdr.discovery.traits returns.")
    cells = table.reindex(columns=[*needed, "level", "reference"]).reset_index(drop=True)
    keys = [
        (str(trait), "" if pd.isna(level) else str(level))
        for trait, level in zip(cells.trait, cells.level, strict=True)
    ]
    with_levels = {trait for trait, level in keys if level}
    order = sorted(set(keys), key=lambda names: [(natural_key(name), name) for name in names])
    headings = [
        literal(trait) + (f": {literal(level or 'all levels')}" if trait in with_levels else "")
        for trait, level in keys
    ]
    cells = cells.assign(column=list(map(order.index, keys)), heading=headings)
    if cells.duplicated(["score", "column"]).any():
        raise InputError("The table repeats a score and a trait. Pass one table of traits.")
    return cells.sort_values("column", kind="stable")


def _notes(cells: pd.DataFrame, rows: list[str]) -> list[str]:
    notes = [f"* Adjusted p ≤ {FINDINGS_FDR}."]
    references = cells.dropna(subset="reference").drop_duplicates("trait")
    for row in references.itertuples():
        notes.append(f"Reference level of {literal(row.trait)}: {literal(row.reference, 40)}.")
    rest = cells[~cells.score.isin(rows)]
    if len(rest):
        starred = rest[rest.adjusted_p_value <= FINDINGS_FDR].score.nunique()
        notes.append(
            f"These {len(rows)} of {cells.score.nunique():,} rows have the lowest p. "
            f"Of the others, {starred or 'none'} would have a star."
        )
    return notes


def eigengene(
    model: Fitted, name: str | int, trait: Hashable | pd.Series, *, ax: Axes | None = None
) -> Axes:
    """Draw a module's eigengene against a trait, under the test of `ggmfdr.discovery.traits`.

    Numbers get a least-squares line, and categories a box for each level: its median, its
    quartiles, and whiskers of up to 1.5 times their range. With groups, such as donors, the large
    points are the groups' means, which are the replicates; the line and the boxes are theirs.
    A number that varies within groups is drawn, as it is tested, less each group's mean.

    Parameters
    ----------
    model : result or fitted graph estimator
    name : str
        Such as "M3", "P2" for a program, or "F1" for a latent factor.
    trait : name of a column of the fit's sample sheet, or a Series that names the samples
    ax : Axes, optional
    """
    result = result_of(model)
    given = trait if isinstance(trait, pd.Series) else [trait]
    column = trait_columns(result.metadata_, given).iloc[:, 0]
    score = score_of(result, name)
    numeric = column.dtype.kind in "fiu"
    design = result.design_
    x = column.to_numpy(float, na_value=np.nan) if numeric else pd.Categorical(column)
    data = pd.DataFrame({"x": x, "y": score.to_numpy()})
    is_known = np.isfinite(x) if numeric else column.notna().to_numpy()
    data = data[is_known & ~design.copies]
    n_values = data.x.nunique()
    if n_values < 2 or (not numeric and n_values > _MOST_LEVELS):
        raise InputError(
            f"{column.name!r} has {counted(n_values, 'different value')}. Name a trait that is a "
            f"number that varies, or has 2 to {_MOST_LEVELS} levels."
        )
    tests = traits(result, given, tier="program" if str(score.name)[0] == "P" else "module")
    test = _test_of(tests, str(score.name), design.covariates.shape[1] > 1)
    ax = axes(ax, *eigengene_size(column))
    x_label = literal(column.name or "trait", 50)
    y_label = _score_label(result, str(score.name))
    means = None
    shown = counted(len(data), "sample")
    of_samples = _groups(result, tests)
    if of_samples is not None:
        data = data.assign(group=of_samples[data.index])
        groups = counted(data.group.nunique(), "group")
        if numeric and data.groupby("group").x.nunique().max() > 1:
            data[["x", "y"]] -= data.groupby("group")[["x", "y"]].transform("mean")
            x_label, y_label = (f"{text}, less its group's mean" for text in (x_label, y_label))
            shown += f" within {groups}"
        else:
            means = data.groupby(["group", "x"], observed=True).y.mean().reset_index()
            shown = f"Means of {groups} (large points), from {shown}"
    if numeric:
        if means is not None:
            scatter(ax, data.x, data.y, GREY)
        replicates = data if means is None else means
        scatter(ax, replicates.x, replicates.y, BLUE, line=True)
    else:
        _boxes(ax, data, means)
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.set_title(f"{test}\n{shown}", size=SMALL + 1)
    return ax


def eigengene_size(trait: pd.Series) -> tuple[float, float]:
    """In inches."""
    levels = 0 if trait.dtype.kind in "fiu" else min(trait.nunique(), _MOST_LEVELS)
    return max(4.2, 1.4 + 0.5 * levels), 4.6 if levels > 4 else 3.8


def score_of(result: GraphResult, name: str | int) -> pd.Series:
    """A latent factor's scores, or an eigengene."""
    if not str(name).upper().startswith("F"):
        return eigengene_of(result, name)
    factors = getattr(result, "factors_", pd.DataFrame())
    if str(name).upper() not in factors:
        raise InputError(f"The fit has no {name}: it has {counted(factors.shape[1], 'factor')}.")
    return factors[str(name).upper()]


def _groups(result: GraphResult, tests: pd.DataFrame) -> np.ndarray | None:
    """Each sample's group: of the column that the tests took as their unit, or else of the fit."""
    for unit in tests.get("unit", []):
        if unit != "samples" and unit in result.metadata_:
            return pd.factorize(result.metadata_[unit], use_na_sentinel=False)[0]
    return result.design_.groups


def _score_label(result: GraphResult, name: str) -> str:
    label = f"Score on factor {name}" if name[0] == "F" else f"Eigengene of {name}"
    return f"{label} within conditions" if result.kind == "difference" else label


def _test_of(table: pd.DataFrame, name: str, has_covariates: bool) -> str:
    """One score's test against the table's one trait: of all its levels, if it has many."""
    rows = table[table.score == name]
    rows = rows[rows.level.isna()] if len(rows) > 1 else rows
    if rows.empty:
        return "Not tested"
    r, explained, p = rows.iloc[0][["correlation", "explained", "adjusted_p_value"]]
    size = f"{explained:.0%} explained" if pd.isna(r) else minus(f"r = {r:z.2f}")
    given = " given the covariates" if has_covariates else ""
    p_text = f"= {p:.2g}" if p >= 1e-300 else "< 1e-300"
    return f"{size}{given}, adjusted p {p_text} ({counted(table.score.nunique(), 'test')})"


def _boxes(ax: Axes, data: pd.DataFrame, means: pd.DataFrame | None) -> None:
    """Points and a box for each level. One group's means at several levels are joined."""
    levels = data.x.cat.remove_unused_categories().cat.categories
    rng = np.random.default_rng(0)
    spread = levels.get_indexer(data.x) + rng.uniform(-0.22, 0.22, len(data))
    scatter(ax, spread, data.y, BLUE if means is None else GREY)
    if means is not None:
        shifts = rng.uniform(-0.18, 0.18, means.group.max() + 1)
        means = means.assign(at=levels.get_indexer(means.x) + shifts[means.group])
        for _, of_group in means.groupby("group"):
            if len(of_group) > 1:
                ax.plot(of_group["at"], of_group.y, color=BLUE, linewidth=0.5, alpha=0.4)
        scatter(ax, means["at"], means.y, BLUE)
    replicates = data if means is None else means
    values = [replicates.y[replicates.x == level] for level in levels]
    line = {"color": INK, "linewidth": 0.9}
    style: dict[str, Any] = {
        "boxprops": line,
        "whiskerprops": line,
        "medianprops": line | {"linewidth": 1.8},
    }
    ax.boxplot(values, positions=range(len(levels)), widths=0.6, sym="", showcaps=False, **style)
    names = [literal(level) for level in levels]
    upright = len(names) * max(map(len, names)) <= _UPRIGHT
    gap = "\n" if upright else " "
    names = [f"{name}{gap}(n = {len(box):,})" for name, box in zip(names, values, strict=True)]
    ax.set_xticks(range(len(levels)), names, size=SMALL, **({} if upright else _SLANTED))
