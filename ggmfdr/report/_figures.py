"""The report's diagnostic pictures, each with its caption."""

from base64 import b64encode
from collections.abc import Callable, Iterator
from io import BytesIO
from typing import NamedTuple

import networkx as nx
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ggmfdr import plots
from ggmfdr._account import account_of
from ggmfdr._base import graph_of
from ggmfdr._evaluation import Recovery
from ggmfdr._result import GraphResult
from ggmfdr.discovery import is_difference
from ggmfdr.plots import heatmap_size, render, rewired_size


class Picture(NamedTuple):
    title: str
    caption: str
    source: str


def diagnostics(model: GraphResult) -> Iterator[Picture]:
    """The pictures that the model's method has."""
    account = account_of(model)
    if hasattr(model, "statistics_"):
        caption = (
            "The guard's statistic for each candidate pair. A false pair is as likely to be "
            "negative as positive, so the reflected outline estimates the false pairs in each bar."
        )
        if account.is_unguarded:
            caption += " The guard was off, so this cutoff was not applied."
        elif model.n_splits_ > 1:
            caption += " The network rests on all splits, so its count of edges differs."
        elif not is_difference(model.graph_):
            caption += " An edge must also be selected by one of its two genes."
        yield Picture("Mirror statistics", caption, _drawn(plots.mirror_statistics, model))
    if account.q is not None:
        caption = (
            "What the same fit gives at other target FDRs. As a rule, a higher q admits more edges "
            "and a larger share of false ones."
        )
        yield Picture("Edges against the target FDR", caption, _drawn(plots.edges_by_level, model))


def changes(graph: nx.Graph) -> Picture | None:
    """None unless some edges have two conditions' partial correlations."""
    if not is_difference(graph) or not nx.get_edge_attributes(graph, "difference"):
        return None
    caption = "Each mark is an edge at the fit's own q. An unchanged pair lies on the diagonal."
    return Picture("The two conditions", caption, _drawn(plots.changes, graph, 4.4))


def rewired(source: GraphResult | nx.Graph) -> Picture:
    caption = "A gene's score sums the evidence that its pairs differ between the conditions."
    width, height = rewired_size(graph_of(source))
    return Picture("Rewired genes", caption, _drawn(plots.rewired, source, height, width))


def against_truth(recovery: Recovery) -> Picture:
    """The true, false and missed edges."""
    caption = "Each mark is a pair of genes: found and true, found but false, or true but missed."
    return Picture("The adjacency matrix", caption, _drawn(plots.recovery_matrix, recovery, 5.8))


def against_traits(table: pd.DataFrame) -> Picture:
    caption = "Each eigengene and each latent factor, adjusted for the covariates."
    width, height = heatmap_size(table)
    return Picture("Traits", caption, _drawn(plots.trait_heatmap, table, height, width))


def samples(model: GraphResult | nx.Graph) -> list[Picture]:
    """No pictures for a network that comes without its values."""
    if not isinstance(model, GraphResult):
        return []
    if model.design_.covariates is None or model.expression_.empty:
        return []
    caption = (
        "A sample that lies far out, or is much shallower than the rest, can make edges by itself. "
        "Look into it, and see whether the network holds without it."
    )
    if account_of(model).robustness is not None:
        caption = (
            "Each sample's noise, as a multiple of the median sample's. Noise beyond chance lowers "
            "a sample's weight. Look into any that lies far out, or is far shallower than the rest."
        )
    alike = (
        "Red blocks are samples that resemble one another, such as replicates, a batch or a "
        "subtype. Unless that is allowed for, their chance correlations pass for edges."
    )
    return [
        Picture("Which samples are alike", alike, _drawn(plots.sample_correlations, model, 4.4)),
        Picture("Which stand apart", caption, _drawn(plots.samples, model)),
    ]


def _drawn(
    plot: Callable[..., Axes], subject: object, height: float = 3.6, width: float = 5.5
) -> str:
    """A plot as a data URL. As an image, it cannot bring markup into the page."""
    figure = Figure(figsize=(width, height), layout="constrained")
    file = BytesIO()
    plot(subject, ax=figure.add_subplot())
    render(figure, file, "svg")
    return f"data:image/svg+xml;base64,{b64encode(file.getvalue()).decode()}"
