"""The methods paragraph on the input, and on the steps before the fit, in their order."""

from collections.abc import Iterator

import networkx as nx

from ggmfdr._account import Account, History
from ggmfdr._base import counted

_TRANSFORMS = {
    "log": "transformed to log2(x + 1)",
    "logcpm": "transformed to log2(counts per million + 1)",
    "rank": "replaced by each gene's rank-based normal scores",
    "none": "taken as they were",
}
_MISSING = {
    "drop-genes": "Any gene with a missing value was left out.",
    "drop-samples": "Any sample with a missing value was left out.",
    "impute": "Any missing value was filled in with its gene's mean.",
}


def describe_preparation(account: Account, graph: nx.Graph) -> Iterator[str]:
    yield from _input(account.history)
    yield from _chosen_genes(account.history)
    yield from _values(account)
    yield from _left_out(account, graph)
    yield from _design(account)


def _input(history: History) -> Iterator[str]:
    if history.input and history.checksum:
        yield f"The input was {history.input} (checksum {history.checksum})."
    elif history.input:
        yield f"The input was {history.input}."
    if history.assays:
        yield f"The assays {history.assays} were joined by sample, each prepared on its own."
    if history.layer:
        yield f"The matrix {history.layer} was read."
    if history.counts_recovered:
        yield "Raw counts were recovered exactly from the normalised values."
    if history.columns:
        yield f"The columns “{history.columns}” were read."
    if history.repeated:
        yield f"Genes that share a name were settled by the rule “{history.repeated}”."
    if history.where:
        yield f"Samples were limited to those with {history.where}."
    if history.condition:
        yield f"Any sample with another value of {history.condition}, or none, was left out."


def _chosen_genes(history: History) -> Iterator[str]:
    if history.gene_column:
        yield f"Genes were limited to those marked {history.gene_column}."
    elif history.listed_genes:
        yield f"Genes were limited to those on a list of {history.listed_genes:,}."
    if isinstance(history.min_detected, float):
        least = f"{100 * history.min_detected:g}% of the samples"
    else:
        least = counted(int(history.min_detected or 0), "sample")
    if history.min_detected:
        yield f"Genes had to be non-zero in at least {least}."


def _values(account: Account) -> Iterator[str]:
    """Logs come before the choice of the most variable genes, and ranks after it."""
    history = account.history
    steps = history.transform.split(", ") if history.transform else []
    if history.unit:
        yield f"The values were proportions, and were divided by the smallest ({history.unit:.3g})."
    for step in steps:
        assay, _, transform = step.rpartition(": ")
        if transform in _TRANSFORMS and transform != "rank":
            whose = f" of {assay}" if assay else ""
            yield f"The values{whose} were {_TRANSFORMS[transform]}."
    if history.constant_genes:
        yield f"Constant genes were left out ({history.constant_genes:,})."
    if history.top:
        of_each = " of each assay" if history.assays else ""
        scale = " (as logs at a common depth)" if account.counts else ""
        pooled = " over both conditions" if history.condition else ""
        genes = f"The genes{of_each} that varied most{pooled}{scale}"
        yield f"{genes} were kept, {history.top:,} at most."
    if history.ranked_without:
        yield f"They were ranked without the far noisier samples ({history.ranked_without})."
    if "rank" in steps:
        yield f"The values were {_TRANSFORMS['rank']}."
    if history.missing in _MISSING:
        yield _MISSING[history.missing]


def _left_out(account: Account, graph: nx.Graph) -> Iterator[str]:
    history = account.history
    if history.empty_samples:
        yield f"Samples with no counts were left out ({history.empty_samples:,})."
    if history.rare_genes and history.least_detections:
        yield (
            f"Genes that were detected in fewer than {history.least_detections:,} samples were "
            f"left out ({history.rare_genes:,})."
        )
    elif history.rare_genes:
        yield f"Genes rarely detected in a condition were left out ({history.rare_genes:,})."
    if nx.get_node_attributes(graph, "identical"):
        yield "Of genes that were perfectly correlated, the first stood for the others."


def _design(account: Account) -> Iterator[str]:
    history = account.history
    if history.covariates:
        where = "" if account.splitting is None else " within each half of every split"
        yield f"The covariates ({history.covariates}) were regressed out{where}."
    if history.categorical:
        yield f"Among them, the categories were {history.categorical}."
    if history.groups:
        yield f"Samples that share {history.groups} were never split apart."
    if history.strata:
        yield f"The network was adjusted for {history.strata}, with too few values to split by."
    if account.splitting is not None and account.splitting.duplicates:
        yield (
            f"Exact duplicates of other samples ({account.splitting.duplicates:,}) stayed in their "
            "originals' half."
        )
