"""Two genes against each other: as they are, and with their surroundings regressed out."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ggmfdr._account import account_of
from ggmfdr._base import counted, listing
from ggmfdr._result import GraphResult
from ggmfdr.discovery import Fitted, label_of, result_of
from ggmfdr.plots._style import BLUE, SMALL, VERMILION, literal, minus, scatter, wrapped

_SAMPLES_PER_TERM = 4  # at least, so that the residuals keep most of their degrees of freedom
_PARTNERS = 10  # in a difference: the most genes that are regressed out
_WEAKEST = 0.1  # and the least partial correlation of one


def pair(model: Fitted, gene: Hashable, other: Hashable, *, figure: Figure | None = None) -> Figure:
    """Draw two genes' scatter plot, marginal and partial side by side, for each condition.

    The left panel has the analysed values. The right one has their residuals from least squares on
    the covariates, the latent factors and the two genes' other neighbours. Each panel gives the
    correlation of its own points. The partial correlation that the fit reports stands below, and
    is another estimate: it is shrunk for its selection, and allows for dependent samples and for
    the noise of counts where the fit did.

    Parameters
    ----------
    model : result or fitted graph estimator
    gene, other : names or symbols
    figure : Figure or SubFigure, optional
        An empty one to draw on.
    """
    result = result_of(model)
    evidence = result.pair(gene, other)
    genes = [evidence.source, evidence.target]
    design = result.design_
    graph = result.graph_
    conditions = {"": ~design.copies}
    if design.second is not None:
        masks = ~design.second & ~design.copies, design.second & ~design.copies
        conditions = dict(zip(result.conditions_, masks, strict=True))
    room = min(mask.sum() for mask in conditions.values()) // _SAMPLES_PER_TERM
    factors = getattr(result, "factors_", pd.DataFrame(index=result.metadata_.index)).iloc[:, :room]
    partners = _partners(result, genes)[: room - factors.shape[1]]
    values = result.expression_[genes].to_numpy(float)
    terms = np.hstack([design.covariates, factors, result.expression_[partners]], dtype=float)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=pair_size(result), layout="constrained")
    grid = figure.subplots(len(conditions), 2, sharex="col", sharey="col", squeeze=False)
    account = account_of(result)
    x, y = (literal(label_of(graph, end)) for end in genes)
    unit = "count score" if account.counts else "standardised"
    for row, (name, mask), colour in zip(grid, conditions.items(), (BLUE, VERMILION), strict=False):
        observed = values[mask]
        residuals = observed - terms[mask] @ np.linalg.lstsq(terms[mask], observed)[0]
        panels = ("Marginal", observed, unit), ("Partial", residuals, "residual")
        for ax, (kind, points, scale) in zip(row, panels, strict=True):
            scatter(ax, points[:, 0], points[:, 1], colour, line=True)
            where = f" in {literal(name)}" if name else ""
            r = minus(f"{np.corrcoef(points.T)[0, 1]:z.2f}")
            ax.set_title(f"{kind}{where}: r = {r} (n = {len(observed):,})", size=SMALL + 1)
            ax.set(xlabel=f"{x}, {scale}", ylabel=f"{y}, {scale}")
            ax.spines[["top", "right"]].set_visible(False)
            ax.tick_params(labelbottom=True)
    held = []
    if account.history.covariates or account.history.strata:
        held.append("the covariates")
    n_factors = factors.shape[1]
    if account.states is not None:
        held.append("the cell types and states")
        n_factors -= account.states.n_dimensions
    if n_factors > 0:
        # Where the samples were decorrelated, the patterns stand in for that step.
        held.append(
            counted(n_factors, "broad pattern" if account.is_decorrelated else "latent factor")
        )
    held += [literal(label_of(graph, partner)) for partner in partners]
    given = f"Regressed out on the right: {listing(held, 10) or 'only the mean'}."
    if account.robustness is not None and account.robustness.changed_values:
        given += " Any noisy samples and wild values are drawn as the fit tamed them."
    caption = f"{given} {_reported(result, evidence)}"
    figure.supxlabel(wrapped(caption, 128), size=SMALL - 1, x=0.02, ha="left")
    return figure


def pair_size(result: GraphResult) -> tuple[float, float]:
    """In inches."""
    return 6.8, 6.6 if result.kind == "difference" else 3.7


def _partners(result: GraphResult, genes: list[Hashable]) -> list[Hashable]:
    """The genes to regress out, strongest first: the neighbours of either of `genes`.

    A difference's edges are only what changed, so there the pairs that it weighed stand in.
    """
    is_difference = result.kind == "difference"
    table = result.candidates() if is_difference else result.edges_
    table = table[table.source.isin(genes) != table.target.isin(genes)]
    strengths = table.filter(regex="^partial_correlation").abs().max(axis=1)
    strengths = strengths[strengths >= _WEAKEST] if is_difference else strengths
    others = table.target.where(table.source.isin(genes), table.source)
    ranked = others[strengths.sort_values(ascending=False, kind="stable").index]
    return list(dict.fromkeys(ranked))[: _PARTNERS if is_difference else None]


def _reported(result: GraphResult, evidence: pd.Series) -> str:
    """What the fit says of the pair, and why its number is not the panel's."""
    account = account_of(result)
    is_difference = result.kind == "difference"
    verdict = "The pair is " if evidence.edge else "The pair is not "
    verdict += "found to change" if is_difference else "an edge"
    if result.q is not None:
        verdict += f" at q = {result.q:g} (q-value {evidence.q_value:.2g})"
    sides = {"": ""}
    if is_difference:
        a, b = result.conditions_
        sides = {"_a": f" in {literal(a)}", "_b": f" in {literal(b)}"}
    numbers = [(evidence[f"partial_correlation{side}"], where) for side, where in sides.items()]
    if any(pd.isna(number) for number, _ in numbers):
        return f"{verdict}."
    sizes = " and ".join(minus(f"{number:.2f}") + where for number, where in numbers)
    reasons = ["comes from the method's own regressions"]
    if account.is_decorrelated:
        reasons.append("is fitted on decorrelated samples")
    if account.counts:
        reasons.append("allows for the noise of counts")
    if account.has_shrunk_strengths:
        reasons.append("is shrunk for its selection")
    why = " and ".join(filter(None, [", ".join(reasons[:-1]), reasons[-1]]))
    reported = f"The fit reports a partial correlation of {sizes}"
    return f"{verdict}. {reported}, which is not the r of these points: it {why}."
