"""The paragraph's order: the study, its preparation, the fit, and what was made of the network."""

import networkx as nx
import pandas as pd

from ggmfdr._account import Account, account_of
from ggmfdr._base import counted
from ggmfdr._words.edges import count_analysed
from ggmfdr._words.methods.findings import describe_findings
from ggmfdr._words.methods.inference import describe_inference
from ggmfdr._words.methods.preparation import describe_preparation
from ggmfdr._words.trust import because


def methods_paragraph(
    graph: nx.Graph, whole: nx.Graph, tests: dict[str, pd.DataFrame]
) -> list[str]:
    """Its sentences. The `graph` is the `whole` fitted one, or a part of it, or at another q.

    `tests` has the tables of "enrichment", "traits" and "preservation", if those were asked for.
    """
    account = account_of(graph)
    findings = describe_findings(graph, account, tests)
    if not account.is_ours:
        return list(findings)
    return [
        _opening(account, count_analysed(whole)),
        *describe_preparation(account, whole),
        *describe_inference(account),
        *_target(account),
        *findings,
    ]


def _opening(account: Account, n_genes: int) -> str:
    genes = counted(n_genes, "gene")
    tool = f"ggmfdr {account.version}"
    if (conditions := account.conditions) is not None:
        text = (
            f"The partial correlations of {genes} were compared between "
            f"{account.history.condition} = {conditions.a} ({conditions.n_samples_a:,} samples) "
            f"and {conditions.b} ({conditions.n_samples_b:,}) with {tool}"
        )
    else:
        samples = counted(sum(account.sample_sizes), "sample")
        text = f"A Gaussian graphical model of {genes} was inferred from {samples} with {tool}"
    if account.promises_q:
        return f"{text}, at a target false discovery rate (FDR) of q = {account.q:g}."
    if account.q is not None:
        return f"{text}, with a nominal false discovery rate (FDR) of q = {account.q:g}."
    return f"{text}."


def _target(account: Account) -> list[str]:
    if account.q is None or account.promises_q:
        return []
    return [f"The FDR was not controlled, and may be well above q, {because(account)}."]
